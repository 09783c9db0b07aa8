"""What an algorithm may return, the one form in which the package holds that, and a table of such answers."""

import numbers
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from exactbic.model.arrays import Rationals
from exactbic.rational import ONE, ZERO

Bids: TypeAlias = tuple[Fraction, ...]
Allocation: TypeAlias = tuple[Fraction, ...]
"""One non-negative quantity per agent."""


@dataclass(slots=True)  # Not frozen: algorithms make one per call, and freezing would triple that cost.
class Outcome:
    """An allocation with payments.

    `allocation` is a set of winners' indices or a sequence of one quantity per agent. `payments` is a sequence, or a
    mapping by index in which an agent that is left out pays nothing. `burned` is how much of the payments the seller
    does not keep.
    """

    allocation: Set[int] | Sequence[Any]
    payments: Sequence[Any] | Mapping[int, Any] | None = None
    burned: Any = 0

    def __hash__(self) -> int:
        """It can be a key of the mapping that makes a `Lottery`."""
        return hash(frozenset(self.allocation))


@dataclass(frozen=True, init=False)
class Lottery:
    """A random answer: `(probability, answer)` pairs in either order, or a mapping from answers to probabilities."""

    branches: tuple[tuple[Any, Any], ...]

    def __init__(self, branches: Iterable[tuple[Any, Any]] | Mapping[Any, Any]) -> None:
        pairs = _pairs_in(branches) if isinstance(branches, Mapping) else branches
        ordered = tuple((a, b) if isinstance(a, numbers.Number | Decimal | str) else (b, a) for a, b in pairs)
        object.__setattr__(self, "branches", ordered)

    @classmethod
    def uniform(cls, answers: Iterable[Any]) -> "Lottery":
        """Each of `answers` with the same probability."""
        choices = list(answers)
        return cls((Fraction(1, len(choices)), answer) for answer in choices)


def _pairs_in(lottery: Mapping[Any, Any]) -> Iterable[tuple[Any, Any]]:
    """Where an answer is a number too, the probability must come first. {1/3: 0, 2/3: 1} has it there already."""
    if not all(isinstance(chance, numbers.Number) for chance in lottery.values()):
        return lottery.items()
    are_indices = all(isinstance(entry, numbers.Integral) for entry in lottery.values())
    if are_indices and all(isinstance(key, numbers.Number) for key in lottery) and sum(lottery) == 1:
        return lottery.items()
    return zip(lottery.values(), lottery, strict=True)


@dataclass(frozen=True)
class Chance:
    """One allocation of a lottery, as an algorithm would return it."""

    probability: Fraction
    allocation: Any


@dataclass(frozen=True, slots=True)
class Returned:
    """Something of any form that an algorithm returned. Two are equal if no code could tell them apart."""

    key: Hashable
    sample: Any = field(compare=False)
    """A copy of it. A user's code is given copies of this, and never the sample itself."""
    is_read: bool = field(compare=False)
    """Whether it was also read as an allocation."""


class Branch(NamedTuple):
    """One result of an algorithm's random draws. `payments` is None where it set none."""

    probability: Fraction
    allocation: Allocation
    payments: tuple[Fraction, ...] | None


class Answer(NamedTuple):
    """All that an algorithm does at one profile: distinct branches, sorted, whose probabilities add up to 1."""

    branches: tuple[Branch, ...]
    floats: bool = False
    """Whether a float was read on the way."""
    burned: Fraction = ZERO
    """The mean over the branches."""
    outcomes: tuple[tuple[Fraction, Returned], ...] = ()
    """For a utility of the user's own: each distinct thing that was returned, with its probability."""

    @property
    def content(self) -> object:
        """All that must be equal for two answers to be the same."""
        return self.branches, self.burned, self.outcomes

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
    outcomes: dict[Returned, Fraction] = {}
    floats, burned = False, ZERO
    for weight, answer in parts:
        floats |= answer.floats
        if answer.burned:
            burned += weight * answer.burned
        for chance, outcome in answer.outcomes:
            outcomes[outcome] = outcomes.get(outcome, ZERO) + weight * chance
        for chance, allocation, payments in answer.branches:
            key = (allocation, payments or ())
            chances[key] = chances.get(key, ZERO) + weight * chance
    branches = (Branch(chance, x, payments or None) for (x, payments), chance in sorted(chances.items()) if chance)
    return Answer(tuple(branches), floats, burned, tuple((chance, each) for each, chance in outcomes.items() if chance))


@dataclass(frozen=True, eq=False)
class Table:
    """The distinct `answers`, and for each profile, in lexicographic order, the index of its own among them."""

    answers: Sequence[Answer]
    indices: NDArray[np.int32]

    @classmethod
    def join(cls, parts: Sequence["Table"]) -> "Table":
        """Tables of consecutive profiles, end to end, with each answer kept once and in order of first use."""
        places: dict[Answer, int] = {}
        indices = []
        for part in parts:
            renumbered = np.zeros(len(part.answers), dtype=np.int32)
            used, first = np.unique(part.indices, return_index=True)
            for old in used[np.argsort(first)].tolist():
                renumbered[old] = places.setdefault(part.answers[old], len(places))
            indices.append(renumbered[part.indices])
        return cls(tuple(places), np.concatenate(indices))

    def __len__(self) -> int:
        return len(self.indices)

    def __getitem__(self, profile: int) -> Answer:
        return self.answers[int(self.indices[profile])]

    def __iter__(self) -> Iterator[Answer]:
        return map(self.answers.__getitem__, self.indices.tolist())

    def column(self, figure: Callable[[Answer], Fraction]) -> Rationals:
        """`figure` at every profile, computed once for each distinct answer."""
        return Rationals.of([figure(answer) for answer in self.answers])[self.indices]

    def quantities(self, agent: int) -> Rationals:
        return self.column(lambda answer: answer.quantity(agent))

    def payments(self, agent: int) -> Rationals:
        return self.column(lambda answer: answer.payment(agent))

    def where(self, test: Callable[[Answer], bool]) -> NDArray[np.int64]:
        """The profiles whose answers pass `test`, in order."""
        passing = np.array([test(answer) for answer in self.answers], dtype=bool)
        return np.flatnonzero(passing[self.indices])
