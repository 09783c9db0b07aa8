"""Tracing at any bids, not only those of a prior. Floats and Decimals are then taken as real numbers."""

import math
import random
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal, getcontext
from fractions import Fraction
from functools import cached_property, partial
from typing import Any

from exactbic.calling.checks.rounding import is_close
from exactbic.calling.failures import FailureAtBids
from exactbic.calling.instance import Instance
from exactbic.calling.passing import called_with
from exactbic.errors import Obstacle
from exactbic.model.domain import Domain
from exactbic.model.outcome import Answer, Bids
from exactbic.model.parameters import ParameterRange, Parameters
from exactbic.paths.expressions import EndlessAlgebra, Expression, value_at
from exactbic.paths.tree import Path
from exactbic.rational import rational
from exactbic.tracing.recording import Recording
from exactbic.tracing.tracer import Trace, Tracer, distrust, symbolic_reader
from exactbic.tracing.values.symbolic import symbolic_value

ROUNDING_TYPES: dict[str, type] = {"float": float, "decimal": Decimal}
_LARGEST_FLOAT = Fraction(math.nextafter(math.inf, 0)) * (1 - Fraction(1, 2**50))
"""Or nearly, so that its neighbours are finite too."""
_NEIGHBOURS = 24
_STEPS = (0, 0, 0, 1, -1, 1, -1, 2, -2)


class AllBidsTracer(Tracer):
    def __init__(
        self,
        instance: Instance,
        algebra: EndlessAlgebra,
        domain: Domain,
        *,
        concretizes_quantities: bool,
    ) -> None:
        super().__init__(instance, algebra, concretizes_quantities=concretizes_quantities, ranks_on_demand=True)
        self._domain = domain
        self.profile_of = domain.profile_of  # type: ignore[method-assign]
        self.unrounded = ROUNDING_TYPES.get(instance.algorithm.numbers)
        self.endless = frozenset(place for place, extent in enumerate(domain.extents) if extent.is_endless)
        self.divergences: list[Bids] = []
        """Bids at which the code, on its own numbers, was seen to answer otherwise than in real arithmetic."""
        if self.unrounded:
            self._reader = symbolic_reader(instance, is_unrounded=True)

    def trace(self, bids: Bids) -> Trace[Path]:
        """Where rounding takes the real code off the path, it is tried on numbers that differ in their last place."""
        for given in self._near(bids):
            trace = self._watched(bids, given)
            if trace.is_replayed:
                break
            if trace.path and given == nearest(bids, self.instance.algorithm.numbers):
                self._note_divergence(trace.path, given)
        return trace

    def agrees(self, path: Path, bids: Bids) -> bool:
        """Whether a fresh trace at `bids`, which is replayed too, gives what `path` does there."""
        given = next(self._near(bids))
        again = self._watched(bids, given)
        if again.path is not None and not again.is_replayed:
            self._note_divergence(again.path, given)
        return again.path is not None and again.path.example.content == path.answer_at(bids).content

    def real_answer(self, bids: Bids) -> Answer:
        return answer_at(self.instance, self._domain, bids)._replace(outcomes=())

    @cached_property
    def _are_counts(self) -> list[bool]:
        """For each number of a row, whether it is a parameter that the code gets as an `int`."""
        return [False] * len(self._domain.of_the_bids) + [span.is_whole for span in self._domain.parameters.ranges]

    def _in_its_numbers(self, bids: Bids) -> list[Any]:
        convert = self.instance.algorithm.convert
        return [
            int(bid) if is_a_count else convert(bid) for bid, is_a_count in zip(bids, self._are_counts, strict=True)
        ]

    def _parameters_in(self, numbers: Sequence[Any]) -> Parameters | None:
        return parameters_in(self._domain, numbers, self.instance.algorithm.convert)

    def _note_divergence(self, path: Path, given: Bids) -> None:
        """Rounding has taken the real code off the path. That matters if its answer is then another, or is none."""
        self.replays += 1
        try:
            real = self.real_answer(given)
        except FailureAtBids:
            self.divergences.append(given)
            return
        if not is_close(path.example, real, max(map(abs, given))):
            self.divergences.append(given)

    def _watched(self, bids: Bids, given: Bids) -> Trace[Path]:
        watch = self.instance.watch
        with watch.opened():
            before = watch.generator_states()
            trace = self._trace(bids, given)
            real_call = partial(self.real_answer, given)
            if watch.has_drawn_unseen(before) and (name := watch.drawn_from(real_call)):
                return Trace(trace.outcomes, None, Obstacle(f"it draws from {name} in a way that cannot be enumerated"))
        return trace

    def _near(self, bids: Bids) -> Iterator[Bids]:
        """The nearest bids that the number type has, and then some of their neighbours."""
        yield (held := nearest(bids, self.instance.algorithm.numbers))
        if self.unrounded:
            chooser = random.Random(0)
            for _ in range(_NEIGHBOURS):
                pairs = zip(held, self._are_counts, strict=True)
                yield tuple(
                    _moved(bid, self.unrounded, chooser.choice(_STEPS)) if bid and not is_a_count else bid
                    for bid, is_a_count in pairs
                )

    def _replayed(self, bids: Bids, traced: Answer) -> Answer:
        """An unrounded answer is not quite the real one, but must be within rounding of it."""
        if not self.unrounded:
            return super()._replayed(bids, traced)
        self.replays += 1
        real = self.real_answer(bids)
        if not is_close(traced, real, max(map(abs, bids))):
            raise distrust(bids)
        return traced


def answer_at(instance: Instance, domain: Domain, numbers: Bids) -> Answer:
    """What the code does at the bids and the parameters that a row of numbers stands for."""
    if not domain.parameters.ranges:
        return instance.answer(domain.profile_of(numbers))
    return called_with(domain.parameters_at(numbers), instance.answer, domain.profile_of(numbers))


def parameters_in(domain: Domain, numbers: Sequence[Any], convert: Callable[[Fraction], Any]) -> Parameters | None:
    """The parameters that end a row whose numbers may be symbolic, and already have the types that the code takes."""
    if not domain.parameters.ranges:
        return None
    left = iter(numbers[len(domain.of_the_bids) :])

    def filled(span: ParameterRange) -> Any:
        if not span.offset:
            return next(left)
        return next(left) + (int(span.offset) if span.is_whole else convert(span.offset))

    return domain.parameters.with_ranges(filled)


def nearest(bids: Bids, numbers: str) -> Bids:
    """The nearest bids that this type of number holds."""
    return tuple(_moved(bid, ROUNDING_TYPES[numbers], 0) for bid in bids) if numbers in ROUNDING_TYPES else bids


def _moved(bid: Fraction, kind: type, steps: int) -> Fraction:
    """The float or Decimal that is so many places from the nearest one. A float goes by how it prints."""
    if kind is float:
        number = float(max(-_LARGEST_FLOAT, min(bid, _LARGEST_FLOAT)))
        return rational(number + steps * math.ulp(number))
    if not steps and 10 ** bid.denominator.bit_length() % bid.denominator == 0:
        return bid
    rounded = Decimal(bid.numerator) / bid.denominator
    return Fraction(rounded) + steps * Fraction(10) ** (rounded.adjusted() + 1 - getcontext().prec)


def symbolic(expression: Expression, recording: Recording) -> Any:
    """The symbolic value of `expression`, with which a test can go on from where a path ends."""
    return symbolic_value(value_at(expression, recording.bids, {}), expression, recording)
