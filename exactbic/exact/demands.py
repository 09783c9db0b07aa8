"""What can be demanded of a mechanism: a property by name, a bound on a ratio, or a predicate of the user's own."""

import inspect
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias

from exactbic.errors import InputError, suggestion
from exactbic.rational import as_fraction, at_least

ON_REQUEST = ("ex_post_budget_balance", "no_subsidies", "group_strategyproof", "revenue_monotone")
"""The properties that are checked only when they are demanded."""
PROPERTIES = ("bic", "interim_ir", "feasible", "dsic", "ex_post_ir", "welfare_dominance", "budget_balance", *ON_REQUEST)
CONDITIONS = ("own_payments", "no_warnings")
"""These are about the verdict, and not about the mechanism."""
RATIOS = ("bayesian_ratio", "worst_case_ratio")

_NAMES = (*PROPERTIES, *CONDITIONS, "ratio_kept")


@dataclass(frozen=True)
class RatioBound:
    ratio: str
    bound: Fraction

    def __str__(self) -> str:
        return f"{self.ratio}<={as_fraction(self.bound)}"


@dataclass(frozen=True)
class Predicate:
    """A function that is True of `(bids, allocation, payments)` at every profile, or else of the whole report."""

    name: str
    function: Callable[..., object]

    def __str__(self) -> str:
        return self.name

    @property
    def is_about_profiles(self) -> bool:
        try:
            inspect.signature(self.function).bind("a report")
        except TypeError:
            return True
        except ValueError:  # Some functions written in C have no signature.
            pass
        return False


Demand: TypeAlias = str | RatioBound | Predicate
"""As text, each is the name under which a report and a verdict know it."""
Requirement: TypeAlias = Demand | Callable[..., object]
"""A demand as a caller may write it."""


def property_name(text: str) -> str:
    """A name as a report has it. Hyphens may stand for underscores, and "ir" for interim IR."""
    name = text.strip().lower().replace("-", "_")
    return "interim_ir" if name == "ir" else name


def read_name(text: str) -> str | RatioBound:
    """A property, or a bound such as "worst-case-ratio<=2"."""
    words, is_bound, bound = text.partition("<=")
    name = property_name(words)
    if name in RATIOS:
        if not is_bound:
            raise InputError(f'"{text}" needs a bound. Write "{text}<=2".')
        return RatioBound(name, at_least(bound, 1, f"the bound on {words}"))
    if name not in _NAMES or is_bound:
        known = [known.replace("_", "-") for known in (*_NAMES, *RATIOS)]
        raise InputError(f'there is no property "{text}". {suggestion(name.replace("_", "-"), known)}')
    return name


def read_demands(require: Requirement | Iterable[Requirement]) -> tuple[Demand, ...]:
    """One or many. Functions are known by their names, which are numbered where two share one."""
    demands: list[Demand] = []
    for item in [require] if isinstance(require, str) or not isinstance(require, Iterable) else require:
        if callable(item):
            name = getattr(item, "__name__", "predicate") + "()"
            namesakes = sum(str(demand).startswith(name) for demand in demands)
            demands.append(Predicate(f"{name} {namesakes + 1}" if namesakes else name, item))
        else:
            demands.append(item if isinstance(item, RatioBound | Predicate) else read_name(str(item)))
    return tuple(dict.fromkeys(demands))


def needs_ex_post(demand: Demand) -> bool:
    """Whether it is about each profile by itself."""
    if isinstance(demand, Predicate):
        return demand.is_about_profiles
    return str(demand).partition("<=")[0] in ("dsic", "ex_post_ir", "worst_case_ratio", "ratio_kept", *ON_REQUEST)


def needs_optimum(demand: Demand) -> bool:
    return isinstance(demand, RatioBound) or demand == "ratio_kept"
