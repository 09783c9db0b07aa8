"""The expectation of any objective, before and after ironing (Appendix D)."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from typing import TypeAlias

from exactbic.arguments import checked
from exactbic.calling.failures import guarded
from exactbic.data import context
from exactbic.display.notation import spell, spell_bid
from exactbic.display.outline import (
    FEW_ROWS,
    Cell,
    Grid,
    Outline,
    Paragraph,
    closing_notes,
    verdict_line,
    warning_lines,
)
from exactbic.display.views import Shown, View
from exactbic.errors import InputError, LimitError
from exactbic.formats.cases.subject import Subject, as_instance
from exactbic.model.outcome import Allocation, Answer, Bids, Branch, mix
from exactbic.rational import ZERO, Number, dot, is_float, rational, show, show_all
from exactbic.studies.tabulation import MAX_PROFILES, Tabulated, tabulated

Objective: TypeAlias = Callable[[Bids, Allocation], Number]
"""A figure of the true values and one allocation."""

MAX_EVALUATIONS = 10**7

_FLOATS = "The objective gave floats. Each was read as the decimal that prints it."


def makespan(values: Bids, allocation: Allocation) -> Fraction:
    """When the last machine finishes. A quantity is the length of a machine's jobs.

    A value is a machine's speed. Where all are sellers, a cost is a machine's time for a unit of work.
    """
    if max(values) <= 0:
        return max(-value * load for value, load in zip(values, allocation, strict=True))
    if (slowest := min(values)) <= 0:
        raise InputError(f"makespan takes values as speeds, and {show(slowest)} is not positive.")
    return max(load / speed for speed, load in zip(values, allocation, strict=True))


def egalitarian(values: Bids, allocation: Allocation) -> Fraction:
    """The value served to the agent that is served least."""
    return min(value * quantity for value, quantity in zip(values, allocation, strict=True))


@dataclass(frozen=True)
class ProfileObjective:
    """The objective at one profile of values, in expectation over the mechanism's coins."""

    values: Bids
    probability: Fraction
    algorithm: Fraction
    ironed: Fraction


@dataclass(frozen=True)
class Expectations(Shown):
    algorithm: Fraction
    ironed: Fraction
    profiles: tuple[ProfileObjective, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...] = ()
    _are_asks: bool = context(False)

    def _view(self) -> View:
        return View(describe_objective, are_asks=self._are_asks)


@checked
def compare_objective(
    instance: Subject,
    objective: Objective,
    *,
    max_profiles: int = MAX_PROFILES,
    max_evaluations: int = MAX_EVALUATIONS,
) -> Expectations:
    """The mean of `objective(values, allocation)` under the algorithm and under its ironing.

    The objective need not be linear: it is given each allocation that can occur, never their mean.
    """
    instance = as_instance(instance)
    if not callable(objective):
        raise InputError("the objective must be a function of the values and an allocation.")
    study = tabulated(instance, max_profiles)
    answers = list(map(_unpriced, study.rule.table.answers))
    given = [answers[index] for index in study.rule.table.indices.tolist()]
    masses = [math.prod(row, start=Fraction(1)) for row in product(*(p.probabilities for p in instance.priors))]
    redrawn = _redrawn_answers(study, given, masses)
    if (evaluations := sum(len(answer.branches) for answer in redrawn)) > max_evaluations:
        raise LimitError(
            f"the objective would be evaluated {evaluations:,} times, and the limit is {max_evaluations:,}. "
            "Raise it with --max-evaluations, or use fewer agents or values."
        )
    rows, floats = [], False
    for index, (mass, before, after) in enumerate(zip(masses, given, redrawn, strict=True)):
        values, figures = instance.bids_at(index), {}
        for _, allocation, _ in after.branches:  # A bid can be redrawn as itself, so these include `before`'s.
            figures[allocation], rounded = _evaluate(objective, values, allocation)
            floats |= rounded
        means = (sum((chance * figures[x] for chance, x, _ in side.branches), ZERO) for side in (before, after))
        rows.append(ProfileObjective(values, mass, *means))
    return Expectations(
        algorithm=dot(masses, (row.algorithm for row in rows)),
        ironed=dot(masses, (row.ironed for row in rows)),
        profiles=tuple(rows),
        notes=(*study.report.notes, *[_FLOATS] * floats),
        warnings=study.report.warnings,
        _are_asks=instance.market._are_asks,
    )


def _unpriced(answer: Answer) -> Answer:
    return Answer(tuple(Branch(chance, allocation, None) for chance, allocation, _ in answer.branches))


def _redrawn_answers(study: Tabulated, answers: list[Answer], masses: list[Fraction]) -> list[Answer]:
    """The ironed algorithm's lottery at each profile. Profiles in the same blocks share one."""
    labels = ([block[0] for block in agent.blocks for _ in block] for agent in study.report.agents)
    cells = list(product(*labels))
    members: dict[tuple[int, ...], list[int]] = {}
    for index, cell in enumerate(cells):
        members.setdefault(cell, []).append(index)
    lotteries = {}
    for cell, indices in members.items():
        total = sum(masses[index] for index in indices)
        lotteries[cell] = mix((masses[index] / total, answers[index]) for index in indices)
    return [lotteries[cell] for cell in cells]


def _evaluate(objective: Objective, values: Bids, allocation: Allocation) -> tuple[Fraction, bool]:
    """The figure, and whether it came as a float. A yes or no counts as 1 or 0, so that its mean is a probability."""

    def read() -> tuple[Fraction, bool]:
        figure = objective(values, allocation)
        return rational(int(figure) if isinstance(figure, bool) else figure, "its result"), is_float(figure)

    return guarded(
        read, lambda: f"the objective failed at values {show_all(values)} and allocation {show_all(allocation)}"
    )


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
    header = ["values", "probability", "algorithm", "ironed"]
    caption = f"The mean of {name} at each profile, before and after ironing, with the largest effect first."
    yield Grid("The largest effect first", header, rows, on_screen=FEW_ROWS, caption=caption)
    yield from closing_notes(found.notes, {})
