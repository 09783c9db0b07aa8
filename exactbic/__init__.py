"""An exact verifier for finite single-parameter mechanisms.

The public names are those listed in `__all__`, here and in the subpackages that have one. The rest may change.
"""

from exactbic.errors import AlgorithmError, ExactBICError, InputError, LimitError
from exactbic.exact.analysis import certify
from exactbic.exact.mechanism import iron
from exactbic.exact.report import Report
from exactbic.formats.case import load_case
from exactbic.model.algorithm import Algorithm
from exactbic.model.distribution import Distribution
from exactbic.model.instance import Instance
from exactbic.model.outcome import Lottery, Outcome
from exactbic.model.setting import Setting

__all__ = [
    "Algorithm",
    "AlgorithmError",
    "Distribution",
    "ExactBICError",
    "InputError",
    "Instance",
    "LimitError",
    "Lottery",
    "Outcome",
    "Report",
    "Setting",
    "certify",
    "iron",
    "load_case",
]
