"""What every report can answer."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal, TypeAlias, get_args

from exactbic.data import on_request, plain
from exactbic.display.notation import legible
from exactbic.display.outline import Outline, Paragraph, warning_lines
from exactbic.display.views import Shown, View
from exactbic.exact.reports.sides import MechanismReport
from exactbic.model.market import Market
from exactbic.model.types import parameters
from exactbic.properties.demands import Requirement, read_demands, read_name
from exactbic.properties.judging.definition import ONLY_AS_GIVEN, Property
from exactbic.properties.judging.falls import Fall
from exactbic.properties.judging.verdict import Verdict
from exactbic.properties.predicates import words_for
from exactbic.rational import ONE, ZERO

Side: TypeAlias = Literal["algorithm", "ironed", "transported"]

ALWAYS_DEMANDED = ("bic", "interim_ir", "feasible", "welfare_dominance")
"""What `certify` demands unasked, wherever it applies."""

_NOISE = Fraction(1, 10**13)
"""About a thousand times the precision of a float."""
INFEASIBLE = "The algorithm hands out allocations that the setting forbids, and so does its repair. certify shows one."
_ONLY_EXACTLY = "no payments make it hold exactly, and payments within the tolerance were not sought"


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
    profiles: int
    own_payments: bool
    algorithm: MechanismReport
    optimal_welfare: Fraction | None
    tolerance: Fraction
    not_checked: Mapping[str, str]
    warnings: tuple[str, ...]
    demands: tuple[str, ...]
    market: Market
    about: tuple[str, ...]
    extra_bids: int | None
    _given: str
    """The sentence that names the parameters and the defaults, if there are any."""
    _has_floats: bool
    """Whether the algorithm or the utility gave floats."""

    def __bool__(self) -> bool:
        """True exactly if everything that was demanded holds, of the transport repair if there is one."""
        verdict = self.usual_verdict
        return not (verdict.refuted or verdict.undecided)

    def _data(self) -> dict[str, Any]:
        return {**super()._data(), "verdict": plain(self.usual_verdict)}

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
        if any(predicate.name == name for predicate in judged.predicates or ()):
            return judged._verdicts[name]
        claim = read_name(name)
        if claim.is_only_as_given and side != "algorithm":
            return Verdict.unknown(ONLY_AS_GIVEN)
        if claim.on_report:
            repair = judged if side != "algorithm" else self.sides.get("ironed") or self.sides.get("transported")
            return claim.on_report(self, judged, repair)
        verdict = judged._verdicts.get(str(claim), Verdict.unknown("it was not asked for"))
        if cycle := judged.cycle_against(claim.name):
            if cycle.shortfall > tolerance:
                return Verdict(False, cycle)
            if verdict.witness is None:
                return Verdict.unknown(_ONLY_EXACTLY)
        return verdict.within(tolerance)

    def overall(self, side: Side = "algorithm", require: Iterable[Requirement] | None = None) -> OverallVerdict:
        """On BIC, interim IR if there is money, feasibility if there is a setting, and a repair's welfare dominance.

        It is on `require` too, which is by default what the report was made to check.
        """
        names = ["bic", "interim_ir"] if self.market.preferences.money else ["bic"]
        if self.market.preferences._lack_a_utility:
            names = []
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
    def sides(self) -> dict[Side, MechanismReport]:
        """The algorithm and each repair that was judged, by name."""
        return {name: side for name in get_args(Side) if (side := getattr(self, name, None))}

    @property
    def fall(self) -> Fall | None:
        """Where the interim rule falls, if the algorithm sets no payments and is not BIC."""
        witness = self.algorithm.witness
        return witness.fall if witness else None

    def property_named(self, name: str) -> Property:
        is_predicate = any(predicate.name == name for predicate in self.algorithm.predicates or ())
        return words_for(name) if is_predicate else read_name(name).in_market(self.market)

    def refutation(self, name: str, side: Side, *, exactly: bool = False) -> Paragraph:
        return self.property_named(name).refutation(self.verdict_on(name, side, exactly=exactly), self.market)


def side_named(*, ironed: bool, transported: bool = False) -> Side:
    return "transported" if transported else "ironed" if ironed else "algorithm"


def charges_highest(report: BaseReport) -> bool:
    """Whether it is on the transport repair at its highest prices."""
    return any(own.rates is not None for own in getattr(report, "transport", None) or ())


def view_of_its_report(report: BaseReport, side: Side) -> View:
    """How a mechanism that is ready to run shows itself: by its report, with the verdict on its own `side`."""
    view = report._view()

    def of_the_report(describe: Any) -> Any:
        return describe and (lambda _, *room: describe(report, *room, verdict=report.overall(side)))

    forms = {form: of_the_report(getattr(view, form)) for form in ("full", "screen", "page")}
    return view._replace(rectangle=None, plots=None, **forms)


def is_float_noise(report: Any, claim: Property, side: Side = "algorithm") -> bool:
    """Whether the algorithm gave floats, and `claim` fails by no more than their rounding.

    This never makes anything hold: it only passes over a witness.
    """
    if not report._has_floats or claim.predicate:
        return False
    if claim.bound is not None and claim.score:
        return bool(claim.score(report, report.sides[side]) <= claim.bound * (1 + _NOISE))
    stake = max((abs(number) for agent in report.agents for number in parameters(agent.values)), default=ONE)
    quantity = max((ONE, *(number for agent in report.agents for number in parameters(agent.allocation))))
    witness = report.sides[side]._verdicts.get(str(claim), Verdict(None)).witness
    shortfall = witness.shortfall if witness else None
    return shortfall is not None and shortfall <= _NOISE * stake * quantity


def warnings_to_keep(report: BaseReport, side: Side) -> tuple[str, ...]:
    """A repair mends incentives alone, so whoever runs it must hear of any other fault."""
    return (*report.warnings, *([INFEASIBLE] if report.sides[side].feasible is False else ()))


def describe_loaded(side: Side, prices: str, warnings: Sequence[str]) -> Outline:
    """How a repair that was loaded from a file shows itself, since it has no report."""
    yield Paragraph(f"The {side} mechanism, with the {prices} prices. It is BIC under the priors it was built for.")
    yield from warning_lines(warnings)
