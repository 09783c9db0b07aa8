"""Checking what an algorithm returned, and putting it in the one standard form."""

import numbers
import reprlib
from collections.abc import Iterable, Mapping, Set
from fractions import Fraction
from typing import Any

from exactbic.errors import InputError
from exactbic.model.outcome import Allocation, Answer, Branch, Lottery, Outcome, mix, serving
from exactbic.rational import ONE, ZERO, is_float, listed, rational, show


def read_answer(returned: object, agents: int) -> Answer:
    """Check what an algorithm returned, and put it in the one standard form."""
    if isinstance(returned, Lottery):
        return _read_lottery(returned, agents)
    outcome = (returned.allocation, returned.payments) if isinstance(returned, Outcome) else (returned, None)
    allocation, floats = _read_allocation(outcome[0], agents)
    if outcome[1] is None:
        return Answer((Branch(ONE, allocation, None),), floats)
    payments, float_payments = _read_vector(outcome[1], agents, "payments")
    return Answer((Branch(ONE, allocation, payments),), floats or float_payments)


def _read_lottery(lottery: Lottery, agents: int) -> Answer:
    parts = [(rational(chance, "a probability"), read_answer(answer, agents)) for chance, answer in lottery.branches]
    if any(chance < 0 for chance, _ in parts):
        raise InputError("the lottery has a negative probability.")
    if (total := sum((chance for chance, _ in parts), ZERO)) != 1:
        raise InputError(f"the lottery's probabilities add up to {show(total)}, not 1. Write Fraction(1, 3) for 1/3.")
    answer = mix(parts)
    return Answer(answer.branches, answer.floats or any(is_float(chance) for chance, _ in lottery.branches))


def _read_allocation(allocation: object, agents: int) -> tuple[Allocation, bool]:
    if isinstance(allocation, Set):
        return serving((_read_index(winner, agents, "a winner") for winner in allocation), agents), False
    if isinstance(allocation, str | bytes) or not isinstance(allocation, Iterable):
        raise InputError(
            f"{reprlib.repr(allocation)} is no allocation. Return a set of winners' indices such as {{0}}, "
            "a list of one quantity per agent, an Outcome or a Lottery."
        )
    quantities, floats = _read_vector(allocation, agents, "allocation")
    if any(quantity.numerator < 0 for quantity in quantities):
        raise InputError("the allocation has a negative quantity. Model a seller by a negative value.")
    return quantities, floats


def _read_vector(entries: object, agents: int, name: str) -> tuple[tuple[Fraction, ...], bool]:
    if isinstance(entries, Mapping):
        given = {_read_index(agent, agents, f"a key of the {name}"): entry for agent, entry in entries.items()}
        entries = [given.get(agent, ZERO) for agent in range(agents)]
    row = listed(entries, f"the {name}")
    if len(row) != agents:
        raise InputError(
            f"the {name} has length {len(row)}, and there are {agents} agents. "
            "A list holds one entry per agent; winners' indices go in a set, and payments by index in a dict."
        )
    read = tuple(_read_entry(entry, name) for entry in row)
    return read, any(type(entry) not in (int, Fraction) and is_float(entry) for entry in row)


def _read_entry(entry: Any, name: str) -> Fraction:
    if (type(entry) is int and entry in (0, 1)) or type(entry).__name__ == "bool":  # numpy has a bool of its own
        return ONE if entry else ZERO
    return rational(entry, f"an entry of the {name}")


def _read_index(agent: Any, agents: int, name: str) -> int:
    if isinstance(agent, bool) or not isinstance(agent, numbers.Integral) or not 0 <= int(agent) < agents:
        raise InputError(f"{name} is {reprlib.repr(agent)}, but agents' indices run from 0 to {agents - 1}.")
    return int(agent)
