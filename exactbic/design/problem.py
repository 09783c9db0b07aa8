"""What is asked of a mechanism, and how large a program that makes."""

from collections.abc import Callable, Iterable
from dataclasses import KW_ONLY, dataclass
from fractions import Fraction
from functools import cached_property
from itertools import islice, product
from typing import Any, Literal, TypeAlias

from exactbic.calling.watching.watch import Watch
from exactbic.catalog.typed import Items
from exactbic.errors import InputError, LimitError, suggestion
from exactbic.exact.optimum import optimum_at_each
from exactbic.model.arrays import Rationals
from exactbic.model.market import Market
from exactbic.model.outcome import Allocation
from exactbic.model.profiles import Profiles
from exactbic.model.setting import Setting
from exactbic.properties.demands import Requirement, read_demands
from exactbic.properties.judging.definition import Property
from exactbic.properties.judging.figures import Over
from exactbic.properties.judging.mechanism import lacking_in
from exactbic.rational import Number, rational, show_count

OBJECTIVES = ("revenue", "welfare")
INCENTIVES = ("bic", "dsic", "none")
PARTICIPATION = ("interim", "ex-post", "ex-ante", "none")

MAX_SIZE = 3_000_000
_ALWAYS_COUNTED = 1000

Function: TypeAlias = Callable[[Any, Any, Any], Any]
"""Of `(values, allocation, payments)`, and linear in the payments."""


@dataclass(frozen=True)
class Constraint:
    """Bounds on a `function` of `(values, allocation, payments)` that is linear in the payments.

    They hold for its "mean" under the prior, at "each" profile, or for its "sum" over the profiles, as `over` says. A
    result that finds the constraint binding, or in a conflict, calls it by its `name`.

    >>> half = Constraint(lambda values, allocation, payments: allocation[0], at_most="1/2", name="half to the first")
    >>> design([Distribution([2])], catalog.SingleItem(), constraints=[half]).binding[-1].name
    'half to the first'
    """

    function: Function
    _: KW_ONLY
    at_least: Number | None = None
    at_most: Number | None = None
    over: Literal["mean", "each", "sum"] = "mean"
    name: str | None = None

    def __post_init__(self) -> None:
        if not callable(self.function):
            raise InputError("a constraint needs a function of (values, allocation, payments).")
        if not self.sides:
            raise InputError("a constraint needs at_least, at_most or both.")
        choice(self.over, ("mean", "each", "sum"), "over")

    @property
    def sides(self) -> list[tuple[int, Fraction]]:
        """For each bound, the sign and the number for which the sign times the function is at least that number."""
        given = ((1, self.at_least, "at_least"), (-1, self.at_most, "at_most"))
        return [(sign, sign * rational(bound, name)) for sign, bound, name in given if bound is not None]


@dataclass(frozen=True)
class Problem:
    market: Market
    objective: str | Function
    ic: str
    ir: str
    require: tuple[Property, ...]
    max_payment: Fraction | None
    constraints: tuple[Constraint, ...]

    @property
    def setting(self) -> Setting:
        if self.market.setting is None:
            raise InputError('design needs a setting, to know what can be allocated. Add one, such as "single-item".')
        return self.market.setting

    @cached_property
    def demands(self) -> tuple[Property, ...]:
        return demands_of(self.ic, self.ir, self.require)

    @cached_property
    def profiles(self) -> Profiles:
        return Profiles(self.market)

    @cached_property
    def optima(self) -> Rationals:
        return optimum_at_each(self.market, self.options)

    @cached_property
    def options(self) -> list[tuple[Allocation, Fraction]]:
        """The feasible allocations, with their costs."""
        listed = Watch(self.setting).without_draws(
            "the cost function", lambda: self.setting.options(self.market.agents, self._count_allocations(None))
        )
        assert listed is not None
        return [(allocation, Fraction(cost)) for allocation, cost in listed]

    def check_preferences(self) -> None:
        """Refuse an objective or a demand that they leave without a meaning."""
        lacks = lacking_in(self.market, is_priced=True, is_read=True)
        if self.objective == "revenue" and "money" in lacks:
            raise InputError("there is no revenue without money. Choose another objective, such as welfare.")
        if self.objective == "welfare" and "worth" in lacks:
            raise InputError(f"there is no welfare to maximize: {lacks['worth']}. From Python, give an objective.")
        for claim, need in product(self.require, lacks):
            if need in claim.needs:
                raise InputError(f'"{claim.spelled}" cannot be demanded here: {lacks[need]}.')

    def check_size(self, limit: int) -> None:
        """Refuse a program with more than `limit` coefficients, before any of it is built."""
        terms = self._count_terms()
        most = max(limit // terms, _ALWAYS_COUNTED)
        allocations = self._count_allocations(most + 1)
        if terms * allocations > limit:
            cut_short = "at least " if allocations == most + 1 else ""
            raise LimitError(
                f"the program has {cut_short}{show_count(terms * allocations)} coefficients, for "
                f"{show_count(self.market.profiles)} profiles and {cut_short}{show_count(allocations)} allocations, "
                f"and the limit is {limit:,}. Use fewer agents, values or items, or raise it with --max-size."
            )

    def _count_allocations(self, most: int | None) -> int:
        if isinstance(self.setting, Items):
            return self.setting.count_allocations(self.market.agents)
        return sum(1 for _ in islice(self.setting.candidates(self.market.agents), most))

    def _count_terms(self) -> int:
        """How often the program mentions a profile's lottery. Each mention has a coefficient for each allocation."""
        market = self.market
        with_mass = len(market.joint.profiles) if market.joint else market.profiles
        lies = sum(market.shape) - market.agents
        deviating = (claim for claim in self.demands if claim.deviation)
        incentives = sum(
            2 * lies * (with_mass if claim.over is Over.EACH_TYPE else market.profiles) for claim in deviating
        )
        others = 2 + market.agents + len(self.require) + 2 * len(self.constraints)
        return incentives + others * market.profiles


def demands_of(ic: str, ir: str, require: Iterable[Requirement]) -> tuple[Property, ...]:
    """All that is demanded, each once."""
    names = [name for name in (ic, f"{ir}-ir") if not name.startswith("none")]
    return read_demands([*names, *require])


def choice(given: object, known: Iterable[str], name: str) -> str:
    """One of `known`. Underscores may stand for its hyphens."""
    word = str(given).lower().replace("_", "-")
    if word not in known:
        raise InputError(f'{name} cannot be "{given}". {suggestion(word, known)}')
    return word
