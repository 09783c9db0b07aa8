"""Covering bids: some inside each leaf of a tree, and some on each of its boundaries and just to either side.

They are the tests that another implementation of the same rule is most likely to fail.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import combinations
from typing import NamedTuple

import z3

from exactbic.calling.instance import Instance
from exactbic.concolic.attempt import Attempt
from exactbic.concolic.budget import ProofBudget
from exactbic.concolic.exploration import Leaf, scattered_bids
from exactbic.errors import Obstacle
from exactbic.judges.solver.formulas import Formula, Formulas
from exactbic.judges.solver.solving import Solver, UnsettledError
from exactbic.model.domain import Domain
from exactbic.model.outcome import Bids
from exactbic.paths.expressions import Expression
from exactbic.paths.tree import Choice, Fork, Path, Test, Tree
from exactbic.rational import ONE, decimal_places
from exactbic.tracing.all_bids import answer_at, nearest

_JUST = Fraction(1, 10**6)
"""How far from a boundary its neighbours are, among real bids. A float holds that, beside a bid of up to 10^9."""
_STEPS_AWAY = (1, 2, 16, 2**10, 2**20)
"""Among bids with a step, the nearest may be several units away."""
_MARGINS = (ONE, Fraction(1, 1000))
_MOST_FOR_CORNERS = 12
"""A leaf with more boundaries is not tried where two of them meet."""
_MOST_TIES = 20
_SECONDS_A_QUESTION = 2


class Cover(NamedTuple):
    bids: list[Bids]
    """Rows of numbers, with the simplest first."""
    paths: int
    reason: str | None = None
    """Why some bids are not covered, and what to try."""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


class _Side(NamedTuple):
    """What a leaf says of one expression."""

    test: Test
    outcome: bool


class CoverAttempt(Attempt):
    """Traces one algorithm, only for the sake of its tree."""

    def __init__(self, name: str, instance: Instance, domain: Domain, budget: ProofBudget) -> None:
        super().__init__({name: instance.caller}, domain, budget)
        self._cover = Cover([], 0)

    def cover(self) -> Cover:
        reason = self.run().reason
        return self._cover._replace(reason=reason, warnings=tuple(self.warnings))

    def _decide(self) -> Obstacle | None:
        obstacle = super()._decide()
        self._cover = covering_bids(*self.main.tree)
        return obstacle

    def _examine(self, leaf: Leaf) -> None:
        """An abandoned call may have raised. If the real code does, that is an error."""
        if leaf.path is None:
            caller = self.main.instance
            answer_at(caller, self.domain, nearest(leaf.bids, caller.algorithm.numbers))

    def _ask(self, seconds: float) -> None:
        """There is no claim to refute."""


def covering_bids(tree: Tree[Path], formulas: Formulas) -> Cover:
    """Ties among all agents are added, and bids of every scale, since those show faults that no boundary does."""
    finder, domain = _Finder(formulas), formulas.domain
    found = [bids for sides, path in _leaves(tree, domain) for bids in finder.around(sides, path)]

    count = len(domain.of_the_bids)
    tied = sorted({(bids[0],) * count + bids[count:] for bids in found}, key=simplest)[:_MOST_TIES]
    scattered = (tuple(round(bid, 6) for bid in bids) for bids in scattered_bids(domain))
    every = {*found, *filter(domain.holds, (*tied, *scattered))}
    notes = [f"z3 could not place bids on {finder.unsettled:,} of the boundaries."] if finder.unsettled else []
    return Cover(sorted(every, key=simplest), len(tree.paths), notes=tuple(notes))


def simplest(bids: Bids) -> tuple[object, ...]:
    return max(bid.denominator for bid in bids), sum(map(abs, bids)), [-abs(bid) for bid in bids]


def _leaves(tree: Tree[Path], domain: Domain) -> Iterator[tuple[list[_Side], Path | None]]:
    """Each leaf with the tests that lead to it. The ends of the domain are boundaries too."""
    algebra, ends = tree.algebra, []
    for bid, extent in zip(algebra.bids.values(), domain.extents, strict=True):
        if extent.low is not None and not extent.listed:
            ends.append(_Side(Test(bid - algebra.fraction(extent.low), "<"), False))
        if extent.high is not None and not extent.listed:
            ends.append(_Side(Test(bid - algebra.fraction(extent.high), ">"), False))

    waiting = [(0, ends)]
    while waiting:
        place, sides = waiting.pop()
        node = tree.nodes[place]
        if not isinstance(node, Fork):
            yield sides, node
            continue
        for outcome, child in node.children:
            more = node.test.comparisons(outcome) if isinstance(node.test, Choice) else [(node.test, outcome)]
            waiting.append((child, [*sides, *(_Side(*each) for each in more)]))


def _roundings(expressions: Iterable[Expression]) -> list[Expression]:
    """For each number that is rounded down, how far it is past a whole one, and how far short of the next."""
    seen, waiting, gaps = set[Expression](), list(expressions), []
    while waiting:
        if (expression := waiting.pop()) not in seen:
            seen.add(expression)
            waiting += expression.operands
            if expression.operator == "floor":
                past = expression.operands[0] - expression
                gaps += [past, expression.algebra.constant(1) - past]
    return gaps


class _Finder:
    def __init__(self, formulas: Formulas) -> None:
        self._formulas, self._solver = formulas, Solver(formulas, _SECONDS_A_QUESTION)
        self._are_decimals = [z3.IsInt(bid / formulas.number(_JUST)) for bid in formulas.bids]
        self._known: dict[_Side, list[Formula]] = {}
        self.unsettled = 0

    def around(self, sides: Sequence[_Side], path: Path | None) -> Iterator[Bids]:
        boundaries = list(dict.fromkeys(side.test.expression for side in sides))
        yield from self._near(sides, (), [])

        for boundary in (*boundaries, *_roundings([*boundaries, *(path.varying if path else ())])):
            yield from self._near(sides, [boundary], [self._formulas.condition(Test(boundary, "="), True)])
            for sign in (1, -1):
                yield from next(
                    filter(None, (self._near(sides, [boundary], [at]) for at in self._beside(boundary, sign))), []
                )

        for corner in combinations(boundaries, 2) if len(boundaries) <= _MOST_FOR_CORNERS else ():
            yield from self._near(sides, corner, [self._formulas.condition(Test(each, "="), True) for each in corner])

    def _beside(self, boundary: Expression, sign: int) -> Iterator[Formula]:
        """Ways to be just off the boundary, with the nearest first."""
        distance, number = sign * self._formulas.term(boundary), self._formulas.number
        if not boundary.fixed:
            yield distance == number(_JUST)
            return
        for steps in _STEPS_AWAY:
            yield z3.And(distance > 0, distance <= number(Fraction(steps, boundary.bottom)))

    def _near(self, sides: Sequence[_Side], moved: Sequence[Expression], wanted: Sequence[Formula]) -> list[Bids]:
        """The `wanted` bids, if there are any, as far inside the leaf's boundaries that are not `moved` as can be."""
        others = [self._ways_inside(side) for side in sides if side.test.expression not in moved]
        try:
            for way in list(zip(*others, strict=True)) or [()]:
                if found := self._solution(self._formulas.all_of([*wanted, *way])):
                    return [found]
        except UnsettledError:
            self.unsettled += 1
        return []

    def _solution(self, formula: Formula) -> Bids | None:
        """Decimals are preferred, since any program can be sent those."""
        with self._solver.scope():  # Or z3 would keep every term, and slow down with each question.
            self._solver.add(formula)
            found = self._solver.solution(self._formulas.bids)
            if found and None in map(decimal_places, found):
                with suppress(UnsettledError):
                    found = self._solver.solution(self._formulas.bids, *self._are_decimals) or found
        return found

    def _ways_inside(self, side: _Side) -> list[Formula]:
        """Being on this side of a boundary: by each margin, then at all, and last perhaps on the boundary itself."""
        if side not in self._known:
            (expression, relation), formulas = side.test, self._formulas
            inside, term = formulas.condition(*side), formulas.term(expression)
            if relation == "=":
                distance = None if side.outcome else z3.Abs(term)
            else:
                distance = term if (relation == ">") == side.outcome else -term
            clear = [inside if distance is None else distance >= formulas.number(margin) for margin in _MARGINS]
            self._known[side] = [*clear, inside, z3.Or(inside, formulas.condition(Test(expression, "="), True))]
        return self._known[side]
