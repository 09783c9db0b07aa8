"""The theorem's promise about a repair: it serves each agent at least the value that the algorithm does."""

from typing import Any

from exactbic.properties.judging.definition import NO_REPAIR, Property
from exactbic.properties.judging.figures import Over
from exactbic.properties.judging.verdict import Verdict


def _on_report(report: Any, side: Any, repair: Any) -> Verdict:
    if repair is None:
        return Verdict.unknown(NO_REPAIR)
    return Verdict.unless(not report.welfare_dominance, "An agent is served less value after the repair.")


PROPERTY = Property(
    name="welfare_dominance",
    words="welfare dominant",
    meaning="the repair serves no agent less value",
    place=7,
    over=Over.THE_PRIOR,
    is_about_a_repair=True,
    on_report=_on_report,
)
