"""The report beyond one independent value. Keys are as in a `Report`, with types for values."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from exactbic.data import context, on_request
from exactbic.display.groups import agents_named, places_by_entry
from exactbic.display.notation import capitalized, quoted, spell_bid
from exactbic.display.outline import Cell, Grid, Outline, Paragraph, bid_cells, closing_notes, column_grid, list_cell
from exactbic.display.views import View
from exactbic.exact.reports.base import BaseReport, OverallVerdict, Unmet
from exactbic.exact.reports.headline import brief_opening, opening, other_witnesses, payments_judged
from exactbic.exact.reports.sides import GeneralVerdicts
from exactbic.exact.reports.summary import at_a_glance, summary, unchecked
from exactbic.exact.transport import Transport, prices_note, transport_grid
from exactbic.model.market import Market
from exactbic.model.preferences import utility_of
from exactbic.model.rule import Rule
from exactbic.model.types import Profile, Type
from exactbic.properties.bic import Lie
from exactbic.properties.dsic import ExPostLie
from exactbic.properties.judging.mechanism import lacking_in
from exactbic.properties.judging.offers import Offers
from exactbic.properties.judging.words import noun, reports_tried, types_tried

_CORRELATED = ", correlated"
_TRANSPORT_REPAIRS = "Add --repair transport for a repair that is BIC and loses no welfare."


@dataclass(frozen=True)
class AgentFigures:
    """What each type of one agent expects when all tell the truth."""

    name: str
    values: tuple[Type, ...]
    probabilities: tuple[Fraction, ...]
    allocation: tuple[Fraction | tuple[Fraction, ...], ...] | None
    """Its quantity, or its chance of each item or outcome, if the outcomes tell it."""
    worths: tuple[Fraction, ...] | None
    """What each type expects its allocation to be worth."""
    payments: tuple[Fraction, ...] | None
    regret: Fraction | None
    value_served: Fraction | None
    bids: tuple[Type, ...] | None = on_request()
    """The bids beyond its types that it may place."""
    utilities: tuple[Fraction, ...] | None = on_request()
    """By a utility of the user's own."""
    mean_ex_post_regret: Fraction | None = on_request()
    """Its largest gain at a profile, on average over the profiles. It is there wherever DSIC is checked."""


@dataclass(frozen=True)
class Charge:
    """What each agent pays at `bids`."""

    bids: Profile
    payments: tuple[Fraction, ...]


@dataclass(frozen=True)
class GeneralReport(BaseReport):
    """The algorithm, and beside it the transport repair if that was asked for."""

    title: str
    method: str
    profiles: int
    correlated: bool
    """Whether the prior is correlated."""
    own_payments: bool
    """Whether the algorithm sets payments. If not, it is judged with some that are made up for it."""
    payments_exist: bool | None
    """For an algorithm that sets no payments, whether any make it BIC."""
    agents: tuple[AgentFigures, ...]
    algorithm: GeneralVerdicts
    ironed: None
    transported: GeneralVerdicts | None
    """The verdicts on the transport repair, if it was asked for."""
    transport: tuple[Transport, ...] | None
    """For each agent, how that repair redraws its reports and what it charges."""
    optimal_welfare: Fraction | None
    """The expected welfare of the best allocation."""
    welfare_dominance: bool | None
    """Whether the repair leaves every agent at least its value."""
    found_payments: tuple[Charge, ...] | None
    """The payments that were found for an algorithm that sets none."""
    tolerance: Fraction
    """The gain or loss that the exit status and `holds` forgive. No other key is affected by it."""
    not_checked: Mapping[str, str]
    """The reason for each key that is None because it was not checked."""
    notes: tuple[str, ...]
    """What was assumed or interpreted on the way."""
    warnings: tuple[str, ...]
    """What casts doubt on the verdicts, or on what they are about."""
    calls: int = field(compare=False)
    demands: tuple[str, ...] = context(())
    market: Market = context(None)
    extra_bids: int | None = on_request()
    """The most bids that an attack could add, if such a property was demanded."""
    lie_without_payments: Lie | ExPostLie | None = on_request()
    """For types whose payments were made up: a lie that pays if nobody does."""
    highest_revenue: Fraction | None = on_request()
    """What the transport repair earns at its highest prices, whether or not it charges those."""

    is_partial: bool = context(False)
    """Whether the algorithm was run only within one lie of the profiles that have mass."""
    about: tuple[str, ...] = context(())
    parameters: Mapping[str, Any] | None = on_request()
    """What the code was given beside the bids, if anything."""
    _given: str = context("")
    _has_floats: bool = context(False)

    def _view(self) -> View:
        return View(
            describe_general,
            self.market.marginals,
            general_on_screen,
            general_on_page,
            is_verdict=True,
            about=lambda: self.about,
        )


def agent_figures(rule: Rule, agent: int, offers: Offers, *, is_priced: bool = True) -> AgentFigures:
    market, (worths, payments) = rule.market, offers.truthful()
    chances = [rule.profiles.truthful_means(agent, column) for column in rule.share(agent)]
    allocation: Any = tuple(zip(*chances, strict=True)) if market.valuation.setting else chances[0]
    lacks = lacking_in(market, is_priced=rule.has_own_payments, is_read=rule.is_read)
    return AgentFigures(
        name=market.names[agent],
        values=offers.prior.values,
        probabilities=offers.prior.probabilities,
        allocation=None if "allocation" in lacks else allocation,
        worths=None if "worth" in lacks else worths,
        payments=payments if is_priced and "money" not in lacks else None,
        regret=offers.regret if is_priced and "utility" not in lacks else None,
        value_served=None if "worth" in lacks else offers.value_served,
        utilities=tuple(map(utility_of, worths, payments)) if "worth" in lacks and "utility" not in lacks else None,
        bids=(market.bids and market.bids[agent]) or None,
    )


def describe_general(
    report: GeneralReport, verdict: OverallVerdict | None = None, unmet: Sequence[Unmet] = (), *, in_full: bool = True
) -> Outline:
    """The verdict is by default the one on the repair if there is one."""
    verdict = verdict or report.usual_verdict
    yield from _opening(opening, report, verdict, unmet)
    yield from other_witnesses(report, verdict, report.sides)
    yield summary(report, list(report.sides), _CORRELATED * report.correlated)
    yield from type_grids(report.market, report.agents)
    if report.found_payments:
        yield _charges_grid(report.market, report.found_payments)
    yield from (transport_grid(own, report.market) for own in report.transport or ())
    yield from _closing(report, verdict, in_full=in_full)


def general_on_page(report: GeneralReport, _: int, **details: Any) -> Outline:
    return describe_general(report, **details, in_full=False)


def general_on_screen(
    report: GeneralReport, verdict: OverallVerdict | None = None, unmet: Sequence[Unmet] = ()
) -> Outline:
    verdict = verdict or report.usual_verdict
    yield from _opening(brief_opening, report, verdict, unmet)
    yield from _closing(report, verdict, in_full=False)
    yield from at_a_glance(report, list(report.sides), _CORRELATED * report.correlated)


def type_grids(market: Market, agents: Sequence[AgentFigures]) -> Iterator[Grid]:
    """What each type expects when all tell the truth. Agents whose numbers are the same share a table."""
    groups = places_by_entry(replace(agent, name="", mean_ex_post_regret=None) for agent in agents)
    for agent, places in groups.items():
        columns: dict[str, Sequence[Cell]] = {
            noun(market): bid_cells(agent.values),
            "probability": agent.probabilities,
            "gets": [list_cell(own) if isinstance(own, tuple) else own for own in agent.allocation or ()],
            "worth": agent.worths or (),
            "pays": agent.payments or (),
            "utility": agent.utilities or list(map(utility_of, agent.worths or (), agent.payments or ())),
        }
        if market._are_asks:
            columns = _for_asks(columns)
        columns = {heading: cells for heading, cells in columns.items() if cells}
        who = agents_named(market.names, places)
        caption = f"What each {noun(market)} of {who} expects when all tell the truth."
        yield column_grid(f"{capitalized(who)}, on average, by the truth", columns, caption)


def _for_asks(columns: Mapping[str, Sequence[Any]]) -> dict[str, Sequence[Cell]]:
    renamed = {"value": "cost", "worth": "cost borne", "pays": "is paid"}
    return {
        renamed.get(heading, heading): [type(cell)(-cell) for cell in cells] if heading in renamed else cells
        for heading, cells in columns.items()
    }


def _opening(
    form: Callable[..., Outline], report: GeneralReport, verdict: OverallVerdict, unmet: Sequence[Unmet]
) -> Outline:
    payments = payments_judged(report, verdict.side, "payments that were found for it")
    scope = f"That is with {payments}, and for {types_tried(report.market)} only.{reports_tried(report.market)}"
    if report.is_partial and "feasible" in verdict.held:
        scope += " Feasibility was checked only where all tell the truth, or one agent lies."
    is_made_up = verdict.side == "algorithm" and report.market.is_typed and report.payments_exist
    yield from form(report, verdict, unmet, scope, _proviso(report) if is_made_up else "")
    if lie := report.lie_without_payments:
        advice = "If nobody pays, add money = false under [preferences]."
        yield Paragraph(f"Without payments: {lie.sentence(report.market)} {advice}")


def _proviso(report: GeneralReport) -> str:
    where = "" if report.algorithm.dsic is not None else " on average"
    if report.lie_without_payments:
        return " if it takes payments that were made up for it, and without them a lie pays"
    return f" with payments that were made up for it, and without them no lie pays{where} either"


def _closing(report: GeneralReport, verdict: OverallVerdict, *, in_full: bool) -> Outline:
    market = report.market
    can_be_repaired = market.preferences.are_usual and not report.correlated
    if "bic" in verdict.refuted and can_be_repaired and not report.transport:
        yield Paragraph(_TRANSPORT_REPAIRS)
    notes = [*report.notes, *prices_note(report.transport, report.highest_revenue, report.market)]
    yield from closing_notes(notes, unchecked(report, verdict, in_full=in_full))


def _charges_grid(market: Market, charges: Sequence[Charge]) -> Grid:
    rows: list[Sequence[Cell]] = [
        (spell_bid(market._shown(each.bids)), *market._shown(each.payments)) for each in charges
    ]
    bids, pays = ("asks", "is paid") if market._are_asks else ("bids", "pays")
    header = [bids, *(f"{quoted(name)} {pays}" for name in market.names)]
    return Grid("The payments that were found", header, rows, caption="The payments that were found, at each profile.")
