"""A small instance that has what a user's case may lack.

A case may never reach a fault: second price needs no ironing, and uniform priors hide a draw that ignores the masses.
This one has unequal masses, close values, rules that fall, and values at which an agent is never served or always.
Two agents have one prior and different rules.
"""

from fractions import Fraction

from exactbic.calling.instance import Instance
from exactbic.catalog import Sets
from exactbic.model.distribution import Distribution
from exactbic.model.outcome import Allocation, Bids
from exactbic.rational import ONE, rationals

_PRIORS = (
    Distribution([1, 2, 30, 45, 64], weights=[1, 2, 8, 1, 1]),
    Distribution([8, 40, 41], weights=[1, 2, 4]),
    Distribution([8, 40, 41], weights=[1, 2, 4]),
)
_WINNERS = {
    1: ("", "", "B"),
    2: ("", "B", "B"),
    30: ("AB", "A", "A"),
    45: ("B", "", "B"),
    64: ("", "B", "AB"),
}
"""Whether the first agent, A, and the second, B, are served: by A's value, and then by B's. The third always is."""
_COSTS = {(0, 0, 0): 0, (0, 0, 1): 2, (0, 1, 1): 1, (1, 0, 1): 20, (1, 1, 1): 10}
"""The dearer of two allocations is at times the first in order, so that the least is not the cheapest by accident."""


def fixture(*, quantity: Fraction = ONE, costs: bool = False) -> Instance:
    """The first two agents get `quantity` if they are served, and the third gets 1."""

    def algorithm(bids: Bids) -> Allocation:
        winners = _WINNERS[int(bids[0])][_PRIORS[1].values.index(bids[1])]
        return (quantity * ("A" in winners), quantity * ("B" in winners), ONE)

    setting = Sets([rationals(each, "allocation") for each in _COSTS], rationals(_COSTS.values(), "costs"))
    return Instance(_PRIORS, algorithm, setting if costs else None)
