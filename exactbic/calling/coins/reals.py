"""`random()`: a uniform draw from [0, 1) that is decided only as far as comparisons require."""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from numbers import Number
from typing import TYPE_CHECKING, Any, NoReturn

from exactbic.rational import ONE, ZERO, over_common_denominator

if TYPE_CHECKING:
    from exactbic.calling.coins.draws import Coins


@dataclass(eq=False)
class DrawnPoint:
    """A draw, which is so far known to lie between `low` and `high`."""

    low: Fraction = ZERO
    high: Fraction = ONE
    ranked: bool = False
    """Whether it has a place in the order of the draws that have been compared with each other."""


@dataclass
class _Cell:
    """A piece of the unit interval, and the ranked draws in it from the lowest up."""

    low: Fraction
    high: Fraction
    points: list[DrawnPoint] = field(default_factory=list)


class UnitInterval:
    """All that has been decided about one call's draws.

    A draw that only meets numbers keeps a range of its own. Draws that meet each other are ranked in shared cells.
    Given all that is known, those of one cell are the order statistics of independent uniform draws from it.
    """

    def __init__(self, coins: "Coins") -> None:
        self.coins = coins
        self._cells = [_Cell(ZERO, ONE)]

    def is_below(self, point: DrawnPoint, threshold: Fraction) -> bool:
        if point.ranked:
            self._cut(threshold)
            return point.high <= threshold
        if self.coins.flip((threshold - point.low) / (point.high - point.low)):
            point.high = min(point.high, threshold)
            return True
        point.low = max(point.low, threshold)
        return False

    def is_before(self, first: DrawnPoint, second: DrawnPoint) -> bool:
        self._rank(first)
        self._rank(second)
        order = [point for cell in self._cells for point in cell.points]
        return order.index(first) < order.index(second)

    def _rank(self, point: DrawnPoint) -> None:
        if point.ranked:
            return
        self._cut(point.low)
        self._cut(point.high)
        cells = [cell for cell in self._cells if point.low <= cell.low and cell.high <= point.high]
        cell = cells[self._pick([cell.high - cell.low for cell in cells])]
        cell.points.insert(self.coins.pick(len(cell.points) + 1), point)
        point.low, point.high, point.ranked = cell.low, cell.high, True

    def _cut(self, threshold: Fraction) -> None:
        """Split the cell that holds `threshold`. The number of its draws that lie below is binomial."""
        place = next((at for at, cell in enumerate(self._cells) if cell.low < threshold < cell.high), None)
        if place is None:
            return
        cell = self._cells[place]
        share, count = (threshold - cell.low) / (cell.high - cell.low), len(cell.points)
        below = self._pick([math.comb(count, k) * share**k * (1 - share) ** (count - k) for k in range(count + 1)])
        parts = [_Cell(cell.low, threshold, cell.points[:below]), _Cell(threshold, cell.high, cell.points[below:])]
        self._cells[place : place + 1] = parts
        for part in parts:
            for point in part.points:
                point.low, point.high = part.low, part.high

    def _pick(self, chances: list[Fraction]) -> int:
        return self.coins.pick(over_common_denominator(chances)[0])


class RandomReal:
    """`scale` times a draw, plus `shift`. It can be scaled, shifted, compared and rounded to a whole number."""

    def __init__(
        self, interval: UnitInterval, point: DrawnPoint, scale: Fraction = ONE, shift: Fraction = ZERO
    ) -> None:
        self._interval, self._point, self._scale, self._shift = interval, point, scale, shift

    def _read(self, number: object, operation: Callable[[Any, Any], object]) -> Fraction:
        """The other operand of `operation`. What a float rejects there, such as a Decimal in a sum, is rejected."""
        if isinstance(number, RandomReal):
            self._refuse()
        is_decimal_arithmetic = isinstance(number, Decimal) and operation is not operator.lt
        if is_decimal_arithmetic or not isinstance(number, Number):
            operation(0.5, number)
        return self._interval.coins.read(number)

    def _ends(self) -> list[Fraction]:
        return sorted(self._scale * end + self._shift for end in (self._point.low, self._point.high))

    def __add__(self, other: object) -> Any:
        if not isinstance(other, Number | RandomReal):
            return NotImplemented
        return RandomReal(self._interval, self._point, self._scale, self._shift + self._read(other, operator.add))

    def __mul__(self, other: object) -> Any:
        if not isinstance(other, Number | RandomReal):
            return NotImplemented
        factor = self._read(other, operator.mul)
        return RandomReal(self._interval, self._point, self._scale * factor, self._shift * factor) if factor else ZERO

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Any:
        return self * -1

    def __sub__(self, other: Any) -> Any:
        return self + -other

    def __rsub__(self, other: object) -> Any:
        return -self + other

    def __truediv__(self, other: object) -> Any:
        return self * (1 / self._read(other, operator.truediv))

    def __lt__(self, other: object) -> bool:
        if isinstance(other, RandomReal):
            return self._is_below_draw(other)
        if isinstance(other, float) and math.isinf(other):
            return other > 0
        threshold = (self._read(other, operator.lt) - self._shift) / self._scale
        below = self._interval.is_below(self._point, threshold)
        return below == (self._scale > 0)

    def _is_below_draw(self, other: "RandomReal") -> bool:
        (low, high), (other_low, other_high) = self._ends(), other._ends()
        if high <= other_low or other_high <= low:
            return high <= other_low
        if (self._interval, self._scale, self._shift) != (other._interval, other._scale, other._shift):
            self._refuse()
        first, second = (self, other) if self._scale > 0 else (other, self)
        return self._interval.is_before(first._point, second._point)

    def __eq__(self, other: object) -> Any:
        """It equals only itself, since any other equality has probability 0."""
        if not isinstance(other, RandomReal):
            return False if isinstance(other, Number) else NotImplemented
        return self._point is other._point and (self._scale, self._shift) == (other._scale, other._shift)

    def __le__(self, other: object) -> bool:
        return self == other or self < other

    def __gt__(self, other: object) -> bool:
        return not self <= other

    def __ge__(self, other: object) -> bool:
        return not self < other

    def __floor__(self) -> int:
        low, high = self._ends()
        least, beyond = math.floor(low), math.ceil(high)
        while beyond - least > 1:
            middle = (least + beyond) // 2
            least, beyond = (least, middle) if self < middle else (middle, beyond)
        return least

    def __ceil__(self) -> int:
        return math.floor(self) + 1

    def __int__(self) -> int:
        floor = math.floor(self)
        return floor if floor >= 0 else floor + 1

    def __round__(self, digits: None = None) -> int:
        if digits is not None:
            self._refuse()
        shifted: RandomReal = self + ONE / 2
        return math.floor(shifted)

    def _refuse(self, *_: object) -> NoReturn:
        self._interval.coins.refuse_draw("random() other than to compare it or to round it to a whole number")

    __pow__ = __rpow__ = __abs__ = __rtruediv__ = __floordiv__ = __mod__ = __float__ = __bool__ = _refuse
    __hash__ = __repr__ = __format__ = __reduce__ = _refuse
