"""The largest quantity, settled before the first sample: an interval whose range followed them would not hold."""

from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

from exactbic.calling.coins.draws import Coins
from exactbic.calling.instance import Instance
from exactbic.errors import AlgorithmError, InputError, LimitError
from exactbic.model.outcome import Allocation
from exactbic.rational import ONE, Number, rational, show
from exactbic.sampled.mechanism import at_most
from exactbic.sampled.sampler import offer


class Listing(NamedTuple):
    max_quantity: Fraction
    complete: bool
    """Whether every allocation that the algorithm can return was seen, and is feasible and within that."""
    calls: int


def list_allocations(instance: Instance, max_quantity: Number | None, budget: int) -> Listing:
    """Look at all that the algorithm can return, if that takes at most `budget` calls.

    The largest quantity is the one that is given, or else the largest that was listed, and at least 1.
    """
    most = None if max_quantity is None else rational(max_quantity, "the largest quantity")
    if most is not None and most <= 0:
        raise InputError(f"the largest quantity is {show(most)}, but must be above 0.")
    if instance.profiles > budget:
        return Listing(most or ONE, complete=False, calls=0)
    allocations, complete, calls = _list(instance, budget)
    most = most or max([ONE, *map(max, allocations)])
    for allocation in allocations:
        offer(instance, at_most(allocation, most))
    return Listing(most, complete, calls)


def _list(instance: Instance, budget: int) -> tuple[list[Allocation], bool, int]:
    """The allocations that were seen, whether those are all, and the calls that it took."""
    allocations: list[Allocation] = []
    calls = 0

    def run(coins: Coins) -> None:
        nonlocal calls
        calls += 1
        allocations.append(instance.draw(instance.bids_at(coins.pick(instance.profiles)), coins).allocation)

    # Draws that cannot be listed can still be sampled, and a fault in the code shows again when they are.
    with suppress(LimitError, AlgorithmError), instance.watch.opened():
        instance.watch.paths(run, budget)
        return allocations, True, calls
    return allocations, False, calls
