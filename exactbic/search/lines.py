"""Looking for a violation ex post, along one agent's line of bids, and lifting it to a prior.

A violation against fixed bids of the others is one for the prior under which those bids are certain. What a line
suggests is only a suspect: the algorithm may read the priors, so `certify` has the last word.
"""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import combinations, pairwise
from typing import Any

from exactbic.calling.instance import Instance
from exactbic.curves.ironing import is_monotone
from exactbic.curves.regret import best_lie
from exactbic.model.distribution import Distribution
from exactbic.model.outcome import Answer, Bids
from exactbic.model.preferences import utility_of, worth_of
from exactbic.model.types import prior_on
from exactbic.properties.demands import read_name
from exactbic.properties.judging.attacks import Attack
from exactbic.properties.judging.definition import Property
from exactbic.properties.judging.verdict import Ratio, ratio
from exactbic.rational import ZERO, dot
from exactbic.search.claim import Claim
from exactbic.search.drawing import Values
from exactbic.search.settings import Pick
from exactbic.search.space import Candidate, Space, Stage
from exactbic.search.trials import TrialLog

_ALONG_LINES = ("dsic", "ex_post_ir", "feasible", "worst_case_ratio")
_STEPS = 8
"""How many evenly spaced bids a sweep starts with."""
_WINDOW = 3
"""How many bids it tries on each side of a threshold."""
_MOST_BIDS = 128
_MOST_PROBED = 8


@dataclass(frozen=True)
class Line:
    """The profiles in which `agent` moves and the others stay at `bids`. It looks closest at the first `reach` bids."""

    stage: Stage
    bids: Bids
    agent: int
    reach: int = 0

    def at(self, bid: Fraction) -> Bids:
        return (*self.bids[: self.agent], bid, *self.bids[self.agent + 1 :])


@dataclass(frozen=True)
class Outbidding:
    """Each agent of `line` in turn outbids all the others by the share `lead`."""

    line: Line
    lead: Fraction


def ex_post_form(space: Space, claim: Claim) -> Property | None:
    """The property of each profile that gives the claim under every prior, if its violations can be lifted to one.

    What ironing does depends on the whole prior.
    """
    demand = claim.demand
    if claim.ironed or "algorithm" in space.scope.vary or demand.predicate:
        return None
    stronger = read_name(demand.stronger, demand.bound) if demand.stronger else demand
    return stronger if stronger.name in _ALONG_LINES or is_an_attack(stronger) else None


def is_an_attack(claim: Property) -> bool:
    return claim.witness is not None and issubclass(claim.witness, Attack)


def has_lines(space: Space, claim: Claim) -> bool:
    """Types have no order to sweep along, and a line knows only the usual utility."""
    market, ex_post = space.start.market, ex_post_form(space, claim)
    return not market.is_typed and market.preferences.are_usual and ex_post is not None and not is_an_attack(ex_post)


def draw_line(space: Space, pick: Pick) -> Line:
    stage, values = space.draw_stage(pick), Values(space, pick)
    return Line(stage, tuple(map(values.draw, stage.cast)), pick(len(stage.cast)), 2 * values.reach)


def draw_probe(space: Space, pick: Pick) -> Outbidding:
    return Outbidding(draw_line(space, pick), Fraction(2 + min(pick(8), pick(8)), 8))


def swept_suspects(log: TrialLog, line: Line) -> Iterator[Candidate]:
    """The priors that the worst violation on `line` lifts to."""
    return lifts(log.space, line, _worst(log, line, _sweep(log, line)))


def probed_suspects(log: TrialLog, probe: Outbidding) -> Iterator[Candidate]:
    """Look for a fall in quantity. A leading bid mostly wins, at the cost of one call; where it loses, try lower."""
    bids, instance = probe.line.bids, _instance(log.space, probe.line)
    for turn in range(min(len(bids), _MOST_PROBED)):
        line = replace(probe.line, agent=(probe.line.agent + turn) % len(bids))
        grid = log.space.uniform[line.stage.cast[line.agent]].values
        rival = max(bids[: line.agent] + bids[line.agent + 1 :], default=bids[0])
        low, high = (min(bisect_right(grid, bid), len(grid) - 1) for bid in (rival, rival + abs(rival) * probe.lead))
        answers = {}
        for place in range(high, max(low - 2, -1), -1 - (high - low) // _STEPS):
            if answer := log.answer(instance, line.stage, line.at(grid[place])):
                answers[grid[place]] = answer
                if answer.quantity(line.agent):
                    break
        support = _worst(log, line, answers) if len(answers) > 1 else []
        yield from lifts(log.space, line, support)


def lifts(space: Space, line: Line, support: Sequence[Any]) -> Iterator[Candidate]:
    """Priors within the bounds that give the moving agent `support`, and make the others' bids as likely as can be."""
    scope, agents = space.scope, range(len(line.bids))
    if not 0 < len(support) <= scope.max_values:
        return
    if not scope.identical:
        yield Candidate(line.stage, tuple(prior_on(support if a == line.agent else [line.bids[a]]) for a in agents))
        return
    others = Counter(line.bids[agent] for agent in agents if agent != line.agent)
    extra = [bid for bid, _ in others.most_common() if bid not in support]
    values = [*support, *extra][: scope.max_values]
    for weights in (None, [scope.max_weight if value in others else 1 for value in values]):
        yield Candidate(line.stage, (prior_on(values, weights),) * len(agents))


def _instance(space: Space, line: Line) -> Instance:
    """What to call along `line`. Its priors matter only to an algorithm that reads them."""
    if "priors" not in space.algorithm.wants and line.stage == space.origin.stage:
        return space.start.caller
    priors = [Distribution([bid]) for bid in line.bids]
    priors[line.agent] = space.uniform[line.stage.cast[line.agent]]
    return space.instance(Candidate(line.stage, tuple(priors)))


def _sweep(log: TrialLog, line: Line) -> dict[Fraction, Answer]:
    """The answers at a few spaced bids, at ties with the others, and around each bid where the quantity changes."""
    space, agent = log.space, line.agent
    grid = space.scope.values[line.stage.cast[agent]]
    instance = _instance(space, line)
    answers: dict[int, Answer] = {}
    asked: set[int] = set()
    step = max(1, min(line.reach, len(grid)) // _STEPS)
    # The agent's own drawn bid shifts the spacing, so that no bid is passed over by every line.
    places = {*range(grid.index(line.bids[agent]) % step, line.reach, step), 0, len(grid) - 1}
    places.update(grid.index(bid) for bid in set(line.bids) if bid in space.allowed[line.stage.cast[agent]])
    while fresh := sorted(p for p in places if 0 <= p < len(grid) and p not in asked)[: _MOST_BIDS - len(asked)]:
        asked.update(fresh)
        for place in fresh:
            if answer := log.answer(instance, line.stage, line.at(grid[place])):
                answers[place] = answer
        for low, high in pairwise(sorted(answers)):
            if answers[low].quantity(agent) != answers[high].quantity(agent):
                places.update([(low + high) // 2] if high - low > 1 else range(high - _WINDOW, high + _WINDOW))
    return {grid[place]: answer for place, answer in answers.items()}


def _worst(log: TrialLog, line: Line, answers: dict[Fraction, Answer]) -> list[Fraction]:
    """The one or two bids at which the claim comes off worst, or none if it is in no danger."""
    with log.blaming(line.stage):
        return _worst_bids(log, line, answers) if answers else []
    return []


def _worst_bids(log: TrialLog, line: Line, answers: dict[Fraction, Answer]) -> list[Fraction]:
    claim, setting, agent = log.claim, log.space.setting(line.stage), line.agent
    answers = dict(sorted(answers.items()))
    bids = list(answers)
    served = [answer.quantity(agent) for answer in answers.values()]
    paid = [answer.payment(agent) for answer in answers.values()]
    priced = any(branch.payments for answer in answers.values() for branch in answer.branches)
    if claim.demand.is_truthfulness and priced:
        lie = best_lie(bids, served, paid)
        return [bids[lie.truth], bids[lie.report]] if lie and lie.gain > claim.tolerance else []
    if claim.demand.is_truthfulness:
        if is_monotone(served):
            return []
        # Under Myerson's payments on two values, the regret is the fall in quantity times the rise in value.
        falls = combinations(zip(bids, served, strict=True), 2)
        return max(((x - y) * (high - low), [low, high]) for (low, x), (high, y) in falls)[1]
    if setting is None or "setting" not in claim.demand.needs:
        utility, bid = min((utility_of(worth_of(bid, x), p), bid) for bid, x, p in zip(bids, served, paid, strict=True))
        return [bid] if priced and -utility > claim.tolerance else []
    ratios: dict[Fraction, Ratio] = {}
    for bid, answer in answers.items():
        welfare = ZERO
        for chance, allocation, _ in answer.branches:
            if (cost := setting.cost_of(allocation)) is None:
                return [bid]
            welfare += chance * (dot(line.at(bid), allocation) - cost)
        if claim.demand.score and (worse := ratio(setting.optimal_welfare(line.at(bid)), welfare)) > 1:
            ratios[bid] = worse
    return [max(ratios, key=ratios.__getitem__)] if ratios else []
