"""`certify` for every kind of instance. The general core is imported only if it is needed."""

from typing import TYPE_CHECKING, Literal, Unpack, overload

from exactbic.calling.instance import Instance
from exactbic.errors import InputError
from exactbic.exact.analysis import Analysis, analyze
from exactbic.exact.methods.walk import Journal
from exactbic.exact.plan import Options
from exactbic.exact.report import Report

if TYPE_CHECKING:
    from exactbic.general.analysis import GeneralAnalysis
    from exactbic.general.instance import GeneralInstance
    from exactbic.general.report import GeneralReport, RepairedReport

REPAIRS = ("transport",)


@overload
def certify(  # type: ignore[overload-overlap]
    instance: "GeneralInstance", *, repair: str | None = None, **options: Unpack[Options]
) -> "GeneralReport": ...
@overload
def certify(instance: Instance, *, repair: Literal["transport"], **options: Unpack[Options]) -> "RepairedReport": ...
@overload
def certify(instance: Instance, *, repair: None = None, **options: Unpack[Options]) -> Report: ...
def certify(instance: Instance, *, repair: str | None = None, **options: Unpack[Options]) -> "Report | GeneralReport":
    """Judge the algorithm and its ironing exactly: incentives, participation, feasibility, welfare and revenue.

    `interim_only`, `optimum` and `ex_post` switch the costly checks, and whatever is skipped is None in the report,
    with the reason in `not_checked`. With `repair="transport"`, that repair is judged too. See `Options` for the rest.
    """
    return analyze_any(instance, options, repair=repair).report


def analyze_any(
    instance: Instance,
    options: Options,
    *,
    repair: str | None = None,
    keep_table: bool = False,
    journal: Journal | None = None,
) -> "Analysis | GeneralAnalysis":
    """`certify`, for callers that keep a `journal`, or that need the outcome at every profile."""
    if repair not in (None, *REPAIRS):
        raise InputError(f'repair cannot be "{repair}". It can be "transport": ironing is judged unasked.')
    if instance.is_general:
        from exactbic.general.analysis import analyze_general

        return analyze_general(instance, options, repair=repair is not None, needs_table=keep_table)
    if repair is None:
        return analyze(instance, keep_table=keep_table, journal=journal, **options)
    from exactbic.general.analysis import add_transport
    from exactbic.general.transporting import check_types

    check_types(instance.shape)
    analysis = analyze(instance, keep_table=keep_table, journal=journal, **options)
    return Analysis(add_transport(instance, analysis, options), analysis.table)
