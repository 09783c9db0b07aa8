"""The instances that a search may try: the user's bounds, and the points within them."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, partial
from itertools import product
from operator import contains
from typing import Any, TypeAlias

from exactbic.calling.algorithm import Algorithm
from exactbic.calling.general import instance_in
from exactbic.calling.instance import Instance, setting_with
from exactbic.catalog.copies import recast
from exactbic.catalog.lookup import Lookup
from exactbic.data import context, on_request
from exactbic.errors import InputError, LimitError, suggestion
from exactbic.model.joint import Joint
from exactbic.model.market import Market
from exactbic.model.outcome import Allocation
from exactbic.model.parameters import NO_PARAMETERS, Parameters
from exactbic.model.records import by_field, field_order, numeric_fields
from exactbic.model.setting import Setting
from exactbic.model.types import Profile, Type, from_parts, parameters, parts_of, prior_on
from exactbic.rational import ZERO, Number, listed, rational, rationals, show, show_count, whole
from exactbic.search.grids import (
    Grid,
    as_grid,
    as_grids,
    chosen_values,
    dense_values,
    for_each_grid,
    listed_values,
    numbers_in,
    other_scales,
    own_scale,
    range_grid,
)
from exactbic.search.settings import MOST_ALLOCATIONS, VARIABLE, Pick, coverage, feasible_allocations, redrawn

VARIABLES = ("setting", "agents", "algorithm")

_MOST_TYPES = 100_000
Rows: TypeAlias = tuple[tuple[Any, Allocation], ...]


@dataclass(frozen=True, kw_only=True)
class Bounds:
    """Where to search. What is left as None gets a default that suits the start and the kind of search."""

    values: Iterable[Number] | Mapping[Any, Iterable[Number]] | None = None
    """The values that a support is drawn from. For records, this and `step` may go by the name of a field."""
    step: Number | Mapping[Any, Number] | None = None
    """Only its multiples are drawn."""
    max_values: int = 3
    """The most values in one agent's support."""
    max_weight: int | None = None
    """Masses are in proportion to whole numbers up to this."""
    identical: bool = False
    """Whether all agents share one prior."""
    vary: Collection[str] = ()
    """What varies beside the priors: any of "setting", "agents" and "algorithm" (which becomes any table)."""
    agents: Sequence[int] | None = None
    """The numbers of agents to try. Giving them makes the agents vary."""
    max_size: int | None = None
    """The largest size, cost or number of clicks in a varied setting. Giving it makes the setting vary."""

    def __post_init__(self) -> None:
        assign = partial(object.__setattr__, self)
        for name in ("max_values", "max_weight", "max_size"):
            if getattr(self, name) is not None:
                assign(name, whole(getattr(self, name), 1, name))
        assign("values", _for_each_field(_read_values, self.values))
        assign("step", _for_each_field(_read_step, self.step))
        if self.agents is not None:
            assign(
                "agents", tuple(sorted({whole(n, 1, "agents") for n in listed(self.agents, "agents", ordered=False)}))
            )
        if self.agents == ():
            raise InputError("agents is empty. List at least one.")
        vary = {self.vary} if isinstance(self.vary, str) else set(self.vary)
        for name in vary.difference(VARIABLES):
            raise InputError(f'vary cannot be "{name}". {suggestion(str(name), VARIABLES)}')
        implied = {"agents": self.agents, "setting": self.max_size}
        assign("vary", tuple(name for name in VARIABLES if name in vary or implied.get(name)))


def _for_each_field(read: Callable[[Any], Any], given: Any) -> Any:
    if isinstance(given, Mapping):
        return {field: read(each) for field, each in given.items()}
    return None if given is None else read(given)


def _read_values(values: Iterable[Number]) -> tuple[Fraction, ...]:
    if not (read := rationals(listed(values, "values", ordered=False), "values")):
        raise InputError("values is empty. List at least one.")
    return read


def _read_step(step: Number) -> Fraction:
    if (read := rational(step, "step")) <= 0:
        raise InputError(f"step is {show(read)}, but must be above 0.")
    return read


@dataclass(frozen=True)
class Stage:
    """Who takes part, each a copy of the start's agent whose index `cast` holds, and where: None is as at the start."""

    cast: tuple[int, ...]
    setting: Setting | None = None
    parameters: tuple[Fraction, ...] = ()
    """A number for each range of the parameters."""


@dataclass(frozen=True)
class Candidate:
    """A point of the space. `rows` is its table where the algorithm varies."""

    stage: Stage
    priors: tuple[Any, ...]
    """A `Distribution` or `Types` for each agent."""
    rows: Rows | None = None
    joint: Joint | None = None
    """Where there is one, the `priors` are its marginals."""

    def correlated(self, profiles: Iterable[Profile], weights: Iterable[int]) -> "Candidate":
        """With this joint prior in place of its priors. Rows for values that have no mass left are dropped."""
        joint = Joint(profiles, weights=weights)
        kept = {*product(*(prior.values for prior in joint.marginals))} if self.rows else set()
        rows = self.rows and tuple(row for row in self.rows if row[0] in kept)
        return Candidate(self.stage, joint.marginals, rows, joint)

    @property
    def weights(self) -> list[int]:
        return [weight for prior in ([self.joint] if self.joint else self.priors) for weight in prior.weights]

    @property
    def profiles(self) -> int:
        return math.prod(map(len, self.priors))

    @cached_property
    def size(self) -> tuple[int | Fraction, ...]:
        """What shrinking lowers, most important first."""
        values = [value for prior in self.priors for value in prior.values]
        numbers = [number for value in values for number in parameters(value)]
        fractions = sum(number.denominator for number in numbers)
        of_parameters = sum(abs(number) + number.denominator for number in self.stage.parameters)
        return len(self.priors), of_parameters, len(values), sum(self.weights), fractions, sum(map(abs, numbers))


@dataclass(frozen=True)
class Scope:
    """The bounds of a search, with every default filled in. `values` has a grid for each agent of the start."""

    values: tuple[Grid, ...]
    max_values: int
    max_weight: int
    identical: bool
    vary: tuple[str, ...]
    agents: tuple[int, ...]
    max_size: int
    allocations: str | None = None
    """Where the algorithm varies, the allocations that a row of its table may hold, in words."""
    correlated: bool | None = on_request()
    """True if the priors are joint ones, whose weights are those of whole profiles and may be 0."""
    parameters: int | None = on_request()
    """For types that are made of the `values`, how many each has."""
    fields: tuple[Mapping[str, Grid], ...] | None = on_request()
    """For records, each agent's grid for each field. `values` then has all the numbers in those."""
    ranged: Parameters = context(NO_PARAMETERS)
    parameter_grids: tuple[Grid, ...] = context(())
    """The code's parameters, and the numbers that are drawn for each of their ranges."""


def scope_of(start: Instance, bounds: Bounds, ranged: Parameters, *, exhaustive: bool) -> Scope:
    """Fill in the defaults: wide ones to sample, or narrow ones to exhaust."""
    tabled = None if "algorithm" in bounds.vary else listed_values(start)
    market, fields = start.market, None
    values_for = by_field(bounds.values, market.marginals[0].values[0], "values")
    step_for = by_field(bounds.step, market.marginals[0].values[0], "step")
    if tabled:
        values = [{own for own in column if _is_among(own, values_for(""), step_for(""))} for column in tabled]
    elif market.has_records:
        fields = _field_grids(market, values_for, step_for, few=exhaustive, identical=bounds.identical)
        values = [{*parameters(tuple(own.values()))} or {ZERO} for own in fields]
    else:
        values = chosen_values(list(map(numbers_in, market.marginals)), values_for(""), step_for(""), few=exhaustive)
    if start.algorithm.takes == "asks":
        values = [{-abs(value) for value in own} for own in values]
    if not all(values):
        raise InputError("the table lists none of these values for some agent. Give values that it has rows for.")
    if bounds.identical and start.market.joint:
        raise InputError("identical priors are independent, and the case has a joint prior. Remove one of the two.")
    if bounds.identical:
        values = [set.intersection(*values)] * start.agents
        if not values[0]:
            raise InputError("the agents have no value in common, so their priors cannot be identical.")
    counts: Iterable[int] = [start.agents]
    if "agents" in bounds.vary:
        if tabled:
            raise InputError(f"the table is made for {start.agents} agents. Do not vary the agents.")
        counts = bounds.agents or range(min(2, start.agents), max(3 if exhaustive else 5, start.agents) + 1)
    if "algorithm" in bounds.vary and not market.preferences.are_usual:
        raise InputError(f"a random table is for the usual preferences, and the case has {market.what_is_general}.")
    if "algorithm" in bounds.vary and start.setting is None:
        raise InputError("a random table draws its rows from a setting, and there is none. Add one.")
    return Scope(
        values=as_grids(values),
        max_values=bounds.max_values,
        max_weight=bounds.max_weight or (2 if exhaustive else 10),
        identical=bounds.identical,
        vary=tuple(name for name in bounds.vary if name != "setting" or type(start.setting) in VARIABLE),
        agents=tuple(counts),
        max_size=bounds.max_size or (3 if exhaustive else 10),
        allocations=coverage(start.setting, counts) if start.setting and "algorithm" in bounds.vary else None,
        correlated=True if start.market.joint else None,
        parameters=len(market.type_at(0, 0)) if market.is_typed and not (tabled or fields) else None,
        fields=fields,
        ranged=ranged,
        parameter_grids=tuple(range_grid(span, start.algorithm, whole=exhaustive) for span in ranged.ranges),
    )


def _is_among(own: Type, values: Collection[Fraction] | None, step: Fraction | None) -> bool:
    return all((values is None or each in values) and not (step and each % step) for each in parameters(own))


def _field_grids(
    market: Market, values_for: Callable[[str], Any], step_for: Callable[[str], Any], *, few: bool, identical: bool
) -> tuple[dict[str, Grid], ...]:
    """A field that holds no number keeps to what is listed."""
    grids: list[dict[str, Grid]] = [{} for _ in market.marginals]
    example = market.type_at(0, 0)
    for name in example:
        held = market.held_in(name)
        is_numeric = name in numeric_fields(example)
        options = chosen_values(held, values_for(name), step_for(name), few=few) if is_numeric else list(map(set, held))
        if identical:
            options = [set.intersection(*options)] * market.agents
        if not options[0]:
            raise InputError(f"the agents have no {name} in common, so their priors cannot be identical.")
        for own, grid in zip(grids, options, strict=True):
            own[name] = as_grid(grid) if is_numeric else tuple(sorted(grid, key=field_order))
    return tuple(grids)


@dataclass(frozen=True)
class Space:
    """The `start`, and how far a search may stray from it."""

    start: Instance
    scope: Scope
    fixed_stage: Stage | None = None
    """The only one that is drawn, if there is one."""

    @cached_property
    def origin(self) -> Candidate:
        stage = Stage(tuple(range(self.start.agents)), None, tuple(span.example() for span in self.scope.ranged.ranges))
        return Candidate(stage, self.start.market.marginals, joint=self.start.market.joint)

    @cached_property
    def algorithm(self) -> Algorithm:
        """Anonymity was declared of the agents that are alike at the start, and new priors make others alike."""
        return replace(self.start.algorithm, anonymous=False)

    @cached_property
    def allowed(self) -> tuple[frozenset[Fraction], ...]:
        return for_each_grid(frozenset, self.scope.values)

    @cached_property
    def uniform(self) -> tuple[Any, ...]:
        """For each agent of the start, the prior that holds all of its `types`."""
        return for_each_grid(prior_on, self.types)

    @cached_property
    def types(self) -> tuple[Grid, ...]:
        """For each agent of the start, every value or type that it may be given."""
        if not self.has_parts:
            return self.scope.values
        if (most := max(math.prod(map(len, own)) for own in self.part_grids)) > _MOST_TYPES:
            raise LimitError(
                f"an agent has {show_count(most)} types, and the limit is {_MOST_TYPES:,}. Use fewer values."
            )
        return tuple(as_grid({self.type_of(parts) for parts in product(*own)}) for own in self.part_grids)

    @property
    def has_parts(self) -> bool:
        """Whether a type is put together from several grids."""
        return bool(self.scope.parameters or self.scope.fields)

    @cached_property
    def part_grids(self) -> list[tuple[Grid, ...]]:
        """For each agent of the start, the grid of each part of its types."""
        if self.scope.fields:
            return [tuple(own.values()) for own in self.scope.fields]
        return [(grid,) * (self.scope.parameters or 1) for grid in self.scope.values]

    @cached_property
    def part_sets(self) -> list[tuple[frozenset[Any], ...]]:
        if self.scope.fields:
            return [tuple(map(frozenset, own)) for own in self.part_grids]
        return [(own,) * (self.scope.parameters or 1) for own in self.allowed]

    def type_of(self, parts: Sequence[Any]) -> Any:
        return from_parts(self.start.market.type_at(0, 0), parts) if self.has_parts else parts[0]

    @cached_property
    def own_parts(self) -> list[list[list[Any]]]:
        """For each agent of the start and each part, what its own types hold."""
        priors = self.start.market.marginals
        if self.scope.fields:
            return [list(map(list, zip(*map(parts_of, prior.values), strict=True))) for prior in priors]
        return [[numbers_in(prior)] * (self.scope.parameters or 1) for prior in priors]

    def allows(self, agent: int, own: Any) -> bool:
        return all(map(contains, self.part_sets[agent], parts_of(own) if self.has_parts else [own]))

    def on_other_scales(self) -> list["Space"]:
        """The same space on each of `other_scales`."""
        return [space for values in other_scales(self.start) if (space := self.on(values))]

    def made_dense(self) -> "Space | None":
        """The same space on the `dense_values`, if there are any."""
        values = dense_values(self.start)
        return self.on(values) if values else None

    def on_its_own_scale(self) -> "Space | None":
        """The same space on those of its values that are of the size of the start's."""
        return self.on(own_scale(self.start, self.scope.values))

    def on(self, values: Sequence[set[Fraction]]) -> "Space | None":
        """With these values for each agent of the start. None if identical priors could hold none of them."""
        shared = [set.intersection(*values)] * len(values) if self.scope.identical else values
        return Space(self.start, replace(self.scope, values=as_grids(shared))) if all(shared) else None

    def holding(self, candidate: Candidate) -> "Space":
        """With the numbers in the priors of `candidate` too. It is not for records, whose fields have grids."""
        if candidate in self:
            return self
        values = list(map(set, self.allowed))
        for agent, prior in zip(candidate.stage.cast, candidate.priors, strict=True):
            values[agent].update(numbers_in(prior))
        return self.on(values) or self

    def joined(self, others: Sequence["Space"]) -> "Space":
        """With the values of `others` too."""
        sets = zip(*(space.allowed for space in (self, *others)), strict=True)
        return Space(self.start, replace(self.scope, values=as_grids(set().union(*own) for own in sets)))

    def setting(self, stage: Stage) -> Setting | None:
        setting = stage.setting or self.start.setting
        return setting_with(setting, self.scope.ranged.at(stage.parameters)) if stage.parameters else setting

    def stage(self, cast: Sequence[int], setting: Setting | None, parameters: tuple[Fraction, ...]) -> Stage:
        return Stage(tuple(cast), None if setting == self.start.setting else setting, parameters)

    def draw_stage(self, pick: Pick) -> Stage:
        """The start's own setting is always among those drawn, whatever the size of its numbers."""
        if self.fixed_stage:
            return self.fixed_stage
        scope, cast, setting = self.scope, self.origin.stage.cast, self.start.setting
        if "agents" in scope.vary:
            count = scope.agents[pick(len(scope.agents))]
            cast = tuple((place + pick(len(cast))) % len(cast) for place in range(count))
            setting = recast(setting, cast)
        if "setting" in scope.vary and setting is not None and pick(2):
            setting = redrawn(setting, len(cast), scope.max_size, pick)
        return self.stage(cast, setting, tuple(grid[pick(len(grid))] for grid in scope.parameter_grids))

    def every_allocation(self, stage: Stage) -> list[tuple[Allocation, Fraction]]:
        """All that `scope.allocations` promises, each with its cost."""
        if (options := self._feasible(stage)) is None:
            raise LimitError(
                f"an exhaustive search can try {MOST_ALLOCATIONS:,} allocations in a row of a table, and the setting "
                "has more. Use fewer agents."
            )
        return options

    def _feasible(self, stage: Stage) -> list[tuple[Allocation, Fraction]] | None:
        setting = self.setting(stage)
        return None if setting is None else feasible_allocations(setting, len(stage.cast))

    def allocations(self, stage: Stage) -> list[tuple[Allocation, Fraction]]:
        """What a row of a random table may hold, with its cost. Where there are too many, enough for an optimum."""
        setting = self.setting(stage)
        options = self._feasible(stage) or (setting and setting.options(len(stage.cast), MOST_ALLOCATIONS))
        if not options:
            raise LimitError(f"a random table can choose among {MOST_ALLOCATIONS:,} allocations. Use fewer agents.")
        return options

    def instance(self, candidate: Candidate) -> Instance:
        names = self.start.names if candidate.stage.cast == self.origin.stage.cast else None
        priors, preferences = candidate.joint or candidate.priors, self.start.market.preferences
        market = Market.of(priors, self.setting(candidate.stage), names, preferences=preferences)
        algorithm = self.algorithm
        if candidate.rows is not None:
            table = Lookup({bids: market.written(allocation) for bids, allocation in candidate.rows})
            algorithm = Algorithm(table, parameters=algorithm.parameters)
        if candidate.stage.parameters:
            algorithm = replace(algorithm, parameters=self.scope.ranged.at(candidate.stage.parameters))
        return instance_in(market, algorithm)

    def __contains__(self, candidate: Candidate) -> bool:
        scope, priors = self.scope, candidate.priors
        return (
            len(priors) in scope.agents
            and (not scope.identical or len(set(priors)) == 1)
            and max(map(len, priors)) <= scope.max_values
            and max(candidate.weights) <= scope.max_weight
            and all(self.allows(a, own) for a, p in zip(candidate.stage.cast, priors, strict=True) for own in p.values)
        )
