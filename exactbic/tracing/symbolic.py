"""Symbolic values for bids. Each carries the real number, which it acts as, and the expression that gave it.

They derive from no number type, so compiled code cannot read their value without asking. Whatever is not followed as
an expression is done on the real numbers, and concretizes them.
"""

import math
import operator
import sys
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from functools import partial
from numbers import Number
from typing import Any

from exactbic.rational import rational
from exactbic.tracing.expressions import OPERATORS, Expression, Operator
from exactbic.tracing.recording import Recording, Relation
from exactbic.tracing.rounding import (
    as_ideal_type,
    ceiling,
    decimal_is_exact,
    decimal_rounder,
    half_even,
    meant,
    toward_zero,
)

_EXACT = frozenset({"int", "bool", "Fraction", "Decimal", "mpq", "mpz"})
_LARGEST_POWER = 16
_FRACTION_OPERATORS = frozenset({"forward", "_richcmp", "__eq__"})


class Symbolic:
    __slots__ = ("_expression", "_real", "_recording")

    def __init__(self, real: Any, expression: Expression, recording: Recording) -> None:
        self._real, self._expression, self._recording = real, expression, recording

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        """`isinstance` finds the real type. Fraction's operators are told otherwise, so that they defer to ours."""
        frame = sys._getframe(1)
        while frame.f_code.co_name == "__instancecheck__" and frame.f_back:
            frame = frame.f_back
        is_operator = frame.f_code.co_name in _FRACTION_OPERATORS and frame.f_globals.get("__name__") == "fractions"
        return type(self) if is_operator else type(_as_given(self))

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__array"):
            self._recording.lose("a bid is handed to numpy")
        attribute = getattr(_as_given(self), name)
        if name == "quantize":
            return partial(_quantize, self)
        if name == "real" or (name == "numerator" and isinstance(self._real, int)):
            return self
        if name != "imag" and not (name == "denominator" and isinstance(self._real, int)):
            _escaped(self, f"it takes .{name}")
        return attribute

    def __array_ufunc__(self, function: Any, method: str, *inputs: Any, **keywords: Any) -> Any:
        self._recording.lose("a bid is handed to numpy")
        return getattr(function, method)(*map(real_of, inputs), **keywords)

    def __reduce_ex__(self, protocol: Any) -> Any:
        self._recording.lose("a bid is pickled")
        return operator.getitem, ((self._real,), 0)

    def __copy__(self) -> "Symbolic":
        return self

    def __deepcopy__(self, memo: object) -> "Symbolic":
        return self

    def __bool__(self: Any) -> bool:
        return bool(self != 0)

    def __hash__(self) -> int:
        return hash(_escaped(self, "it hashes a number, as a dict, a set or a cache does"))

    def __float__(self) -> float:
        return float(_escaped(self, "it makes a float"))

    def __int__(self) -> int:
        return int(_escaped(math.trunc(self), "it calls int()"))

    def __str__(self) -> str:
        return str(_escaped(self, "it makes text of a number"))

    def __repr__(self) -> str:
        return repr(_escaped(self, "it makes text of a number"))

    def __format__(self, layout: str) -> str:
        return format(_escaped(self, "it makes text of a number"), layout)

    def __neg__(self: Any) -> Any:
        return _unary(self, operator.neg, lambda: 0 - self)

    def __pos__(self: Any) -> Any:
        return _unary(self, operator.pos, lambda: 0 + self)

    def __abs__(self: Any) -> Any:
        return _unary(self, abs, lambda: 0 - self if self < 0 else 0 + self)

    def __floor__(self) -> Any:
        return _unary(self, math.floor, lambda: _floor(self))

    def __ceil__(self) -> Any:
        return _unary(self, math.ceil, lambda: ceiling(to_fraction(self)))

    def __trunc__(self) -> Any:
        return _unary(self, math.trunc, lambda: toward_zero(to_fraction(self)))

    def __round__(self, digits: Any = None) -> Any:
        if digits is None:
            return _unary(self, round, lambda: half_even(to_fraction(self)))
        digits = operator.index(digits)
        if isinstance(self, Decimal):
            return _quantize(self, Decimal(1).scaleb(-digits))
        unit = Fraction(10) ** -digits
        return _unary(self, lambda real: round(real, digits), lambda: half_even(to_fraction(self) / unit) * unit)

    def __pow__(self, power: Any, modulus: None = None) -> Any:
        is_plain = type(power) is int and 0 < power <= _LARGEST_POWER and not isinstance(self._real, Decimal)
        if not is_plain or modulus is not None:
            return _on_reals(pow, self, power) if modulus is None else _on_reals(pow, self, power, modulus)
        return _unary(self, lambda real: real**power, lambda: math.prod([self] * power))

    def __rpow__(self, base: Any) -> Any:
        return _on_reals(pow, base, self)


class SymbolicInt(Symbolic):
    """For an int, which can also be an index."""

    __slots__ = ()

    def __index__(self) -> int:
        return operator.index(_escaped(self, "it uses a number as an index or a count"))

    def __invert__(self: Any) -> Any:
        return -1 - self


_SYMBOLIC = (Symbolic, SymbolicInt)


def is_symbolic(item: object) -> bool:
    return type(item) in _SYMBOLIC


def symbolic_value(real: Any, expression: Expression, recording: Recording) -> Any:
    """What stands for `real`. That is `real` itself, if it depends on no bid."""
    if not expression.agents:
        return real if recording.ideal is None else as_ideal_type(real, recording.ideal)
    return (SymbolicInt if hasattr(real, "__index__") else Symbolic)(real, expression, recording)


def real_of(item: Any) -> Any:
    return item._real if type(item) in _SYMBOLIC else item


def passes_for(item: Any) -> Any:
    """The number that a symbolic value passes for. Anything else is itself."""
    return _as_given(item) if type(item) in _SYMBOLIC else item


def _as_given(number: Symbolic) -> Any:
    ideal = number._recording.ideal
    return number._real if ideal is None else as_ideal_type(number._real, ideal)


def _operands(left: Any, right: Any) -> tuple[Any, Any]:
    """Where arithmetic is ideal, floats and Decimals take part as the fractions that they mean."""
    recording = (left if type(left) in _SYMBOLIC else right)._recording
    return (left, right) if recording.ideal is None else (meant(left), meant(right))


def expression_of(item: Any, recording: Recording) -> Expression | None:
    """The expression of a symbolic value of this call, or of an exact number. None for anything else."""
    if type(item) in _SYMBOLIC:
        if item._recording is recording:
            return item._expression  # type: ignore[no-any-return]
        item = item._real
    if recording.ideal is not None:
        item = meant(item)
    if type(item).__name__ not in _EXACT or (type(item) is Decimal and not item.is_finite()):
        return None
    numerator, denominator = item.as_integer_ratio()
    return recording.algebra.constant(int(numerator), int(denominator))


def to_fraction(number: Any) -> Any:
    """The same number as a Fraction, or as a symbolic value for one."""
    real = real_of(number)
    exact = real if type(real) is Fraction else Fraction(*map(int, real.as_integer_ratio()))
    return Symbolic(exact, number._expression, number._recording) if is_symbolic(number) else exact


def _escaped(number: Any, how: str) -> Any:
    """The real number, which concretizes it.

    A Decimal shows more than its value, such as trailing zeros, so the bids that it came from are concretized too.
    """
    if not is_symbolic(number):
        return number
    if type(number._real) is Decimal:
        number._recording.concretize_bids(number._expression, how)
    else:
        number._recording.concretize(number._expression, to_fraction(number._real), how)
    return _as_given(number)


def _on_reals(function: Callable[..., Any], *operands: Any) -> Any:
    if not all(isinstance(real_of(operand), Number) for operand in operands):
        return NotImplemented
    has_floats = any(isinstance(operand, float) for operand in operands)
    how = "it computes with a float" if has_floats else "it computes in a way that is not followed"
    return function(*(_escaped(operand, how) for operand in operands))


def _open_recording(left: Any, right: Any) -> Recording | None:
    """A symbolic value that was kept from an earlier call is a plain number by now."""
    for operand in (left, right):
        if type(operand) in _SYMBOLIC and operand._recording.is_open:
            return operand._recording  # type: ignore[no-any-return]
    return None


def _unary(number: Symbolic, on_real: Callable[[Any], Any], followed: Callable[[], Any]) -> Any:
    """The real result, with the expression of the same operation as `followed` spells it out."""
    recording = number._recording
    if not recording.is_open:
        return on_real(number._real)
    expression = expression_of(followed(), recording)
    assert expression is not None
    return symbolic_value(on_real(number._real), expression, recording)


def _floor(number: Symbolic) -> Any:
    expression = number._recording.algebra.floor(number._expression)
    return symbolic_value(math.floor(number._real), expression, number._recording)


def _arithmetic(symbol: Operator, left: Any, right: Any) -> Any:
    left, right = _operands(left, right)
    function, a, b = OPERATORS[symbol], real_of(left), real_of(right)
    if (recording := _open_recording(left, right)) is None:
        return function(a, b) if isinstance(a, Number) and isinstance(b, Number) else NotImplemented
    first, second = expression_of(left, recording), expression_of(right, recording)
    if first is None or second is None:
        return _on_reals(function, left, right)
    if symbol == "/" and not right:  # This is a test, and the real numbers say what dividing by 0 does.
        return _on_reals(function, left, right) if Decimal in (type(a), type(b)) else function(a, b)
    if symbol == "/" and hasattr(a, "__index__") and hasattr(b, "__index__"):
        if recording.ideal is float:
            return _arithmetic("/", to_fraction(left), right)
        return function(*(_escaped(operand, "it divides integers, which makes a float") for operand in (left, right)))
    expression = recording.algebra.combine(symbol, first, second)
    if expression.is_unwieldy or (Decimal in (type(a), type(b)) and not decimal_is_exact(expression)):
        return _on_reals(function, left, right)
    return symbolic_value(function(a, b), expression, recording)


def _division(function: Callable[[Any, Any], Any], left: Any, right: Any) -> Any:
    """`//` or `%`. Decimals round these toward 0, and are followed only if they are ideal and not negative."""
    are_decimals = isinstance(left, Decimal) or isinstance(right, Decimal)
    left, right = _operands(left, right)
    recording, reals = _open_recording(left, right), (real_of(left), real_of(right))
    is_followed = recording and all(expression_of(real, recording) and type(real) is not Decimal for real in reals)
    if recording is None or not is_followed or (are_decimals and (left < 0 or right < 0)):
        return _on_reals(function, left, right)
    if not right:
        return function(*reals)
    quotient = math.floor(to_fraction(left) / to_fraction(right))
    followed = quotient if function is operator.floordiv else to_fraction(left) - to_fraction(right) * quotient
    expression = expression_of(followed, recording)
    assert expression is not None
    return symbolic_value(function(*reals), expression, recording)


def _divmod(left: Any, right: Any) -> Any:
    quotient = _division(operator.floordiv, left, right)
    return quotient if quotient is NotImplemented else (quotient, _division(operator.mod, left, right))


def _quantize(number: Symbolic, exp: Any, rounding: Any = None, context: Any = None) -> Any:
    exp = _escaped(exp, "it rounds to a number of places that depends on the bids")
    is_ideal = number._recording.ideal is not None
    rounder = decimal_rounder(None if is_ideal else number._expression, exp, rounding, context)
    if rounder is None:
        return _escaped(number, "it rounds a Decimal in a way that is not followed").quantize(exp, rounding, context)
    if is_ideal:
        return rounder(number)
    return _unary(number, lambda real: real.quantize(exp, rounding, context), lambda: rounder(to_fraction(number)))


def _comparison(function: Callable[[Any, Any], Any], relation: Relation, negated: bool) -> Callable[[Any, Any], Any]:
    def compare(self: Symbolic, other: Any) -> Any:
        recording = self._recording
        if type(other) in _SYMBOLIC and other._recording is recording:  # The common case, kept quick.
            outcome = function(self._real, other._real)
            recording.compare(self._expression, relation, other._expression, outcome != negated)
            return outcome
        if recording.ideal is not None:
            other = meant(other)
        if not recording.is_open:
            return function(self._real, other)
        if (expression := expression_of(other, recording)) is not None:
            outcome = function(self._real, real_of(other))
            recording.compare(self._expression, relation, expression, outcome != negated)
            return outcome
        if _is_clear_of(self, other):
            return function(self._real, other)
        return _on_reals(function, self, other)

    return compare


def _is_clear_of(number: Symbolic, other: object) -> bool:
    """Whether `other` is a float or an infinity that is not within rounding of `number`. A near tie is concretized."""
    if type(other) is Decimal:
        return other.is_infinite()
    if type(other) is not float:
        return False
    if not math.isfinite(other):
        return True
    below, above = (math.nextafter(other, end) for end in (-math.inf, math.inf))
    if not (math.isfinite(below) and math.isfinite(above)):
        return False
    exact = to_fraction(number)
    if not number._recording.algebra.is_finite:
        return _is_as_written(exact, other)
    return bool(exact == Fraction(other) or exact < Fraction(below) or exact > Fraction(above))


def _is_as_written(number: Any, constant: float) -> bool:
    """Among all bids, some are within rounding of any float. That is harmless only if it is exactly what it says."""
    if rational(constant) != Fraction(constant):
        number._recording.lose(f"it compares a bid with the float {constant!r}")
    _ = number < Fraction(constant), number > Fraction(constant)  # These tests settle every comparison with it.
    return True


def _install(name: str, function: Callable[[Any, Any], Any], kind: type = Symbolic) -> None:
    setattr(kind, f"__{name}__", lambda self, other: function(self, other))
    setattr(kind, f"__r{name}__", lambda self, other: function(other, self))


for _symbol, _function in OPERATORS.items():
    _install(_function.__name__, partial(_arithmetic, _symbol))
for _function in (operator.floordiv, operator.mod):
    _install(_function.__name__, partial(_division, _function))
_install("divmod", _divmod)
for _function in (operator.and_, operator.or_, operator.xor, operator.lshift, operator.rshift):
    _install(_function.__name__.rstrip("_"), partial(_on_reals, _function), SymbolicInt)

_COMPARISONS: dict[str, tuple[Relation, bool]] = {
    "lt": ("<", False),
    "ge": ("<", True),
    "gt": (">", False),
    "le": (">", True),
    "eq": ("=", False),
    "ne": ("=", True),
}
for _name, (_relation, _negated) in _COMPARISONS.items():
    setattr(Symbolic, f"__{_name}__", _comparison(getattr(operator, _name), _relation, _negated))
