"""The one explorer: it traces a profile, adds that call's tests to a tree, and goes on to the bids that fail them.

How such bids are found is left to a `Finder`. `certify` sorts the profiles of a prior, or solves conditions on pairs of
its values. `prove` asks z3.
"""

from collections import deque
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, Protocol, TypeVar

from exactbic.model.outcome import Bids
from exactbic.paths.expressions import Algebra
from exactbic.paths.tree import Choice, Fork, Test, Tree
from exactbic.tracing.tracer import Trace, distrust

T = TypeVar("T")
R = TypeVar("R")


class Finder(Protocol[R]):
    """A way to find the bids that reach a branch. It keeps each set of profiles as a region, in a form of its own."""

    is_breadth_first: bool
    """Whether short paths are traced first. Going depth first keeps fewer regions in memory."""

    def example(self, region: R) -> Bids | None:
        """A profile of the region to trace, or None to leave the region without a path."""

    def split(self, region: R, test: Test | Choice, known: Collection[Any]) -> Sequence[tuple[Any, R | None]]:
        """Each outcome that the test can have in the region, with the part of the region that has it.

        The explorer goes on with the last one, and does not enter a part that is None. With no parts at all, the region
        is left without a path. `known` are the outcomes that have been seen at this node before.
        """


@dataclass(eq=False, slots=True)
class _Node(Generic[T]):
    """A node of the growing tree. Once a call has reached it, it has a test or else is the end of that call."""

    parent: "_Node[T] | None" = None
    outcome: Any = None
    """The outcome of the parent's test that leads here."""
    is_reached: bool = False
    test: Test | Choice | None = None
    is_split: bool = False
    """Whether a finder has given the outcomes of the test. Until then, only the one that was seen has a child."""
    children: dict[Any, "_Node[T]"] = field(default_factory=dict)
    path: T | None = None

    def child(self, outcome: Any) -> "_Node[T]":
        if outcome not in self.children:
            self.children[outcome] = _Node(self, outcome)
        return self.children[outcome]


class Explorer(Generic[T]):
    """Grows the tree of the code that `trace` calls. Several regions may be explored in turn, and share its paths."""

    def __init__(self, algebra: Algebra, trace: Callable[[Bids], Trace[T]]) -> None:
        self.algebra, self._trace = algebra, trace
        self.traces = 0
        self._root = _Node[T]()
        self._waiting: deque[tuple[_Node[T], Any]] = deque()

    @property
    def waiting(self) -> int:
        """How many parts of the region are known to be left."""
        return len(self._waiting)

    def explore(self, finder: Finder[R], region: R) -> Iterator[tuple[T | None, R]]:
        """Cut `region` into parts that each take one path, or have none. Each is traced only when it is asked for."""
        self._waiting = waiting = deque([(self._root, region)])
        take = waiting.popleft if finder.is_breadth_first else waiting.pop

        def parts() -> Iterator[tuple[T | None, R]]:
            while waiting:
                yield self._descend(finder, *take())

        return parts()

    def _descend(self, finder: Finder[R], node: _Node[T], region: R) -> tuple[T | None, R]:
        """Follow one part of the region down to a leaf, and queue the others."""
        while True:
            if not node.is_reached:
                if (bids := finder.example(region)) is None:
                    return None, region
                self._grow(node, bids)
            if node.test is None:
                return node.path, region
            if not (parts := finder.split(region, node.test, node.children.keys())):
                return None, region
            *others, (last, own) = ((node.child(outcome), part) for outcome, part in parts)
            self._waiting += [(child, part) for child, part in others if part is not None]
            node.is_split = True
            if own is None:
                return None, region
            node, region = last, own

    def _grow(self, node: _Node[T], bids: Bids) -> None:
        """Trace `bids`, which reach `node`, and hang the tests that its ancestors have not made below it."""
        self.traces += 1
        trace, made, ancestor = self._trace(bids), {}, node
        while ancestor.parent is not None:
            made[ancestor.parent.test] = ancestor.outcome
            ancestor = ancestor.parent
        if any(trace.outcomes.get(test, outcome) != outcome for test, outcome in made.items()):
            raise distrust(bids)
        for test, outcome in trace.outcomes.items():
            if test not in made:
                node.is_reached, node.test = True, test
                node = node.child(outcome)
        node.is_reached, node.path = True, trace.path

    def tree(self) -> Tree[T]:
        """What is known so far of the region that was explored. A test that can come out only one way is left out."""
        order, nodes = [self._root], list[Fork | T | None]()
        for node in order:  # The list grows meanwhile.
            while node.is_split and len(node.children) == 1:
                (node,) = node.children.values()
            if node.test is None or not node.is_split:
                nodes.append(node.path)
                continue
            outcomes = sorted(node.children)
            nodes.append(Fork(node.test, tuple((outcome, place) for place, outcome in enumerate(outcomes, len(order)))))
            order += [node.children[outcome] for outcome in outcomes]
        return Tree(self.algebra, tuple(nodes))
