"""One agent's curves and their ironing, and the tables that show them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

from exactbic.curves import Curve
from exactbic.curves.ironing import average_within, ironing_blocks, is_monotone
from exactbic.curves.payments import mean_product, myerson_payments, payment_ranges
from exactbic.data import on_request
from exactbic.display.notation import Given, quoted, spell, spell_bid
from exactbic.display.outline import Cell, Grid, Outline, Range, bid_cells, column_grid
from exactbic.display.views import Shown, View
from exactbic.model.redrawing import Blocks
from exactbic.properties.judging.offers import OfferCurves
from exactbic.rational import ZERO

_LISTED = 4
"""The longest run of neighbouring agents that a title names one by one."""
_ROOM_ON_SCREEN = 68
"""The columns that are left beside the labels."""


@dataclass(frozen=True)
class AgentReport(Shown):
    """One agent's curves, with an entry for each of its values."""

    name: str
    values: Curve
    probabilities: Curve
    allocation: Curve
    payments: Curve
    """The algorithm's own where it has them, else Myerson's formula."""
    monotone: bool
    regret: Fraction
    payment_ranges: tuple[tuple[Fraction | None, Fraction], ...] | None
    """For own payments on a monotone rule: the least and most that is truthful and IR, given the payment below."""
    blocks: Blocks
    ironed_allocation: Curve
    ironed_payments: Curve
    value_served: Fraction
    ironed_value_served: Fraction
    welfare_dominance: bool
    bids: Curve | None = on_request()
    """The bids beyond its values that it may place."""
    bid_allocation: Curve | None = on_request()
    bid_payments: Curve | None = on_request()
    mean_ex_post_regret: Fraction | None = on_request()
    """Its largest gain at a profile, on average over the profiles. It is there wherever DSIC is checked."""

    @property
    def further_offers(self) -> list[tuple[Fraction, Fraction, Fraction]]:
        """Each further bid, with what it gets and pays."""
        return list(zip(self.bids or (), self.bid_allocation or (), self.bid_payments or (), strict=True))

    def _view(self) -> View:
        return View(lambda agent: iter([agent_grid(agent, f"Agent {quoted(agent.name)}, on average")]))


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


def agent_grid(agent: AgentReport, title: str) -> Grid:
    """One agent's curves, a row for each value. Its further bids stand among them, with no probability."""
    columns: dict[str, Sequence[Cell]] = {
        "value": bid_cells(agent.values),
        "probability": agent.probabilities,
        "gets": agent.allocation,
        "pays": agent.payments,
    }
    if agent.payment_ranges:
        columns["truthful range"] = [Range(*ends) for ends in agent.payment_ranges]
    columns["block"] = block_numbers(agent.blocks)
    columns["ironed: gets"] = agent.ironed_allocation
    columns["ironed: pays"] = agent.ironed_payments
    grid = column_grid(title, columns)
    blanks = [""] * (len(columns) - 4)
    further: list[Sequence[Cell]] = [
        (Given(bid), ZERO, served, paid, *blanks) for bid, served, paid in agent.further_offers
    ]
    return replace(grid, rows=sorted([*grid.rows, *further], key=itemgetter(0)))


def glance_grid(group: Group, of_note: Sequence[Fraction]) -> Grid:
    """One agent's curves across the screen, at as many values as fit. Those `of_note` are among them."""
    agent = group.agent
    curves = {"gets": agent.allocation, "pays": agent.payments}
    if agent.ironed_allocation != agent.allocation:
        curves["ironed: gets"] = agent.ironed_allocation
    if agent.ironed_payments != agent.payments:
        curves["ironed: pays"] = agent.ironed_payments
    needed = [agent.values.index(value) for value in of_note if value in agent.values]
    shown: list[int] = []
    room = _ROOM_ON_SCREEN
    for at in _spread(len(agent.values), needed):
        room -= 3 + max(len(spell_bid(agent.values[at])), *(len(spell(curve[at])) for curve in curves.values()))
        if shown and room < 0 and at not in needed:
            break
        shown.append(at)
    shown.sort()
    some = f", at {len(shown)} of {len(agent.values):,} values" if len(shown) < len(agent.values) else ""
    header = ["with value", *(spell_bid(agent.values[at]) for at in shown)]
    rows: list[list[Cell]] = [[name, *(curve[at] for at in shown)] for name, curve in curves.items()]
    return Grid(f"{group.title}, on average{some}", header, rows)


def _spread(count: int, needed: Sequence[int]) -> Iterator[int]:
    """The places below `count`: the `needed` ones, and then each as far from those before it as can be."""
    chosen = list(dict.fromkeys(needed)) or [0]
    yield from chosen
    while len(chosen) < count:
        chosen.append(max(range(count), key=lambda place: min(abs(place - other) for other in chosen)))
        yield chosen[-1]


def overview_grid(title: str, groups: Sequence[Group]) -> Grid:
    """A row to glance at for each group."""
    rows: list[list[Cell]] = [
        [label.partition(" ")[2], agent.monotone, agent.regret, agent.value_served, agent.ironed_value_served]
        for label, agent, _ in groups
    ]
    return Grid(title, ["agent", "monotone", "regret", "value served", "ironed: value served"], rows, "overview")


def single_value_grid(groups: Sequence[Group]) -> Grid:
    """The agents that have no curve, and no lie to tell."""
    rows: list[list[Cell]] = [
        [title.partition(" ")[2], Given(agent.values[0]), *agent.allocation, *agent.payments, *agent.ironed_payments]
        for title, agent, _ in groups
    ]
    return Grid("Agents with one value, on average", ["agent", "value", "gets", "pays", "ironed: pays"], rows)


def has_one_bid(agent: AgentReport) -> bool:
    return len(agent.values) == 1 and not agent.bids


def grouped_agents(agents: Sequence[AgentReport]) -> list[Group]:
    groups: dict[AgentReport, list[int]] = {}
    for place, agent in enumerate(agents):
        groups.setdefault(replace(agent, name="", mean_ex_post_regret=None), []).append(place)
    names = [quoted(agent.name) for agent in agents]
    return [Group(_group_title(places, names), agent, places) for agent, places in groups.items()]


def worst_first(groups: Sequence[Group]) -> list[Group]:
    """The groups by falling regret, so that a view with no room for them all still shows the witness."""
    return sorted(groups, key=lambda group: -group.agent.regret)


def _group_title(places: Sequence[int], names: Sequence[str]) -> str:
    parts = []
    for _, pairs in groupby(enumerate(places), key=lambda pair: pair[1] - pair[0]):
        run = [names[place] for _, place in pairs]
        parts += run if len(run) <= _LISTED else [f"{run[0]} to {run[-1]}"]
    return f"Agent{'s' * (len(places) > 1)} {', '.join(parts)}"


def describe_agents(agents: Sequence[AgentReport]) -> Outline:
    groups = grouped_agents(agents)
    for title, agent, _ in groups:
        if not has_one_bid(agent):
            served = f"value served {spell(agent.value_served)}, ironed {spell(agent.ironed_value_served)}"
            yield agent_grid(agent, f"{title}, on average: {served}")
    if single := [group for group in groups if has_one_bid(group.agent)]:
        yield single_value_grid(single)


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
