"""Is a lie an exploit, or only rounding? The roundest may gain one unit, where another gains half the price."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from exactbic.model.domain import Domain
from exactbic.paths.expressions import Expression
from exactbic.paths.tree import Path
from exactbic.rational import ONE, ZERO

SHARES = (Fraction(1, 2), Fraction(1, 10), Fraction(1, 100))
"""A lie is sought that gains each of these shares of the price in turn."""
LARGE_SHARE = Fraction(1, 10)
"""A witness that gains this much is kept."""


def share_of_the_price(lie: Any) -> Fraction:
    """The price is the larger of the two that the truth and the lie pay."""
    price = max(abs(deal.payment or ZERO) for deal in lie.deals)
    return Fraction(lie.gain / price) if price else ONE


def unit_of_rounding(paths: Iterable[Path], domain: Domain) -> Fraction:
    """The largest step by which a payment moves, because it is rounded or the bids are. It is 0 if there is none."""
    known: dict[Expression, Fraction] = {}

    def unit(expression: Expression) -> Fraction:
        if expression not in known:
            known[expression] = worked_out(expression)
        return known[expression]

    def worked_out(expression: Expression) -> Fraction:
        if expression.operator == "floor":
            return ONE
        if expression.operator == "bid":
            return domain.extents[expression.agents[0]].step or ZERO
        units = max(map(unit, expression.operands), default=ZERO)
        if expression.operator in ("+", "-"):
            return units
        factors = (operand.constant for operand in expression.operands if operand.constant is not None)
        return units * abs(next(factors, ZERO))

    payments = (paid for path in paths for branch in path.branches for paid in branch.payments or ())
    return max(map(unit, payments), default=ZERO)
