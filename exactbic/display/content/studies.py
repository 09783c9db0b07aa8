"""The studies of finite cases: the finding first, then the evidence."""

from collections.abc import Sequence
from dataclasses import replace

from exactbic.calling.instance import Instance
from exactbic.display.content.grids import Cell, Grid, blocks_text
from exactbic.display.content.outline import Outline, Paragraph, closing_notes, verdict_line, warning_lines
from exactbic.display.content.sentences import counted, figure, quoted
from exactbic.rational import show_all
from exactbic.studies.objectives import Expectations
from exactbic.studies.ratios import Ratios
from exactbic.studies.recursive import RecursiveIroning, Run
from exactbic.studies.revenue import Ironings, VirtualAgent

CURVE_NAMES = {
    "virtual_values": "virtual value",
    "ironed_virtual_values": "ironed virtual value",
    "allocation": "allocation",
    "ironed_allocation": "ironed allocation",
    "myerson_allocation": "Myerson's allocation",
}

_MOST_ROWS = 20


def agents_title(names: Sequence[str]) -> str:
    return f"Agent{'s' * (len(names) > 1)} {', '.join(map(quoted, names))}"


def _describe_first(title: str, header: Sequence[str], rows: Sequence[Sequence[Cell]]) -> Outline:
    yield Grid(title, header, rows[:_MOST_ROWS])
    if len(rows) > _MOST_ROWS:
        yield Paragraph(f"... and {counted(len(rows) - _MOST_ROWS, 'more row')}, all in --json.")


def describe_ironings(found: Ironings) -> Outline:
    yield Paragraph(f"The two ironings give {'the same' if found.same else 'different'} interim rules.", "strong")
    rows = [[key, getattr(found.ironed, key), getattr(found.myerson, key)] for key in ("revenue", "cost", "welfare")]
    yield Grid("", ["", "ironed allocation", "Myerson"], rows)
    alike: dict[VirtualAgent, list[str]] = {}
    for agent in found.agents:
        alike.setdefault(replace(agent, name=""), []).append(agent.name)
    for agent, names in alike.items():
        columns = [agent.values, agent.probabilities, *(getattr(agent, key) for key in CURVE_NAMES)]
        yield from _describe_first(
            agents_title(names), ["value", "mass", *CURVE_NAMES.values()], list(zip(*columns, strict=True))
        )
    yield from closing_notes(found.notes, {})


def describe_ratios(found: Ratios) -> Outline:
    before, after = found.worst, found.ironed_worst
    change = f"The worst-case ratio is {figure(before.ratio)}, and {figure(after.ironed_ratio)} after ironing."
    yield verdict_line(f"{'Preserved' if found.preserved else 'Not preserved'}. {change}", found.preserved)
    yield from warning_lines(found.warnings)
    yield Paragraph(
        f"At values {show_all(after.values)} the optimum is {figure(after.optimal_welfare)}, "
        f"and the ironed algorithm expects {figure(after.ironed_welfare)}."
    )
    yield Paragraph(
        f"The Bayesian ratio is {figure(found.bayesian_ratio)}, and {figure(found.ironed_bayesian_ratio)} after."
    )
    rows: list[list[Cell]] = [
        [show_all(row.values), row.optimal_welfare, row.welfare, row.ironed_welfare, row.ratio, row.ironed_ratio]
        for row in sorted(found.profiles, key=lambda row: (row.ironed_ratio, row.ratio), reverse=True)
    ]
    yield from _describe_first(
        "The worst first", ["values", "optimum", "welfare", "ironed welfare", "ratio", "ironed ratio"], rows
    )
    yield from closing_notes(found.notes, {})


def describe_objective(found: Expectations, name: str = "the objective", preserved: bool | None = None) -> Outline:
    """`preserved` is None if it is not known which way is better."""
    change = f"The mean of {name} is {figure(found.algorithm)}, and {figure(found.ironed)} after ironing."
    if preserved is None:
        yield Paragraph(change, "strong")
    else:
        yield verdict_line(f"{'Preserved' if preserved else 'Not preserved'}. {change}", preserved)
    yield from warning_lines(found.warnings)
    rows: list[list[Cell]] = [
        [show_all(row.values), row.probability, row.algorithm, row.ironed]
        for row in sorted(found.profiles, key=lambda row: -row.probability * abs(row.ironed - row.algorithm))
    ]
    yield from _describe_first("The largest effect first", ["values", "probability", "algorithm", "ironed"], rows)
    yield from closing_notes(found.notes, {})


def describe_recursion(found: RecursiveIroning, asked: Run | None = None) -> Outline:
    """The verdict, with the steps at the bids that were asked for, or else those behind the witness."""
    fall = found.witness
    if fall is None:
        yield verdict_line("Holds. After recursive ironing, no agent ever gets less by bidding more.", True)
    else:
        lower, higher = (
            f"{figure(run.allocation[fall.agent])} at bids {show_all(run.bids)}" for run in (fall.lower, fall.higher)
        )
        name = quoted(found.instance.names[fall.agent])
        yield verdict_line(f"Not ex post monotone. Agent {name} gets {lower}, but {higher}.", False)
    yield from warning_lines(found.warnings)
    for run in [asked] if asked else [fall.lower, fall.higher] if fall else []:
        yield from _describe_run(found.instance, run)
    yield from closing_notes(found.notes, {})


def _describe_run(instance: Instance, run: Run) -> Outline:
    rows: list[list[Cell]] = [
        [
            str(number),
            instance.names[step.agent],
            show_all(step.curve),
            blocks_text(instance.priors[step.agent].values, step.blocks),
            show_all(step.ironed_curve),
        ]
        for number, step in enumerate(run.steps, start=1)
    ]
    title = f"At bids {show_all(run.bids)}: {show_all(run.allocation)} after {counted(len(rows), 'step')}"
    if rows:
        yield Grid(title, ["step", "agent", "curve", "blocks", "ironed curve"], rows)
    else:
        yield Paragraph(f"\n{title}", "strong")
