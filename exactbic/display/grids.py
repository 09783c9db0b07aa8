"""A report's tables as rows of cells, ready for any medium."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TypeAlias

from exactbic.exact.report import AgentReport, Report
from exactbic.rational import show

Cell: TypeAlias = str | bool | Fraction | float | None
"""Text, a verdict, a figure, or None for what was not checked."""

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


@dataclass(frozen=True)
class Grid:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]


def summary_grid(report: Report) -> Grid:
    """The algorithm beside its ironing."""
    sides = (report.algorithm, report.ironed)
    rows: list[list[Cell]] = [[label, *(getattr(side, key) for side in sides)] for label, key in _SUMMARY_ROWS.items()]
    rows.insert(-2, ["optimal welfare", report.optimal_welfare, report.optimal_welfare])
    return Grid("", ["", "algorithm", "ironed"], rows)


def agent_grid(agent: AgentReport, title: str) -> Grid:
    """One agent's curves, a row for each value."""
    columns: dict[str, Sequence[Cell]] = {
        "value": agent.values,
        "mass": agent.probabilities,
        "allocation": agent.allocation,
        "payment": agent.payments,
    }
    if agent.payment_ranges:
        columns["truthful range"] = [
            f"at most {show(most)}" if least is None else f"{show(least)} to {show(most)}"
            for least, most in agent.payment_ranges
        ]
    columns["block"] = [str(number) for number, block in enumerate(agent.blocks, start=1) for _ in block]
    columns |= {"ironed allocation": agent.ironed_allocation, "ironed payment": agent.ironed_payments}
    return Grid(title, list(columns), list(zip(*columns.values(), strict=True)))


def alike_agents(report: Report) -> list[tuple[str, AgentReport]]:
    """A title and the curves for each group of agents whose figures are all the same."""
    groups: dict[AgentReport, list[str]] = {}
    for agent in report.agents:
        groups.setdefault(replace(agent, name=""), []).append(f'"{agent.name}"')
    return [(f"Agent{'s' * (len(names) > 1)} {', '.join(names)}", agent) for agent, names in groups.items()]
