"""What every report can answer, and the headline that it opens with."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, Literal, TypeAlias, get_args

from exactbic.data import on_request
from exactbic.display.notation import capitalized, legible, listing, spell
from exactbic.display.outline import Grid, Outline, Paragraph, warning_lines
from exactbic.display.views import Shown, View
from exactbic.exact.reports.sides import SUMMARY_ROWS, MechanismReport, summary_grid
from exactbic.model.market import Market
from exactbic.properties.demands import PROPERTIES, Requirement, read_demands, read_name
from exactbic.properties.judging.definition import ONLY_AS_GIVEN, Property
from exactbic.properties.judging.figures import Over
from exactbic.properties.judging.verdict import Verdict
from exactbic.properties.judging.words import most_added, terms_of
from exactbic.properties.predicates import words_for
from exactbic.rational import ZERO

Side: TypeAlias = Literal["algorithm", "ironed", "transported"]

ALWAYS_DEMANDED = ("bic", "interim_ir", "feasible", "welfare_dominance")
"""What `certify` demands unasked, wherever it applies."""

_REPAIRS = {"ironed": "Ironing", "transported": "The transport repair"}
_ONLY_EXACTLY = "no payments make it hold exactly, and payments within the tolerance were not sought"
_OTHERS_MAY_DO_BETTER = "That is with payments that were found for it, since it sets none. Others may do better."


@dataclass(frozen=True)
class OverallVerdict:
    """The properties that were demanded of the algorithm, or of a repair of it, by how they came out."""

    ironed: bool
    held: tuple[str, ...]
    refuted: tuple[str, ...]
    undecided: tuple[str, ...]
    transported: bool | None = on_request()

    @property
    def side(self) -> Side:
        return side_named(ironed=self.ironed, transported=bool(self.transported))


@dataclass(frozen=True)
class Unmet:
    """An expectation that the report does not bear out. `found` is None if that key was not checked."""

    key: str
    expected: str
    found: str | None

    def __str__(self) -> str:
        return legible(f"Not as expected. {self.key} is {self.found or 'not checked'}, not {self.expected}.")


class BaseReport(Shown):
    """A dataclass with these fields among its own. Its sides are `algorithm`, `ironed` and perhaps `transported`."""

    title: str
    own_payments: bool
    algorithm: MechanismReport
    optimal_welfare: Fraction | None
    tolerance: Fraction
    not_checked: Mapping[str, str]
    warnings: tuple[str, ...]
    demands: tuple[str, ...]
    market: Market
    extra_bids: int | None

    def holds(self, name: str, *, ironed: bool = False, transported: bool = False) -> bool | None:
        """Whether a property holds, or None if it was not checked.

        Gains and losses up to `tolerance` are forgiven here and nowhere else: the attributes are always exact.
        """
        return self.verdict_on(name, side_named(ironed=ironed, transported=transported)).holds

    def verdict_on(self, name: str, side: Side = "algorithm", *, exactly: bool = False) -> Verdict:
        """`holds`, with the witness or the reason. If asked `exactly`, it forgives nothing."""
        judged, tolerance = self.sides.get(side), ZERO if exactly else self.tolerance
        if judged is None:
            return Verdict.unknown(self.not_checked.get(side, "it was not asked for"))
        for predicate in judged.predicates or ():
            if predicate.name == name:
                reason = self.not_checked.get(name, ONLY_AS_GIVEN) if predicate.holds is None else None
                return Verdict(predicate.holds, predicate.witness, reason)
        claim = read_name(name)
        if claim.is_only_as_given and side != "algorithm":
            return Verdict.unknown(ONLY_AS_GIVEN)
        if claim.on_report:
            repair = judged if side != "algorithm" else self.sides.get("ironed") or self.sides.get("transported")
            return claim.on_report(self, judged, repair)
        witness = judged.witness_to(claim.name)
        if cycle := judged.cycle_against(claim.name):
            if cycle.shortfall > tolerance:
                return Verdict(False, cycle)
            if witness is None:
                return Verdict.unknown(_ONLY_EXACTLY)
        if getattr(judged, claim.name) is None:
            reason = self.not_checked.get(f"{side}_{claim.name}") or self.not_checked.get(claim.name)
            return Verdict.unknown(reason or "it was not asked for")
        return Verdict(getattr(judged, claim.name), witness).within(tolerance)

    def overall(self, side: Side = "algorithm", require: Iterable[Requirement] | None = None) -> OverallVerdict:
        """On BIC, interim IR if there is money, feasibility if there is a setting, and a repair's welfare dominance.

        It is on `require` too, which is by default what the report was made to check.
        """
        names = ["bic", "interim_ir"] if self.market.preferences.money else ["bic"]
        if self.algorithm.feasible is not None:
            names.append("feasible")
        if side != "algorithm":
            names.append("welfare_dominance")
        names += self.demands if require is None else map(str, read_demands(require))
        answers = {name: self.verdict_on(name, side).holds for name in names}
        held, refuted, undecided = (
            tuple(name for name in answers if answers[name] is kind) for kind in (True, False, None)
        )
        transported = side == "transported" if hasattr(self, "transported") else None
        return OverallVerdict(side == "ironed", held, refuted, undecided, transported)

    @property
    def usual_verdict(self) -> OverallVerdict:
        return self.overall("transported" if "transported" in self.sides else "algorithm")

    @property
    def sides(self) -> dict[str, MechanismReport]:
        """Those that were judged."""
        return {name: side for name in get_args(Side) if (side := getattr(self, name, None))}

    def property_named(self, name: str) -> Property:
        is_predicate = any(predicate.name == name for predicate in self.algorithm.predicates or ())
        return words_for(name) if is_predicate else read_name(name).in_market(self.market)

    def refutation(self, name: str, side: Side, *, exactly: bool = False) -> Paragraph:
        return self.property_named(name).refutation(self.verdict_on(name, side, exactly=exactly), self.market)


def side_named(*, ironed: bool, transported: bool = False) -> Side:
    return "transported" if transported else "ironed" if ironed else "algorithm"


def opening(
    report: BaseReport, verdict: OverallVerdict, unmet: Sequence[Unmet], scope: str, proviso: str = ""
) -> Outline:
    """The verdict, the warnings, and then what else fails.

    `scope` says what a verdict that holds is about. A `proviso` goes into its very first sentence.
    """
    yield from (Paragraph(str(miss), "refuted") for miss in unmet)
    yield from _failed_demands(report, verdict) or [_holding(report, verdict, scope, proviso)]
    yield from warning_lines(report.warnings)
    yield from _other_failures(report, verdict)


def summary(report: BaseReport, size: str) -> Grid:
    grid = summary_grid(f"{report.title}: {size}" if report.title else size, report.sides, report.optimal_welfare)
    if report.market.preferences.are_interdependent:
        return replace(grid, rows=[["ex post IC" if label == "DSIC" else label, *cells] for label, *cells in grid.rows])
    return grid


def in_words(not_checked: Mapping[str, str]) -> dict[str, str]:
    return {PROPERTIES[key].words if key in PROPERTIES else key: reason for key, reason in not_checked.items()}


def _failed_demands(report: BaseReport, verdict: OverallVerdict) -> list[Paragraph]:
    side = verdict.side
    if side not in report.sides:
        return [Paragraph(f"Undecided. {_REPAIRS[side]} was not checked: {report.not_checked[side]}.", "undecided")]
    lines = [report.refutation(name, side) for name in verdict.refuted]
    rests_on_payments = any(report.property_named(name).rests_on_payments for name in verdict.refuted)
    if side == "algorithm" and getattr(report, "payments_exist", None) and rests_on_payments:
        lines.append(Paragraph(_OTHERS_MAY_DO_BETTER, "refuted"))
    for name in verdict.undecided:
        # Where no payments are BIC, it goes without saying that there is no IR to judge.
        if name != "interim_ir" or "bic" not in verdict.refuted:
            lines.append(report.property_named(name).undecided(report.verdict_on(name, side).reason))
    return lines


def _holding(report: BaseReport, verdict: OverallVerdict, scope: str, proviso: str) -> Paragraph:
    claims = list(map(report.property_named, verdict.held))
    subject = "algorithm" if verdict.side == "algorithm" else f"{verdict.side} mechanism"
    statement = f"The {subject} is {listing([claim.adjective for claim in claims if not claim.clause])}"
    clauses = [f"{capitalized(claim.clause)}." for claim in claims if claim.clause and claim.over is not Over.THE_RUN]
    if all(report.verdict_on(name, verdict.side, exactly=True).holds for name in verdict.held):
        first = f"Holds{proviso}. {statement}."
    else:
        first = f"Within tolerance, not exactly{proviso}. {statement} up to {spell(report.tolerance)}."
    if any(claim.adds_bids for claim in claims):
        scope += f" An attack could add {most_added(report.extra_bids or 0)}, from those same ones."
    return Paragraph(" ".join([first, *clauses, scope]), "holds")


def _other_failures(report: BaseReport, verdict: OverallVerdict) -> Outline:
    """The screen has those that the summary has no row for. If the headline has no lie, it has the first one too."""
    has_witness = bool(verdict.refuted)
    for side in get_args(Side):
        label = "As given" if side == "algorithm" else side.capitalize()
        predicates = (predicate.name for predicate in report.algorithm.predicates or ())
        for name in (*(name for name, claim in PROPERTIES.items() if claim.witness), *predicates):
            is_in_headline = side == verdict.side and name in verdict.refuted
            if not is_in_headline and report.verdict_on(name, side, exactly=True).holds is False:
                paragraph = report.refutation(name, side, exactly=True)
                on_screen = name not in SUMMARY_ROWS.values() or not has_witness
                has_witness = has_witness or paragraph.evidence is not None
                yield replace(paragraph, text=f"{label}: {paragraph.text}", tone="plain", on_screen=on_screen)


def payments_judged(report: BaseReport, side: Side, made_up: str) -> str:
    """Whose payments a verdict is about. `made_up` names those that stand in for an algorithm's that sets none."""
    if not report.market.preferences.are_quasilinear:
        return terms_of(report.market)
    if side == "algorithm":
        return "its own payments" if report.own_payments else f"{made_up}, since it sets none"
    repairs = "the ironing's payments"
    if side == "transported":
        repairs = "the repair's highest prices" if charges_highest(report) else "the repair's prices"
    return repairs + (", not the algorithm's" if report.own_payments else "")


def charges_highest(report: BaseReport) -> bool:
    """Whether it is on the transport repair at its highest prices."""
    return any(own.rates is not None for own in getattr(report, "transport", None) or ())


def view_of_its_report(report: BaseReport, side: Side) -> View:
    """How a mechanism that is ready to run shows itself: by its report, with the verdict on its own `side`."""
    view = report._view()

    def of_the_report(describe: Any) -> Any:
        return describe and (lambda _, *room: describe(report, *room, verdict=report.overall(side)))

    return View(of_the_report(view.full), view.priors, of_the_report(view.screen), of_the_report(view.page))
