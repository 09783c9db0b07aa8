"""A report's tables as rows of cells, ready for any medium."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple, TypeAlias

from exactbic.display.content.sentences import figure, legible, quoted, rounded
from exactbic.exact.report import AgentReport, Report
from exactbic.model.redrawing import Blocks
from exactbic.rational import ZERO, show


class Range(NamedTuple):
    """The figures from `least`, if there is a least, to `most`."""

    least: Fraction | None
    most: Fraction

    def words(self, write: Callable[[Fraction], str] = show) -> str:
        return f"at most {write(self.most)}" if self.least is None else f"{write(self.least)} to {write(self.most)}"


Cell: TypeAlias = str | bool | Fraction | float | Range | None
"""Text, a verdict, a figure, a range, or None for what was not checked."""

LONGEST_FIGURE = 30
"""The longest figure that stands in a table of text."""
_LISTED = 4
"""The longest run of neighbouring agents that a title names one by one."""

SUMMARY_ROWS = {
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


@dataclass(frozen=True)
class Grid:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]


def cell_text(cell: Cell) -> str:
    """A cell in plain words, with every figure exact."""
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, Range):
        return cell.words()
    return legible(cell) if isinstance(cell, str) else figure(cell)


def cell_glance(cell: Cell, longest: int) -> str:
    """A cell in plain words, with any figure of over `longest` characters rounded."""
    if isinstance(cell, Range):
        return cell.words(lambda end: rounded(end, longest))
    return rounded(cell, longest) if isinstance(cell, Fraction) and len(show(cell)) > longest else cell_text(cell)


def column_grid(title: str, columns: Mapping[str, Sequence[Cell]]) -> Grid:
    return Grid(title, list(columns), list(zip(*columns.values(), strict=True)))


def block_numbers(blocks: Blocks) -> list[str]:
    """For each value, the number of its block, from 1."""
    return [str(number) for number, block in enumerate(blocks, start=1) for _ in block]


def blocks_text(values: Sequence[Fraction], blocks: Blocks) -> str:
    """Such as "{1,2} {5}"."""
    return " ".join("{" + ",".join(show(values[at]) for at in block) + "}" for block in blocks)


def summary_grid(report: Report) -> Grid:
    """The algorithm beside its ironing."""
    sides = (report.algorithm, report.ironed)
    rows: list[list[Cell]] = [[label, *(getattr(side, key) for side in sides)] for label, key in SUMMARY_ROWS.items()]
    rows.insert(-2, ["optimal welfare", report.optimal_welfare, report.optimal_welfare])
    return Grid("", ["", "algorithm", "ironed"], rows)


def agent_grid(agent: AgentReport, title: str) -> Grid:
    """One agent's curves, a row for each value. Its further bids stand among them, with a mass of 0."""
    columns: dict[str, Sequence[Cell]] = {
        "value": agent.values,
        "mass": agent.probabilities,
        "allocation": agent.allocation,
        "payment": agent.payments,
    }
    if agent.payment_ranges:
        columns["truthful range"] = [Range(*ends) for ends in agent.payment_ranges]
    columns["block"] = block_numbers(agent.blocks)
    columns |= {"ironed allocation": agent.ironed_allocation, "ironed payment": agent.ironed_payments}
    grid = column_grid(title, columns)
    blanks = [""] * (len(columns) - 4)
    further: list[Sequence[Cell]] = [(bid, ZERO, served, paid, *blanks) for bid, served, paid in agent.further_offers]
    return replace(grid, rows=sorted([*grid.rows, *further], key=itemgetter(0))) if further else grid


def agents_grid(groups: Sequence[tuple[str, AgentReport]]) -> Grid:
    """A row to glance at for each group of alike agents."""
    rows: list[list[Cell]] = []
    for title, agent in groups:
        figures = (agent.regret, agent.value_served, agent.ironed_value_served)
        rows.append([title.partition(" ")[2], agent.monotone, *map(rounded, figures)])
    return Grid("", ["agent", "monotone", "regret", "value served", "ironed value served"], rows)


def alike_agents(report: Report) -> list[tuple[str, AgentReport]]:
    """A title and the curves for each group of agents whose figures are all the same."""
    groups: dict[AgentReport, list[int]] = {}
    for place, agent in enumerate(report.agents):
        groups.setdefault(replace(agent, name=""), []).append(place)
    names = [quoted(agent.name) for agent in report.agents]
    return [(_group_title(places, names), agent) for agent, places in groups.items()]


def worst_first(groups: Sequence[tuple[str, AgentReport]]) -> list[tuple[str, AgentReport]]:
    """The groups by falling regret, so that a view with no room for them all still shows the witness."""
    return sorted(groups, key=lambda group: -group[1].regret)


def _group_title(places: Sequence[int], names: Sequence[str]) -> str:
    parts = []
    for _, pairs in groupby(enumerate(places), key=lambda pair: pair[1] - pair[0]):
        run = [names[place] for _, place in pairs]
        parts += run if len(run) <= _LISTED else [f"{run[0]} to {run[-1]}"]
    return f"Agent{'s' * (len(places) > 1)} {', '.join(parts)}"
