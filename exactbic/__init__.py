"""An exact verifier for finite mechanisms.

The public names are those listed in `__all__`, here and in the subpackages that have one. The rest may change.
`search` and `design` are subpackages, and calling one calls its function of that name.
"""

from typing import TYPE_CHECKING

from exactbic.errors import AlgorithmError, ExactBICError, ExactBICWarning, InputError, LimitError
from exactbic.lazy import on_first_use

if TYPE_CHECKING:
    from exactbic.calling.algorithm import Algorithm
    from exactbic.calling.general import GeneralInstance
    from exactbic.calling.instance import Instance
    from exactbic.catalog.typed import Items, Outcomes
    from exactbic.certificates.mechanisms import load_mechanism, save_mechanism
    from exactbic.certificates.verifying import verify
    from exactbic.certificates.writing import save_certificate
    from exactbic.diffing.comparing import diff
    from exactbic.exact.analysis import certify
    from exactbic.exact.ironed_mechanism import iron
    from exactbic.exact.reports.general import GeneralReport
    from exactbic.exact.reports.report import Report
    from exactbic.exact.transported_mechanism import transport
    from exactbic.formats.cases.case import load_case
    from exactbic.model.distribution import Distribution
    from exactbic.model.joint import Joint
    from exactbic.model.outcome import Lottery, Outcome
    from exactbic.model.preferences import Preferences
    from exactbic.model.setting import Setting
    from exactbic.model.types import Types
    from exactbic.oracle.audit.auditing import audit
    from exactbic.oracle.comparison import compare
    from exactbic.oracle.probing import probe
    from exactbic.proof.proving import prove

__all__ = [
    "Algorithm",
    "AlgorithmError",
    "Distribution",
    "ExactBICError",
    "ExactBICWarning",
    "GeneralInstance",
    "GeneralReport",
    "InputError",
    "Instance",
    "Items",
    "Joint",
    "LimitError",
    "Lottery",
    "Outcome",
    "Outcomes",
    "Preferences",
    "Report",
    "Setting",
    "Types",
    "audit",
    "certify",
    "compare",
    "diff",
    "iron",
    "load_case",
    "load_mechanism",
    "probe",
    "prove",
    "save_certificate",
    "save_mechanism",
    "transport",
    "verify",
]

# Names load on first use: pytest imports this package for its plugin in every run, wanted or not.
_HOMES = {
    "Algorithm": "calling.algorithm",
    "Distribution": "model.distribution",
    "GeneralInstance": "calling.general",
    "GeneralReport": "exact.reports.general",
    "Instance": "calling.instance",
    "Items": "catalog.typed",
    "Joint": "model.joint",
    "Lottery": "model.outcome",
    "Outcome": "model.outcome",
    "Outcomes": "catalog.typed",
    "Preferences": "model.preferences",
    "Report": "exact.reports.report",
    "Setting": "model.setting",
    "Types": "model.types",
    "audit": "oracle.audit.auditing",
    "certify": "exact.analysis",
    "compare": "oracle.comparison",
    "diff": "diffing.comparing",
    "iron": "exact.ironed_mechanism",
    "load_case": "formats.cases.case",
    "load_mechanism": "certificates.mechanisms",
    "probe": "oracle.probing",
    "prove": "proof.proving",
    "save_certificate": "certificates.writing",
    "save_mechanism": "certificates.mechanisms",
    "transport": "exact.transported_mechanism",
    "verify": "certificates.verifying",
}

if not TYPE_CHECKING:
    __getattr__, __dir__ = on_first_use(__name__, _HOMES)
