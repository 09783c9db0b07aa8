"""The exact figures of a sampled mechanism. Redrawing keeps each prior, so they follow from the algorithm's own."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import accumulate, chain, pairwise

from exactbic.calling.instance import Instance
from exactbic.curves import Curve
from exactbic.curves.ironing import average_within
from exactbic.curves.payments import value_served
from exactbic.exact.reports.sides import MechanismReport, judge_curves
from exactbic.model.distribution import Distribution
from exactbic.model.redrawing import Blocks
from exactbic.oracle.audit.truth import Truth
from exactbic.rational import ONE, ZERO, dot
from exactbic.sampled import SampledMechanism, Stair
from exactbic.sampled.fallback import fallback_rules


@dataclass(frozen=True)
class Figures:
    redrawn: tuple[Curve, ...]
    """The rules without the stair."""
    stair: tuple[Curve, ...]
    """The rules of the stair alone. Empty if there is none."""
    allocation: tuple[Curve, ...]
    payments: tuple[Curve, ...]
    cost: Fraction
    report: MechanismReport
    observed: bool = False
    """Whether the last four come from running the mechanism's own code, and not from its blocks and stairs."""

    @property
    def welfare(self) -> Fraction:
        return self.report.value_served - self.cost


def figures_of(truth: Truth, mechanism: SampledMechanism) -> Figures:
    priors, delta, stairs = truth.instance.priors, mechanism.delta, mechanism.stairs
    allocation = redrawn = resampled_rules(truth, mechanism.blocks)
    climbed: tuple[Curve, ...] = ()
    cost = truth.cost
    if stairs:
        climbed = _stair_rules(priors, stairs)
        allocation = tuple(blend(*pair, delta) for pair in zip(redrawn, climbed, strict=True))
        stair_cost = sum((mean_cost(truth, *pair) for pair in zip(priors, stairs, strict=True)), ZERO) / len(priors)
        cost += delta * (stair_cost - cost)
    if mechanism.fallback:
        allocation, cost = fallback_rules(truth.instance), ZERO
    payments = tuple(mean_payments(prior.values, rule) for prior, rule in zip(priors, allocation, strict=True))
    report = judge_curves(priors, allocation, payments, cost=cost)
    return Figures(redrawn, climbed, allocation, payments, cost, report)


def as_observed(
    truth: Truth, figures: Figures, allocation: tuple[Curve, ...], payments: tuple[Curve, ...], cost: Fraction
) -> Figures:
    """`figures`, with what the running code was seen to do in place of what it should."""
    report = judge_curves(truth.instance.priors, allocation, payments, cost=cost)
    return replace(figures, allocation=allocation, payments=payments, cost=cost, report=report, observed=True)


def apart(instance: Instance) -> tuple[Blocks, ...]:
    """Blocks of one value each."""
    return tuple(tuple((index,) for index in range(size)) for size in instance.shape)


def resampled_rules(truth: Truth, blocks: Sequence[Blocks], rules: Sequence[Curve] = ()) -> tuple[Curve, ...]:
    """The algorithm's rules, or `rules` in their place, after a redraw within `blocks`."""
    masses = (prior.probabilities for prior in truth.instance.priors)
    return tuple(map(average_within, blocks, masses, rules or truth.rules))


def welfare_of(truth: Truth, rules: Sequence[Curve]) -> Fraction:
    """The welfare of `rules`, at the algorithm's own expected cost."""
    return sum(map(value_served, truth.instance.priors, rules), ZERO) - truth.cost


def mean_payments(values: Curve, allocation: Curve) -> Curve:
    """The exact mean of `black_box_payment` at each value, derived step by step.

    At value v the agent is served with probability x. The run at a uniform lower bid then serves it with probability
    area/v, for the area under the rule up to v. It then gets v back for each try, and the tries have mean 1/x. So it
    pays x (v - (area/v) (v/x)) = v x - area, which is Myerson's formula. But where x is 0, nothing is ever paid.
    """
    strips = ((upper - lower) * level for (lower, upper), level in zip(pairwise(values), allocation, strict=False))
    areas = accumulate(strips, initial=ZERO)
    return tuple(v * x - area if x else ZERO for v, x, area in zip(values, allocation, areas, strict=True))


def smallest_delta(figures: Figures) -> Fraction | None:
    """The least probability of the stair that makes every rule monotone, or None if none does."""
    rises = [rise for rule in figures.redrawn for rise in _rises(rule)]
    climbs = [rise for rule in figures.stair for rise in _rises(rule)] or rises
    steps = list(zip(rises, climbs, strict=True))
    delta = max((rise / (rise - climb) for rise, climb in steps if rise < 0 <= climb), default=ZERO)
    return delta if all((1 - delta) * rise + delta * climb >= 0 for rise, climb in steps) else None


def blend(first: Iterable[Fraction], second: Iterable[Fraction], share: Fraction) -> Curve:
    """`second` with probability `share`, and otherwise `first`."""
    return tuple((1 - share) * one + share * other for one, other in zip(first, second, strict=True))


def own_steps(agent: int, stair: Stair) -> Curve:
    """What `agent` gets at each value when its own stair is the one that is taken."""
    return tuple(step * stair.serving[agent] + (1 - step) * stair.omitting[agent] for step in stair.steps)


def mean_allocation(prior: Distribution, stair: Stair) -> Curve:
    """What each agent gets on average from the stair of one whose value follows `prior`."""
    return blend(stair.omitting, stair.serving, dot(prior.probabilities, stair.steps))


def mean_cost(truth: Truth, prior: Distribution, stair: Stair) -> Fraction:
    climbed = dot(prior.probabilities, stair.steps)
    return climbed * truth.cost_of(stair.serving) + (ONE - climbed) * truth.cost_of(stair.omitting)


def distance(left: Sequence[Curve], right: Sequence[Curve]) -> Fraction:
    """The largest gap between two rules, over agents and values (Definition 4.3)."""
    return max(abs(one - other) for one, other in zip(chain(*left), chain(*right), strict=True))


def distance_to_monotone(rules: Sequence[Curve]) -> Fraction:
    """How close the nearest monotone rules are, which is half of the deepest fall."""
    return distance([tuple(accumulate(rule, max)) for rule in rules], rules) / 2


def _stair_rules(priors: Sequence[Distribution], stairs: Sequence[Stair]) -> tuple[Curve, ...]:
    means = list(map(mean_allocation, priors, stairs))
    others = [sum(column, ZERO) - column[agent] for agent, column in enumerate(zip(*means, strict=True))]
    return tuple(
        tuple((others[agent] + level) / len(priors) for level in own_steps(agent, stair))
        for agent, stair in enumerate(stairs)
    )


def _rises(rule: Curve) -> list[Fraction]:
    return [after - before for before, after in pairwise(rule)]
