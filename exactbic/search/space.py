"""The instances that a search may try: the user's bounds, and the points within them."""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, partial
from itertools import product
from typing import Any, TypeAlias

from exactbic.calling.algorithm import Algorithm
from exactbic.calling.general import instance_in
from exactbic.calling.instance import Instance
from exactbic.catalog.lookup import Lookup
from exactbic.data import on_request
from exactbic.errors import InputError, LimitError, suggestion
from exactbic.model.joint import Joint
from exactbic.model.market import Market
from exactbic.model.outcome import Allocation
from exactbic.model.setting import Setting
from exactbic.model.types import Profile, parameters, prior_on
from exactbic.rational import Number, listed, rationals, show_count, whole
from exactbic.search.grids import Grid, as_grid, listed_values, narrow_values, numbers_in, other_scales, wide_values
from exactbic.search.settings import MOST_ALLOCATIONS, VARIABLE, Pick, coverage, feasible_allocations, recast, redrawn

VARIABLES = ("setting", "agents", "algorithm")

_MOST_TYPES = 100_000
Rows: TypeAlias = tuple[tuple[Any, Allocation], ...]


@dataclass(frozen=True, kw_only=True)
class Bounds:
    """Where to search. What is left as None gets a default that suits the start and the kind of search."""

    values: Iterable[Number] | None = None
    """The values that a support is drawn from."""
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
        if self.values is not None:
            assign("values", rationals(listed(self.values, "values", ordered=False), "values"))
        if self.agents is not None:
            assign(
                "agents", tuple(sorted({whole(n, 1, "agents") for n in listed(self.agents, "agents", ordered=False)}))
            )
        if () in (self.values, self.agents):
            raise InputError(f"{'values' if self.values == () else 'agents'} is empty. List at least one.")
        vary = {self.vary} if isinstance(self.vary, str) else set(self.vary)
        for name in vary.difference(VARIABLES):
            raise InputError(f'vary cannot be "{name}". {suggestion(str(name), VARIABLES)}')
        implied = {"agents": self.agents, "setting": self.max_size}
        assign("vary", tuple(name for name in VARIABLES if name in vary or implied.get(name)))


@dataclass(frozen=True)
class Stage:
    """Who takes part, each a copy of the start's agent whose index `cast` holds, and where: None is as at the start."""

    cast: tuple[int, ...]
    setting: Setting | None = None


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
    def size(self) -> tuple[int, int, int, int, Fraction]:
        """What shrinking lowers, most important first."""
        values = [value for prior in self.priors for value in prior.values]
        numbers = [number for value in values for number in parameters(value)]
        fractions = sum(number.denominator for number in numbers)
        return len(self.priors), len(values), sum(self.weights), fractions, sum(map(abs, numbers), Fraction())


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


def scope_of(start: Instance, bounds: Bounds, *, exhaustive: bool) -> Scope:
    """Fill in the defaults: wide ones to sample, or narrow ones to exhaust."""
    tabled = None if "algorithm" in bounds.vary else listed_values(start)
    if bounds.values is not None:
        given = set(rationals(bounds.values, "values"))
        values = [given] * start.agents
        if tabled:
            values = [{own for own in column if given.issuperset(parameters(own))} for column in tabled]
    else:
        values = tabled or (narrow_values if exhaustive else wide_values)(start)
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
    if "algorithm" in bounds.vary and start.setting is None:
        raise InputError("a random table draws its rows from a setting, and there is none. Add one.")
    return Scope(
        values=tuple(map(as_grid, values)),
        max_values=bounds.max_values,
        max_weight=bounds.max_weight or (2 if exhaustive else 10),
        identical=bounds.identical,
        vary=tuple(name for name in bounds.vary if name != "setting" or type(start.setting) in VARIABLE),
        agents=tuple(counts),
        max_size=bounds.max_size or (3 if exhaustive else 10),
        allocations=coverage(start.setting, counts) if start.setting and "algorithm" in bounds.vary else None,
        correlated=True if start.market.joint else None,
        parameters=start.market.width if start.market.is_typed and not tabled else None,
    )


@dataclass(frozen=True)
class Space:
    """The `start`, and how far a search may stray from it."""

    start: Instance
    scope: Scope

    @cached_property
    def origin(self) -> Candidate:
        return Candidate(
            Stage(tuple(range(self.start.agents))), self.start.market.marginals, joint=self.start.market.joint
        )

    @cached_property
    def algorithm(self) -> Algorithm:
        """Anonymity was declared of the agents that are alike at the start, and new priors make others alike."""
        return replace(self.start.algorithm, anonymous=False)

    @cached_property
    def allowed(self) -> tuple[frozenset[Fraction], ...]:
        return tuple(map(frozenset, self.scope.values))

    @cached_property
    def uniform(self) -> tuple[Any, ...]:
        """For each agent of the start, the prior that holds all of its `types`."""
        return tuple(map(prior_on, self.types))

    @cached_property
    def types(self) -> tuple[Grid, ...]:
        """For each agent of the start, every value or type that it may be given."""
        if (width := self.scope.parameters) is None:
            return self.scope.values
        if (most := max(map(len, self.scope.values)) ** width) > _MOST_TYPES:
            raise LimitError(
                f"an agent has {show_count(most)} types, and the limit is {_MOST_TYPES:,}. Use fewer values."
            )
        return tuple(as_grid(set(product(grid, repeat=width))) for grid in self.scope.values)

    @cached_property
    def own_numbers(self) -> list[list[Fraction]]:
        return list(map(numbers_in, self.start.market.marginals))

    def allows(self, agent: int, own: Any) -> bool:
        return self.allowed[agent].issuperset(own) if self.scope.parameters else own in self.allowed[agent]

    def on_other_scales(self) -> list["Space"]:
        """The same space on each of `other_scales`."""
        spaces = []
        for values in other_scales(self.start):
            shared = [set.intersection(*values)] * len(values) if self.scope.identical else values
            if all(shared):
                spaces.append(Space(self.start, replace(self.scope, values=tuple(map(as_grid, shared)))))
        return spaces

    def joined(self, others: Sequence["Space"]) -> "Space":
        """With the values of `others` too."""
        grids = zip(*(space.scope.values for space in (self, *others)), strict=True)
        return Space(self.start, replace(self.scope, values=tuple(as_grid(set().union(*own)) for own in grids)))

    def setting(self, stage: Stage) -> Setting | None:
        return stage.setting or self.start.setting

    def stage(self, cast: Sequence[int], setting: Setting | None) -> Stage:
        return Stage(tuple(cast), None if setting == self.start.setting else setting)

    def draw_stage(self, pick: Pick) -> Stage:
        """The start's own setting is always among those drawn, whatever the size of its numbers."""
        scope, cast, setting = self.scope, self.origin.stage.cast, self.start.setting
        if "agents" in scope.vary:
            count = scope.agents[pick(len(scope.agents))]
            cast = tuple((place + pick(len(cast))) % len(cast) for place in range(count))
            setting = recast(setting, cast)
        if "setting" in scope.vary and setting is not None and pick(2):
            setting = redrawn(setting, len(cast), scope.max_size, pick)
        return self.stage(cast, setting)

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
        market = Market.of(candidate.joint or candidate.priors, self.setting(candidate.stage), names)
        if candidate.rows is None:
            return instance_in(market, self.algorithm)
        return instance_in(market, Lookup({bids: market.written(allocation) for bids, allocation in candidate.rows}))

    def __contains__(self, candidate: Candidate) -> bool:
        scope, priors = self.scope, candidate.priors
        return (
            len(priors) in scope.agents
            and (not scope.identical or len(set(priors)) == 1)
            and max(map(len, priors)) <= scope.max_values
            and max(candidate.weights) <= scope.max_weight
            and all(self.allows(a, own) for a, p in zip(candidate.stage.cast, priors, strict=True) for own in p.values)
        )
