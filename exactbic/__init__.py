"""An exact verifier for finite single-parameter mechanisms.

The public names are those listed in `__all__`, here and in the subpackages that have one. The rest may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from exactbic.errors import AlgorithmError, ExactBICError, InputError, LimitError

if TYPE_CHECKING:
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

# Names load on first use: pytest imports this package for its plugin in every run, wanted or not.
_HOMES = {
    "Algorithm": "model.algorithm",
    "Distribution": "model.distribution",
    "Instance": "model.instance",
    "Lottery": "model.outcome",
    "Outcome": "model.outcome",
    "Report": "exact.report",
    "Setting": "model.setting",
    "certify": "exact.analysis",
    "iron": "exact.mechanism",
    "load_case": "formats.case",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *_HOMES})
