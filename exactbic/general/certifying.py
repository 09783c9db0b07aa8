"""`certify` for every kind of instance. The general core is imported only if it is needed."""

from collections.abc import Iterable
from os import PathLike
from typing import TYPE_CHECKING, Any, Literal, Unpack, overload

from exactbic.calling.instance import Instance
from exactbic.calling.subject import Subject, as_instance, case_at
from exactbic.errors import InputError
from exactbic.exact.analysis import Analysis, analyze
from exactbic.exact.demands import Requirement, read_demands
from exactbic.exact.methods.walk import Journal
from exactbic.exact.plan import Options
from exactbic.exact.report import Report
from exactbic.exact.verdicts.overall import Verdict, verdict_on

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
def certify(instance: Subject, *, repair: Literal["transport"], **options: Unpack[Options]) -> "RepairedReport": ...
@overload
def certify(instance: Subject, *, repair: None = None, **options: Unpack[Options]) -> Report: ...
def certify(instance: Subject, *, repair: str | None = None, **options: Unpack[Options]) -> "Report | GeneralReport":
    """Judge the algorithm and its ironing exactly: incentives, participation, feasibility, welfare and revenue.

    `interim_only`, `optimum` and `ex_post` switch the costly checks, and whatever is skipped is None in the report,
    with the reason in `not_checked`. With `repair="transport"`, that repair is judged too. See `Options` for the rest.
    """
    return analyze_any(*with_own_demands(instance, options), repair=repair).report


def with_own_demands(subject: Subject, options: Options) -> tuple[Instance, Options]:
    """The instance, and `options` with what its case requires, if `subject` is the path of one."""
    if not isinstance(subject, str | PathLike):
        return as_instance(subject), options
    case = case_at(subject)
    return case.instance, options | {"require": (*case.require, *read_demands(options.get("require", ())))}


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


def verdict_on_any(report: Any, require: Iterable[Requirement], *, ironed: bool, transported: bool = False) -> Verdict:
    if type(report) is Report:
        return verdict_on(report, ironed=ironed, require=require)
    from exactbic.general.report import verdict_on_side

    return verdict_on_side(report, "transported" if transported else "ironed" if ironed else "algorithm", require)
