"""Strategies in the game that a mechanism defines, where an agent may bid any of its values and further bids."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import TypeAlias

from exactbic.calling.instance import Instance
from exactbic.curves import Curve
from exactbic.errors import InputError, located
from exactbic.rational import ZERO, Number, as_fraction, at_least, listed, rational, show, show_all

Strategy: TypeAlias = Iterable[Number | Mapping[Number, Number]]
"""For each value from the lowest up, a bid, or a mapping from bids to their probabilities."""

Chances: TypeAlias = tuple[Curve, ...]
"""A strategy once read: for each value, the probability of each bid."""


def read_strategies(instance: Instance, strategies: Iterable[Strategy]) -> list[Chances]:
    """Check that there is one strategy for each agent, with a move for each of its values."""
    given = listed(strategies, "strategies")
    if len(given) != instance.agents:
        raise InputError(f"there are {len(given)} strategies for {instance.agents} agents. Give one for each.")
    read = []
    for name, prior, bids, strategy in zip(instance.names, instance.priors, instance.allowed_bids, given, strict=True):
        with located(f'the strategy of agent "{name}": '):
            moves = listed(strategy, "it")
            if len(moves) != len(prior):
                raise InputError(f"it has {len(moves)} bids for the values {show_all(prior.values)}. Give one each.")
            read.append(tuple(_read_move(bids, move) for move in moves))
    return read


def _read_move(bids: Curve, move: object) -> Curve:
    chances: dict[Fraction, Fraction] = dict.fromkeys(bids, ZERO)
    for given, chance in move.items() if isinstance(move, Mapping) else [(move, 1)]:
        if (bid := rational(given, "a bid")) not in chances:
            raise InputError(
                f"it bids {show(bid)}, but a bid must be one of {show_all(bids)}. "
                'To allow more, add a line such as bids = "0..10" under [[agents]].'
            )
        chances[bid] += at_least(chance, 0, "a probability")
    if (total := sum(chances.values(), ZERO)) != 1:
        raise InputError(f'the probabilities at one value add up to {as_fraction(total)}, not 1. Write "1/3" for 0.33.')
    return tuple(chances.values())
