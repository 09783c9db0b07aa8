"""Decisions that a random build seldom has to make, put to the real code with answers that are known. All are exact."""

from collections.abc import Iterator
from fractions import Fraction

from exactbic.calling.coins.draws import Coins
from exactbic.calling.instance import Instance
from exactbic.catalog import Knapsack, Sets
from exactbic.model.distribution import Distribution
from exactbic.model.outcome import serving
from exactbic.model.redrawing import Blocks
from exactbic.oracle.audit.adaptive import SOURCE
from exactbic.oracle.audit.checking.premises import log_bounds, premise_rows, proved_loss, root_below, width_row
from exactbic.oracle.audit.results import Lemma
from exactbic.oracle.audit.rows import count_row, row
from exactbic.oracle.audit.witnessing import independently
from exactbic.rational import ONE, ZERO, dot, rationals
from exactbic.sampled import Plan, build_adaptive, discretize, monotonize, plan_build
from exactbic.sampled.adaptive.blocks import loss_bound
from exactbic.sampled.adaptive.intervals import Counts, Intervals
from exactbic.sampled.bounds import floor_log, log_above, log_below, root_above, rounded_up
from exactbic.sampled.fallback import fallback_welfare
from exactbic.sampled.mono import trim_rule
from exactbic.sampled.sampler import Offer, Sighting


def disc_row() -> Lemma:
    """Disc on priors whose middle value is at every distance from a low one and from the highest."""
    priors, epsilon = [Distribution([1, middle, 40]) for middle in range(2, 40)], Fraction(1, 4)
    instance = Instance(priors, lambda bids: serving([], len(priors)))
    return width_row(instance, discretize(instance, epsilon, scaled=False).blocks, epsilon, Fraction(40))


def stair_row(plan: Plan) -> Lemma:
    """Where one of two agents must be served, the stair may not fall back on serving nobody."""
    prior, first, second = Distribution([1, 2]), serving([0], 2), serving([1], 2)
    instance = Instance([prior, prior], lambda bids: first, Sets([first, second]))
    seen = Sighting(Offer(ZERO, first), Offer(ZERO, second))
    trimmed = trim_rule(instance, plan)(prior, ((0,), (1,)), [seen, seen])
    wrong = (trimmed.serving != first, trimmed.omitting != second)
    return count_row("Definition 4.8", "a stair's allocations that are not those seen", wrong)


def trim_rows(instance: Instance, plan: Plan) -> Iterator[Lemma]:
    """Trim for an agent that is first served in its third piece, at a cost on either side of what is allowed."""
    prior, pieces = Distribution([1, 2, 3, 4, 5]), ((0,), (1,), (2, 3), (4,))
    alone, nobody = serving([0], instance.agents), Offer(ZERO, serving([], instance.agents))

    def trimmed(cost: Fraction) -> Blocks:
        served = (None, None, Offer(cost, alone), Offer(ZERO, alone))
        return trim_rule(instance, plan)(prior, pieces, [Sighting(each, nobody) for each in served]).pieces

    if not plan.kind.scaled:
        yield count_row("Definition 4.10", "pieces joined in error", [trimmed(ZERO) != pieces])
        return
    from_third, from_fourth = ((0, 1), (2, 3), (4,)), ((0, 1, 2, 3), (4,))
    expected: dict[Fraction, Blocks] = {ZERO: from_third}
    if not plan.kind.free:
        mean = max(each.mean for each in instance.priors)
        allowed = prior.values[3] + instance.agents * mean / root_below(plan.sampling_epsilon)
        expected[allowed - Fraction(1, 2)] = from_third
        expected[allowed + Fraction(1, 2)] = from_fourth
    wrong = (trimmed(cost) != joined for cost, joined in expected.items())
    yield count_row("Definition F.2", "costs at which the wrong pieces are joined", wrong)


def fallback_rows(coins: Coins) -> Iterator[Lemma]:
    """An algorithm that serves nobody must give way. Two of the agents can tie, and the third can never be served."""
    priors = [Distribution([1, 2, 4], weights=[1, 2, 4]), Distribution([2, 3, 4], weights=[3, 1, 1]), Distribution([9])]
    instance = Instance(priors, lambda bids: serving([], 3), Knapsack(rationals([1, 1, 2], "sizes"), ONE))
    plan = plan_build(instance, Fraction(1, 2), construction="downward-closed", samples=1)
    mechanism = monotonize(instance, plan, coins).mechanism
    yield from premise_rows(instance, plan)

    highest = served = ZERO
    for mass, positions in independently([dict(enumerate(prior.probabilities)) for prior in priors]):
        bids = instance.bids_of(positions)
        highest += mass * max(bids[:2])
        served += mass * dot(bids, mechanism(bids, coins))
    yield row("Corollary F.1", "the fallback's welfare, off the highest bid's by", abs(served - highest), ZERO)
    yield row("Corollary F.1", "what the plan takes it for, off by", abs(fallback_welfare(instance) - highest), ZERO)


def loss_row() -> Lemma:
    """The bound on a block's loss, on counts that fall, rise and stay level. A sure fall makes its terms negative."""
    prior, block, level = Distribution([1, 2, 5, 9], weights=[1, 4, 2, 3]), range(4), Fraction(3)
    low = []
    for served in ((400, 400, 0, 0), (0, 0, 400, 400), (200, 200, 200, 200)):
        counts = Counts((400,) * 4, served)
        intervals = Intervals(counts, level)
        low.append(loss_bound(prior, block, intervals) < proved_loss(prior, counts, intervals, block, level))
    return count_row(SOURCE, "bounds on a block's loss that its counts do not prove", low)


def listing_row(coins: Coins) -> Lemma:
    """An algorithm with more paths than the build has calls cannot have been listed."""
    instance = Instance([Distribution([1])], lambda bids, rng: [rng.randrange(20) == 0])
    plan = build_adaptive(instance, Fraction(1, 2), max_calls=8, rng=coins).plan
    return count_row(SOURCE, "listings that were cut short, and called complete", [plan.listed])


def rounding_row() -> Lemma:
    """Every sample size and interval rests on these. A step to the wrong side is too small for any build to show."""
    numbers = [Fraction(numerator, 7) for numerator in range(1, 30)]
    wrong = []
    for number in numbers:
        below, above = log_bounds(number)
        wrong.append(log_above(number) < below or log_below(number) > above)
        wrong.append(root_above(number) ** 2 < number)
        wrong.append(rounded_up(number) < number)
    base, hair = Fraction(3, 2), Fraction(1, 10**60)
    for power in range(1, 4):
        wrong.append(floor_log(base**power, base) != power)
        wrong.append(floor_log(base**power - hair, base) != power - 1)
    return count_row("Rounding", "logarithms and roots on the wrong side", wrong)
