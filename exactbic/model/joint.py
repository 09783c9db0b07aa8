"""A prior over whole profiles, under which agents' values may be correlated."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from exactbic.errors import InputError
from exactbic.model.distribution import Distribution
from exactbic.model.records import Record, like
from exactbic.model.types import Profile, Type, Types, form_of, merged, prior_on, read_type
from exactbic.rational import Number, listed, over_common_denominator


@dataclass(frozen=True, init=False)
class Joint:
    """`profiles`, each with a value or a type for every agent, and their positive `probabilities`.

    Give `probabilities`, or `weights` in any unit, or neither for equal masses. Profiles are sorted, repeated ones are
    merged, and those without mass are dropped.
    """

    profiles: tuple[Profile, ...]
    probabilities: tuple[Fraction, ...]

    def __init__(
        self,
        profiles: Iterable[Iterable[Number | Iterable[Number] | Mapping[str, Any]]],
        probabilities: Iterable[Number] | None = None,
        *,
        weights: Iterable[Number] | None = None,
    ) -> None:
        read = [_read_profile(row, f"profiles[{place}]") for place, row in enumerate(listed(profiles, "profiles"))]
        if not read or not read[0]:
            raise InputError("profiles is empty. List at least one, with a value for each agent, such as [[1, 2]].")
        masses = merged(_alike(read), probabilities, weights)
        object.__setattr__(self, "profiles", tuple(sorted(masses)))
        object.__setattr__(self, "probabilities", tuple(masses[profile] for profile in self.profiles))

    @property
    def weights(self) -> tuple[int, ...]:
        """The smallest whole numbers in proportion to the probabilities."""
        return tuple(over_common_denominator(self.probabilities)[0])

    @cached_property
    def marginals(self) -> tuple[Distribution | Types, ...]:
        """Each agent's own prior."""
        return tuple(prior_on(column, self.weights) for column in zip(*self.profiles, strict=True))

    @cached_property
    def positions(self) -> tuple[tuple[int, ...], ...]:
        """For each profile, where each agent's value stands in its marginal."""
        places = [{value: place for place, value in enumerate(prior.values)} for prior in self.marginals]
        return tuple(tuple(own[value] for own, value in zip(places, row, strict=True)) for row in self.profiles)

    @cached_property
    def is_independent(self) -> bool:
        """Whether it is the product of its marginals."""
        return all(
            mass == math.prod(prior.probabilities[at] for prior, at in zip(self.marginals, row, strict=True))
            for row, mass in zip(self.positions, self.probabilities, strict=True)
        )


def _read_profile(row: object, name: str) -> Profile:
    return tuple(read_type(entry, f"{name}[{agent}]") for agent, entry in enumerate(listed(row, name)))


def _alike(profiles: list[Profile]) -> list[Profile]:
    """The profiles, which must all have entries of one form."""
    first = profiles[0]

    def checked(entry: Type, name: str) -> Type:
        if form_of(entry) != form_of(first[0]):
            raise InputError(f"{name} is {form_of(entry)}, and profiles[0][0] is {form_of(first[0])}.")
        if isinstance(entry, Record) and isinstance(first[0], Record):
            return like(first[0], entry, name, "profiles[0][0]")
        return entry

    alike = []
    for place, profile in enumerate(profiles):
        if len(profile) != len(first):
            raise InputError(f"profiles[{place}] is for {len(profile)} agents, and profiles[0] is for {len(first)}.")
        alike.append(tuple(checked(entry, f"profiles[{place}][{agent}]") for agent, entry in enumerate(profile)))
    return alike
