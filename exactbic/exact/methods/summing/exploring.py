"""Finding every path from its conditions, and adding each to the sums."""

import random
from collections.abc import Collection, Iterator
from itertools import chain

import numpy as np

from exactbic.calling.instance import Instance, remembered_costs
from exactbic.exact.methods.path_sums import PathSums
from exactbic.exact.methods.summing.conditions import Conditions, Outcomes, both
from exactbic.exact.methods.summing.effort import Effort, UnsummableError
from exactbic.exact.methods.summing.forests import Forest, forests
from exactbic.exact.methods.summing.links import Links
from exactbic.exact.methods.summing.terms import TermValues, terms_of, to_be_fixed
from exactbic.exact.methods.summing.weighing import WeighedForest
from exactbic.exact.methods.tally import Tally
from exactbic.exact.methods.tracing import CALLS_PER_PATH
from exactbic.model.outcome import Bids
from exactbic.rational import show_count
from exactbic.tracing.expressions import Algebra
from exactbic.tracing.tracer import Path
from exactbic.tracing.tree import MOST_PATHS, Node, Tree

_PROBES = 8


class Exploration:
    """The tree of an algorithm's paths, with the conditions that lead from each test to the next.

    A lie needs two bids of one agent. So the `algebra` and the `links` also have a copy of each, after all the agents.
    """

    def __init__(self, instance: Instance, effort: Effort) -> None:
        self.instance = instance
        self.tree = Tree(instance, ranks_on_demand=True)
        self.algebra = Algebra(instance.priors * 2)
        self.links = Links(instance.shape * 2, effort)
        self.values = TermValues(self.algebra)
        self.branches: dict[Node, list[tuple[Conditions, Node]]] = {}
        """For each test, the outcomes that some profile has. A test comes before those that follow it."""
        self.lost_at: Bids | None = None
        """The bids of the call that could not be followed, if one ended the exploration."""
        self._outcomes = Outcomes(self.tree.tracer.algebra, self.links)
        self._examples: dict[Node, list[int]] = {self.tree.root: [0] * instance.agents}
        """A profile for each place that no call has reached yet."""
        self._weights = [np.array(prior.weights, dtype=object) for prior in instance.priors]
        self._chooser = random.Random(0)

    def tally(self) -> Tally:
        """Go down every path. The watch must be open."""
        effort, expected = self.links.effort, self._estimate_paths()
        if expected > MOST_PATHS:
            raise UnsummableError(f"it has about {show_count(expected)} paths, and {MOST_PATHS:,} can be kept")
        effort.foresee(expected * CALLS_PER_PATH)
        sums = PathSums(self.instance, remembered_costs(self.instance))
        waiting: list[tuple[Node, Conditions]] = [(self.tree.root, {})]
        done = 0
        effort.report(done, expected)
        while waiting:
            node, conditions = waiting.pop()
            waiting += self._onward(node, conditions)
            if node.path:
                self._add(node.path, conditions, sums)
                done += 1
                effort.report(done, max(expected, done + len(waiting)) if waiting else done)
        assert sums.has_every_profile
        return sums.tally()

    def _estimate_paths(self) -> int:
        """Knuth's estimate: go down at random, and multiply the numbers of ways that were open at each step."""
        total = 0
        for _ in range(_PROBES):
            ways, onward = 1, self._onward(self.tree.root, {})
            while onward and ways <= _PROBES * MOST_PATHS:
                ways *= len(onward)
                onward = self._onward(*self._chooser.choice(onward))
            if onward:
                raise UnsummableError(f"it seems to have more than the {MOST_PATHS:,} paths that can be kept")
            total += ways
        return total // _PROBES

    def _onward(self, node: Node, conditions: Conditions) -> list[tuple[Node, Conditions]]:
        """The places right below `node`, which is reached under `conditions`, each with its own. A path has none."""
        if node.is_unreached:
            self._trace(node)
        if node.lost:
            self.lost_at = self.instance.bids_of(next(self._forests(conditions)).example(min))
            raise UnsummableError("a call could not be followed")
        if node.test is not None and node not in self.branches:
            self.branches[node] = list(self._possible_outcomes(node, conditions))
        onward = ((child, both(conditions, own)) for own, child in self.branches.get(node, ()))
        return [(child, joint) for child, joint in onward if joint is not None]

    def _trace(self, node: Node) -> None:
        if self.tree.is_full():
            raise UnsummableError("it has more paths than can be kept")
        self.links.effort.spend(CALLS_PER_PATH)
        self.tree.grow(node, self._examples.pop(node))

    def _possible_outcomes(self, node: Node, conditions: Conditions) -> Iterator[tuple[Conditions, Node]]:
        assert node.test is not None
        for outcome, own in self._outcomes.of(node.test):
            if outcome in node.children:  # A call has gone that way.
                yield own, node.children[outcome]
            elif (joint := both(conditions, own)) is not None and (forest := next(self._forests(joint), None)):
                self._examples[node.child(outcome)] = forest.example(min)
                yield own, node.child(outcome)

    def _forests(self, conditions: Conditions, fixed: Collection[int] = ()) -> Iterator[Forest]:
        return forests(self.links, conditions, range(self.instance.agents), fixed)

    def _add(self, path: Path, conditions: Conditions, sums: PathSums) -> None:
        """The path is replayed at a random one of its profiles too, and at their far end."""
        terms = chain.from_iterable(map(terms_of, path.varying))
        parts = list(self._forests(conditions, to_be_fixed(terms)))
        for forest in parts:
            sums.add(path, WeighedForest(forest, self._weights, self.links, self.values))
        pick = self._chooser.choice
        for positions in (pick(parts).example(pick), parts[-1].example(max)):
            self.tree.tracer.check(path, self.instance.bids_of(positions))
