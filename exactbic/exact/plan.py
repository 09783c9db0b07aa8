"""What one analysis will do: its method, its costly checks, and why the rest are skipped. Planning calls no code."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TypedDict

from exactbic.calling.algorithm import Pipelined
from exactbic.calling.instance import Instance
from exactbic.catalog.lookup import Lookup
from exactbic.errors import InputError, LimitError, suggestion
from exactbic.exact.methods.structure import has_structure, outgrows_table
from exactbic.exact.methods.walk import MAX_PROFILES, Execution, Journal, skipped_for_size
from exactbic.model.chunks import Progress
from exactbic.properties.demands import Requirement, given_to, read_demands
from exactbic.properties.judging.definition import NO_SETTING, Property
from exactbic.properties.judging.mechanism import EXTRA_BIDS, NO_WORTH
from exactbic.rational import Number, at_least, show_count, whole

REPAIRS = ("transport",)
PRICES = ("least", "highest")
METHODS = ("enumeration", "symmetry", "structure", "tracing")

TRACED_PROFILES = 10_000
"""The fewest profiles at which tracing is tried unasked."""

EX_POST_PROFILES = 250_000
"""The most profiles for which the ex post checks run unasked."""

EX_POST_PATH_CALLS = 1_000_000
"""Beyond them, the most work for which they are decided on the tree of paths unasked, counted in calls."""


class Options(TypedDict, total=False):
    """The keyword arguments of `certify`, which describes them."""

    values: str | Iterable[Number] | None
    agents: int | None
    prices: str | None
    interim_only: bool
    optimum: bool | None
    ex_post: bool | None
    require: Requirement | Iterable[Requirement]
    tolerance: Number
    extra_bids: int
    method: str | None
    max_profiles: int
    workers: int
    scheduler: str | None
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


_NO_TREE = Check(skipped="the paths are not summed")


@dataclass(frozen=True)
class AnalysisPlan:
    methods: tuple[str, ...]
    """The method, followed by those that take over in turn if it runs into a limit or does not pay."""
    keep_table: bool
    """Whether the answer at every profile is kept. A correlated prior otherwise needs only those within one lie."""
    optimum: Check
    ex_post: Check
    tolerance: Fraction
    execution: Execution
    demands: tuple[Property, ...] = ()
    transport: bool = False
    """Whether the transport repair is judged too."""
    extra_bids: int = EXTRA_BIDS
    prices: str = "least"
    """Which prices the transport repair charges."""
    inspect: bool = True
    """Whether the code is inspected. A search does that once, and not for each of its trials."""
    sums_paths: bool = False
    """Whether tracing first tries to sum each path without visiting its profiles."""
    on_the_tree: Check = _NO_TREE
    """Whether the ex post checks are made on the tree of paths, if those are summed."""

    def telling(self, progress: Progress | None) -> "AnalysisPlan":
        """The same plan, with its progress told to another function."""
        return replace(self, execution=replace(self.execution, progress=progress))


def plan_analysis(
    instance: Instance,
    options: Options,
    *,
    repair: str | None = None,
    needs_table: bool = False,
    from_calls: bool = True,
    journal: Journal | None = None,
) -> AnalysisPlan:
    """The plan for `options`. A caller that `needs_table` gets one wherever the profiles are within the limit.

    A table that is handed on must come `from_calls` alone, and not rest on a declaration of anonymity.
    """
    if unknown := options.keys() - Options.__annotations__.keys():
        raise TypeError(f"certify() got an unexpected keyword argument {min(unknown)!r}")
    if repair not in (None, *REPAIRS):
        raise InputError(f'repair cannot be "{repair}". It can be "transport": ironing is judged unasked.')
    prices = _checked_prices(options.get("prices"), repair)
    tolerance = at_least(options.get("tolerance", 0), 0, "tolerance")
    limit = options.get("max_profiles", MAX_PROFILES)
    execution = Execution(limit, options.get("workers", 1), options.get("scheduler"), options.get("progress"), journal)
    method = _checked_method(instance, options.get("method"))
    if method is None and needs_table and from_calls and instance.profiles <= limit:
        method = "enumeration"
    demands = tuple(given_to(each, instance.algorithm._given) for each in read_demands(options.get("require", ())))
    needs = {need for demand in demands for need in demand.needs}
    optimum = _plan_optimum(instance, _switch(options, options.get("optimum"), demanded="optimum" in needs))
    wants_ex_post = _switch(options, options.get("ex_post"), demanded="table" in needs)
    ex_post = _plan_ex_post(instance, wants_ex_post, method, limit)
    may_sum = _may_sum_paths(instance, method, limit)
    on_the_tree = _NO_TREE
    if may_sum and wants_ex_post is not False and not (needs_table or repair or instance.bids):
        on_the_tree = Check(forced=bool(wants_ex_post))
        if ex_post.runs and instance.profiles > limit and _paths_can_replace_table(instance, method, demands):
            ex_post = Check(skipped=f"it needs {_too_large_a_table(instance, limit)}")
    if instance.is_general:
        keep_table = ex_post.runs or needs_table or _profiles_of_bids(instance) <= min(EX_POST_PROFILES, limit)
    else:
        unfit = ("structure", "symmetry") if from_calls else ("structure",)
        keep_table = ex_post.runs or (needs_table and method not in unfit and instance.profiles <= limit)
    if ex_post.runs and _profiles_of_bids(instance) > limit:
        raise table_error(instance, limit)
    sums_paths = may_sum and not keep_table
    if sums_paths and on_the_tree.forced:
        method = "tracing"  # No other can meet the demand.
    methods = (method,) if method else _fastest_methods(instance, keep_table, limit)
    extra_bids = whole(options.get("extra_bids", EXTRA_BIDS), 1, "extra_bids")
    return AnalysisPlan(
        methods,
        keep_table,
        optimum,
        ex_post,
        tolerance,
        execution,
        demands,
        transport=repair is not None,
        prices=prices,
        extra_bids=extra_bids,
        sums_paths=sums_paths,
        on_the_tree=on_the_tree if sums_paths else _NO_TREE,
    )


def table_error(instance: Instance, limit: int, note: str = "") -> LimitError:
    need = _too_large_a_table(instance, limit)
    return LimitError(f"the ex post checks need {need}. Leave them out, or raise it with --max-profiles.{note}")


def _too_large_a_table(instance: Instance, limit: int) -> str:
    return f"a table of all {show_count(_profiles_of_bids(instance))} profiles, and the limit is {limit:,}"


def _may_sum_paths(instance: Instance, method: str | None, limit: int) -> bool:
    """While there are few enough profiles for a table, it is quick to sort them down the paths."""
    if instance.is_general or method not in (None, "tracing"):
        return False
    return instance.profiles > min(EX_POST_PROFILES, limit) and can_be_traced(instance)


def _paths_can_replace_table(instance: Instance, method: str | None, demands: Iterable[Property]) -> bool:
    """For demands that are too large for a table. A declared symmetry or a formula gives way only to `method`."""
    if method is None and (instance.algorithm.anonymous or has_structure(instance)):
        return False
    from exactbic.judges.sums.judge import why_not_summed

    return not any(why_not_summed(demand) for demand in demands if "table" in demand.needs)


def ex_post_skipped(instance: Instance) -> str:
    return skipped_for_size(_profiles_of_bids(instance), "--ex-post")


def _profiles_of_bids(instance: Instance) -> int:
    """A dominant strategy is best whatever the others bid, so the ex post checks count further bids too."""
    return math.prod(map(len, instance.allowed_bids))


def _switch(options: Options, by_name: bool | None, *, demanded: bool) -> bool | None:
    """Whether a check was switched on or off: by its own option, else by `interim_only`, else by a demand."""
    if by_name is not None:
        return bool(by_name)
    if options.get("interim_only"):
        return False
    return True if demanded else None


def _checked_prices(prices: str | None, repair: str | None) -> str:
    if prices not in (None, *PRICES):
        raise InputError(f'prices cannot be "{prices}". {suggestion(str(prices), PRICES)}')
    if prices and repair is None:
        raise InputError("prices are a choice for the transport repair alone. Ask for that with --repair transport.")
    return prices or "least"


def _checked_method(instance: Instance, method: str | None) -> str | None:
    if method not in (None, *METHODS):
        raise InputError(f'method cannot be "{method}". {suggestion(str(method), METHODS)}')
    if instance.is_general:
        if method not in (None, "enumeration"):
            raise InputError(
                f'the method "{method}" needs one independent value for each agent. This case is enumerated.'
            )
        return "enumeration"
    if method == "structure" and not has_structure(instance):
        raise InputError("the structure method needs a built-in that ranks bids, or optimal or vcg on a public good.")
    if method == "symmetry" and not instance.algorithm.anonymous:
        raise InputError("the symmetry method needs an algorithm that is declared anonymous.")
    return method


def _fastest_methods(instance: Instance, keep_table: bool, limit: int) -> tuple[str, ...]:
    by_calls: tuple[str, ...] = ("enumeration",)
    if instance.algorithm.anonymous:
        by_calls = ("symmetry",)
    elif instance.profiles >= TRACED_PROFILES and can_be_traced(instance):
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
    if instance.market.preferences.utility:
        return Check(skipped=NO_WORTH)
    if instance.setting is None:
        return Check(skipped=NO_SETTING)
    if wanted is False:
        return Check(skipped="switched off")
    return Check(forced=bool(wanted))


def can_be_traced(instance: Instance) -> bool:
    """Whether there is Python to hand symbolic values to, and a number type whose arithmetic they can follow."""
    algorithm = instance.algorithm
    is_code = not isinstance(algorithm.function, Pipelined | Lookup)
    return is_code and not algorithm.batch and algorithm.numbers != "float" and instance.profiles > 1
