"""Float constants that meet a bid where the watch cannot see it: as a key, or beside a Decimal or a fast rational."""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from typing import Any

from exactbic.calling.answers.likeness import same_lotteries
from exactbic.calling.instance import Instance
from exactbic.calling.tabulating import Rows
from exactbic.calling.watching.watch import FLOAT_CURE
from exactbic.errors import AlgorithmError
from exactbic.model.outcome import Answer
from exactbic.model.types import Type, parameters, with_each_parameter
from exactbic.rational import rational, show

ROUNDING = Fraction(1, 10**9)
_MOST_CONSTANTS = 16
_PROFILES_EACH = 24


def is_close(first: Answer, second: Answer, scale: Fraction = ROUNDING) -> bool:
    """Whether two answers differ by no more than the rounding of their own numbers, or of numbers of size `scale`.

    This never decides a verdict, only whether to refuse or to warn.
    """
    if not same_lotteries(_samples(first), _samples(second), partial(_within_rounding, scale)):
        return False
    places = range(len(first.branches[0].allocation))
    payers = range(max(len(branch.payments or ()) for branch in (*first.branches, *second.branches)))
    pairs = [(first.quantity(place), second.quantity(place)) for place in places]
    pairs += [(first.payment(agent), second.payment(agent)) for agent in payers]
    pairs.append((first.burned, second.burned))
    return all(_within_rounding(scale, *pair) for pair in pairs)


def _within_rounding(scale: Fraction, first: object, second: object) -> bool:
    one, other = rational(first), rational(second)
    return abs(one - other) <= ROUNDING * max(abs(one), abs(other), scale)


def _samples(answer: Answer) -> list[tuple[Fraction, Any]]:
    return [(chance, outcome.sample) for chance, outcome in answer.outcomes]


def check_float_constants(instance: Instance, rows: Rows) -> None:
    """Refuse code that tells a value from a float constant of its own that is written the same way."""
    reachable, numbers = instance.watch.reachable, instance.algorithm.numbers
    if numbers not in ("decimal", "fast") and not (numbers == "fraction" and reachable.hashes_floats):
        return
    for value, constant in list(_near_misses(instance))[:_MOST_CONSTANTS]:
        holders = [
            (agent, own)
            for agent, prior in enumerate(instance.priors)
            for own in prior.values
            if value in parameters(own)
        ]
        for turn, row in enumerate(rows[:_PROFILES_EACH]):
            bids = list(instance.bids_of(row))
            holder, own = holders[turn % len(holders)]
            bids[holder] = own
            nudged = [_replaced(bid, value, Fraction(constant)) for bid in bids]
            if not is_close(instance.answer(bids), instance.answer(nudged)):
                where = f" ({reachable.floats[constant]})" if reachable.floats[constant] else ""
                raise AlgorithmError(
                    f"{instance.subject}'s float {constant!r}{where} is not quite the value {show(value)}, and its "
                    f"answer at bids {instance.show_bids(bids)} turns on that. {FLOAT_CURE}"
                )


def _replaced(bid: Type, old: Fraction, new: Fraction) -> Any:
    return with_each_parameter(lambda value: new if value == old else value, bid)


def _near_misses(instance: Instance) -> Iterator[tuple[Fraction, float]]:
    """Each value with the float in the code that prints as it does, where the two are not equal."""
    values = {value for prior in set(instance.priors) for own in prior.values for value in parameters(own)}
    for constant in instance.watch.reachable.floats:
        if math.isfinite(constant) and (value := rational(constant)) in values and value != Fraction(constant):
            yield value, constant
