"""The report on independent values. Attributes bear the names of the JSON keys, and None means not checked."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property, partial
from typing import Any, Self

from exactbic.curves.ironing import is_monotone
from exactbic.data import context, on_request
from exactbic.display.asks import FOR_SELLERS
from exactbic.display.charts import AgentCharts
from exactbic.display.media.spreadsheet import labels_of, sheet_number, sheet_text
from exactbic.display.notation import counted
from exactbic.display.outline import Cell, Outline, Paragraph, Section, cell_text, closing_notes
from exactbic.display.views import View
from exactbic.exact.reports.agents import (
    AgentReport,
    Group,
    agent_grid,
    agent_rows,
    describe_agents,
    describe_priors,
    grouped_agents,
    has_one_bid,
    overview_grid,
    single_value_grid,
    worst_first,
)
from exactbic.exact.reports.base import BaseReport, OverallVerdict, Side, Unmet
from exactbic.exact.reports.charts import agent_charts, telling_charts
from exactbic.exact.reports.headline import brief_opening, opening, other_witnesses, payments_judged
from exactbic.exact.reports.sides import GeneralVerdicts, MechanismReport, summary_grid
from exactbic.exact.reports.summary import at_a_glance, summary, unchecked, without_made_up_payments
from exactbic.exact.transport import Transport, prices_note, transport_grid
from exactbic.model.distribution import Distribution
from exactbic.model.market import Market
from exactbic.properties.judging.words import values_tried
from exactbic.rational import as_fraction

_FEW_SECTIONS = 3
"""The most that need no overview."""
_MYERSONS = "The algorithm sets no payments, so it is judged with Myerson's."
_FORMULA = (
    "The algorithm sets no payments. Its payments, revenue and regret above are by Myerson's formula, "
    "which charges less wherever the rule falls."
)
_FALLS = "The rule is not monotone, so no payments would make it BIC."
_IRONING_REPAIRS = "Ironing makes it BIC, and loses no welfare. Add --ironed for that verdict."
_PAYMENTS_AT_FAULT = "The rule is monotone, so other payments would make it BIC."
_PERHAPS_COSTS = 'A higher bid never gets more. If the bids are sellers\' asks, add takes = "asks" under [algorithm].'
_NOTHING_TO_IRON = "The rule is already monotone, so there is nothing to iron."
_ONLY_PAYMENTS = "The rule is already monotone{where}, so ironing changes only the payments."
_OTHER_BIDS = 'Other bids may still pay. "exactbic prove" decides that for every bid.'
_REPORT_HEADER = ["agent", "value", "figure", "algorithm", "ironed", "exact value", "exact algorithm", "exact ironed"]


_FOR_ASKS = {
    **FOR_SELLERS,
    "value served": "cost borne",
    "payment": "is paid",
    "payment at a further bid": "is paid at a further bid",
    "least truthful payment": "most that it is truthful to pay",
    "most truthful payment": "least that it is truthful to pay",
}


@dataclass(frozen=True)
class Report(BaseReport):
    """The algorithm and its ironing, side by side."""

    title: str
    method: str
    """How the interim rules were computed."""
    profiles: int
    own_payments: bool
    """Whether the algorithm sets payments. If not, it is judged with some that are made up for it."""
    agents: tuple[AgentReport, ...]
    algorithm: MechanismReport
    ironed: MechanismReport
    optimal_welfare: Fraction | None
    """The expected welfare of the best allocation."""
    welfare_dominance: bool
    """Whether the repair serves every agent at least as much expected value."""
    tolerance: Fraction
    """The gain or loss that the exit status and `holds` forgive. No other key is affected by it."""
    not_checked: Mapping[str, str]
    """The reason for each key that is None because it was not checked."""
    notes: tuple[str, ...]
    """What was assumed or interpreted on the way."""
    warnings: tuple[str, ...] = ()
    """What casts doubt on the verdicts, or on what they are about."""
    calls: int = field(default=0, compare=False)
    """At how many profiles the method called the algorithm. The checks on its code come on top."""
    demands: tuple[str, ...] = context(())
    """What was required beyond BIC, interim IR and feasibility."""
    priors: tuple[Distribution, ...] = context(())
    extra_bids: int | None = on_request()
    """The most bids that an attack could add, if such a property was demanded."""
    about: tuple[str, ...] = context(())
    parameters: Mapping[str, Any] | None = on_request()
    """What the code was given beside the bids, if anything."""
    _given: str = context("")
    _are_asks: bool = context(False)
    _has_floats: bool = context(False)

    @cached_property
    def market(self) -> Market:  # type: ignore[override]
        """It has no setting, which may hold a function, so that a report can be pickled."""
        names, further = tuple(agent.name for agent in self.agents), tuple(agent.bids or () for agent in self.agents)
        return Market(self.priors, None, None, names, bids=further if any(further) else None, _are_asks=self._are_asks)

    def why_not_checked(self, name: str) -> str:
        """The reason why `holds(name)` is None, for the algorithm or else for its ironing."""
        verdicts = (self.verdict_on(name, side) for side in self.sides)
        return next((str(each.reason) for each in verdicts if each.holds is None), "it was not asked for")

    def skipping(self, reason: str, *keys: str) -> Self:
        """The same report, with `reason` recorded for those of `keys` that have none yet."""
        return replace(self, not_checked={**dict.fromkeys(keys, reason), **self.not_checked})

    def _view(self) -> View:
        forms = (report_on_screen, report_on_page, _spreadsheet_rows, _plots)
        return View(describe_report, self.priors, *forms, is_verdict=True, about=lambda: self.about)


@dataclass(frozen=True, kw_only=True)
class RepairedReport(Report):
    """A `Report`, with the transport repair beside the ironing."""

    transported: GeneralVerdicts
    transport: tuple[Transport, ...]
    highest_revenue: Fraction | None = on_request()
    """What the transport repair earns at its highest prices, whether or not it charges those."""
    market: Market = context(None)

    def _view(self) -> View:
        return super()._view()._replace(rectangle=None)


def describe_report(report: Report, verdict: OverallVerdict | None = None, unmet: Sequence[Unmet] = ()) -> Outline:
    """The verdict is by default the one on the transport repair if there is one, and else on the algorithm."""
    verdict = verdict or report.usual_verdict
    yield from opening(report, verdict, unmet, _scope(report, verdict.side))
    yield from other_witnesses(report, verdict, report.sides)
    yield summary(report, list(report.sides), _method(report))
    yield from describe_agents(report.agents)
    if isinstance(report, RepairedReport):
        yield from (transport_grid(own, report.market) for own in report.transport)
    notes = [_FORMULA] if report.fall else []
    if not _are_payments_at_fault(report, verdict):
        notes += _on_needless_ironing(report)
    yield from _closing(report, verdict, notes, in_full=True)


def report_on_screen(report: Report, verdict: OverallVerdict | None = None, unmet: Sequence[Unmet] = ()) -> Outline:
    verdict = verdict or report.usual_verdict
    yield from brief_opening(report, verdict, unmet, _scope(report, verdict.side))
    yield from _closing(report, verdict, _on_needless_ironing(report) if verdict.side == "ironed" else [])
    yield from at_a_glance(report, _sides_that_matter(report, verdict))


def report_on_page(
    report: Report, most: int, verdict: OverallVerdict | None = None, unmet: Sequence[Unmet] = ()
) -> Outline:
    """It draws up to `most` groups of agents."""
    verdict = verdict or report.usual_verdict
    sides = _sides_that_matter(report, verdict)
    if verdict.side not in sides:  # Its ex post verdicts may differ from the algorithm's.
        sides.append(verdict.side)
    yield from opening(report, verdict, unmet, _scope(report, verdict.side))
    yield from describe_priors(report.market.names, report.agents)
    yield from _closing(report, verdict, _on_needless_ironing(report) if verdict.side == "ironed" else [])
    yield without_made_up_payments(report, summary(report, sides))
    if not verdict.refuted:
        yield from other_witnesses(report, verdict, sides)
    groups = worst_first(grouped_agents(report.agents))
    curved = [group for group in groups if not has_one_bid(group.agent)]
    if len(curved) > _FEW_SECTIONS:
        yield overview_grid("The agents below, by falling regret", curved[:most])
    yield from (_section(group, report, verdict) for group in curved[:most])
    if undrawn := curved[most:]:
        yield Paragraph(f"Not drawn: {len(undrawn):,} more, with no greater regret. The tables have them all.", "aside")
    if single := [group for group in groups if has_one_bid(group.agent)]:
        yield single_value_grid(single, with_ironing="ironed" in sides and report.own_payments)
    if isinstance(report, RepairedReport):
        yield from (transport_grid(own, report.market) for own in report.transport)


def _sides_that_matter(report: Report, verdict: OverallVerdict) -> list[Side]:
    """The ironing is shown where there is something to iron, or where the verdict is about its other payments."""
    has_ironing = not _is_monotone(report) or (verdict.side == "ironed" and not _is_unchanged(report))
    return [side for side in report.sides if side != "ironed" or has_ironing]


def _is_monotone(report: Report) -> bool:
    return all(agent.monotone for agent in report.agents)


def _is_unchanged(report: Report) -> bool:
    """Whether ironing leaves both the interim rules and the interim payments as they are."""
    return _is_monotone(report) and all(agent.payments == agent.ironed_payments for agent in report.agents)


def _on_needless_ironing(report: Report) -> list[str]:
    if not _is_monotone(report):
        return []
    if _is_unchanged(report):
        return [_NOTHING_TO_IRON]
    return [_ONLY_PAYMENTS.format(where=" on the values" if any(agent.bids for agent in report.agents) else "")]


def _closing(report: Report, verdict: OverallVerdict, notes: Sequence[str], *, in_full: bool = False) -> Outline:
    if step := _next_step(report, verdict):
        yield Paragraph(step)
    headline_says_so = not (verdict.refuted or verdict.undecided)
    if not (report.own_payments or report.fall or headline_says_so):
        yield Paragraph(_MYERSONS)
    prices = (
        prices_note(report.transport, report.highest_revenue, report.market)
        if isinstance(report, RepairedReport)
        else []
    )
    yield from closing_notes([*report.notes, *notes, *prices], unchecked(report, verdict, in_full=in_full))


def _are_payments_at_fault(report: Report, verdict: OverallVerdict) -> bool:
    """Whether the algorithm is not BIC though its rule is monotone. With further bids, that is not known."""
    is_refuted = verdict.side == "algorithm" and "bic" in verdict.refuted
    return is_refuted and _is_monotone(report) and not any(agent.bids for agent in report.agents)


def _next_step(report: Report, verdict: OverallVerdict) -> str | None:
    if verdict.side != "algorithm":
        return None
    if not (verdict.refuted or verdict.undecided):
        return None if report.holds("dsic") is False else _OTHER_BIDS
    if "bic" not in verdict.refuted:
        return None
    if _is_monotone(report):
        return _PAYMENTS_AT_FAULT if _are_payments_at_fault(report, verdict) else None
    lower_bids_win = all(is_monotone(agent.allocation[::-1]) for agent in report.agents)
    if lower_bids_win and report.own_payments and not report.market.sellers:
        return _PERHAPS_COSTS
    if report.ironed.bic and report.welfare_dominance:
        return _IRONING_REPAIRS if report.fall else f"{_FALLS} {_IRONING_REPAIRS}"
    return None


def _section(group: Group, report: Report, verdict: OverallVerdict) -> Section:
    agent = group.agent
    has_payments = report.own_payments or agent.monotone
    with_ironing = not agent.monotone or (verdict.side == "ironed" and agent.payments != agent.ironed_payments)
    facts: dict[str, Cell] = {"Monotone": agent.monotone}
    if has_payments:
        facts["Regret"] = agent.regret
    charts = telling_charts(agent, has_payments=has_payments, with_ironing=with_ironing)
    return Section(
        group.title, facts, charts, agent_grid(agent, "", with_payments=has_payments, with_ironing=with_ironing)
    )


def _method(report: Report) -> str:
    calls = f" in {counted(report.calls, 'call')}" if report.method == "tracing" else ""
    return f", by {report.method}{calls}"


def _scope(report: Report, side: Side) -> str:
    """What a verdict that holds is about: whose payments, and which bids."""
    payments = payments_judged(report, side, "Myerson's payments")
    assumed = " It assumes that the algorithm is anonymous." if report.method == "symmetry" else ""
    return f"That is with {payments}, and for {values_tried(report.market)} only.{assumed}"


def _spreadsheet_rows(report: Report) -> Iterator[Sequence[object]]:
    """One rectangle, with a row for each number of the algorithm and of its ironing."""
    yield [heading.replace("value", "cost") for heading in _REPORT_HEADER] if report._are_asks else _REPORT_HEADER
    named = [("", ("", *row)) for row in summary_grid("", report.sides, report.optimal_welfare).rows]
    named += [(sheet_text(agent.name), row) for agent in report.agents for row in agent_rows(agent)]
    for name, (value, label, *sides) in map(_for_asks, named) if report._are_asks else named:
        exact = [cell_text(cell, as_fraction) for cell in (value, *sides)]
        for spelling in labels_of(label):
            yield [name, sheet_number(value), spelling, *map(sheet_number, sides), *exact]


def _for_asks(named: tuple[str, Sequence[Cell]]) -> tuple[str, Sequence[Cell]]:
    """A row of the spreadsheet, with costs and what is paid out in the place of numbers below 0."""
    name, (value, label, *sides) = named
    if label in _FOR_ASKS:
        label, sides = _FOR_ASKS[str(label)], [-cell if isinstance(cell, Fraction) else cell for cell in sides]
    return name, (-value if isinstance(value, Fraction) else value, label, *sides)


def _plots(report: Report) -> list[AgentCharts]:
    titles = {place: group.title for group in grouped_agents(report.agents) for place in group.places}
    return [
        AgentCharts(agent.name, titles[place], agent.regret, len(agent.values) > 1, partial(agent_charts, agent))
        for place, agent in enumerate(report.agents)
    ]
