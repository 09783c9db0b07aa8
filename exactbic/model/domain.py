"""The bids that a proof is about."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import chain, islice
from typing import Any, NamedTuple, TypeAlias

from exactbic.data import context, on_request
from exactbic.errors import InputError
from exactbic.model.market import Market
from exactbic.model.parameters import NO_PARAMETERS, ParameterRange, Parameters
from exactbic.model.records import by_field
from exactbic.model.types import Type, from_parts, parameters, parts_of
from exactbic.rational import ONE, ZERO, Number, rational, show

Ends: TypeAlias = str | Iterable[Number | None]
"""A range as a caller writes it: "1..100" or (1, 100). An end that is left out, or None, is open."""
Ranges: TypeAlias = Ends | Mapping[Any, Ends] | None
Steps: TypeAlias = Number | Mapping[Any, Number] | None
"""Each is for all the numbers in a bid, or else goes by the name of a field."""

_MOST_DIGITS = 100


class Span(NamedTuple):
    """From `low` to `high`, both included. None is no end."""

    low: Fraction | None
    high: Fraction | None

    def holds(self, bid: Fraction) -> bool:
        return (self.low is None or self.low <= bid) and (self.high is None or bid <= self.high)

    def mirrored(self) -> "Span":
        return Span(self.high and -self.high, self.low and -self.low)


@dataclass(frozen=True)
class Extent:
    """What one part of a bid may be: any real number from `low` to `high`, or with a `step` any multiple of that.

    A field that holds no number keeps to what is `listed`. Its place in that list then stands for it.
    """

    low: Fraction | None
    high: Fraction | None
    step: Fraction | None
    listed: tuple[Any, ...] | None = on_request()

    @classmethod
    def among(cls, listed: Sequence[Any]) -> "Extent":
        return cls(ZERO, Fraction(len(listed) - 1), ONE, tuple(listed))

    @property
    def span(self) -> Span:
        return Span(self.low, self.high)

    @property
    def is_endless(self) -> bool:
        return _count(self.span, self.step) == math.inf

    def holds(self, number: Fraction) -> bool:
        return self.span.holds(number) and (self.step is None or number % self.step == 0)

    def has(self, part: Any) -> bool:
        return self.holds(part) if self.listed is None else part in self.listed

    def part_for(self, number: Any, convert: Callable[[Any], Any]) -> Any:
        """A symbolic `number` is compared, so that the choice from a list becomes part of the path."""
        if self.listed is None:
            return number
        held = next(held for place, held in enumerate(self.listed) if number == place)
        return convert(held) if isinstance(held, tuple) else held

    def near_zero(self, count: int) -> list[Any]:
        """Up to `count` parts, as small as can be. 0 itself comes last."""
        if self.listed is not None:
            return list(self.listed[:count])
        step, ends = self.step or ONE, (end for end in self.span if end is not None)
        middle = 0 if self.span.holds(ZERO) else math.floor(min(ends, key=abs) / step)
        near = filter(self.span.holds, (multiple * step for multiple in range(middle - count, middle + count + 1)))
        return sorted(near, key=lambda number: (not number, abs(number)))[:count] or [self.low]


@dataclass(frozen=True)
class Domain:
    """A span for each agent. Its bids are all the real numbers in it, or with a `step` all the multiples of that.

    A list has such a number in each place. Records have `fields` in place of spans. Inside a proof, a profile is one
    flat row of numbers, with one for each of the `extents`. A number for each range of the `parameters` ends the row.
    """

    spans: tuple[Span, ...]
    step: Fraction | None
    fields: tuple[Mapping[str, Extent], ...] | None = on_request()
    forms: tuple[Type, ...] = context(())
    """A bid of each agent, to show what form they have."""
    parameters: Parameters = context(NO_PARAMETERS)

    @cached_property
    def by_agent(self) -> tuple[tuple[Extent, ...], ...]:
        if self.fields:
            return tuple(tuple(own.values()) for own in self.fields)
        pairs = zip(self.spans, self.forms, strict=True)
        return tuple((Extent(*span, self.step),) * len(parts_of(form)) for span, form in pairs)

    @cached_property
    def of_the_bids(self) -> tuple[Extent, ...]:
        return tuple(chain.from_iterable(self.by_agent))

    @cached_property
    def extents(self) -> tuple[Extent, ...]:
        return (*self.of_the_bids, *map(_extent_of_a_range, self.parameters.ranges))

    def parameters_at(self, numbers: Sequence[Any]) -> Parameters:
        """The parameters that the end of a row of exact numbers stands for."""
        ranges = self.parameters.ranges
        own = numbers[len(numbers) - len(ranges) :]
        return self.parameters.at(number + span.offset for span, number in zip(ranges, own, strict=True))

    def cast_as(self, cast: Sequence[int]) -> "Domain":
        """For new agents, each a copy of the one whose index `cast` holds."""

        def copies(own: Any) -> Any:
            return own and tuple(own[agent] for agent in cast)

        return Domain(copies(self.spans), self.step, copies(self.fields), copies(self.forms), self.parameters)

    def holds(self, bids: Sequence[Fraction]) -> bool:
        return all(map(Extent.holds, self.extents, bids))

    def has(self, agent: int, bid: Type) -> bool:
        return all(map(Extent.has, self.by_agent[agent], parts_of(bid)))

    def profile_of(self, numbers: Sequence[Any], convert: Callable[[Any], Any] = lambda held: held) -> tuple[Any, ...]:
        """The bids that a row of numbers stands for. A listed part is passed through `convert`."""
        if self._are_plain_numbers:
            return tuple(numbers[: len(self.forms)])
        parts = (extent.part_for(number, convert) for extent, number in zip(self.of_the_bids, numbers, strict=False))
        return tuple(from_parts(form, list(islice(parts, len(parts_of(form))))) for form in self.forms)

    @cached_property
    def _are_plain_numbers(self) -> bool:
        return all(type(form) is Fraction for form in self.forms)

    def has_lies(self) -> bool:
        """Whether some agent has two bids."""
        return any(_count(extent.span, extent.step) > 1 for extent in self.of_the_bids)


def domain_of(market: Market, values: Ranges, step: Steps, *, whole: bool) -> Domain:
    """By default buyers range from 0 up, and sellers from 0 down. With `whole`, the bids are integers."""
    forms = tuple(prior.values[0] for prior in market.marginals)
    values_for, step_for = by_field(values, forms[0], "values"), by_field(step, forms[0], "step")
    if market.has_records:
        by_name = {
            name: [_extent(held, values_for(name), step_for(name), whole) for held in market.held_in(name)]
            for name in market.type_at(0, 0)
        }
        fields = (dict(zip(by_name, own, strict=True)) for own in zip(*by_name.values(), strict=True))
        return Domain((), None, tuple(fields), forms)
    unit = _read_step(step_for(""), whole)
    spans = [_side_of(parameters(prior.values)) for prior in market.marginals]
    if values_for("") is not None:
        given = _read_span(values_for(""), unit)
        has_both_sides = len({*spans}) > 1
        if market.is_typed or market.preferences.utility:  # A sign does not tell a seller from a buyer there.
            spans = [given] * market.agents
        else:
            spans = [_on_the_side(given, side) if has_both_sides or side.high == 0 else given for side in spans]
    return Domain(tuple(spans), unit, None, forms)


def _extent_of_a_range(span: ParameterRange) -> Extent:
    """An extent has the multiples of its step, so the row holds a parameter less its range's offset."""
    low, high = (None if end is None else end - span.offset for end in (span.low, span.high))
    return Extent(low, high, span.step)


def _extent(held: Sequence[Any], values: Ends | None, step: Number | None, whole: bool) -> Extent:
    """That of a field, given what an agent's types hold in it."""
    if not isinstance(held[0], Fraction):
        return Extent.among(held)
    unit = _read_step(step, whole)
    return Extent(*(_side_of(held) if values is None else _read_span(values, unit)), unit)


def _read_step(step: Number | None, whole: bool) -> Fraction | None:
    unit = None if step is None else _read_number(step, "step")
    if unit is not None and unit <= 0:
        raise InputError(f"step is {show(unit)}, but must be above 0.")
    if whole and unit is not None and unit.denominator != 1:
        raise InputError(f'numbers = "int" cannot carry multiples of {show(unit)}. Give a whole step.')
    return unit or (ONE if whole else None)


def _read_number(number: Number, name: str) -> Fraction:
    read = rational(number, name)
    if max(abs(read.numerator), read.denominator) > 10**_MOST_DIGITS:
        raise InputError(f"{name} has more than {_MOST_DIGITS} digits, which is too many for a proof. Scale the bids.")
    return read


def _side_of(values: Sequence[Fraction]) -> Span:
    lowest, highest = min(values), max(values)
    return Span(ZERO, None) if lowest >= 0 else Span(None, ZERO) if highest <= 0 else Span(None, None)


def _on_the_side(given: Span, side: Span) -> Span:
    """A range that lies wholly on the other side of 0 is mirrored, so that 1..9 means costs of 1 to 9 for a seller."""
    is_for_buyers = given.low is not None and given.low >= 0
    is_for_sellers = given.high is not None and given.high <= 0
    return given.mirrored() if (is_for_buyers and side.high == 0) or (is_for_sellers and side.low == 0) else given


def _read_span(values: Ends, step: Fraction | None) -> Span:
    ends = [end.strip() or None for end in values.split("..")] if isinstance(values, str) else list(values)
    if len(ends) != 2 or isinstance(values, range) or any(":" in str(end) or "," in str(end) for end in ends):
        raise InputError('values must be one range, such as "0..100" or "1..". Give any step apart from it.')
    span = Span(*(None if end is None else _read_number(end, "an end of values") for end in ends))
    if not _count(span, step):
        raise InputError("values holds no bid. Give a rising range, with a multiple of the step in it.")
    return span


def _count(span: Span, step: Fraction | None) -> float:
    if span.low is None or span.high is None:
        return math.inf
    if step is None:
        return math.inf if span.low < span.high else int(span.low == span.high)
    return max(0, math.floor(span.high / step) - math.ceil(span.low / step) + 1)
