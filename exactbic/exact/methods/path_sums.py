"""What is kept of the profiles that share a path: their tally, and their table if one is wanted."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import reduce
from operator import mul
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from exactbic.calling.instance import Instance
from exactbic.calling.tabulating import Rows
from exactbic.curves import Curve
from exactbic.exact.methods.tally import Tally, summarize
from exactbic.model.arrays import Rationals
from exactbic.model.chunks import Chunk
from exactbic.model.outcome import Answer, Table
from exactbic.model.rule import Costs, expected_cost
from exactbic.paths.evaluation import as_rationals, distinct_rows, distinct_values, evaluate
from exactbic.paths.expressions import Expression
from exactbic.paths.regions import JointBids, Region, corner_of, earliest_in, joined, profile_in
from exactbic.paths.tree import Path
from exactbic.rational import ZERO


class ScaledSums(NamedTuple):
    """A whole number for each value of one agent, each times `numerator` over `denominator`."""

    sums: NDArray[Any]
    numerator: int
    denominator: int


class Part(Protocol):
    """Some profiles that take one path. Each weighs the product of its values' whole weights."""

    @property
    def total(self) -> int:
        """What they weigh together."""

    def sums(self, expression: Expression, agent: int) -> Iterable[ScaledSums]:
        """Added up, these are the weighted sum of `expression` for each value of `agent`."""

    def corner(self) -> list[int]:
        """Positions that no profile of the part comes before. They are quicker to find than the `earliest`."""

    def earliest(self) -> list[int]:
        """The positions of the profile that comes first in lexicographic order."""


class _Curves:
    """For each agent, a sum for each of its values: whole numbers, kept apart by their denominator."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self._shape = shape
        self._sums: defaultdict[int, dict[int, Any]] = defaultdict(dict)

    def add(self, agent: int, sums: NDArray[Any], numerator: int, denominator: int) -> None:
        own = self._sums[agent]
        own[denominator] = own.get(denominator, 0) + sums.astype(object) * numerator

    def over(self, total: int) -> tuple[Curve, ...]:
        return tuple(self._curve(agent, total) for agent in range(len(self._shape)))

    def _curve(self, agent: int, total: int) -> Curve:
        if not (parts := self._sums.get(agent)):
            return (ZERO,) * self._shape[agent]
        common = math.lcm(*parts)
        sums: Any = sum(part * (common // denominator) for denominator, part in parts.items())
        return tuple(Fraction(number, common * total) if number else ZERO for number in sums.tolist())


class PathSums:
    """Sums over parts. Weights are whole numbers, and are divided by their total at the end."""

    def __init__(self, instance: Instance, costs: Costs) -> None:
        self._instance, self._costs = instance, costs
        self._total = math.prod(sum(prior.weights) for prior in instance.priors)
        self._added = 0
        self._allocation, self._payments = _Curves(instance.shape), _Curves(instance.shape)
        self._cost = ZERO
        self._infeasible: int | None = None
        self._unpriced: int | None = None
        self._priced = self._floats = self._burns = False
        self._covered = True

    @property
    def has_every_profile(self) -> bool:
        return self._added == self._total

    def add(self, path: Path, part: Part) -> None:
        self._added += part.total
        for chance, allocation, payments in path.branches:
            for curves, expressions in ((self._allocation, allocation), (self._payments, payments or ())):
                for agent, expression in enumerate(expressions):
                    if expression.agents or expression.constant:
                        for sums, top, bottom in part.sums(expression, agent):
                            curves.add(agent, sums, top * chance.numerator, bottom * chance.denominator)
        self._add_verdicts(path, part)

    def _add_verdicts(self, path: Path, part: Part) -> None:
        """Note the path's cost, feasibility and kind of payments. These are the same all along it."""
        instance, branches = self._instance, path.example.branches
        self._floats |= path.example.floats
        self._burns |= path.burned.constant != 0
        self._priced |= any(branch.payments for branch in branches)
        if any(paid is None and any(served) for _, served, paid in branches):
            self._unpriced = self._earliest(self._unpriced, part)
        if instance.setting is None:
            return
        if any(self._costs(branch.allocation) is None for branch in branches):
            self._infeasible = self._earliest(self._infeasible, part)
        if cost := expected_cost(path.example, self._costs):
            self._cost += cost * part.total
        self._covered &= all(instance.setting.covers(branch.allocation) for branch in branches)

    def _earliest(self, so_far: int | None, part: Part) -> int:
        instance = self._instance
        if so_far is not None and so_far <= instance.index_of(part.corner()):
            return so_far
        first = instance.index_of(part.earliest())
        return first if so_far is None else min(so_far, first)

    def tally(self) -> Tally:
        return Tally(
            allocation=self._allocation.over(self._total),
            payments=self._payments.over(self._total),
            cost=self._cost / self._total,
            infeasible=self._infeasible,
            priced=self._priced,
            unpriced=self._unpriced,
            floats=self._floats,
            burns=self._burns,
            covered=self._covered,
        )


class WeighedRegion:
    """A region as a `Part`, with the weight of each column of each group. The groups are independent: sums factor."""

    def __init__(self, instance: Instance, region: Region, weights: dict[int, Rationals]) -> None:
        self._instance, self._region, self._weights = instance, region, weights
        self._columns = {group.agents: self._weigh(group) for group in region}
        self.total = math.prod(map(_total, self._columns.values()))

    def corner(self) -> list[int]:
        return corner_of(self._region, self._instance.agents)

    def earliest(self) -> list[int]:
        return earliest_in(self._region, self._instance.agents)

    def _weigh(self, group: JointBids) -> Rationals:
        return reduce(mul, (self._weights[agent][row] for agent, row in zip(group.agents, group.rows, strict=True)))

    def sums(self, expression: Expression, agent: int) -> list[ScaledSums]:
        if expression.constant is not None:
            groups = [(group, self._columns[group.agents]) for group in self._region]
            top, bottom = expression.constant.as_integer_ratio()
        else:
            whole, rest = joined(self._region, expression.agents)
            values = as_rationals(expression, evaluate(expression, whole.positions))
            weights = self._columns.get(whole.agents) or self._weigh(whole)
            groups = [(whole, weights * values), *((group, self._columns[group.agents]) for group in rest)]
            top, bottom = 1, values.denominator
        sums = np.ones(1, dtype=np.int64)  # An agent with one value is in no group.
        for group, column in groups:
            if agent in group.agents:
                sums = column.sum_by(group.rows[group.agents.index(agent)], self._instance.shape[agent]).numerators
            else:
                top *= _total(column)
        return [ScaledSums(sums, top, bottom)]


def _total(column: Rationals) -> int:
    return int(column.sum(0).numerators[0])


def whole_weights(instance: Instance) -> dict[int, Rationals]:
    priors = enumerate(instance.priors)
    return {agent: Rationals.over(prior.weights) for agent, prior in priors if len(prior) > 1}


def tally_rows(instance: Instance, rows: Rows, table: Table, costs: Costs) -> Tally:
    """The tally of any profiles, which are in lexicographic order."""
    masses = (Rationals.of(prior.probabilities)[rows[:, agent]] for agent, prior in enumerate(instance.priors))
    weights = reduce(mul, masses)

    def marginals(columns: Callable[[int], Rationals]) -> tuple[Curve, ...]:
        sizes = enumerate(instance.shape)
        return tuple((columns(agent) * weights).sum_by(rows[:, agent], size).fractions() for agent, size in sizes)

    return summarize(
        instance,
        table,
        costs,
        marginals=marginals,
        mean=lambda column: (column * weights).sum(0).at(0),
        earliest=lambda places: instance.index_of(rows[places[0]].tolist()),
    )


class PathTable:
    def __init__(self, instance: Instance, chunk: Chunk) -> None:
        self._instance = instance
        self._corner = np.array([span.start for span in chunk.spans])
        self._strides = np.cumprod([1, *chunk.shape[:0:-1]])[::-1]
        self._answers: list[Answer] = []
        self._indices = np.full(len(chunk), -1, dtype=np.int32)

    def add(self, path: Path, region: Region) -> None:
        if not path.varying:
            self._fill(self._places(region), [path.example], 0)
            return
        group, rest = joined(region, (agent for expression in path.varying for agent in expression.agents))
        codes = [distinct_values(evaluate(expression, group.positions))[1] for expression in path.varying]
        firsts, which = distinct_rows(codes)
        profiles = (profile_in((group,), self._instance.agents, first) for first in firsts.tolist())
        answers = [path.answer_at(self._instance.bids_of(positions)) for positions in profiles]
        self._fill(self._places((group, *rest)).reshape(group.size, -1), answers, which[:, None])

    def add_called(self, rows: Rows, table: Table) -> None:
        self._fill((rows - self._corner) @ self._strides, table.answers, table.indices)

    def table(self) -> Table:
        assert (self._indices >= 0).all()
        return Table(self._answers, self._indices)

    def _fill(self, places: NDArray[Any], answers: Sequence[Answer], which: Any) -> None:
        self._indices[places] = len(self._answers) + which
        self._answers += answers

    def _places(self, region: Region) -> NDArray[Any]:
        """Where the profiles of `region` stand in the chunk, with the first group changing slowest."""

        def offsets(group: JointBids) -> Any:
            agents = list(group.agents)
            return self._strides[agents] @ (group.rows - self._corner[agents, None])

        return np.asarray(reduce(np.add.outer, map(offsets, region))).ravel()
