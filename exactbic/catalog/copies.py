"""The same question for other agents, each a copy of one of the case's own."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import combinations

from exactbic.calling.general import instance_in
from exactbic.calling.instance import Instance
from exactbic.catalog.multicast import Multicast
from exactbic.catalog.packing import IndependentSet, Knapsack, Matching, SingleMinded
from exactbic.errors import AlgorithmError, ExactBICError, InputError
from exactbic.model.market import Market
from exactbic.model.setting import Setting
from exactbic.rational import listed, whole

RECASTABLE = (Knapsack, SingleMinded, Matching, Multicast)
"""Of the settings that are made for a number of agents, those that `recast` can make for another."""


def recast(setting: Setting | None, cast: Sequence[int]) -> Setting | None:
    """The setting for new agents, each a copy of the one whose index `cast` holds."""
    match setting:
        case Setting() if type(setting) not in (*RECASTABLE, IndependentSet):
            pass  # A user's subclass may mean something else by the same fields.
        case Knapsack():
            return Knapsack([setting.sizes[agent] for agent in cast], setting.capacity)
        case SingleMinded():
            return SingleMinded([setting.bundles[agent] for agent in cast])
        case Matching():
            return Matching([setting.edges[agent] for agent in cast])
        case Multicast():
            return replace(setting, terminals=[setting.terminals[agent] for agent in cast])
        case IndependentSet():
            pairs = combinations(range(len(cast)), 2)
            return IndependentSet([(a, b) for a, b in pairs if setting.clash(cast[a], cast[b])])
    if setting is not None and setting.agents is not None:
        raise InputError(f"the {setting.kind} setting is made for {setting.agents} agents, and can take no others.")
    return setting


def cast_as(instance: Instance, cast: Sequence[int], names: Sequence[str] | None = None) -> Instance:
    """The instance for new agents, each a copy of the one whose index `cast` holds. Their priors are independent."""
    market, algorithm = instance.market, instance.algorithm
    if algorithm._priors:
        algorithm = replace(algorithm, _priors=tuple(algorithm._priors[agent] for agent in cast))
    priors, bids = [market.marginals[agent] for agent in cast], market.bids and [market.bids[agent] for agent in cast]
    setting = recast(market.setting, cast)
    copied = Market.of(priors, setting, names, market.title, market.notes, bids, market.preferences)
    return instance_in(copied, algorithm)


def with_copies(instance: Instance, copied: Sequence[int]) -> Instance:
    """The instance with a copy of each of these agents at the end of the list."""
    names = [*instance.names, *(f"further bid {number}" for number, _ in enumerate(copied, start=1))]
    with taking_further_bids():
        enlarged = cast_as(instance, [*range(instance.agents), *copied], names)
    return instance_in(enlarged.market, replace(enlarged.algorithm, anonymous=False))


def kinds_of_copy(instance: Instance, bids: Sequence[object]) -> list[int]:
    """For each agent, the first one whose copy the code could not tell from its own, given what each may bid."""
    told = instance.algorithm.told(instance.market.marginals) if "priors" in instance.algorithm.wants else bids
    with taking_further_bids():
        settings = [recast(instance.setting, [*range(instance.agents), agent]) for agent in range(instance.agents)]
    seen = list(zip(bids, told, settings, strict=True))
    return list(map(seen.index, seen))


@contextmanager
def taking_further_bids() -> Iterator[None]:
    """A context in which a failure is put down to the further bids, and so is no crash at the case's own."""
    try:
        yield
    except ExactBICError as error:
        raise further_bid_error(error) from error.__cause__


def further_bid_error(error: ExactBICError) -> ExactBICError:
    kind = AlgorithmError if isinstance(error, AlgorithmError) else type(error)
    return kind(f"an attack adds bids at the end of the list, and then {error}")


def agent_counts(agents: int | Iterable[int]) -> list[int]:
    """The numbers of agents that were asked for, in rising order."""
    given = listed(agents, "agents", ordered=False) if isinstance(agents, Iterable) else [agents]
    if not (counts := sorted({whole(count, 1, "agents") for count in given})):
        raise InputError("agents is empty. List at least one number.")
    return counts


def for_each_count(instance: Instance, agents: int | Iterable[int] | None) -> list[Instance]:
    """An instance for each number of `agents`. Its agents are copies of the given instance's, in rotation."""
    if agents is None:
        return [instance]
    casts = ([place % instance.agents for place in range(count)] for count in agent_counts(agents))
    return [instance if len(cast) == instance.agents else cast_as(instance, cast) for cast in casts]
