"""The bids that a proof is about."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from exactbic.calling.instance import Instance
from exactbic.errors import InputError
from exactbic.model.distribution import Distribution
from exactbic.rational import ONE, ZERO, Number, rational, show

Ends: TypeAlias = str | Iterable[Number | None]
"""A range as a caller writes it: "1..100" or (1, 100). An end that is left out, or None, is open."""


class Span(NamedTuple):
    """From `low` to `high`, both included. None is no end."""

    low: Fraction | None
    high: Fraction | None

    def holds(self, bid: Fraction) -> bool:
        return (self.low is None or self.low <= bid) and (self.high is None or bid <= self.high)

    def mirrored(self) -> "Span":
        return Span(self.high and -self.high, self.low and -self.low)


@dataclass(frozen=True)
class Domain:
    """A span for each agent. Its bids are all the real numbers in it, or with a `step` all the multiples of that."""

    spans: tuple[Span, ...]
    step: Fraction | None

    def holds(self, bids: Sequence[Fraction]) -> bool:
        on_steps = self.step is None or all(bid % self.step == 0 for bid in bids)
        return on_steps and all(map(Span.holds, self.spans, bids))

    def has_lies(self) -> bool:
        """Whether some agent has two bids."""
        return any(_count(span, self.step) > 1 for span in self.spans)


def domain_of(instance: Instance, values: Ends | None, step: Number | None, *, whole: bool) -> Domain:
    """By default buyers range from 0 up, and sellers from 0 down. With `whole`, the bids are integers."""
    unit = None if step is None else rational(step, "step")
    if unit is not None and unit <= 0:
        raise InputError(f"step is {show(unit)}, but must be above 0.")
    if whole and unit is not None and unit.denominator != 1:
        raise InputError(f'numbers = "int" cannot carry multiples of {show(unit)}. Give a whole step.')
    unit = unit or (ONE if whole else None)
    spans = [_side_of(prior) for prior in instance.priors]
    if values is not None:
        given = _read_span(values)
        if not _count(given, unit):
            raise InputError("values holds no bid. Give a rising range, with a multiple of the step in it.")
        has_both_sides = len({*spans}) > 1
        spans = [_on_the_side(given, side) if has_both_sides or side.high == 0 else given for side in spans]
    return Domain(tuple(spans), unit)


def _side_of(prior: Distribution) -> Span:
    lowest, highest = prior.values[0], prior.values[-1]
    return Span(ZERO, None) if lowest >= 0 else Span(None, ZERO) if highest <= 0 else Span(None, None)


def _on_the_side(given: Span, side: Span) -> Span:
    """A range that lies wholly on the other side of 0 is mirrored, so that 1..9 means costs of 1 to 9 for a seller."""
    is_for_buyers = given.low is not None and given.low >= 0
    is_for_sellers = given.high is not None and given.high <= 0
    return given.mirrored() if (is_for_buyers and side.high == 0) or (is_for_sellers and side.low == 0) else given


def _read_span(values: Ends) -> Span:
    ends = [end.strip() or None for end in values.split("..")] if isinstance(values, str) else list(values)
    if len(ends) != 2 or isinstance(values, range) or any(":" in str(end) or "," in str(end) for end in ends):
        raise InputError('values must be one range, such as "0..100" or "1..". Give any step apart from it.')
    return Span(*(None if end is None else rational(end, "an end of values") for end in ends))


def _count(span: Span, step: Fraction | None) -> float:
    if span.low is None or span.high is None:
        return math.inf
    if step is None:
        return math.inf if span.low < span.high else int(span.low == span.high)
    return max(0, math.floor(span.high / step) - math.ceil(span.low / step) + 1)
