"""Tracing at any bids, not only those of a prior. Floats and Decimals are then taken as real numbers."""

import math
import random
from collections.abc import Callable, Iterator
from decimal import Decimal, getcontext
from fractions import Fraction
from functools import partial
from typing import Any

from exactbic.calling.checks.rounding import is_close
from exactbic.calling.failures import FailureAtBids
from exactbic.calling.instance import Instance
from exactbic.errors import Obstacle
from exactbic.model.outcome import Answer, Bids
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
        profile_of: Callable[..., Any],
        *,
        concretizes_quantities: bool,
    ) -> None:
        super().__init__(instance, algebra, concretizes_quantities=concretizes_quantities, ranks_on_demand=True)
        self.profile_of = profile_of  # type: ignore[method-assign]
        self.unrounded = ROUNDING_TYPES.get(instance.algorithm.numbers)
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

    def _note_divergence(self, path: Path, given: Bids) -> None:
        """Rounding has taken the real code off the path. That matters if its answer is then another, or is none."""
        self.replays += 1
        try:
            real = self.instance.answer(self.profile_of(given))._replace(outcomes=())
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
            real_call = partial(self.instance.answer, self.profile_of(given))
            if watch.has_drawn_unseen(before) and (name := watch.drawn_from(real_call)):
                return Trace(trace.outcomes, None, Obstacle(f"it draws from {name} in a way that cannot be enumerated"))
        return trace

    def _near(self, bids: Bids) -> Iterator[Bids]:
        """The nearest bids that the number type has, and then some of their neighbours."""
        yield (held := nearest(bids, self.instance.algorithm.numbers))
        if self.unrounded:
            chooser = random.Random(0)
            for _ in range(_NEIGHBOURS):
                yield tuple(_moved(bid, self.unrounded, chooser.choice(_STEPS)) if bid else bid for bid in held)

    def _replayed(self, bids: Bids, traced: Answer) -> Answer:
        """An unrounded answer is not quite the real one, but must be within rounding of it."""
        if not self.unrounded:
            return super()._replayed(bids, traced)
        self.replays += 1
        real = self.instance.answer(self.profile_of(bids))._replace(outcomes=())
        if not is_close(traced, real, max(map(abs, bids))):
            raise distrust(bids)
        return traced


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
