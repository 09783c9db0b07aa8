"""Welfare maximization in any setting, with and without Clarke's payments."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from exactbic.calling.algorithm import Algorithm
from exactbic.model.distribution import Distribution
from exactbic.model.outcome import Bids, Outcome
from exactbic.model.setting import Setting
from exactbic.rational import ZERO


@dataclass(frozen=True)
class WelfareMaximizer:
    """The setting's own optimum. If `charges`, each agent pays the welfare that its bid takes from the others."""

    charges: bool

    def reads_priors(self, lowest: Fraction) -> bool:
        """Whether its answers depend on the priors, if no value is below `lowest`. Only a seller's pivot does."""
        return self.charges and lowest < 0

    def __call__(self, bids: Bids, setting: Setting, priors: Sequence[Distribution]) -> Outcome:
        allocation = setting.optimum(bids)
        if not self.charges:
            return Outcome(allocation)
        welfare = setting.optimal_welfare(bids)
        payments = []
        for agent, prior in enumerate(priors):
            pivot = min(ZERO, prior.values[0])
            if not allocation[agent] and bids[agent] >= pivot:  # Lowering a loser's bid leaves the optimum as it is.
                payments.append(ZERO)
                continue
            absent = (*bids[:agent], pivot, *bids[agent + 1 :])
            payments.append(setting.optimal_welfare(absent) - (welfare - bids[agent] * allocation[agent]))
        return Outcome(allocation, payments)


def optimal() -> Algorithm:
    """An allocation of the highest welfare."""
    return Algorithm(WelfareMaximizer(charges=False))


def vcg() -> Algorithm:
    """The optimum with Clarke's payments, truthful in dominant strategies.

    The pivot is the optimum with the agent's bid set to 0, or for a seller to its highest possible cost. That is
    defined even where the agent cannot be left out.
    """
    return Algorithm(WelfareMaximizer(charges=True))
