"""An expression at many profiles at once, in integers. They are machine integers only where its bounds allow."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from exactbic.model.arrays import MACHINE_LIMIT, Rationals
from exactbic.paths.expressions import Expression

Positions: TypeAlias = Mapping[int, NDArray[np.intp]]
"""For some agents, positions in their supports. The arrays broadcast against each other."""


class Quotients(NamedTuple):
    """Arrays, or plain integers where every profile has the same. Denominators are positive."""

    numerators: Any
    denominators: Any

    def at(self, index: int) -> Fraction:
        """One entry of flat arrays."""
        return Fraction(int(self.numerators[index]), int(self.denominators[index]))


def evaluate(expression: Expression, positions: Positions) -> Quotients:
    """Where a divisor is 0 the result means nothing. No path gets there, since it tests each divisor first."""
    known: dict[Expression, Quotients] = {}

    def work_out(part: Expression) -> Quotients:
        if part.constant is not None:
            return Quotients(part.constant.numerator, part.bottom)
        if part not in known:
            if part.operator == "bid":
                agent = part.agents[0]
                known[part] = Quotients(part.algebra.values[agent].numerators.take(positions[agent]), part.bottom)
            else:
                known[part] = _step(part, [work_out(operand) for operand in part.operands])
        return known[part]

    return work_out(expression)


def _step(expression: Expression, operands: list[Quotients]) -> Quotients:
    if any(max(part.top, part.bottom) >= MACHINE_LIMIT for part in (expression, *expression.operands)):
        operands = [Quotients(*map(_unlimited, operand)) for operand in operands]
    if expression.operator == "floor":
        return Quotients(operands[0].numerators // operands[0].denominators, 1)
    (a, b), (c, d) = operands  # The fractions a/b and c/d.
    if expression.operator == "*":
        return Quotients(a * c, b * d)
    if expression.operator == "/":
        return Quotients(np.sign(c) * a * d, b * np.maximum(np.abs(c), 1))
    if expression.fixed:
        left, right, common = _times(a, expression.bottom // b), _times(c, expression.bottom // d), expression.bottom
    else:
        left, right, common = a * d, c * b, b * d
    return Quotients(left + right if expression.operator == "+" else left - right, common)


def _times(numbers: Any, factor: int) -> Any:
    return numbers if factor == 1 else numbers * factor


def _unlimited(numbers: Any) -> Any:
    return numbers.astype(object, copy=False) if isinstance(numbers, np.ndarray) else numbers


def as_rationals(expression: Expression, values: Quotients) -> Rationals:
    """Flat `values` over one denominator."""
    if expression.fixed:
        return Rationals(values.numerators, expression.bottom, expression.top)
    distinct, which = np.unique(values.denominators, return_inverse=True)
    common = math.lcm(*distinct.tolist())
    factors = np.array([common // denominator for denominator in distinct.tolist()], dtype=object)
    return Rationals(_unlimited(values.numerators) * factors[which], common, expression.top * common)


def distinct_values(values: Quotients) -> tuple[NDArray[Any], NDArray[Any]]:
    """For flat `values`: the place of the first of each distinct one, and for each entry which of those it is."""
    if not isinstance(values.denominators, np.ndarray):
        return distinct_rows([values.numerators])
    common = np.gcd(values.numerators, values.denominators)
    return distinct_rows([values.numerators // common, values.denominators // common])


def distinct_rows(columns: list[NDArray[Any]]) -> tuple[NDArray[Any], NDArray[Any]]:
    """`distinct_values`, for the rows that `columns` make."""
    _, firsts, which = np.unique(columns[0], return_index=True, return_inverse=True)
    for column in columns[1:]:
        distinct, codes = np.unique(column, return_inverse=True)
        _, firsts, which = np.unique(which * len(distinct) + codes, return_index=True, return_inverse=True)
    return firsts, which
