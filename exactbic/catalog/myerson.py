"""Myerson's revenue-optimal mechanism, in any setting."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from exactbic.calling.algorithm import Algorithm
from exactbic.catalog.ranking import Ranking
from exactbic.catalog.slots import SingleItem
from exactbic.curves.ironing import ironed_virtual_values, virtual_values
from exactbic.errors import InputError
from exactbic.model.distribution import Distribution
from exactbic.model.outcome import Allocation, Bids
from exactbic.model.setting import Setting
from exactbic.rational import ONE


class _Scores:
    """Each agent's virtual value at any bid."""

    def __init__(self, priors: Sequence[Distribution], ironed: bool) -> None:
        self.priors = tuple(priors)
        curves = {prior: (ironed_virtual_values if ironed else virtual_values)(prior) for prior in set(priors)}
        self._curves = [curves[prior] for prior in priors]

    def virtual_value(self, bid: Fraction, agent: int) -> Fraction:
        """A bid below the support counts as negative, so it loses wherever an agent can be left out for free."""
        position, curve = self.priors[agent].position(bid), self._curves[agent]
        return min(-ONE, *curve) if position is None else curve[position]

    def __call__(self, bid: Fraction, agent: int) -> Fraction | None:
        score = self.virtual_value(bid, agent)
        return score if score >= 0 else None


@dataclass
class VirtualSurplusMaximizer:
    """The setting's optimum at the virtual values.

    The optimum sees nothing but those numbers, so bids with the same ironed virtual value are treated alike. Breaking
    their ties by the bid would lose revenue.
    """

    ironed: bool

    def __post_init__(self) -> None:
        self._latest = _Scores((), self.ironed)

    def __call__(self, bids: Bids, priors: Sequence[Distribution], setting: Setting | None = None) -> Allocation:
        scores = self._latest
        if scores.priors != tuple(priors):  # Comparing the same objects costs nothing, where hashing them would.
            scores = self._latest = _Scores(priors, self.ironed)
        return (setting or SingleItem()).optimum([scores.virtual_value(bid, at) for at, bid in enumerate(bids)])

    def as_ranking(self, priors: Sequence[Distribution]) -> Ranking:
        """The same rule, for a single item, units or positions."""
        return Ranking(_Scores(priors, self.ironed), None, "first", None)


def myerson(ironed: bool = True) -> Algorithm:
    """Maximize ironed virtual value less cost. With Myerson's payments, no BIC and IR mechanism has a higher profit.

    With `ironed` false it maximizes the virtual values as they are, and need not be monotone. Without a setting there
    is one item.
    """
    if not isinstance(ironed, bool):
        raise InputError("ironed must be true or false.")
    return Algorithm(VirtualSurplusMaximizer(ironed))
