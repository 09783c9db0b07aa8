"""Welfare maximization in any setting, with and without Clarke's payments."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from exactbic.calling.algorithm import Algorithm
from exactbic.errors import InputError, LimitError, suggestion
from exactbic.model.distribution import Distribution
from exactbic.model.outcome import Allocation, Bids, Outcome
from exactbic.model.preferences import worth_of
from exactbic.model.setting import MAX_CANDIDATES, Setting, every_option
from exactbic.model.types import TypedSetting, shares
from exactbic.rational import ZERO, dot

_PIVOTS = ("lowest", "absent")


@dataclass(frozen=True)
class WelfareMaximizer:
    """The setting's own optimum. If `charges`, each agent pays the welfare that its bid takes from the others."""

    charges: bool
    leaves_sellers_out: bool = False

    def reads_priors(self, lowest: Fraction) -> bool:
        """Whether its answers depend on the priors, if no value is below `lowest`. Only a seller's pivot does."""
        return self.charges and lowest < 0

    def for_types(self, setting: Setting | None) -> "TypedWelfareMaximizer":
        if not isinstance(setting, TypedSetting):
            raise InputError("that built-in needs a value for each item or outcome, and a setting that lists those.")
        if self.leaves_sellers_out:
            raise InputError('pivot = "absent" needs one value for each agent. With types, remove it.')
        return TypedWelfareMaximizer(setting, charges=self.charges)

    def __call__(self, bids: Bids, setting: Setting, priors: Sequence[Distribution]) -> Outcome:
        allocation = setting.optimum(bids)
        if not self.charges:
            return Outcome(allocation)
        welfare = setting.optimal_welfare(bids)
        payments = []
        for agent, prior in enumerate(priors):
            pivot = min(ZERO, prior.values[0])
            if pivot < 0 and self.leaves_sellers_out:
                without = _welfare_without(agent, bids, setting)
            elif not allocation[agent] and bids[agent] >= pivot:  # Lowering a loser's bid leaves the optimum as it is.
                without = welfare
            else:
                without = setting.optimal_welfare((*bids[:agent], pivot, *bids[agent + 1 :]))
            payments.append(without - (welfare - worth_of(bids[agent], allocation[agent])))
        return Outcome(allocation, payments)


class TypedWelfareMaximizer:
    """The first allocation of the highest welfare. If it `charges`, each pays what its bid takes from the rest."""

    def __init__(self, setting: TypedSetting, *, charges: bool) -> None:
        self._setting, self.charges = setting, charges
        self._options: dict[int, list[tuple[Allocation, Fraction]]] = {}
        """By the number of agents."""

    def for_types(self, setting: TypedSetting) -> "TypedWelfareMaximizer":
        return self if setting == self._setting else TypedWelfareMaximizer(setting, charges=self.charges)

    def __call__(self, bids: Sequence[Sequence[Fraction]]) -> Outcome:
        if len(bids) not in self._options:
            self._options[len(bids)] = every_option(self._setting, len(bids))
        options = self._options[len(bids)]
        worths = [list(map(self._setting.worth, bids, shares(x, len(bids[0])))) for x, _ in options]
        welfares = [sum(row, ZERO) - cost for row, (_, cost) in zip(worths, options, strict=True)]
        best = welfares.index(max(welfares))
        allocation = self._setting.written(options[best][0])
        if not self.charges:
            return Outcome(allocation)
        payments = []
        for agent in range(len(bids)):
            of_others = [welfare - row[agent] for welfare, row in zip(welfares, worths, strict=True)]
            payments.append(max(of_others) - of_others[best])
        return Outcome(allocation, payments)


def _welfare_without(agent: int, bids: Bids, setting: Setting) -> Fraction:
    """The best welfare among the allocations that give `agent` nothing."""
    options = setting.options(len(bids), MAX_CANDIDATES)
    if options is None:
        raise LimitError(f'pivot = "absent" tries every allocation, and the setting has more than {MAX_CANDIDATES:,}.')
    welfares = [dot(bids, allocation) - cost for allocation, cost in options if not allocation[agent]]
    if not welfares:
        raise InputError(f'no allocation leaves out the seller at index {agent}. Use pivot = "lowest".')
    return max(welfares)


def optimal() -> Algorithm:
    """An allocation of the highest welfare."""
    return Algorithm(WelfareMaximizer(charges=False))


def vcg(pivot: str = "lowest") -> Algorithm:
    """The optimum with Clarke's payments, truthful in dominant strategies.

    A buyer's pivot is the optimum with its bid set to 0. A seller's is the optimum at its "lowest" value, which is its
    highest cost: that is defined even where it cannot be left out. The textbook's is the optimum with it "absent".
    """
    if pivot not in _PIVOTS:
        raise InputError(f'pivot cannot be "{pivot}". {suggestion(str(pivot), _PIVOTS)}')
    return Algorithm(WelfareMaximizer(charges=True, leaves_sellers_out=pivot == "absent"))
