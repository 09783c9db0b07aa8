"""The functions of `math` and `statistics` that checks and log lines are full of. The real ones ask for a float."""

import math
import statistics
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from exactbic.tracing.compiled.row import rows
from exactbic.tracing.values.opaque import made
from exactbic.tracing.values.proxies import concrete_value, concretized, handed_to
from exactbic.tracing.values.symbolic import INEXACT, is_symbolic, retyped, to_fraction


def _of_a_finite_number(real: Callable[[Any], bool], number: Any, /) -> bool:
    return real(concrete_value(number) if is_symbolic(number) else number)


def _within_its_domain(real: Callable[..., float], number: Any, /, *others: Any) -> Any:
    """It raises on one side of an edge, so the path must know which side the number is on."""
    if not is_symbolic(number):
        return real(number, *others)
    edge = -1 if real is math.log1p else 0
    _ = number < edge, number > edge
    return made(real, number, *others, how=INEXACT)


def _average(real: Callable[..., Any], data: Any) -> Any:
    """`mean`, which is exact on fractions, and `fmean`."""
    numbers = list(data)
    symbolic = next(filter(is_symbolic, numbers), None)
    if symbolic is None or not all(is_symbolic(each) or type(each) is int for each in numbers):
        return real(concretized(numbers, handed_to(real)))
    given = real(list(map(concrete_value, numbers)))
    kinds = {type(concrete_value(number)) for number in numbers}
    if kinds == {type(given)} and type(given) in (Fraction, symbolic._recording.unrounded):
        return retyped(sum(map(to_fraction, numbers)) / len(numbers), given)
    return made(real, numbers, how=INEXACT)


def _is_close(real: object, a: Any, b: Any, *, rel_tol: Any = 1e-9, abs_tol: Any = 0.0) -> bool:
    """The model of `math.isclose`. It is followed only where floats are taken as real numbers."""
    symbolic = next(filter(is_symbolic, (a, b)), None)
    are_finite = all(math.isfinite(concrete_value(each)) for each in (a, b))
    if symbolic is None or symbolic._recording.unrounded is not float or not are_finite:
        return math.isclose(a, b, rel_tol=rel_tol, abs_tol=abs_tol)
    math.isclose(concrete_value(a), concrete_value(b), rel_tol=rel_tol, abs_tol=abs_tol)  # It refuses some tolerances.
    return bool(abs(a - b) <= max(rel_tol * max(abs(a), abs(b)), abs_tol))


ROWS = [
    *rows("x", math.isfinite, math.isinf, math.isnan, model=_of_a_finite_number),
    *rows("x", math.sqrt, math.log2, math.log10, math.log1p, model=_within_its_domain),
    *rows("x, base!", math.log, model=_within_its_domain),
    *rows("a, b, *, rel_tol!, abs_tol!", math.isclose, model=_is_close),
    *rows("data", statistics.mean, statistics.fmean, model=_average),
]
