"""Recursive ironing: an attempt at dominant strategies, which can fail (Appendix E)."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import Any

from exactbic.arguments import checked
from exactbic.calling.asks import as_values
from exactbic.calling.instance import Instance
from exactbic.curves import Curve
from exactbic.curves.ironing import average_within, ironing_blocks, is_monotone
from exactbic.display.notation import blocks_text, counted, quoted, spell, spell_all, spell_bid
from exactbic.display.outline import (
    Cell,
    Grid,
    Outline,
    Paragraph,
    closing_notes,
    list_cell,
    verdict_line,
    warning_lines,
)
from exactbic.display.views import Shown, View
from exactbic.errors import InputError
from exactbic.formats.cases.subject import Subject, as_instance
from exactbic.model.arrays import Rationals
from exactbic.model.chunks import along
from exactbic.model.outcome import Allocation, Bids
from exactbic.model.redrawing import Blocks
from exactbic.rational import ZERO, Number, listed, rationals, show, whole
from exactbic.studies.files import study_data
from exactbic.studies.tabulation import Tabulated, tabulated

MAX_PROFILES = 20_000


@dataclass(frozen=True)
class Step:
    """One ironing of `agent`'s curve, against the others' bids redrawn within their blocks so far."""

    agent: int
    curve: Curve
    blocks: Blocks
    ironed_curve: Curve


@dataclass(frozen=True)
class Run:
    """The procedure at one profile, and what each agent expects to get at its end."""

    bids: Bids
    steps: tuple[Step, ...]
    allocation: Allocation


@dataclass(frozen=True)
class Fall:
    """`agent` bids more in `higher` than in `lower` and gets less, while the others' bids are the same."""

    agent: int
    lower: Run
    higher: Run


@dataclass(frozen=True)
class RecursiveIroning(Shown):
    instance: Instance
    order: tuple[int, ...]
    runs: tuple[Run, ...]
    """One for each profile, in lexicographic order."""
    witness: Fall | None
    """The largest fall between two neighbouring values."""
    notes: tuple[str, ...]
    warnings: tuple[str, ...] = ()

    @property
    def ex_post_monotone(self) -> bool:
        """Whether some payments make the result DSIC."""
        return self.witness is None

    def at(self, bids: Iterable[Number]) -> Run:
        """The run at `bids`. A bid between two values counts as the lower one."""
        read = rationals(bids, "bids")
        positions = self.instance.positions(as_values(read) if self.instance.market._are_asks else read)
        for prior, name, position in zip(self.instance.priors, self.instance.names, positions, strict=True):
            if position is None:
                cure = f"bids below its lowest value. Bid {show(prior.values[0])} or more"
                if self.instance.market._are_asks:
                    cure = f"asks above its highest cost. Ask {show(-prior.values[0])} or less"
                raise InputError(f'agent "{name}" {cure}.')
        return self.runs[self.instance.index_of(position or 0 for position in positions)]

    def _data(self) -> dict[str, Any]:
        keys = ("ex_post_monotone", "witness", "order", "notes", "warnings", "runs")
        return study_data({key: getattr(self, key) for key in keys})

    def _view(self) -> View:
        return View(describe_recursion, self.instance.priors, are_asks=self.instance.market._are_asks)


@checked
def iron_recursively(
    instance: Subject, order: Iterable[Number] | None = None, *, max_profiles: int = MAX_PROFILES
) -> RecursiveIroning:
    """From each profile, iron one agent's curve after another until all are monotone, and judge the resulting rule.

    Each step takes the first agent in `order` whose curve falls. By default that is the last, as in the paper.
    """
    instance = as_instance(instance)
    agents = range(instance.agents)
    turns = tuple(whole(at, 0, "an entry of order") for at in listed(agents[::-1] if order is None else order, "order"))
    if sorted(turns) != list(agents):
        raise InputError(f"order must list each agent's index once, from 0 to {agents[-1]}.")
    study = tabulated(instance, max_profiles)
    procedure = _Procedure(study)
    runs = tuple(procedure.run(positions, turns) for positions in product(*map(range, instance.shape)))
    return RecursiveIroning(
        instance, turns, runs, _largest_fall(instance, runs), study.report.notes, study.report.warnings
    )


class _Procedure:
    """Runs from different profiles meet the same curves, so each is computed once."""

    def __init__(self, study: Tabulated) -> None:
        self._instance = study.instance
        self._served = [column.fractions() for column in study.rule.quantities]
        self._curve = cache(self._curve_against)

    def run(self, positions: Sequence[int], order: Sequence[int]) -> Run:
        priors = self._instance.priors
        blocks: list[Blocks] = [tuple((at,) for at in range(len(prior))) for prior in priors]
        steps: list[Step] = []
        while True:  # Each step merges blocks, so this ends.
            cube = [next(block for block in runs if at in block) for runs, at in zip(blocks, positions, strict=True)]
            curves = [
                self._curve(agent, runs, (*cube[:agent], *cube[agent + 1 :])) for agent, runs in enumerate(blocks)
            ]
            agent = next((agent for agent in order if not is_monotone(curves[agent])), None)
            if agent is None:
                bids = tuple(prior.values[at] for prior, at in zip(priors, positions, strict=True))
                return Run(bids, tuple(steps), tuple(curve[at] for curve, at in zip(curves, positions, strict=True)))
            masses, curve = priors[agent].probabilities, curves[agent]
            blocks[agent] = _merged(blocks[agent], masses, curve)
            steps.append(Step(agent, curve, blocks[agent], average_within(blocks[agent], masses, curve)))

    def _curve_against(self, agent: int, own: Blocks, others: Blocks) -> Curve:
        """What `agent` gets at each value, redrawn within `own`, when each other agent is drawn from its one block."""
        priors, shape = self._instance.priors, self._instance.shape
        sums, total = [ZERO] * shape[agent], 0
        stride = math.prod(shape[agent + 1 :])
        for positions in product(*others[:agent], (0,), *others[agent:]):
            start, weight = 0, 1
            for prior, at in zip(priors, positions, strict=True):
                start, weight = start * len(prior) + at, weight * prior.weights[at]
            sums = [part + weight * self._served[agent][start + at * stride] for at, part in enumerate(sums)]
            total += weight
        return average_within(own, priors[agent].probabilities, [part / total for part in sums])


def _merged(blocks: Blocks, masses: Curve, curve: Curve) -> Blocks:
    """Iron a curve that is flat on `blocks`, taking each block as one value: what was redrawn stays redrawn."""
    totals = [sum((masses[at] for at in block), ZERO) for block in blocks]
    groups = ironing_blocks(totals, [curve[block[0]] for block in blocks])
    return tuple(tuple(at for place in group for at in blocks[place]) for group in groups)


def _largest_fall(instance: Instance, runs: Sequence[Run]) -> Fall | None:
    falls = []
    for agent in range(instance.agents):
        rises = along(Rationals.of([run.allocation[agent] for run in runs]), instance.shape, agent).rises(axis=1)
        if (rise := rises.at(index := int(rises.numerators.argmin()))) < 0:
            falls.append((rise, Fall(agent, runs[index - math.prod(instance.shape[agent + 1 :])], runs[index])))
    return min(falls, key=lambda fall: fall[0])[1] if falls else None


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
            list_cell(step.curve),
            blocks_text(instance.priors[step.agent].values, step.blocks),
            list_cell(step.ironed_curve),
        ]
        for number, step in enumerate(run.steps, start=1)
    ]
    title = f"At bids {spell_bid(run.bids)}: {spell_all(run.allocation)} after {counted(len(rows), 'step')}"
    if rows:
        caption = f"The steps of recursive ironing at the bids {spell_bid(run.bids)}."
        yield Grid(title, ["step", "agent", "curve", "blocks", "ironed curve"], rows, caption=caption)
    else:
        yield Paragraph(title, "strong")
