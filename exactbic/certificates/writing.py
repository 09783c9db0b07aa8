"""Writing a certificate. `exactbic/checker.py` reads them."""

from fractions import Fraction
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack, cast, overload

from exactbic import checker
from exactbic.arguments import checked
from exactbic.calling.general import GeneralInstance
from exactbic.calling.instance import Instance
from exactbic.certificates.coverage import check_covered, parameters_premise
from exactbic.data import plain
from exactbic.errors import InputError, LimitError
from exactbic.exact.analysis import Analysis, analyze, certify, with_own_demands
from exactbic.exact.plan import Options
from exactbic.exact.reports.base import charges_highest
from exactbic.exact.reports.general import GeneralReport
from exactbic.exact.reports.report import Report
from exactbic.exact.reports.sides import MechanismReport
from exactbic.files import write_whole
from exactbic.formats.cases.subject import Subject, is_a_function
from exactbic.formats.documents import layout
from exactbic.lazy import with_keywords_of
from exactbic.model.outcome import Allocation, Answer, Table
from exactbic.rational import ZERO

if TYPE_CHECKING:
    from exactbic.design import Design

_MOST_LISTED = 2**18
"""The most quantities (allocations times agents) that are listed for the sake of the optimum."""

_AGENT_CLAIMS = (
    *("allocation", "payments", "monotone", "regret", "blocks", "ironed_allocation", "ironed_payments"),
    *("value_served", "ironed_value_served", "welfare_dominance"),
)
_INTERIM_CLAIMS = ("bic", "regret", "witness", "interim_ir", "interim_ir_witness", "value_served", "revenue")


@overload
def save_certificate(instance: "Design", path: str | PathLike[str]) -> "Design": ...
@overload
def save_certificate(  # type: ignore[overload-overlap]
    instance: GeneralInstance, path: str | PathLike[str], *, repair: str | None = None, **options: Unpack[Options]
) -> GeneralReport: ...
@overload
def save_certificate(
    instance: Subject, path: str | PathLike[str], *, repair: str | None = None, **options: Unpack[Options]
) -> Report: ...
@checked
@with_keywords_of(certify)
def save_certificate(
    instance: "Subject | Design", path: str | PathLike[str], *, repair: str | None = None, **options: Unpack[Options]
) -> "Report | GeneralReport | Design":
    """`certify`, and write at `path` a certificate of the report that anyone can check. A `Design` has its own.

    It returns the report, or the design that it was given.

    >>> save_certificate("cases/second-price.toml", "proof.json").holds("bic")
    True
    """
    if not isinstance(instance, Instance | str | PathLike) and not is_a_function(instance):
        from exactbic.certificates.general import write_general_certificate

        write_general_certificate(Path(path), instance)
        return instance
    instance, options = with_own_demands(cast(Subject, instance), options)
    analysis = analyze(instance, repair=repair, keep_table=True, **options)
    write_certificate(Path(path), instance, analysis)
    report: Report | GeneralReport = analysis.report
    return report


def write_certificate(path: Path, instance: Instance, analysis: Analysis) -> None:
    check_covered(instance.market, analysis.table, path)
    if instance.bids:
        raise InputError(f"{path} was not written: a certificate covers lies among the values only. Remove bids.")
    if charges_highest(analysis.report):
        raise InputError(
            f"{path} was not written: the checker takes a price for each type that is run, and the highest prices "
            "go by the value received. Ask for a certificate at the least prices, or run it without one."
        )
    if type(analysis.report) is not Report:
        from exactbic.certificates.general import of_the_transport, write_general_certificate

        write_general_certificate(path, analysis if instance.is_general else of_the_transport(instance, analysis))
        return
    text = layout(certificate_data(instance, analysis)) + "\n"
    entries = instance.profiles * instance.agents if analysis.table else 0
    for size, limit, what in (
        (len(text), checker.MAX_BYTES, "bytes"),
        (instance.agents, checker.MAX_AGENTS, "agents"),
        (entries, checker.MAX_PROFILES_TIMES_AGENTS, "profiles times agents"),
    ):
        if size > limit:
            raise LimitError(
                f"{path} would have {size:,} {what}, and the checker reads {limit:,}. Use fewer agents or values."
            )
    write_whole(path, text)


def certificate_data(instance: Instance, analysis: Analysis) -> dict[str, Any]:
    """The premises, with those of the report's findings that follow from them."""
    report = analysis.report
    premises = _premises(
        instance, analysis, optimum=report.optimal_welfare is not None, ex_post=report.algorithm.dsic is not None
    )
    given = [key for key in ("allocation", "payments") if premises.get(key)]
    claims: dict[str, Any] = {
        "algorithm": _side_claims(report.algorithm, premises),
        "ironed": _side_claims(report.ironed, premises),
        "welfare_dominance": report.welfare_dominance,
        **({"optimal_welfare": report.optimal_welfare} if premises.get("optimum") else {}),
        "own_payments": report.own_payments,
        **({"profiles": report.profiles} if analysis.table else {}),
        "agents": [{key: getattr(agent, key) for key in _AGENT_CLAIMS if key not in given} for agent in report.agents],
        "sha256": checker.digest(premises),
    }
    return {
        "format": checker.format_of(premises),
        "scope": "table" if analysis.table else "interim",
        "not_proved": checker.not_proved(premises),
        "claims": plain(claims),
        "premises": premises,
    }


def _side_claims(side: MechanismReport, premises: dict[str, Any]) -> dict[str, Any]:
    keys = list(_INTERIM_CLAIMS)
    if "table" in premises:
        ratios = premises["optimum"] and side.feasible
        keys += ["feasible", "feasible_witness"] if side.feasible is not None else []
        keys += ["cost", "welfare"] if side.feasible is not False else []
        keys += ["bayesian_ratio"] if ratios else []
        keys += ["dsic", "dsic_witness", "ex_post_ir", "ex_post_ir_witness"] if premises["ex_post"] else []
        keys += ["worst_case_ratio", "worst_case_bids"] if ratios and premises["ex_post"] else []
    return {key: getattr(side, key) for key in keys}


def _premises(instance: Instance, analysis: Analysis, *, optimum: bool, ex_post: bool) -> dict[str, Any]:
    report = analysis.report
    priors = [{key: getattr(agent, key) for key in ("name", "values", "probabilities")} for agent in report.agents]
    premises = {"title": instance.title, "priors": plain(priors), **parameters_premise(report)}
    if analysis.table is None:
        payments = [agent.payments for agent in report.agents] if report.own_payments else None
        rules = {"allocation": [agent.allocation for agent in report.agents], "payments": payments}
        return premises | dict(plain(rules))
    return premises | table_premises(instance, analysis.table, report.own_payments, optimum, ex_post)


def table_premises(instance: Instance, table: Table, priced: bool, optimum: bool, ex_post: bool) -> dict[str, Any]:
    """Each distinct allocation and outcome is written once, in order of first use."""
    setting = instance.setting
    allocations: dict[Allocation, int] = {}
    outcomes: dict[str, tuple[int, Any]] = {}
    places: dict[int, int] = {}
    cells = table.indices.tolist()
    for cell in dict.fromkeys(cells):
        outcome = [
            [plain(chance), allocations.setdefault(allocation, len(allocations)), plain(payments)]
            for (allocation, payments), chance in _branches(table.answers[cell], priced)
        ]
        places[cell] = outcomes.setdefault(repr(outcome), (len(outcomes), outcome))[0]
    rivals = None
    if optimum and setting is not None and all(map(setting.covers, allocations)):
        rivals = setting.options(instance.agents, _MOST_LISTED // instance.agents)
    for allocation, _ in rivals or ():
        allocations.setdefault(allocation, len(allocations))
    return {
        "optimum": rivals is not None,
        "ex_post": ex_post,
        "allocations": plain(list(allocations)),
        "costs": None if setting is None else [_cost_text(setting.cost_of(allocation)) for allocation in allocations],
        "outcomes": [outcome for _, outcome in outcomes.values()],
        "table": [places[cell] for cell in cells],
    }


def _cost_text(cost: Fraction | None) -> Any:
    return plain(cost if cost is None else Fraction(cost))  # A user's own Setting may give an int.


def _branches(answer: Answer, priced: bool) -> list[tuple[tuple[Allocation, Any], Fraction]]:
    """In a rule that has payments, a branch that serves nobody and gives none is the same as one that charges 0."""
    if len(answer.branches) == 1 and (answer.branches[0].payments or not priced):
        return [(answer.branches[0][1:], answer.branches[0].probability)]
    chances: dict[tuple[Allocation, Any], Fraction] = {}
    for chance, allocation, payments in answer.branches:
        key = (allocation, (payments or (ZERO,) * len(allocation)) if priced else None)
        chances[key] = chances.get(key, ZERO) + chance
    return sorted(chances.items())
