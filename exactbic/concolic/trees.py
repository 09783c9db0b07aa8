"""The trees that the solver's questions are about: the algorithm's, and those of the user's other functions."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

from exactbic.calling.companions import chance_of_failure, owners_utility, permission
from exactbic.calling.instance import Instance
from exactbic.catalog.copies import kinds_of_copy, with_copies
from exactbic.concolic.attempt import Attempt
from exactbic.concolic.exploration import Exploration
from exactbic.judges.solver.questions import TreeInFormulas


@dataclass(frozen=True)
class WithCopies:
    """The key of the paths through the algorithm, once copies of these agents are added."""

    agents: tuple[int, ...]


class TreesOnDemand:
    """What `Trees` promises to the solver judge. Each tree that it asks for joins those that `attempt` has to grow."""

    def __init__(self, instance: Instance, attempt: Attempt) -> None:
        self._instance, self._attempt = instance, attempt
        self._preferences, self._agents = instance.market.preferences, range(instance.agents)

    def of_the_algorithm(self, owners: Sequence[int]) -> TreeInFormulas:
        return self._with_copies(owners).tree

    def of_the_utility(self, owners: Sequence[int], identities: Sequence[int]) -> TreeInFormulas:
        (caller,) = self._with_copies(owners).callers.values()
        companion = partial(owners_utility, self._preferences, caller, identities)
        key = ("utility", tuple(owners), tuple(identities))
        return self._attempt.exploration_for(key, companion, [*owners, identities[0]]).tree

    def of_the_permission(self, agent: int, reports: int) -> TreeInFormulas:
        companion = partial(permission, self._preferences, self._instance.caller, agent, reports)
        return self._attempt.exploration_for(("allowed", agent, reports), companion, [agent] * (1 + reports)).tree

    def of_the_predicate(self, predicate: Callable[..., object]) -> TreeInFormulas:
        companion = partial(chance_of_failure, predicate, self._instance.caller)
        return self._attempt.exploration_for(predicate, companion, self._agents).tree

    def distinct_copies(self) -> Sequence[int]:
        return sorted(set(self._kinds))

    def _with_copies(self, owners: Sequence[int]) -> Exploration:
        if not (copied := tuple(self._kinds[owner] for owner in owners[len(self._agents) :])):
            return self._attempt.main

        def enlarged() -> Instance:
            return with_copies(self._instance, copied).caller

        return self._attempt.exploration_for(WithCopies(copied), enlarged, [*self._agents, *copied])

    @cached_property
    def _kinds(self) -> list[int]:
        return kinds_of_copy(self._instance, self._attempt.domain.by_agent)
