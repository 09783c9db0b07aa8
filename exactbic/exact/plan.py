"""What one analysis will do: its method, its costly checks, and why the rest are skipped. Planning calls no code."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import TypedDict

from exactbic.calling.algorithm import Pipelined
from exactbic.calling.instance import Instance
from exactbic.catalog.lookup import Lookup
from exactbic.errors import InputError, LimitError, suggestion
from exactbic.exact.demands import Demand, Requirement, needs_ex_post, needs_optimum, read_demands
from exactbic.exact.methods.structure import has_structure, outgrows_table
from exactbic.exact.methods.walk import MAX_PROFILES, Progress, skipped_for_size
from exactbic.rational import Number, at_least, show_count

METHODS = ("enumeration", "symmetry", "structure", "tracing")

TRACED_PROFILES = 10_000
"""The fewest profiles at which tracing is tried unasked."""

EX_POST_PROFILES = 250_000
"""The most profiles for which the ex post checks run unasked."""


class Options(TypedDict, total=False):
    """The keyword arguments of `certify`."""

    interim_only: bool
    """Skip the optimum and the ex post checks, unless one is switched on by name."""
    optimum: bool | None
    """Whether to compute the optimum. None, the default, does so when it is cheap."""
    ex_post: bool | None
    """Whether to check DSIC, ex post IR and the worst-case ratio. None, the default, does so when it is cheap."""
    require: Requirement | Iterable[Requirement]
    """Properties by name, bounds such as "worst-case-ratio<=2", or predicates. The checks that they need are run."""
    tolerance: Number
    """The gain or loss that `Report.holds` forgives."""
    method: str | None
    """One of "enumeration", "symmetry", "structure" or "tracing". None, the default, takes the fastest that will do."""
    max_profiles: int
    """The most work, in calls. Under tracing, a hundred profiles count as one."""
    workers: int
    """How many processes share the calls."""
    scheduler: str | None
    """The address of a Dask scheduler, whose workers share the calls."""
    progress: Progress | None


@dataclass(frozen=True)
class Check:
    """Whether a costly check runs."""

    skipped: str | None = None
    """The reason, if it does not."""
    forced: bool = False
    """Whether it was asked for by name. Otherwise it gives way if it proves too costly once the rules are known."""

    @property
    def runs(self) -> bool:
        return self.skipped is None


@dataclass(frozen=True)
class AnalysisPlan:
    methods: tuple[str, ...]
    """The method, followed by those that take over in turn if it runs into a limit or does not pay."""
    keep_table: bool
    """Whether the answer at every profile is kept."""
    optimum: Check
    ex_post: Check
    tolerance: Fraction
    max_profiles: int
    demands: tuple[Demand, ...] = ()
    inspect: bool = True
    """Whether the code is inspected. A search does that once, and not for each of its trials."""


def plan_analysis(
    instance: Instance, options: Options, *, needs_table: bool = False, from_calls: bool = True
) -> AnalysisPlan:
    """The plan for `options`. A caller that `needs_table` gets one wherever the profiles are within the limit.

    A table that is handed on must come `from_calls` alone, and not rest on a declaration of anonymity.
    """
    check_option_names(options)
    tolerance = at_least(options.get("tolerance", 0), 0, "tolerance")
    limit = options.get("max_profiles", MAX_PROFILES)
    method = _checked_method(instance, options.get("method"))
    if method is None and needs_table and from_calls and instance.profiles <= limit:
        method = "enumeration"
    demands = read_demands(options.get("require", ()))
    wants_ex_post = switch(options, options.get("ex_post"), demanded=any(map(needs_ex_post, demands)))
    ex_post = _plan_ex_post(instance, wants_ex_post, method, limit)
    unfit = ("structure", "symmetry") if from_calls else ("structure",)
    keep_table = ex_post.runs or (needs_table and method not in unfit and instance.profiles <= limit)
    methods = (method,) if method else _fastest_methods(instance, keep_table, limit)
    if keep_table and (profiles := _profiles_of_bids(instance) if ex_post.runs else instance.profiles) > limit:
        raise LimitError(
            f"the ex post checks need a table of all {show_count(profiles)} profiles, and the limit is "
            f"{limit:,}. Leave them out, or raise it with --max-profiles."
        )
    wants_optimum = switch(options, options.get("optimum"), demanded=any(map(needs_optimum, demands)))
    optimum = _plan_optimum(instance, wants_optimum)
    return AnalysisPlan(methods, keep_table, optimum, ex_post, tolerance, limit, demands)


def check_option_names(options: Options) -> None:
    if unknown := options.keys() - Options.__annotations__.keys():
        raise TypeError(f"certify() got an unexpected keyword argument {min(unknown)!r}")


def ex_post_skipped(instance: Instance) -> str:
    return skipped_for_size(_profiles_of_bids(instance), "--ex-post")


def _profiles_of_bids(instance: Instance) -> int:
    """A dominant strategy is best whatever the others bid, so the ex post checks count further bids too."""
    return math.prod(map(len, instance.allowed_bids)) if instance.bids else instance.profiles


def switch(options: Options, by_name: bool | None, *, demanded: bool) -> bool | None:
    """Whether a check was switched on or off: by its own option, else by `interim_only`, else by a demand."""
    if by_name is not None:
        return bool(by_name)
    if options.get("interim_only"):
        return False
    return True if demanded else None


def _checked_method(instance: Instance, method: str | None) -> str | None:
    if method not in (None, *METHODS):
        raise InputError(f'method cannot be "{method}". {suggestion(str(method), METHODS)}')
    if method == "structure" and not has_structure(instance):
        raise InputError("the structure method needs a built-in that ranks bids, or optimal or vcg on a public good.")
    if method == "symmetry" and not instance.algorithm.anonymous:
        raise InputError("the symmetry method needs an algorithm that is declared anonymous.")
    return method


def _fastest_methods(instance: Instance, keep_table: bool, limit: int) -> tuple[str, ...]:
    by_calls: tuple[str, ...] = ("enumeration",)
    if instance.algorithm.anonymous:
        by_calls = ("symmetry",)
    elif instance.profiles >= TRACED_PROFILES and takes_stand_ins(instance):
        by_calls = ("tracing", "enumeration")
    if keep_table or not has_structure(instance):
        return by_calls
    return ("structure", *by_calls) if instance.profiles <= limit else ("structure",)


def _plan_ex_post(instance: Instance, wanted: bool | None, method: str | None, limit: int) -> Check:
    if wanted is False:
        return Check(skipped="switched off")
    too_many = _profiles_of_bids(instance) > min(EX_POST_PROFILES, limit)
    if (too_many or (method is None and outgrows_table(instance))) and not wanted:
        return Check(skipped=ex_post_skipped(instance))
    if method == "structure":
        return Check(skipped="the structure method keeps no table")
    return Check(forced=bool(wanted))


def _plan_optimum(instance: Instance, wanted: bool | None) -> Check:
    if instance.setting is None:
        return Check(skipped="there is no setting")
    if wanted is False:
        return Check(skipped="switched off")
    return Check(forced=bool(wanted))


def takes_stand_ins(instance: Instance) -> bool:
    """Whether there is Python to hand stand-ins to, and a number type whose arithmetic they can follow."""
    algorithm = instance.algorithm
    is_code = not isinstance(algorithm.function, Pipelined | Lookup)
    return is_code and not algorithm.batch and algorithm.numbers != "float" and instance.profiles > 1
