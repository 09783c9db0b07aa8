"""One agent's curves and their ironing, and the tables that show them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from operator import itemgetter
from typing import Any, NamedTuple

from exactbic.curves import Curve
from exactbic.curves.ironing import average_within, ironing_blocks, is_monotone
from exactbic.curves.payments import mean_product, myerson_payments, payment_ranges
from exactbic.data import on_request
from exactbic.display.groups import agents_named, places_by_entry
from exactbic.display.notation import Given, are_costs, capitalized, quoted, spell, spell_all, spell_bid
from exactbic.display.outline import Cell, Grid, Outline, Paragraph, Range, column_grid
from exactbic.display.views import Shown, View
from exactbic.model.redrawing import Blocks
from exactbic.properties.judging.offers import OfferCurves
from exactbic.rational import ZERO

_MOST_VALUES_TOLD = 30


@dataclass(frozen=True)
class AgentReport(Shown):
    """One agent's curves, with an entry for each of its values."""

    name: str
    values: Curve
    probabilities: Curve
    allocation: Curve
    """The interim rule: the mean quantity at each value."""
    payments: Curve
    """The algorithm's own where it has them, else Myerson's formula."""
    monotone: bool
    """Whether the interim rule never falls."""
    regret: Fraction
    """The most that this agent gains by a lie, on average."""
    payment_ranges: tuple[tuple[Fraction | None, Fraction], ...] | None
    """For own payments on a monotone rule: the least and most that is truthful and IR, given the payment below."""
    blocks: Blocks
    """The runs of value indices within which ironing redraws a bid."""
    ironed_allocation: Curve
    ironed_payments: Curve
    """Myerson's payments for the ironed rule."""
    value_served: Fraction
    """The mean of its value times its quantity."""
    ironed_value_served: Fraction
    welfare_dominance: bool
    """Whether it is served at least as much value after ironing."""
    bids: Curve | None = on_request()
    """The bids beyond its values that it may place."""
    bid_allocation: Curve | None = on_request()
    """What it gets on average by each of those."""
    bid_payments: Curve | None = on_request()
    """What it pays on average by each of those."""
    mean_ex_post_regret: Fraction | None = on_request()
    """Its largest gain at a profile, on average over the profiles. It is there wherever DSIC is checked."""

    @property
    def is_seller(self) -> bool:
        return are_costs(self.values)

    @property
    def further_offers(self) -> list[tuple[Fraction, Fraction, Fraction]]:
        """Each further bid, with what it gets and pays."""
        return list(zip(self.bids or (), self.bid_allocation or (), self.bid_payments or (), strict=True))

    def _view(self) -> View:
        title = f"Agent {quoted(self.name)}"
        return View(lambda agent: iter([replace(agent_grid(agent, f"{title}, on average"), caption=_caption(title))]))


def report_on_agent(name: str, offers: OfferCurves, *, is_priced: bool) -> AgentReport:
    """One agent's interim rule, with its ironing. `is_priced` says whether the payments are the algorithm's own."""
    (values, allocation, payments), masses = offers.at_values, offers.prior.probabilities
    monotone = is_monotone(allocation)
    blocks = ironing_blocks(masses, allocation)
    ironed = average_within(blocks, masses, allocation)
    ironed_value_served = offers.value_served if monotone else mean_product(masses, values, ironed)
    further = slice(len(values), None)
    return AgentReport(
        name=name,
        values=values,
        probabilities=masses,
        allocation=allocation,
        payments=payments,
        monotone=monotone,
        regret=offers.regret,
        payment_ranges=payment_ranges(values, allocation, payments) if monotone and is_priced else None,
        blocks=blocks,
        ironed_allocation=ironed,
        ironed_payments=myerson_payments(values, ironed),
        value_served=offers.value_served,
        ironed_value_served=ironed_value_served,
        welfare_dominance=ironed_value_served >= offers.value_served,
        bids=tuple(offers.bids[further]) or None,
        bid_allocation=offers.allocation[further] or None,
        bid_payments=offers.payments[further] or None,
    )


class Group(NamedTuple):
    """Agents whose numbers are all the same."""

    title: str
    agent: AgentReport
    places: Sequence[int]


def block_numbers(blocks: Blocks) -> list[str]:
    """For each value, the number of its block, from 1."""
    return [str(number) for number, block in enumerate(blocks, start=1) for _ in block]


def agent_grid(agent: AgentReport, title: str, *, with_payments: bool = True, with_ironing: bool = True) -> Grid:
    """One agent's curves, a row for each value. Its further bids stand among them, with no probability."""
    value, gets, pays = _headings(agent)
    sign = -1 if agent.is_seller else 1
    columns: dict[str, Sequence[Cell]] = {
        value: [Given(sign * own) for own in agent.values],
        "probability": agent.probabilities,
        gets: agent.allocation,
    }
    if with_payments:
        columns[pays] = [sign * payment for payment in agent.payments]
    if agent.payment_ranges:
        ranges = (Range(least, most) for least, most in agent.payment_ranges)
        columns["truthful range"] = [ends.negated() if agent.is_seller else ends for ends in ranges]
    if with_ironing:
        columns["block"] = block_numbers(agent.blocks)
        columns[f"ironed: {gets}"] = agent.ironed_allocation
        columns[f"ironed: {pays}"] = [sign * payment for payment in agent.ironed_payments]
    rows = list(column_grid(title, columns).rows)
    for bid, served, paid in agent.further_offers:
        cells: list[Cell] = [Given(sign * bid), ZERO, served, *([sign * paid] if with_payments else [])]
        rows.append(cells + [""] * (len(columns) - len(cells)))
    return Grid(title, list(columns), sorted(rows, key=itemgetter(0)))


def _headings(agent: AgentReport) -> tuple[str, str, str]:
    return ("cost", "supplies", "is paid") if agent.is_seller else ("value", "gets", "pays")


def overview_grid(title: str, groups: Sequence[Group]) -> Grid:
    """A row to glance at for each group."""
    figure, sign = ("cost borne", -1) if all(group.agent.is_seller for group in groups) else ("value served", 1)
    rows: list[list[Cell]] = [
        [
            label.partition(" ")[2],
            agent.monotone,
            agent.regret,
            sign * agent.value_served,
            sign * agent.ironed_value_served,
        ]
        for label, agent, _ in groups
    ]
    return Grid(title, ["agent", "monotone", "regret", figure, f"ironed: {figure}"], rows, "overview")


def single_value_grid(groups: Sequence[Group], *, with_ironing: bool = True) -> Grid:
    """The agents that have no curve, and no lie to tell."""
    agents = [group.agent for group in groups]
    are_sellers = all(agent.is_seller for agent in agents)
    value, gets, pays = _headings(min(agents, key=lambda agent: agent.is_seller))
    sign = -1 if are_sellers else 1
    columns: dict[str, Sequence[Cell]] = {
        "agent": [group.title.partition(" ")[2] for group in groups],
        value: [Given(sign * agent.values[0]) for agent in agents],
        gets: [agent.allocation[0] for agent in agents],
        pays: [sign * agent.payments[0] for agent in agents],
    }
    if with_ironing:
        columns[f"ironed: {pays}"] = [sign * agent.ironed_payments[0] for agent in agents]
    caption = f"What each agent that has only one {value} {gets} and {pays}, on average."
    return column_grid(f"Agents with one {value}, on average", columns, caption)


def has_one_bid(agent: AgentReport) -> bool:
    return len(agent.values) == 1 and not agent.bids


def grouped_agents(agents: Sequence[AgentReport]) -> list[Group]:
    names = [agent.name for agent in agents]
    groups = places_by_entry(replace(agent, name="", mean_ex_post_regret=None) for agent in agents)
    return [Group(capitalized(agents_named(names, places)), agent, places) for agent, places in groups.items()]


def worst_first(groups: Sequence[Group]) -> list[Group]:
    """The groups by falling regret, so that a view with no room for them all still shows the witness."""
    return sorted(groups, key=lambda group: -group.agent.regret)


def describe_agents(agents: Sequence[AgentReport]) -> Outline:
    groups = grouped_agents(agents)
    for title, agent, _ in groups:
        if not has_one_bid(agent):
            figure, sign = ("cost borne", -1) if agent.is_seller else ("value served", 1)
            served = f"{figure} {spell(sign * agent.value_served)}, ironed {spell(sign * agent.ironed_value_served)}"
            yield replace(agent_grid(agent, f"{title}, on average: {served}"), caption=_caption(title))
    if single := [group for group in groups if has_one_bid(group.agent)]:
        yield single_value_grid(single)


def describe_priors(names: Sequence[str], agents: Sequence[Any]) -> Iterator[Paragraph]:
    """What a reader needs to check a witness by hand, if that is short. It takes the agents of any report."""
    groups = places_by_entry((agent.values, agent.probabilities) for agent in agents)
    if sum(len(values) for values, _ in groups) > _MOST_VALUES_TOLD:
        return
    for (values, probabilities), places in groups.items():
        who = f"{capitalized(agents_named(names, places))} {'have' if len(places) > 1 else 'has'}"
        is_seller = getattr(agents[places[0]], "is_seller", False)
        noun, said = ("cost", [-value for value in values]) if is_seller else ("value", values)
        if len(said) == 1:
            yield Paragraph(f"{who} the {noun} {spell_bid(said[0])}.")
        else:
            yield Paragraph(f"{who} {noun}s {spell_bid(said)} with probabilities {spell_all(probabilities)}.")


def _caption(title: str) -> str:
    return f"The interim rule and the interim payments of a{title[1:]}, before and after ironing."


def agent_rows(agent: AgentReport) -> Iterator[tuple[Cell, ...]]:
    """Rows of a value, a number's name, and that number before and after ironing. "" is where there is none."""
    yield "", "monotone", agent.monotone, ""
    yield "", "regret", agent.regret, ""
    yield "", "value served", agent.value_served, agent.ironed_value_served
    for number, block in enumerate(agent.blocks, start=1):
        for at in block:
            value = agent.values[at]
            yield value, "mass", agent.probabilities[at], agent.probabilities[at]
            yield value, "block", "", Fraction(number)
            yield value, "allocation", agent.allocation[at], agent.ironed_allocation[at]
            yield value, "payment", agent.payments[at], agent.ironed_payments[at]
            if agent.payment_ranges:
                for end, payment in zip(("least", "most"), agent.payment_ranges[at], strict=True):
                    if payment is not None:
                        yield value, f"{end} truthful payment", payment, ""
    for bid, served, paid in agent.further_offers:
        yield bid, "allocation at a further bid", served, ""
        yield bid, "payment at a further bid", paid, ""
