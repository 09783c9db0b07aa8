"""Tracing at any bids, not only those of a prior. Floats and Decimals are then taken as real numbers."""

from collections.abc import Callable, Iterable
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Any

from exactbic.calling.checks.rounding import ROUNDING, is_close
from exactbic.calling.instance import Instance
from exactbic.calling.watching.swaps import Swaps
from exactbic.model.outcome import Answer, Bids
from exactbic.tracing.disguises import conversions
from exactbic.tracing.expressions import Algebra, EndlessAlgebra, Expression, value_at, weighted_sum
from exactbic.tracing.recording import Recording, Test
from exactbic.tracing.symbolic import symbolic_value
from exactbic.tracing.tracer import Path, Trace, Tracer, distrust, symbolic_reader

IDEAL_TYPES: dict[str, type] = {"float": float, "decimal": Decimal}


class AllBidsTracer(Tracer):
    def __init__(
        self,
        instance: Instance,
        algebra: EndlessAlgebra,
        profile_of: Callable[..., Any],
        *,
        concretizes_quantities: bool,
    ) -> None:
        super().__init__(instance, algebra, concretizes_quantities=concretizes_quantities)
        self.profile_of = profile_of  # type: ignore[method-assign]
        self.ideal = IDEAL_TYPES.get(instance.algorithm.numbers)
        followed = conversions(instance.watch.reach, floats=self.ideal is float)
        self._disguises = Swaps([*self._disguises.swaps, *followed.swaps])
        if self.ideal:
            self._reader = symbolic_reader(instance, is_ideal=True)

    def trace(self, bids: Bids) -> Trace[Path]:
        watch = self.instance.watch
        with watch.opened():
            before = watch.generator_states()
            trace = super().trace(bids)
            real_call = partial(self.instance.answer, self.profile_of(bids))
            if watch.has_drawn_unseen(before) and (name := watch.drawn_from(real_call)):
                return Trace(trace.outcomes, None, f"it draws from {name} in a way that cannot be enumerated")
            if self.ideal and trace.path is not None and self.instance.algorithm.carries(bids):
                self._check_near(trace.path, bids, list(trace.outcomes))
        return trace

    def agrees(self, path: Path, bids: Bids) -> bool:
        """Whether a fresh trace at `bids`, which is replayed too, gives what `path` does there."""
        again = self.trace(bids).path
        return again is not None and again.example.content == path.answer_at(bids).content

    def _replayed(self, bids: Bids, traced: Answer) -> Answer:
        """An ideal answer is not quite the real one, and is held against it once all its tests are known."""
        return traced if self.ideal else super()._replayed(bids, traced)

    def _check_near(self, path: Path, bids: Bids, tests: list[Test]) -> None:
        """The real answer must be the ideal one up to rounding, unless rounding could have tipped a test or a floor."""
        self.calls += 1
        scale = max(map(abs, bids))
        if is_close(path.example, self.instance.answer(self.profile_of(bids))._replace(outcomes=()), scale):
            return
        known: dict[Expression, Fraction] = {}
        margins = [value_at(test.expression, bids, known) for test in tests]
        for expression in path.varying:
            value_at(expression, bids, known)
        floored = [value_at(part.operands[0], bids, known) for part in list(known) if part.operator == "floor"]
        margins += [value - round(value) for value in floored]
        if all(abs(margin) > ROUNDING * scale for margin in margins):
            raise distrust(bids)


def expected_quantity(algebra: Algebra, path: Path, agent: int) -> Expression:
    return weighted_sum(algebra, ((chance, allocation[agent]) for chance, allocation, _ in path.branches))


def expected_payment(algebra: Algebra, path: Path, agent: int) -> Expression:
    return weighted_sum(algebra, ((chance, payments[agent]) for chance, _, payments in path.branches if payments))


def expected_total(algebra: Algebra, path: Path, payers: Iterable[int]) -> Expression:
    """What these agents pay between them."""
    paid = ((chance, payments[agent]) for agent in payers for chance, _, payments in path.branches if payments)
    return weighted_sum(algebra, paid)


def symbolic(expression: Expression, recording: Recording) -> Any:
    """The symbolic value of `expression`, with which a test can go on from where a path ends."""
    return symbolic_value(value_at(expression, recording.bids, {}), expression, recording)
