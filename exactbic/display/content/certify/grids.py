"""A report's tables."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

from exactbic.display.content.notation import Given, spell, spell_bid
from exactbic.display.content.outline import Cell, Grid, Range, bid_cells, column_grid
from exactbic.display.content.sentences import quoted
from exactbic.exact.report import AgentReport, MechanismReport, Report
from exactbic.model.redrawing import Blocks
from exactbic.rational import ZERO

_LISTED = 4
"""The longest run of neighbouring agents that a title names one by one."""
_ROOM_ON_SCREEN = 68
"""The columns that are left beside the labels."""

_SUMMARY_ROWS = {
    "BIC": "bic",
    "regret": "regret",
    "interim IR": "interim_ir",
    "feasible": "feasible",
    "DSIC": "dsic",
    "ex post IR": "ex_post_ir",
    "welfare": "welfare",
    "cost": "cost",
    "revenue": "revenue",
    "Bayesian ratio": "bayesian_ratio",
    "worst-case ratio": "worst_case_ratio",
}


class Group(NamedTuple):
    """Agents whose numbers are all the same."""

    title: str
    agent: AgentReport
    places: Sequence[int]


def summary_grid(title: str, sides: Mapping[str, MechanismReport], optimal_welfare: Fraction | None) -> Grid:
    """The algorithm beside its repairs."""
    rows: list[list[Cell]] = [
        [label, *(getattr(side, key) for side in sides.values())] for label, key in _SUMMARY_ROWS.items()
    ]
    rows.insert(-2, ["optimal welfare", *[optimal_welfare] * len(sides)])
    return Grid(title, ["", *sides], rows, "summary")


def without_idle_rows(summary: Grid) -> Grid:
    """For the screen, whose closing notes name what was not checked."""

    def is_idle(label: Cell, *cells: Cell) -> bool:
        return all(cell is None for cell in cells) or (label == "cost" and not any(cells))

    return replace(summary, rows=[row for row in summary.rows if not is_idle(*row)])


def block_numbers(blocks: Blocks) -> list[str]:
    """For each value, the number of its block, from 1."""
    return [str(number) for number, block in enumerate(blocks, start=1) for _ in block]


def blocks_text(values: Sequence[Fraction], blocks: Blocks) -> str:
    """Such as "{1,2} {5}"."""
    return " ".join("{" + ",".join(spell_bid(values[at]) for at in block) + "}" for block in blocks)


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


def grouped_agents(report: Report) -> list[Group]:
    groups: dict[AgentReport, list[int]] = {}
    for place, agent in enumerate(report.agents):
        groups.setdefault(replace(agent, name=""), []).append(place)
    names = [quoted(agent.name) for agent in report.agents]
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
