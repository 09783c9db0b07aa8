"""A repair never harms the Bayesian ratio, but it may harm the worst case (Hartline and Lucier, Appendix C)."""

from typing import Any

from exactbic.display.notation import spell
from exactbic.properties.judging.definition import NO_REPAIR, Property
from exactbic.properties.judging.figures import Over
from exactbic.properties.judging.verdict import Ratio, Verdict
from exactbic.properties.judging.words import profile_words
from exactbic.rational import ZERO


def _on_report(report: Any, side: Any, repair: Any) -> Verdict:
    if repair is None:
        return Verdict.unknown(NO_REPAIR)
    before, after = report.algorithm.worst_case_ratio, repair.worst_case_ratio
    if before is None or after is None:
        return Verdict.unknown(report.not_checked["worst_case_ratio"])
    subject = "Ironing" if repair is report.ironed else "The repair"
    change = f"from {spell(before)} to {spell(after)} at {profile_words(report.market, repair.worst_case_bids)}"
    return Verdict.unless(after > before, f"{subject} takes the worst-case ratio {change}.")


def _worsening(report: Any, side: Any) -> Ratio:
    """A quotient just below 1 is no near miss: a search that climbs on it finds tables that ironing hardly changes."""
    before: Ratio = report.algorithm.worst_case_ratio
    after: Ratio = report.ironed.worst_case_ratio
    return after / before if after > before else ZERO


PROPERTY = Property(
    name="ratio_kept",
    words="worst-case ratio",
    clause="the repair does not raise the worst-case ratio",
    denial="",
    meaning="ironing does not raise the worst-case ratio",
    place=17,
    over=Over.THE_PRIOR,
    is_about_a_repair=True,
    also_needs=("worth", "table", "setting", "optimum"),
    on_report=_on_report,
    score=_worsening,
)
