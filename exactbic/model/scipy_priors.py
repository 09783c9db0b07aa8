"""The finite distributions of `scipy.stats` whose probabilities are rational. scipy itself is never imported."""

from collections.abc import Callable, Iterable
from fractions import Fraction
from itertools import accumulate
from math import comb
from operator import mul
from typing import Any, TypeAlias

from exactbic.errors import InputError, LimitError, located
from exactbic.rational import ONE, ZERO, at_least, is_float, listed, rational, rationals, show, whole

MAX_SUPPORT = 10_000
_TYPED_DIGITS = 12

Weights: TypeAlias = dict[Any, Any]
"""Each value's probability, up to a common factor."""


def exact_weights(distribution: Any) -> tuple[list[Fraction], list[Fraction]]:
    """The values and weights of a frozen distribution, of an `rv_discrete(values=...)`, or of a `Binomial`."""
    if not any(kind.__module__.startswith("scipy.stats") for kind in type(distribution).__mro__):
        raise InputError(f"a {type(distribution).__name__} is not a distribution of scipy.stats.")
    family = getattr(distribution, "dist", distribution)
    name = getattr(family, "name", type(family).__name__)
    shapes = (getattr(family, "shapes", None) or "").replace(",", " ").split()
    given = dict(zip([*shapes, "loc"], getattr(distribution, "args", ()), strict=False))
    given |= getattr(distribution, "kwds", {})
    with located(f"scipy's {name}: "):
        shift = _unrounded(given.pop("loc", 0), "loc")
        if hasattr(family, "xk"):
            weights = _listed(family.xk, family.pk)
        elif name == "Binomial":
            weights = _binom(family.n, family.p)
        elif name not in _FAMILIES or not type(family).__module__.startswith("scipy.stats._discrete"):
            raise InputError(
                "it has no finite support with rational probabilities that can be worked out. Use one of "
                f"{', '.join(_FAMILIES)} or rv_discrete(values=...), or pass its samples to Distribution.from_samples."
            )
        elif len(given) < len(shapes):
            raise InputError(f"it lacks its parameters. Pass {name}({', '.join(shapes)}).")
        else:
            weights = _FAMILIES[name](*(given[shape] for shape in shapes))
    return [value + shift for value in weights], list(weights.values())


def _unrounded(number: object, name: str) -> Fraction:
    """A parameter. A float with more digits than people type is what is left of some other number, such as 1/3."""
    read = rational(number, name)
    if is_float(number) and len(str(number).partition("e")[0].replace(".", "").strip("-0")) > _TYPED_DIGITS:
        raise InputError(f"{name} is {number}, which has been rounded. Give it as a Fraction, such as Fraction(1, 3).")
    return read


def _chance(p: object) -> Fraction:
    if not 0 <= (chance := _unrounded(p, "p")) <= 1:
        raise InputError(f"p is {show(chance)}, but must be from 0 to 1.")
    return chance


def _positive(number: object, name: str) -> Fraction:
    if (read := _unrounded(number, name)) <= 0:
        raise InputError(f"{name} is {show(read)}, but must be above 0.")
    return read


def _support(least: int, most: int) -> range:
    if most < least:
        raise InputError("its parameters leave it no values.")
    if most - least >= MAX_SUPPORT:
        raise LimitError(f"it has more than {MAX_SUPPORT:,} values. Use a coarser one.")
    return range(least, most + 1)


def _listed(values: Iterable[object], masses: Iterable[object]) -> Weights:
    """scipy keeps these as floats. Equal ones are equal exactly, and others must add up to 1 as they print."""
    read = rationals(masses, "pk", least=0)
    if len(set(read) - {ZERO}) > 1 and sum(read) != 1:
        raise InputError(
            f"pk has been rounded, and adds up to {show(sum(read, ZERO))}. "
            "Give the exact numbers to Distribution(values, weights=...)."
        )
    return dict(zip(rationals(values, "xk"), read, strict=True))


def _randint(low: object, high: object) -> Weights:
    least, beyond = rational(low, "low"), rational(high, "high")
    if least.denominator != 1 or beyond.denominator != 1:
        raise InputError("low and high must be whole numbers.")
    return dict.fromkeys(_support(least.numerator, beyond.numerator - 1), 1)


def _binom(n: object, p: object) -> Weights:
    trials, (hits, tries) = whole(n, 0, "n"), _chance(p).as_integer_ratio()
    return {k: comb(trials, k) * hits**k * (tries - hits) ** (trials - k) for k in _support(0, trials)}


def _poisson_binom(p: object) -> Weights:
    masses = [ONE]
    for chance in map(_chance, listed(p, "p")):
        pairs = zip([*masses, ZERO], [ZERO, *masses], strict=True)
        masses = [same * (1 - chance) + fewer * chance for same, fewer in pairs]
    return dict(enumerate(masses))


def _betabinom(n: object, a: object, b: object) -> Weights:
    trials = whole(n, 0, "n")
    support = _support(0, trials)
    rising_a, rising_b = (
        list(accumulate((start + step for step in support), mul, initial=ONE))
        for start in (_positive(a, "a"), _positive(b, "b"))
    )
    return {k: comb(trials, k) * rising_a[k] * rising_b[trials - k] for k in support}


def _hypergeom(total: object, marked: object, drawn: object, odds: object = 1) -> Weights:
    """With `odds`, this is Fisher's noncentral form."""
    good, draws, bias = whole(marked, 0, "n"), whole(drawn, 0, "N"), _positive(odds, "odds")
    bad = whole(total, max(good, draws), "M") - good
    support = _support(max(0, draws - bad), min(good, draws))
    return {k: comb(good, k) * comb(bad, draws - k) * bias ** (k - support[0]) for k in support}


def _nhypergeom(total: object, marked: object, failures: object) -> Weights:
    good, stop = whole(marked, 0, "n"), whole(failures, 0, "r")
    size = whole(total, good + stop, "M")
    return {k: comb(k + stop - 1, k) * comb(size - stop - k, good - k) for k in _support(0, good)} if stop else {0: 1}


def _zipfian(a: object, n: object) -> Weights:
    if (power := at_least(a, 0, "a")).denominator != 1:
        raise InputError(f"a is {show(power)}, and only a whole power has rational probabilities.")
    return {k: Fraction(1, k**power.numerator) for k in _support(1, whole(n, 1, "n"))}


_FAMILIES: dict[str, Callable[..., Weights]] = {
    "bernoulli": lambda p: _binom(1, p),
    "betabinom": _betabinom,
    "binom": _binom,
    "hypergeom": _hypergeom,
    "nchypergeom_fisher": _hypergeom,
    "nhypergeom": _nhypergeom,
    "poisson_binom": _poisson_binom,
    "randint": _randint,
    "zipfian": _zipfian,
}
