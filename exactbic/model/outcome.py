"""What an algorithm may return, and the one form in which the rest of the package sees it."""

import numbers
import reprlib
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from exactbic.errors import InputError
from exactbic.rational import ONE, ZERO, is_float, listed, rational, show

Bids: TypeAlias = tuple[Fraction, ...]
Allocation: TypeAlias = tuple[Fraction, ...]
"""One non-negative quantity per agent."""


@dataclass(slots=True)  # Not frozen: algorithms make one per call, and freezing would triple that cost.
class Outcome:
    """An allocation with payments.

    `allocation` is a set of winners' indices or a sequence of one quantity per agent. `payments` is a sequence, or a
    mapping by index in which an agent that is left out pays nothing.
    """

    allocation: Set[int] | Sequence[Any]
    payments: Sequence[Any] | Mapping[int, Any] | None = None

    def __hash__(self) -> int:
        """It can be a key of the mapping that makes a `Lottery`."""
        return hash(frozenset(self.allocation))


@dataclass(frozen=True, init=False)
class Lottery:
    """A random answer: `(probability, answer)` pairs in either order, or a mapping from answers to probabilities."""

    branches: tuple[tuple[Any, Any], ...]

    def __init__(self, branches: Iterable[tuple[Any, Any]] | Mapping[Any, Any]) -> None:
        pairs = branches.items() if isinstance(branches, Mapping) else branches
        ordered = tuple((a, b) if isinstance(a, numbers.Number | Decimal | str) else (b, a) for a, b in pairs)
        object.__setattr__(self, "branches", ordered)

    @classmethod
    def uniform(cls, answers: Iterable[Any]) -> "Lottery":
        """Each of `answers` with the same probability."""
        choices = list(answers)
        return cls((Fraction(1, len(choices)), answer) for answer in choices)


class Branch(NamedTuple):
    """One way in which an algorithm's coins can fall. `payments` is None where it set none."""

    probability: Fraction
    allocation: Allocation
    payments: tuple[Fraction, ...] | None


class Answer(NamedTuple):
    """All that an algorithm does at one profile: distinct branches, sorted, whose probabilities add up to 1."""

    branches: tuple[Branch, ...]
    floats: bool = False
    """Whether a float was read on the way."""

    def quantity(self, agent: int) -> Fraction:
        """What `agent` expects to get."""
        if len(self.branches) == 1:
            return self.branches[0].allocation[agent]
        return sum((chance * allocation[agent] for chance, allocation, _ in self.branches), ZERO)

    def payment(self, agent: int) -> Fraction:
        """What `agent` expects to pay."""
        if len(self.branches) == 1:
            return payments[agent] if (payments := self.branches[0].payments) else ZERO
        return sum((chance * payments[agent] for chance, _, payments in self.branches if payments), ZERO)


def serving(winners: Iterable[int], agents: int) -> Allocation:
    """The allocation that gives one unit to each of `winners`."""
    allocation = [ZERO] * agents
    for winner in winners:
        allocation[winner] = ONE
    return tuple(allocation)


def winners_of(allocation: Allocation) -> list[int]:
    """The agents that get anything."""
    return [agent for agent, quantity in enumerate(allocation) if quantity]


def mix(parts: Iterable[tuple[Fraction, Answer]]) -> Answer:
    """The answer that is each of `parts` with its probability."""
    chances: dict[tuple[Allocation, tuple[Fraction, ...]], Fraction] = {}
    floats = False
    for weight, answer in parts:
        floats |= answer.floats
        for chance, allocation, payments in answer.branches:
            key = (allocation, payments or ())
            chances[key] = chances.get(key, ZERO) + weight * chance
    ordered = sorted(chances.items())
    return Answer(tuple(Branch(chance, x, payments or None) for (x, payments), chance in ordered if chance), floats)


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
