"""Tracing at any bids, not only those of a prior. Floats and Decimals are then taken as real numbers."""

from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Any

from exactbic.calling.checks.rounding import ROUNDING, is_close
from exactbic.calling.instance import Instance
from exactbic.calling.watching.swaps import Swaps
from exactbic.model.outcome import Answer, Bids
from exactbic.tracing.disguises import conversions
from exactbic.tracing.expressions import Algebra, EndlessAlgebra, Expression, value_at
from exactbic.tracing.recording import Recording, Test
from exactbic.tracing.rounding import meant
from exactbic.tracing.symbolic import symbolic_value
from exactbic.tracing.tracer import Path, SymbolicReader, Trace, Tracer, distrust

IDEAL_TYPES: dict[str, type] = {"float": float, "decimal": Decimal}


class AllBidsTracer(Tracer):
    def __init__(self, instance: Instance, algebra: EndlessAlgebra, *, concretizes_quantities: bool) -> None:
        super().__init__(instance, algebra, concretizes_quantities=concretizes_quantities)
        self.ideal = IDEAL_TYPES.get(instance.algorithm.numbers)
        followed = conversions(instance.watch.reach, floats=self.ideal is float)
        self._disguises = Swaps([*self._disguises.swaps, *followed.swaps])
        if self.ideal:
            self._reader = _IdealReader(instance.agents, instance.names, instance.algorithm.returns)

    def trace(self, bids: Bids) -> Trace[Path]:
        watch = self.instance.watch
        with watch.opened():
            before = watch.generator_states()
            trace = super().trace(bids)
            if watch.has_drawn_unseen(before) and (name := watch.drawn_from(partial(self.instance.answer, bids))):
                return Trace(trace.outcomes, None, f"it draws from {name} in a way that cannot be enumerated")
            if self.ideal and trace.path is not None and self.instance.algorithm.carries(bids):
                self._check_near(trace.path, bids, list(trace.outcomes))
        return trace

    def agrees(self, path: Path, bids: Bids) -> bool:
        """Whether a fresh trace at `bids`, which is replayed too, gives what `path` does there."""
        again = self.trace(bids).path
        return again is not None and again.example.branches == path.answer_at(bids).branches

    def _replayed(self, bids: Bids, traced: Answer) -> Answer:
        """An ideal answer is not quite the real one, and is held against it once all its tests are known."""
        return traced if self.ideal else super()._replayed(bids, traced)

    def _check_near(self, path: Path, bids: Bids, tests: list[Test]) -> None:
        """The real answer must be the ideal one up to rounding, unless rounding could have tipped a test or a floor."""
        self.calls += 1
        scale = max(map(abs, bids))
        if is_close(path.example, self.instance.answer(bids), scale):
            return
        known: dict[Expression, Fraction] = {}
        margins = [value_at(test.expression, bids, known) for test in tests]
        for expression in path.varying:
            value_at(expression, bids, known)
        floored = [value_at(part.operands[0], bids, known) for part in list(known) if part.operator == "floor"]
        margins += [value - round(value) for value in floored]
        if all(abs(margin) > ROUNDING * scale for margin in margins):
            raise distrust(bids)


class _IdealReader(SymbolicReader):
    def entry(self, entry: Any, name: str) -> Any:
        return super().entry(meant(entry), name)


def expected_quantity(algebra: Algebra, path: Path, agent: int) -> Expression:
    return _weighted_sum(algebra, ((chance, allocation[agent]) for chance, allocation, _ in path.branches))


def expected_payment(algebra: Algebra, path: Path, agent: int) -> Expression:
    return _weighted_sum(algebra, ((chance, payments[agent]) for chance, _, payments in path.branches if payments))


def expected_revenue(algebra: Algebra, path: Path) -> Expression:
    return _weighted_sum(algebra, ((chance, paid) for chance, _, payments in path.branches for paid in payments or ()))


def _weighted_sum(algebra: Algebra, terms: Iterable[tuple[Fraction, Expression]]) -> Expression:
    weights: dict[Expression, Fraction] = {}
    for weight, expression in terms:
        weights[expression] = weights[expression] + weight if expression in weights else weight
    total = algebra.constant(0)
    for expression, weight in weights.items():
        total = algebra.combine(
            "+", total, algebra.combine("*", algebra.constant(*weight.as_integer_ratio()), expression)
        )
    return total


def symbolic(expression: Expression, recording: Recording) -> Any:
    """The symbolic value of `expression`, with which a test can go on from where a path ends."""
    return symbolic_value(value_at(expression, recording.bids, {}), expression, recording)
