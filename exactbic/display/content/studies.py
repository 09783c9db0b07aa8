"""The studies of finite cases: the finding first, then the evidence."""

from dataclasses import replace

from exactbic.calling.instance import Instance
from exactbic.display.content.certify.grids import blocks_text
from exactbic.display.content.notation import spell, spell_all, spell_bid
from exactbic.display.content.outline import (
    FEW_ROWS,
    Cell,
    Grid,
    Outline,
    Paragraph,
    bid_cells,
    closing_notes,
    verdict_line,
    warning_lines,
)
from exactbic.display.content.sentences import agents_title, counted, quoted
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


def describe_ironings(found: Ironings) -> Outline:
    yield Paragraph(f"The two ironings give {'the same' if found.same else 'different'} interim rules.", "strong")
    rows = [[key, getattr(found.ironed, key), getattr(found.myerson, key)] for key in ("revenue", "cost", "welfare")]
    yield Grid("", ["", "ironed allocation", "Myerson"], rows)
    groups: dict[VirtualAgent, list[str]] = {}
    for agent in found.agents:
        groups.setdefault(replace(agent, name=""), []).append(agent.name)
    for agent, names in groups.items():
        columns = [bid_cells(agent.values), agent.probabilities, *(getattr(agent, key) for key in CURVE_NAMES)]
        header = ["value", "probability", *CURVE_NAMES.values()]
        yield Grid(agents_title(names), header, list(zip(*columns, strict=True)), on_screen=FEW_ROWS)
    yield from closing_notes(found.notes, {})


def describe_ratios(found: Ratios) -> Outline:
    before, after = found.worst, found.ironed_worst
    change = f"The worst-case ratio is {spell(before.ratio)}, and {spell(after.ironed_ratio)} after ironing."
    yield verdict_line(f"{'Preserved' if found.preserved else 'Not preserved'}. {change}", found.preserved)
    yield from warning_lines(found.warnings)
    yield Paragraph(
        f"At values {spell_bid(after.values)} the optimum is {spell(after.optimal_welfare)}, "
        f"and the ironed algorithm expects {spell(after.ironed_welfare)}."
    )
    yield Paragraph(
        f"The Bayesian ratio is {spell(found.bayesian_ratio)}, and {spell(found.ironed_bayesian_ratio)} after."
    )
    rows: list[list[Cell]] = [
        [spell_bid(row.values), row.optimal_welfare, row.welfare, row.ironed_welfare, row.ratio, row.ironed_ratio]
        for row in sorted(found.profiles, key=lambda row: (row.ironed_ratio, row.ratio), reverse=True)
    ]
    header = ["values", "optimum", "welfare", "ironed welfare", "ratio", "ironed ratio"]
    yield Grid("The worst first", header, rows, on_screen=FEW_ROWS)
    yield from closing_notes(found.notes, {})


def describe_objective(found: Expectations, name: str = "the objective", preserved: bool | None = None) -> Outline:
    """`preserved` is None if it is not known which way is better."""
    change = f"The mean of {name} is {spell(found.algorithm)}, and {spell(found.ironed)} after ironing."
    if preserved is None:
        yield Paragraph(change, "strong")
    else:
        yield verdict_line(f"{'Preserved' if preserved else 'Not preserved'}. {change}", preserved)
    yield from warning_lines(found.warnings)
    rows: list[list[Cell]] = [
        [spell_bid(row.values), row.probability, row.algorithm, row.ironed]
        for row in sorted(found.profiles, key=lambda row: -row.probability * abs(row.ironed - row.algorithm))
    ]
    yield Grid("The largest effect first", ["values", "probability", "algorithm", "ironed"], rows, on_screen=FEW_ROWS)
    yield from closing_notes(found.notes, {})


def describe_recursion(found: RecursiveIroning, asked: Run | None = None) -> Outline:
    """The verdict, with the steps at the bids that were asked for, or else those behind the witness."""
    fall = found.witness
    if fall is None:
        yield verdict_line("Holds. After recursive ironing, no agent ever gets less by bidding more.", True)
    else:
        lower, higher = (
            f"{spell(run.allocation[fall.agent])} at bids {spell_bid(run.bids)}" for run in (fall.lower, fall.higher)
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
            spell_all(step.curve),
            blocks_text(instance.priors[step.agent].values, step.blocks),
            spell_all(step.ironed_curve),
        ]
        for number, step in enumerate(run.steps, start=1)
    ]
    title = f"At bids {spell_bid(run.bids)}: {spell_all(run.allocation)} after {counted(len(rows), 'step')}"
    if rows:
        yield Grid(title, ["step", "agent", "curve", "blocks", "ironed curve"], rows)
    else:
        yield Paragraph(title, "strong")
