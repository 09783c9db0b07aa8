"""Symbolic values for bids. Each carries the real number, which it acts as, and the expression that gave it.

Whatever is not followed as an expression is done on the real numbers. Its result is opaque, or it concretizes them.
"""

import math
import operator
from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import partial
from numbers import Number
from typing import Any, ClassVar

from exactbic.errors import Obstacle
from exactbic.paths.expressions import OPERATORS, Expression, Operator
from exactbic.paths.tree import Relation
from exactbic.rational import rational
from exactbic.tracing.recording import Cause, Recording
from exactbic.tracing.values.opaque import WITH_A_FLOAT, made, revealed, written
from exactbic.tracing.values.proxies import Proxy, apparent_class, concrete_value, concretize_proxy
from exactbic.tracing.values.rounding import (
    ceiling,
    decimal_is_exact,
    decimal_rounder,
    half_even,
    meant,
    toward_zero,
)

_EXACT = frozenset({"int", "bool", "Fraction", "Decimal", "mpq", "mpz"})
_LARGEST_POWER = 16
INEXACT = "it hands a number to a function that rounds"
_DIVIDES_INTEGERS = Obstacle("it divides integers, which makes a float", "floats")
_ROUNDING = Fraction(1, 10**12)


class Symbolic(Proxy):
    """Its `_real` is the value of its expression. Only where the code's own type rounds does `_given` differ."""

    __slots__ = ("_expression", "_given", "_real")

    def __init__(self, real: Any, given: Any, expression: Expression, recording: Recording) -> None:
        self._real, self._given, self._expression, self._recording = real, given, expression, recording

    def _concretize(self, how: Cause, line: str | None = None) -> Any:
        """A Decimal shows more than its value, such as trailing zeros, so the bids behind it are concretized."""
        if type(self._real) is Decimal:
            self._recording.concretize_bids(self._expression, how, line)
        else:
            self._recording.concretize(self._expression, _exactly(self._real), how, line)
        return self._given

    __class__ = apparent_class

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__array"):
            self._recording.abandon("a bid is handed to numpy")
        attribute = getattr(self._given, name)
        if name == "quantize":
            return partial(_quantize, self)
        if name == "item":  # That of a numpy scalar.
            return lambda: retyped(self, attribute())
        if name == "real" or (name == "numerator" and isinstance(self._given, int)):
            return self
        if name not in ("imag", "dtype") and not (name == "denominator" and isinstance(self._given, int)):
            self._concretize(f"it takes .{name}")
        return attribute

    _on_ufunc: ClassVar[Callable[..., Any]]
    """`arrays.py` sets it."""

    def __array_ufunc__(self, function: Any, method: str, *inputs: Any, **keywords: Any) -> Any:
        return self._on_ufunc(function, method, inputs, keywords)

    def __reduce_ex__(self, protocol: Any) -> Any:
        self._recording.abandon("a bid is pickled")
        return operator.getitem, ((self._given,), 0)

    def __copy__(self) -> "Symbolic":
        return self

    def __deepcopy__(self, memo: object) -> "Symbolic":
        return self

    def __bool__(self: Any) -> bool:
        return bool(self != 0)

    def __hash__(self) -> int:
        return hash(self._concretize("it hashes a number, as a dict, a set or a cache does"))

    def __float__(self) -> float:
        return float(self._concretize(INEXACT))

    def __int__(self) -> int:
        return int(concretize_proxy(math.trunc(self), "it calls int()"))

    def __str__(self) -> str:
        return str(written(self))

    def __repr__(self) -> str:
        return repr(written(self))

    def __format__(self, layout: str) -> str:
        return format(written(self), layout)

    def __neg__(self: Any) -> Any:
        recording, real = self._recording, self._real
        if type(real) is Fraction and real is self._given and recording.is_open:  # The key of many a sort, kept quick.
            negated = -self._expression
            if not negated.is_unwieldy:
                return symbolic_value(-real, negated, recording)
        return _unary(self, operator.neg, lambda: 0 - self)

    def __pos__(self: Any) -> Any:
        return _unary(self, operator.pos, lambda: 0 + self)

    def __abs__(self: Any) -> Any:
        return _unary(self, abs, lambda: 0 - self if self < 0 else 0 + self)

    def __floor__(self) -> Any:
        return _unary(self, math.floor, lambda: _floor(to_fraction(self)))

    def __ceil__(self) -> Any:
        return _unary(self, math.ceil, lambda: ceiling(to_fraction(self)))

    def __trunc__(self) -> Any:
        return _unary(self, math.trunc, lambda: toward_zero(to_fraction(self)))

    def __round__(self, digits: Any = None) -> Any:
        if digits is None:
            return _unary(self, round, lambda: half_even(to_fraction(self)))
        digits = operator.index(digits)
        if isinstance(self._given, Decimal):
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
    """The symbolic value of an int, which can also be used as an index."""

    __slots__ = ()

    def __index__(self) -> int:
        return operator.index(self._concretize("it uses a number as an index or a count"))

    def __invert__(self: Any) -> Any:
        return -1 - self


_SYMBOLIC = (Symbolic, SymbolicInt)
_PLAINLY_NUMBERS = (*_SYMBOLIC, int, Fraction)


def is_symbolic(item: object) -> bool:
    return type(item) in _SYMBOLIC


def symbolic_value(real: Any, expression: Expression, recording: Recording, given: Any = None) -> Any:
    """What stands for `given`, which by default is `real`. That is `given` itself, if it depends on no bid."""
    given = real if given is None else given
    if not expression.agents or not recording.has_proxies:
        return given
    return (SymbolicInt if hasattr(given, "__index__") else Symbolic)(real, given, expression, recording)


def retyped(number: Any, given: Any) -> Any:
    """The same value, passing for `given`, which is of another type."""
    if not is_symbolic(number):
        return given
    is_exact = number._recording.unrounded is None and type(given).__name__ in _EXACT
    return symbolic_value(given if is_exact else _exactly(number._real), number._expression, number._recording, given)


def real_of(item: Any) -> Any:
    return item._real if type(item) in _SYMBOLIC else item


def expression_of(item: Any, recording: Recording) -> Expression | None:
    """The expression of a symbolic value of this call, or of an exact number. None for anything else."""
    if type(item) in _SYMBOLIC:
        if item._recording is recording:
            return item._expression  # type: ignore[no-any-return]
        item = item._given
    if type(item) is int:
        return recording.algebra.constant(item)
    if recording.unrounded is not None:
        item = meant(item)
    if type(item).__name__ == "int64" and not recording.algebra.is_finite:
        recording.unfollowed.add("numpy")
        item = int(item)
    if type(item).__name__ not in _EXACT or (type(item) is Decimal and not item.is_finite()):
        return None
    numerator, denominator = item.as_integer_ratio()
    return recording.algebra.constant(int(numerator), int(denominator))


def _exactly(number: Any) -> Fraction:
    if type(number) is Fraction:
        return number
    if hasattr(number, "as_integer_ratio"):
        return Fraction(*map(int, number.as_integer_ratio()))
    return Fraction(int(number))


def exact_value(item: Any, recording: Recording) -> Fraction:
    """The value of the expression that `item` has."""
    if type(item) in _SYMBOLIC and item._recording is recording:
        return _exactly(item._real)
    return _exactly(meant(concrete_value(item)) if recording.unrounded else concrete_value(item))


def exact_parts(numbers: Sequence[Any], recording: Recording) -> tuple[list[Any], list[Fraction], list[Any]] | None:
    """The expression of each number, the value of that, and what the number passes for. None if one has none."""
    if all([type(each) is Symbolic and each._recording is recording for each in numbers]):  # noqa: C419  Quicker.
        expressions, givens = [each._expression for each in numbers], [each._given for each in numbers]
        reals = [each._real for each in numbers]
        return expressions, [real if type(real) is Fraction else _exactly(real) for real in reals], givens
    expressions = [expression_of(number, recording) for number in numbers]
    if not all(expressions):
        return None
    return expressions, [exact_value(number, recording) for number in numbers], list(map(concrete_value, numbers))


def to_fraction(number: Any) -> Any:
    """The same number as a Fraction, or as a symbolic value for one."""
    if not is_symbolic(number):
        return _exactly(number)
    real = _exactly(number._real)
    given = real if number._given is number._real else _exactly(number._given)
    return Symbolic(real, given, number._expression, number._recording)


def _as_meant(number: Any, recording: Recording) -> Any:
    return to_fraction(number if is_symbolic(number) or not recording.unrounded else meant(number))


def _on_reals(function: Callable[..., Any], *operands: Any) -> Any:
    if not all(isinstance(concrete_value(operand), Number) for operand in operands):
        return NotImplemented
    has_floats = any(isinstance(operand, float) for operand in operands)
    how: Cause = WITH_A_FLOAT if has_floats else "it computes in a way that is not followed"
    return function(*(concretize_proxy(operand, how) for operand in operands))


def _open_recording(left: Any, right: Any) -> Recording | None:
    """A symbolic value that was kept from an earlier call is a plain number by now."""
    for operand in (left, right):
        if type(operand) in _SYMBOLIC and operand._recording.is_open:
            return operand._recording  # type: ignore[no-any-return]
    return None


def _unary(number: Symbolic, on_real: Callable[[Any], Any], followed: Callable[[], Any]) -> Any:
    """The real result, with the expression of the same operation as `followed` spells it out."""
    if not number._recording.is_open:
        return on_real(number._given)
    spelled_out = followed()
    return _passing_for(on_real(number._given), spelled_out, number._recording)


def _passing_for(given: Any, spelled_out: Any, recording: Recording) -> Any:
    """The value that was `spelled_out`, in the type of `given`. A rounding may have taken that to another value."""
    spelled_out = revealed(spelled_out)
    if recording.unrounded is None or not recording.is_open:
        return retyped(spelled_out, given)
    exact = exact_value(spelled_out, recording)
    scale = max(abs(exact), *map(abs, recording.bids))
    recording.has_diverged |= abs(_exactly(given) - exact) > _ROUNDING * scale
    return retyped(spelled_out, given)


def _floor(number: Symbolic) -> Any:
    recording, real = number._recording, math.floor(number._real)
    given = real if number._given is number._real else math.floor(number._given)
    recording.has_diverged |= given != real
    return symbolic_value(real, recording.algebra.floor(number._expression), recording, given)


def _arithmetic(symbol: Operator, left: Any, right: Any) -> Any:
    function, a, b = OPERATORS[symbol], concrete_value(left), concrete_value(right)
    are_plain = type(left) in _PLAINLY_NUMBERS and type(right) in _PLAINLY_NUMBERS
    if not are_plain and not (_is_number(left) and _is_number(right)):
        return NotImplemented
    if (recording := _open_recording(left, right)) is None:
        return function(a, b)
    if symbol == "/" and not right:  # This is a test.
        return _by_zero(function, left, right, recording)
    given = function(a, b)  # This raises if the real types do not go together.
    first, second = expression_of(left, recording), expression_of(right, recording)
    if isinstance(given, float) and not _follows_floats(recording, symbol, a, b):
        divides_integers = hasattr(a, "__index__") and hasattr(b, "__index__")
        how = _DIVIDES_INTEGERS if divides_integers else WITH_A_FLOAT
        return made(function, left, right, how=how)
    if first is None or second is None:
        return _on_reals(function, left, right)
    expression = recording.algebra.combine(symbol, first, second)
    if expression.is_unwieldy or (type(given) is Decimal and not _follows_decimal(recording, expression)):
        return _on_reals(function, left, right)
    if recording.unrounded is None and type(given).__name__ in _EXACT:
        return symbolic_value(given, expression, recording)
    real = function(exact_value(left, recording), exact_value(right, recording))
    return symbolic_value(real, expression, recording, given)


def _is_number(item: Any) -> bool:
    """An opaque value or an array has operators of its own."""
    kind = type(item)
    return kind in _PLAINLY_NUMBERS or (not issubclass(kind, Proxy) and isinstance(item, Number))


def _follows_floats(recording: Recording, symbol: str, *operands: Any) -> bool:
    divides_integers = symbol == "/" and all(hasattr(operand, "__index__") for operand in operands)
    return recording.unrounded is float or (recording.unrounded is not None and not divides_integers)


def _follows_decimal(recording: Recording, expression: Expression) -> bool:
    if recording.unrounded is not None:
        return True
    if not recording.algebra.is_finite:  # Bids have no bound there, so some have more digits than a Decimal holds.
        recording.unfollowed.add("Decimal")
    return decimal_is_exact(expression)


def _by_zero(function: Callable[[Any, Any], Any], left: Any, right: Any, recording: Recording) -> Any:
    """The real numbers say what dividing by 0 does. Decimals raise another error for 0/0, and numpy raises none."""
    if isinstance(left, Decimal) or isinstance(right, Decimal):
        bool(left)
    result = function(concrete_value(left), concrete_value(right))
    recording.abandon("it divides by 0, and gets no error")
    return result


def _division(function: Callable[[Any, Any], Any], left: Any, right: Any) -> Any:
    """`//` or `%`. Decimals round these toward 0, and are followed only if they are unrounded and not negative."""
    if not (_is_number(left) and _is_number(right)):
        return NotImplemented
    if (recording := _open_recording(left, right)) is None:
        return function(concrete_value(left), concrete_value(right))
    if not right:
        return _by_zero(function, left, right, recording)
    given = function(concrete_value(left), concrete_value(right))
    is_followed = all(expression_of(operand, recording) for operand in (left, right))
    if not is_followed or (isinstance(given, float | Decimal) and not recording.unrounded):
        return _on_reals(function, left, right)
    dividend, divisor = _as_meant(left, recording), _as_meant(right, recording)
    if type(given) is Decimal and (dividend < 0 or divisor < 0):
        return _on_reals(function, left, right)
    quotient = math.floor(dividend / divisor)
    return _passing_for(given, quotient if function is operator.floordiv else dividend - divisor * quotient, recording)


def _divmod(left: Any, right: Any) -> Any:
    quotient = _division(operator.floordiv, left, right)
    return quotient if quotient is NotImplemented else (quotient, _division(operator.mod, left, right))


def _quantize(number: Symbolic, exp: Any, rounding: Any = None, context: Any = None) -> Any:
    exp = concretize_proxy(exp, "it rounds to a number of places that depends on the bids")
    rounder = decimal_rounder(None if number._recording.unrounded else number._expression, exp, rounding, context)
    if rounder is None:
        return number._concretize("it rounds a Decimal in a way that is not followed").quantize(exp, rounding, context)
    return _unary(number, lambda real: real.quantize(exp, rounding, context), lambda: rounder(to_fraction(number)))


def _comparison(function: Callable[[Any, Any], Any], relation: Relation, negated: bool) -> Callable[[Any, Any], Any]:
    def compare(self: Symbolic, other: Any) -> Any:
        recording = self._recording
        if type(other) in _SYMBOLIC and other._recording is recording:  # The common case, kept quick.
            expression, real = other._expression, other._real
        elif not _is_number(other):
            return NotImplemented
        elif not recording.is_open:
            return function(self._given, concrete_value(other))
        elif (expression := expression_of(other, recording)) is not None:
            real = (
                expression.constant if self._real is not self._given or recording.unrounded else concrete_value(other)
            )
        elif _is_clear_of(self, other):
            return function(self._given, other)
        else:
            return _on_reals(function, self, other)
        outcome = bool(function(self._real, real))
        recording.compare(self._expression, relation, expression, outcome != negated)
        if recording.unrounded is None and self._real is self._given:
            return outcome
        as_given = function(self._given, concrete_value(other))  # numpy has a truth value of its own.
        recording.has_diverged |= bool(as_given != outcome)
        return type(as_given)(outcome)

    return compare


def _is_clear_of(number: Symbolic, other: object) -> bool:
    """Whether `other` is a float or an infinity that is not within rounding of `number`. A near tie is concretized."""
    if type(other) is Decimal:
        return other.is_infinite()
    if not isinstance(other, float):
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
        number._recording.abandon(Obstacle(f"it compares a bid with the float {constant!r}", "float constant"))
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
