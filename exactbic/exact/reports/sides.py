"""One side of a report: the verdicts on the algorithm as it is given, or on a repair of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from exactbic.curves import Curve
from exactbic.data import context, on_request
from exactbic.display.outline import Cell, Grid, Outline, Paragraph
from exactbic.display.views import Shown, View
from exactbic.exact.payments import Cycle
from exactbic.judges.table import judge
from exactbic.model.distribution import Distribution
from exactbic.model.market import Market
from exactbic.model.outcome import Bids
from exactbic.model.preferences import utility_of
from exactbic.properties.bic import Lie
from exactbic.properties.budget_balance import Imbalance
from exactbic.properties.demands import PROPERTIES, to_be_judged
from exactbic.properties.dsic import ExPostLie
from exactbic.properties.ex_post_ir import Loss
from exactbic.properties.feasible import Infeasibility
from exactbic.properties.judging.definition import Property
from exactbic.properties.judging.mechanism import Mechanism, Need
from exactbic.properties.judging.offers import OfferCurves
from exactbic.properties.judging.verdict import Ratio, Verdict, Witness, ratio
from exactbic.properties.predicates import Breach, Sale
from exactbic.properties.worst_case_ratio import worst_ratio
from exactbic.rational import ZERO

T = TypeVar("T")

SUMMARY_ROWS = {
    "BIC": "bic",
    "interim IR": "interim_ir",
    "feasible": "feasible",
    "DSIC": "dsic",
    "ex post IR": "ex_post_ir",
    "welfare": "welfare",
    "cost": "cost",
    "revenue": "revenue",
    "Bayesian ratio": "bayesian_ratio",
    "worst-case ratio": "worst_case_ratio",
    "interim regret": "regret",
    "mean ex post regret": "mean_ex_post_regret",
}


@dataclass(frozen=True)
class PredicateVerdict:
    """Whether a user's own test passed. One that is about the whole report has no witness."""

    name: str
    holds: bool | None
    witness: Sale | Breach | None = None


def _witness_key(name: str) -> str:
    return "witness" if name == "bic" else f"{name}_witness"


def _with_keys_on_request(report: type[T]) -> type[T]:
    """Add two fields for each property that the class does not list, so that a new property needs no line here."""
    annotations = dict(report.__annotations__)
    for name, claim in PROPERTIES.items():
        if name not in annotations and claim.witness:
            annotations |= {name: bool | None, _witness_key(name): claim.witness | None}
            setattr(report, name, on_request())
            setattr(report, _witness_key(name), on_request(given_with=name))
    report.__annotations__ = annotations
    return report


@dataclass(frozen=True)
@_with_keys_on_request
class MechanismReport(Shown):
    """The verdicts on the algorithm, or on its ironing. Each witness is the worst there is, or None if none exists.

    Ex post means at every profile of values, in expectation over the mechanism's own coins. A property that is
    checked on request has two attributes too, named as these are.
    """

    bic: bool
    regret: Fraction
    """The interim regret: the most that any type gains by a lie, on average over the others' types."""
    witness: Lie | None
    """The lie that refutes BIC. Each other property has its witness under its name with `_witness` added."""
    interim_ir: bool
    interim_ir_witness: Loss | None
    feasible: bool | None
    feasible_witness: Infeasibility | None
    value_served: Fraction
    """The mean of the agents' values times their quantities."""
    cost: Fraction | None
    """The mean cost. An infeasible algorithm has none."""
    welfare: Fraction | None
    """The value served, less the cost."""
    revenue: Fraction
    """The mean of the sum of the payments."""
    bayesian_ratio: Ratio | None = None
    """The expected optimum over the expected welfare. If even the optimum is a net cost, it is a ratio of costs."""
    dsic: bool | None = None
    dsic_witness: ExPostLie | None = None
    ex_post_ir: bool | None = None
    ex_post_ir_witness: Loss | None = None
    worst_case_ratio: Ratio | None = None
    """The largest such ratio at one profile, which is `worst_case_bids`. One that is unbounded is infinite."""
    worst_case_bids: Bids | None = None
    budget_balance: bool | None = None
    budget_balance_witness: Imbalance | None = None
    predicates: tuple[PredicateVerdict, ...] | None = on_request()
    mean_ex_post_regret: Fraction | None = on_request()
    """An agent's largest gain at a profile, on average over profiles and agents. It needs the table."""
    _verdicts: Mapping[str, Verdict] = context(None)
    """Each as its judge gave it, by the property's name with any bound. The attributes above are read off these."""

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any: ...

    def witness_to(self, name: str) -> Any:
        """What refutes the property of this name, if anything does."""
        return getattr(self, _witness_key(name), None)

    def shortfall(self, name: str) -> Fraction | None:
        """The amount of money by which a property fails. None if it has no witness, or is not about money."""
        witness: Witness | None = self.witness_to(name)
        return witness.shortfall if witness else None

    def cycle_against(self, name: str) -> Cycle | None:
        """What rules out all payments for the property of this name, if anything does."""
        return getattr(self, {"bic": "cycle", "dsic": "dsic_cycle"}.get(name, ""), None)

    def _view(self) -> View:
        return View(_describe_side)


@dataclass(frozen=True)
class GeneralVerdicts(MechanismReport):
    """Where no payments are BIC, the figures that need payments are None, and a `cycle` stands for the witness."""

    regret: Fraction | None  # type: ignore[assignment]
    interim_ir: bool | None  # type: ignore[assignment]
    revenue: Fraction | None  # type: ignore[assignment]
    value_served: Fraction | None  # type: ignore[assignment]
    cycle: Cycle | None = on_request()
    """What rules out all BIC payments."""
    dsic_cycle: Cycle | None = on_request()
    """What rules out all DSIC payments."""
    utility: Fraction | None = on_request()
    """For a utility of the user's own: what all the agents together expect."""


class JudgedSide(NamedTuple):
    """The fields of a report, and the reason for each that is None because it was not checked."""

    fields: dict[str, Any]
    not_checked: dict[str, str]


def judge_side(mechanism: Mechanism, demands: Sequence[Property] = ()) -> JudgedSide:
    """The figures of `mechanism`, and the verdicts on the routine properties and on `demands`."""
    fields, not_checked = _figures(mechanism)
    claims = sorted(to_be_judged(demands), key=lambda claim: (bool(claim.predicate), claim.place))
    verdicts = {str(claim): _verdict_on(claim, mechanism, demands) for claim in claims}
    predicates = []
    for claim, verdict in zip(claims, verdicts.values(), strict=True):
        if verdict.holds is None and not (claim.predicate and mechanism.is_repair):  # Its verdict has the reason.
            not_checked[str(claim)] = str(verdict.reason)
        if claim.predicate:
            predicates.append(PredicateVerdict(claim.name, verdict.holds, verdict.witness))
        elif fields.get(claim.name, True) or verdict.holds is False:  # Under several bounds, it shows the worst.
            fields |= {claim.name: verdict.holds, _witness_key(claim.name): verdict.witness}
    return JudgedSide(fields | {"predicates": tuple(predicates) or None, "_verdicts": verdicts}, not_checked)


def _verdict_on(claim: Property, mechanism: Mechanism, demands: Sequence[Property]) -> Verdict:
    """Without money, participation is judged only on demand."""
    if claim.is_participation and not mechanism.market.preferences.money and str(claim) not in map(str, demands):
        return Verdict.unknown(mechanism.lacks["money"])
    return judge(claim, mechanism)


def _figures(mechanism: Mechanism) -> tuple[dict[str, Any], dict[str, str]]:
    lacking = {
        "regret": mechanism.why_not("utility", "payments"),
        "revenue": mechanism.why_not("payments", "money"),
        "cost": mechanism.why_not("cost"),
        "value_served": mechanism.why_not("worth"),
        "welfare": mechanism.why_not("worth", "cost"),
        "optimal_welfare": mechanism.why_not("optimum"),
        "bayesian_ratio": mechanism.why_not("cost", "optimum"),
        "worst_case_ratio": mechanism.why_not("cost", "optimum", "table"),
    }
    found: dict[str, Any] = {
        "value_served": None if lacking["value_served"] else mechanism.value_served,
        "cost": mechanism.cost,
        "welfare": None if lacking["welfare"] else mechanism.welfare,
        "regret": None if lacking["regret"] else max(offers.regret for offers in mechanism.offers),
        "revenue": None if lacking["revenue"] else mechanism.revenue,
    }
    if regrets := mechanism.mean_ex_post_regrets:
        found["mean_ex_post_regret"] = sum(regrets, ZERO) / len(regrets)
    if mechanism.market.preferences.utility and not mechanism.why_not("utility"):
        found["utility"] = utility_of(mechanism.value_served, mechanism.revenue)
    if mechanism.optimum is not None and mechanism.welfare is not None:
        found["bayesian_ratio"] = ratio(mechanism.optimum, mechanism.welfare)
    if mechanism.optima is not None and mechanism.rule is not None and not lacking["worst_case_ratio"]:
        rule = mechanism.rule.on_values
        found["worst_case_ratio"], profile = worst_ratio(mechanism.optima, rule.welfare)
        found["worst_case_bids"] = rule.profiles.at(profile)
    return found, {key: reason for key, reason in lacking.items() if reason}


def judge_curves(
    priors: Sequence[Distribution], allocations: Sequence[Curve], payments: Sequence[Curve], *, cost: Fraction | None
) -> MechanismReport:
    """The interim verdicts on a mechanism of which only the curves and the mean cost are known."""
    offers = [
        OfferCurves(prior, prior.values, *curves) for prior, *curves in zip(priors, allocations, payments, strict=True)
    ]
    needs: list[Need] = ["table", "setting", "optimum"] if cost is not None else ["table", "setting", "optimum", "cost"]
    lacks = dict.fromkeys(needs, "only the curves are known")
    return MechanismReport(**judge_side(Mechanism(Market.of(priors, None), offers, cost, lacks=lacks)).fields)


def summary_grid(title: str, sides: Mapping[Any, MechanismReport], optimal_welfare: Fraction | None) -> Grid:
    """The algorithm beside its repairs."""
    rows: list[list[Cell]] = [
        [label, *(getattr(side, key) for side in sides.values())] for label, key in SUMMARY_ROWS.items()
    ]
    rows.insert(list(SUMMARY_ROWS).index("Bayesian ratio"), ["optimal welfare", *[optimal_welfare] * len(sides)])
    if (utility := getattr(sides.get("algorithm"), "utility", None)) is not None:
        rows.append(["total utility", utility])
    return Grid(title, ["", *sides], rows, "summary")


def _describe_side(side: MechanismReport) -> Outline:
    """One side of a report, apart from the names and the scope that its witnesses need."""
    grid = summary_grid("", {"mechanism": side}, None)
    rows = [row for row in grid.rows if row[0] != "optimal welfare"]
    yield replace(grid, rows=rows, caption="The verdicts on the mechanism, and its expected figures.")
    yield Paragraph("The whole report has the witnesses, the warnings, and what these verdicts are about.")
