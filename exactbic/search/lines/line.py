"""A line of bids, the claims that can be judged on one, and the priors that it lifts to."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from exactbic.calling.instance import Instance
from exactbic.judges.line import LineJudge, can_be_judged_on_a_line
from exactbic.model.distribution import Distribution
from exactbic.model.outcome import Answer, Bids
from exactbic.model.types import prior_on
from exactbic.properties.demands import read_name
from exactbic.properties.judging.attacks import Attack
from exactbic.properties.judging.definition import Property
from exactbic.search.claim import Claim
from exactbic.search.drawing import Values
from exactbic.search.settings import Pick
from exactbic.search.space import Candidate, Space, Stage
from exactbic.search.trials import TrialLog


@dataclass(frozen=True)
class Line:
    """The profiles in which `agent` moves and the others stay at `bids`. It looks closest at the first `reach` bids."""

    stage: Stage
    bids: Bids
    agent: int
    reach: int = 0

    def at(self, bid: Fraction) -> Bids:
        return (*self.bids[: self.agent], bid, *self.bids[self.agent + 1 :])


def ex_post_form(space: Space, claim: Claim) -> Property | None:
    """The property of each profile that gives the claim under every prior, if its violations can be lifted to one.

    What ironing does depends on the whole prior.
    """
    demand = claim.demand
    if claim.ironed or "algorithm" in space.scope.vary or demand.predicate:
        return None
    stronger = read_name(demand.stronger, demand.bound) if demand.stronger else demand
    return stronger if can_be_judged_on_a_line(stronger) or is_an_attack(stronger) else None


def is_an_attack(claim: Property) -> bool:
    return claim.witness is not None and issubclass(claim.witness, Attack)


def has_lines(space: Space, claim: Claim) -> bool:
    """Types have no order to sweep along, and a line knows only the usual utility."""
    market, ex_post = space.start.market, ex_post_form(space, claim)
    return not market.is_typed and market.preferences.are_usual and ex_post is not None and not is_an_attack(ex_post)


def worst_on(log: TrialLog, line: Line, answers: dict[Fraction, Answer]) -> list[Fraction]:
    """The one or two bids at which the claim comes off worst, or none if it is in no danger."""
    claim = ex_post_form(log.space, log.claim)
    with log.blaming(line.stage):
        if claim and answers:
            judge = LineJudge(answers, line.agent, line.at, log.space.setting(line.stage))
            return judge.worst_bids(claim, log.claim.tolerance)
    return []


def draw_line(space: Space, pick: Pick, drawing: type[Values] = Values) -> Line:
    stage, values = space.draw_stage(pick), drawing(space, pick)
    return Line(stage, tuple(map(values.draw, stage.cast)), pick(len(stage.cast)), 2 * values.reach)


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


def caller_for(space: Space, line: Line) -> Instance:
    """What to call along `line`. Its priors matter only to an algorithm that reads them."""
    if "priors" not in space.algorithm.wants and line.stage == space.origin.stage:
        return space.start.caller
    priors = [Distribution([bid]) for bid in line.bids]
    priors[line.agent] = space.uniform[line.stage.cast[line.agent]]
    return space.instance(Candidate(line.stage, tuple(priors)))
