"""Noticing a fraction that meets a float: Python finds `Fraction(1, 10) < 0.1`, where 0.1 < 0.1 is false.

`Fraction` converts a float with `from_float` in order to compare it. So a replacement for that one method sees every
such comparison, and costs nothing in code that makes none.
"""

import operator
import sys
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any

from exactbic.calling.failures import running_line
from exactbic.calling.watching.call import current_call
from exactbic.calling.watching.swaps import Swap, swap
from exactbic.rational import show

_real_from_float = vars(Fraction)["from_float"].__func__
_LARGEST = Fraction(sys.float_info.max)


def _comparing(compare: Callable[[Any, Any], bool]) -> Callable[[Any, Any], bool]:
    def compared(self: Fraction, other: Fraction) -> bool:
        exactly = compare(self.numerator * other.denominator, other.numerator * self.denominator)
        call, if_equal = current_call(), compare(0, 0)
        if call is None or exactly == if_equal or abs(other) > _LARGEST or float(other) != float(self):
            return exactly
        if call.float_tie is None:
            call.float_tie = f"it compares {show(other)} with the float {float(self)!r}{running_line()}"
        return if_equal if call.as_floats else exactly

    return compared


class _FromFloat(Fraction):
    """Python gives a subclass the first say in a comparison, whichever side it is on."""

    __slots__ = ()
    __hash__ = Fraction.__hash__


for _name in ("lt", "le", "gt", "ge", "eq"):
    setattr(_FromFloat, f"__{_name}__", _comparing(getattr(operator, _name)))


def _from_float(cls: type, f: float) -> Any:
    is_compared = current_call() is not None and sys._getframe(1).f_globals.get("__name__") == "fractions"
    return _real_from_float(_FromFloat if is_compared else cls, f)


def swaps() -> Iterator[Swap]:
    yield swap(Fraction, "from_float", classmethod(_from_float))
