"""Anonymous algorithms: one call for each multiset of alike agents' bids, in place of one for each order of them."""

import math
import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from exactbic.calling.checks.repeating import check_repeatable
from exactbic.calling.instance import Instance
from exactbic.calling.tabulating import tabulate_rows
from exactbic.catalog import CostFunction, IndependentSet, Knapsack, Multicast, PublicGood, Sets, SingleMinded
from exactbic.catalog.slots import Slots
from exactbic.curves import Curve
from exactbic.errors import AlgorithmError
from exactbic.exact.methods.tally import Tally, summarize
from exactbic.exact.methods.walk import ProfileSpace
from exactbic.model.arrays import Rationals
from exactbic.model.chunks import Chunk, whole_space
from exactbic.model.outcome import Answer, Branch, Table, mix
from exactbic.model.rule import Costs, expected_cost
from exactbic.model.setting import Setting
from exactbic.rational import ONE

_MEND = "Break ties with a Lottery or rng, or remove anonymous = true."
_SAMPLED = 128


def _interchangeable(setting: Setting | None, first: int, second: int) -> bool:
    """Whether swapping two agents leaves every cost as it is. For a cost function, that is part of the declaration."""
    swap = {first: second, second: first}
    match setting:
        case None | Slots() | PublicGood() | CostFunction():
            return True
        case Knapsack(sizes=roles) | SingleMinded(bundles=roles) | Multicast(terminals=roles):
            return bool(roles[first] == roles[second])
        case IndependentSet():
            return all(setting.clash(swap.get(a, a), swap.get(b, b)) for a, b in setting.edges)
        case Sets():
            costs = dict(zip(setting.allocations, setting.costs or (), strict=True))
            return costs == {tuple(x[swap.get(at, at)] for at in range(len(x))): cost for x, cost in costs.items()}
    return False


def alike_groups(instance: Instance) -> list[list[int]]:
    """The agents, grouped so that those in a group have the same prior and the same part in the setting."""
    groups: list[list[int]] = []
    for agent, prior in enumerate(instance.priors):
        for group in groups:
            if instance.priors[group[0]] == prior and _interchangeable(instance.setting, group[0], agent):
                group.append(agent)
                break
        else:
            groups.append([agent])
    return groups


@dataclass(frozen=True, eq=False)
class Multisets(ProfileSpace):
    """The profiles in which each group's bids rise with the agents' indices. Each stands for all its reorderings."""

    instance: Instance
    method = "symmetry"
    notes = (
        "Assumed: the algorithm is anonymous, as declared, and so is any cost function. "
        "That was tested at every tie and on sampled reorderings, not proved.",
    )

    @cached_property
    def groups(self) -> list[list[int]]:
        return alike_groups(self.instance)

    @cached_property
    def shape(self) -> tuple[int, ...]:
        """How many multisets each group has."""
        return tuple(math.comb(self.instance.shape[group[0]] + len(group) - 1, len(group)) for group in self.groups)

    def run(self, chunk: Chunk, costs: Costs) -> tuple[Tally, Table]:
        instance, rows = self.instance, self._positions(chunk)
        table = tabulate_rows(instance, rows)
        check_repeatable(instance, table, rows.__getitem__, first=chunk.start == 0)
        self._check_ties(rows, table)
        self._check_reorderings(rows, table, costs, random.Random(chunk.start))
        weights = self._weights(rows)

        def marginals(columns: Callable[[int], Rationals]) -> tuple[Curve, ...]:
            curves: dict[int, Curve] = {}
            for group in self.groups:
                size = instance.shape[group[0]]
                first, *rest = ((columns(agent) * weights).sum_by(rows[:, agent], size) for agent in group)
                curves |= dict.fromkeys(group, tuple(total / len(group) for total in sum(rest, first).fractions()))
            return tuple(curves[agent] for agent in range(instance.agents))

        tally = summarize(
            instance,
            table,
            costs,
            marginals=marginals,
            mean=lambda column: (column * weights).sum(0).at(0),
            # A rising order is the first of its reorderings, so the least of these is the first profile of all.
            earliest=lambda places: instance.index_of(min(rows[places].tolist())),
        )
        return tally, table

    def whole_table(self, table: Table) -> Table:
        """The answer at every profile, from those at the multisets."""
        instance = self.instance
        rows = whole_space(instance.shape).positions(np.arange(instance.profiles))
        order, place = np.empty_like(rows), np.zeros(len(rows), dtype=np.int64)
        for group, count in zip(self.groups, self.shape, strict=True):
            order[:, group] = np.array(group)[np.argsort(rows[:, group], axis=1, kind="stable")]
            rising = np.sort(rows[:, group], axis=1)
            place = place * count + sum(self._counts(group, seat)[rising[:, seat]] for seat in range(len(group)))
        kinds, indices = np.unique(np.column_stack([table.indices[place], order]), axis=0, return_inverse=True)
        answers = [_reseated(table.answers[index], seats) for index, *seats in kinds.tolist()]
        return Table.join([Table(answers, indices.astype(np.int32).ravel())])

    def _counts(self, group: Sequence[int], seat: int) -> NDArray[np.int64]:
        """What each position in a seat adds to a multiset's number, in the combinatorial number system."""
        return np.array([math.comb(position + seat, seat + 1) for position in range(self.instance.shape[group[0]])])

    def _positions(self, chunk: Chunk) -> NDArray[np.int64]:
        """A row for each multiset of `chunk`, with each agent's position in its support."""
        rows = np.empty((len(chunk), self.instance.agents), dtype=np.int64)
        left = chunk.start + np.arange(len(chunk))
        for group, count in zip(reversed(self.groups), reversed(self.shape), strict=True):
            left, number = np.divmod(left, count)
            for seat in reversed(range(len(group))):
                counts = self._counts(group, seat)
                rows[:, group[seat]] = np.searchsorted(counts, number, side="right") - 1
                number -= counts[rows[:, group[seat]]]
        return rows

    def _weights(self, rows: NDArray[np.int64]) -> Rationals:
        """The probability of each multiset: a multinomial coefficient times the masses."""
        weights, total = np.ones(len(rows), dtype=object), 1
        for group in self.groups:
            masses = np.array(self.instance.priors[group[0]].weights, dtype=object)
            repeats = np.zeros(len(rows), dtype=np.int64)
            for seat, agent in enumerate(group):
                repeats = np.where(rows[:, agent] == rows[:, group[seat - 1]], repeats + 1, 1)
                weights = weights * masses[rows[:, agent]] * (seat + 1) // repeats.astype(object)
            total *= sum(masses) ** len(group)
        return Rationals(weights, total, int(weights.max()))

    def _check_ties(self, rows: NDArray[np.int64], table: Table) -> None:
        for group in self.groups:
            for columns in (table.quantities, table.payments) if len(group) > 1 else ():
                figures = [columns(agent) for agent in group]
                for seat in range(1, len(group)):
                    first, second = group[seat - 1 : seat + 1]
                    unequal = (rows[:, first] == rows[:, second]) & (
                        (figures[seat] - figures[seat - 1]).numerators != 0
                    )
                    if unequal.any():
                        bids = self.instance.show_bids(self.instance.bids_of(rows[unequal.argmax()]))
                        raise AlgorithmError(
                            f"the algorithm is declared anonymous, but at bids {bids} it treats the tied agents "
                            f'"{self.instance.names[first]}" and "{self.instance.names[second]}" differently. {_MEND}'
                        )

    def _check_reorderings(self, rows: NDArray[np.int64], table: Table, costs: Costs, chooser: random.Random) -> None:
        instance = self.instance
        trials = []
        for place in chooser.choices(range(len(rows)), k=min(_SAMPLED, 8 * len(rows))):
            order = list(range(instance.agents))
            for group in self.groups:
                for seat, agent in zip(group, chooser.sample(group, len(group)), strict=True):
                    order[seat] = agent
            trials.append((place, order))
        reordered = np.array([rows[place][np.argsort(order)] for place, order in trials])

        def figures(answer: Answer, agents: Sequence[int]) -> object:
            feasible = all(costs(branch.allocation) is not None for branch in answer.branches)
            deals = [(answer.quantity(agent), answer.payment(agent)) for agent in agents]
            return feasible, expected_cost(answer, costs), answer.burned, deals

        for (place, order), row, answer in zip(trials, reordered, tabulate_rows(instance, reordered), strict=True):
            if figures(answer, order) != figures(table[place], range(instance.agents)):
                bids, in_order = (instance.show_bids(instance.bids_of(each)) for each in (row, rows[place]))
                raise AlgorithmError(
                    f"the algorithm is declared anonymous, but its outcome or cost at bids {bids} is not that at "
                    f"{in_order} reordered. {_MEND}"
                )


def _reseated(answer: Answer, agents: Sequence[int]) -> Answer:
    """`answer` with what went to each seat given to the agent listed for that seat."""
    seats = sorted(range(len(agents)), key=agents.__getitem__)
    moved = tuple(
        Branch(chance, tuple(served[seat] for seat in seats), paid and tuple(paid[seat] for seat in seats))
        for chance, served, paid in answer.branches
    )
    reseated = answer._replace(branches=moved)
    return mix([(ONE, reseated)]) if len(moved) > 1 else reseated
