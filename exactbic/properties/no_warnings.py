"""Nothing casts doubt on the verdicts."""

from exactbic.properties.judging.definition import Property
from exactbic.properties.judging.figures import Over
from exactbic.properties.judging.verdict import Verdict

_ABOUT_ONE_RUN = "it is about the warnings of one run. Demand it of certify, or of prove in the case's require"

PROPERTY = Property(
    name="no_warnings",
    words="demand for no warnings",
    clause="there is no warning",
    denial="",
    meaning="there is no warning",
    place=102,
    over=Over.THE_RUN,
    on_report=lambda report, side, repair: Verdict.unless(
        bool(report.warnings), "Not free of warnings, which was demanded."
    ),
    declines={"prove": _ABOUT_ONE_RUN, "search": _ABOUT_ONE_RUN, "design": _ABOUT_ONE_RUN},
)
