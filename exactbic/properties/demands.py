"""Finding every property, and reading the demand for one: a name, a name with a bound, or a predicate."""

from collections.abc import Callable, Iterable
from importlib import import_module
from itertools import count
from pathlib import Path
from pkgutil import iter_modules
from typing import Any, TypeAlias

from exactbic import properties
from exactbic.calling.loading import Code
from exactbic.calling.passing import with_parameters
from exactbic.errors import InputError, suggestion
from exactbic.model.parameters import Parameters
from exactbic.properties.judging.definition import Judge, Property
from exactbic.properties.judging.figures import Over
from exactbic.properties.predicates import predicate
from exactbic.rational import Number, at_least, rational

Requirement: TypeAlias = str | Property | Callable[..., object]
"""A demand as a caller may write it."""


_NO_USE_FOR_A_BOUND = "bound is for a bayesian-ratio or a worst-case-ratio that has none yet. Remove it."


def _found_here() -> dict[str, Property]:
    modules = (import_module(f"{properties.__name__}.{each.name}") for each in iter_modules(properties.__path__))
    found = [module.PROPERTY for module in modules if hasattr(module, "PROPERTY")]
    return {each.name: each for each in sorted(found, key=lambda each: (each.place, each.name))}


PROPERTIES = _found_here()


def read_name(text: str, bound: Number | None = None, *, needs_bound: bool = True) -> Property:
    """A property, or one with a bound such as "worst-case-ratio<=2". Hyphens may stand for underscores.

    The bound may be given apart. Unless it `needs_bound`, a ratio that is given none has the bound 1.
    """
    words, has_bound, inline = text.partition("<=")
    name = words.strip().lower().replace("-", "_")
    found = PROPERTIES.get("interim_ir" if name == "ir" else name)
    if found is None or (has_bound and not found.with_bound):
        known = ["ir", *(each.replace("_", "-") for each in PROPERTIES)]
        raise InputError(f'there is no property "{text}". {suggestion(name.replace("_", "-"), known)}')
    if bound is not None and (has_bound or not found.with_bound):
        raise InputError(_NO_USE_FOR_A_BOUND)
    if found.with_bound is None:
        return found
    given, called = (inline, f"the bound on {words}") if has_bound else (bound, "bound")
    is_a_ratio = found.score is not None
    if given is not None:
        return found.with_bound(at_least(given, 1, called) if is_a_ratio else rational(given, called))
    if needs_bound or not is_a_ratio:
        raise InputError(f'"{text}" needs a bound. Write "{text}<=2".')
    return found


def read_demand(
    demand: Requirement,
    load: Callable[[str], Any] | None = None,
    *,
    bound: Number | None = None,
    needs_bound: bool = True,
) -> Property:
    """`load` finds the function that "file.py:function" names. By default the file is in the current folder."""
    if not isinstance(demand, Property) and not callable(demand) and ":" not in str(demand):
        return read_name(str(demand), bound, needs_bound=needs_bound)
    if bound is not None:
        raise InputError(_NO_USE_FOR_A_BOUND)
    if isinstance(demand, Property):
        return demand
    if callable(demand):
        return predicate(getattr(demand, "__name__", "predicate") + "()", demand)
    if not callable(function := (load or Code(Path()).load_argument)(demand)):
        raise InputError(
            f"{demand} is not a function. Name one that takes (bids, outcome), or (bids, allocation, payments)."
        )
    return predicate(demand, function)


def read_demands(require: Requirement | Iterable[Requirement]) -> tuple[Property, ...]:
    """One or many, each once. Two functions that share a name are told apart by a number."""
    demands: dict[str, Property] = {}
    for item in [require] if isinstance(require, str) or not isinstance(require, Iterable) else require:
        demand = read_demand(item)
        for number in count(2):
            if demands.setdefault(str(demand), demand).predicate is demand.predicate:
                break
            assert demand.predicate is not None
            demand = predicate(f"{read_demand(item)} {number}", demand.predicate)
    return tuple(demands.values())


def to_be_judged(demands: Iterable[Property]) -> list[Property]:
    """The routine properties, and then those of the `demands` that are about the mechanism and not about its report."""
    routine = [claim for claim in PROPERTIES.values() if claim.is_routine]
    return [*routine, *(claim for claim in demands if not claim.is_routine and not claim.on_report)]


def why_declined(claim: Property, command: Judge) -> str | None:
    """Why `command` cannot decide `claim` for any instance, or None if it takes it."""
    if command in claim.declines:
        return claim.declines[command]
    if command == "design" and claim.is_about_a_repair:
        return "it is about a repair, and a design needs none"
    if command == "prove" and claim.over is not Over.EACH_PROFILE and not claim.on_paths:
        if claim.stronger is None:
            return "it is about one prior, which certify decides"
        return (
            f'it is about one prior. Prove "{claim.stronger.replace("_", "-")}", which is about every profile of bids'
        )
    has_its_judge = {"design": claim.least_welfare, "prove": claim.on_paths or claim.predicate, "search": True}
    if not claim.is_stated and not has_its_judge[command]:
        return f"it has judges of its own, and none of them is for {command}"
    return None


def check_taken(claim: Property, command: Judge) -> Property:
    if reason := why_declined(claim, command):
        raise InputError(f'{command} does not take "{claim.spelled}": {reason}.')
    return claim


def predicates_in(demands: Iterable[Property]) -> list[Callable[..., object]]:
    return [demand.predicate for demand in demands if demand.predicate]


def given_to(demand: Property, parameters: Parameters) -> Property:
    """A predicate with the parameters that it takes. Only then is it clear what the rest of its arguments are."""
    if demand.predicate is None or not parameters:
        return demand
    return predicate(demand.name, with_parameters(demand.predicate, parameters))
