"""The studies of finite cases on a terminal: the finding first, then the evidence."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

from exactbic.display.grids import Cell, Grid
from exactbic.display.sentences import counted, figure, quoted, unchecked_sentences
from exactbic.display.terminal import say, show_grid
from exactbic.model.instance import Instance
from exactbic.rational import show, show_all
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


def say_finding(sentence: str, holds: bool) -> None:
    say(sentence, "bold green" if holds else "bold red")


def say_caveats(notes: Iterable[str], not_checked: Mapping[str, str]) -> None:
    """What was assumed, and what was not checked and why."""
    if lines := [*notes, *unchecked_sentences(not_checked)]:
        say("\n" + "\n".join(lines))


def agents_title(names: Sequence[str]) -> str:
    return f"Agent{'s' * (len(names) > 1)} {', '.join(map(quoted, names))}"


def _show_first(title: str, header: Sequence[str], rows: Sequence[Sequence[Cell]]) -> None:
    show_grid(Grid(title, header, rows[:_MOST_ROWS]))
    if len(rows) > _MOST_ROWS:
        say(f"... and {counted(len(rows) - _MOST_ROWS, 'more row')}, all in --json.")


def show_ironings(found: Ironings) -> None:
    say(f"The two ironings give {'the same' if found.same else 'different'} interim rules.", "bold")
    rows = [[key, getattr(found.ironed, key), getattr(found.myerson, key)] for key in ("revenue", "cost", "welfare")]
    show_grid(Grid("", ["", "ironed allocation", "Myerson"], rows))
    alike: dict[VirtualAgent, list[str]] = {}
    for agent in found.agents:
        alike.setdefault(replace(agent, name=""), []).append(agent.name)
    for agent, names in alike.items():
        columns = [agent.values, agent.probabilities, *(getattr(agent, key) for key in CURVE_NAMES)]
        _show_first(agents_title(names), ["value", "mass", *CURVE_NAMES.values()], list(zip(*columns, strict=True)))
    say_caveats(found.notes, {})


def show_ratios(found: Ratios) -> None:
    before, after = found.worst, found.ironed_worst
    change = f"The worst-case ratio is {figure(before.ratio)}, and {figure(after.ironed_ratio)} after ironing."
    say_finding(f"{'Preserved' if found.preserved else 'Not preserved'}. {change}", found.preserved)
    say(
        f"At values {show_all(after.values)} the optimum is {figure(after.optimal_welfare)}, "
        f"and the ironed algorithm expects {figure(after.ironed_welfare)}."
    )
    say(f"The Bayesian ratio is {figure(found.bayesian_ratio)}, and {figure(found.ironed_bayesian_ratio)} after.")
    rows: list[list[Cell]] = [
        [show_all(row.values), row.optimal_welfare, row.welfare, row.ironed_welfare, row.ratio, row.ironed_ratio]
        for row in sorted(found.profiles, key=lambda row: (row.ironed_ratio, row.ratio), reverse=True)
    ]
    _show_first("The worst first", ["values", "optimum", "welfare", "ironed welfare", "ratio", "ironed ratio"], rows)
    say_caveats(found.notes, {})


def show_objective(found: Expectations, name: str, preserved: bool) -> None:
    change = f"The mean of {name} is {figure(found.algorithm)}, and {figure(found.ironed)} after ironing."
    say_finding(f"{'Preserved' if preserved else 'Not preserved'}. {change}", preserved)
    rows: list[list[Cell]] = [
        [show_all(row.values), row.probability, row.algorithm, row.ironed]
        for row in sorted(found.profiles, key=lambda row: -row.probability * abs(row.ironed - row.algorithm))
    ]
    _show_first("The largest effect first", ["values", "probability", "algorithm", "ironed"], rows)
    say_caveats(found.notes, {})


def show_recursion(found: RecursiveIroning, asked: Run | None) -> None:
    """The verdict, with the steps at the bids that were asked for, or else those behind the witness."""
    fall = found.witness
    if fall is None:
        say_finding("Holds. After recursive ironing, no agent ever gets less by bidding more.", True)
    else:
        lower, higher = (
            f"{figure(run.allocation[fall.agent])} at bids {show_all(run.bids)}" for run in (fall.lower, fall.higher)
        )
        name = quoted(found.instance.names[fall.agent])
        say_finding(f"Not ex post monotone. Agent {name} gets {lower}, but {higher}.", False)
    for run in [asked] if asked else [fall.lower, fall.higher] if fall else []:
        _show_run(found.instance, run)
    say_caveats(found.notes, {})


def _show_run(instance: Instance, run: Run) -> None:
    rows: list[list[Cell]] = [
        [
            str(number),
            instance.names[step.agent],
            show_all(step.curve),
            " ".join(_block(instance.priors[step.agent].values, block) for block in step.blocks),
            show_all(step.ironed_curve),
        ]
        for number, step in enumerate(run.steps, start=1)
    ]
    title = f"At bids {show_all(run.bids)}: {show_all(run.allocation)} after {counted(len(rows), 'step')}"
    if rows:
        show_grid(Grid(title, ["step", "agent", "curve", "blocks", "ironed curve"], rows))
    else:
        say(f"\n{title}", "bold")


def _block(values: Sequence[Fraction], block: Sequence[int]) -> str:
    return "{" + ",".join(show(values[at]) for at in block) + "}"
