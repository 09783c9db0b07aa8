"""What an agent expects on a path, over the algorithm's draws, as an expression in the bids."""

from collections.abc import Iterable
from fractions import Fraction

from exactbic.tracing.expressions import Algebra, Expression
from exactbic.tracing.tracer import Path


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
