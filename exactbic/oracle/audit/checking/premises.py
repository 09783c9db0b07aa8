"""Whether a build's own numbers prove what it promises.

A sample that is half the size, or an interval that is a little too narrow, still gives a good mechanism nearly every
time. No run would show it. So the inequalities of the proofs are checked here, with arithmetic that is not the build's.
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise

from exactbic.calling.instance import Instance
from exactbic.model.distribution import Distribution
from exactbic.model.redrawing import Blocks
from exactbic.oracle.audit.adaptive import SOURCE
from exactbic.oracle.audit.results import Lemma
from exactbic.oracle.audit.rows import count_row, row, unless
from exactbic.oracle.audit.truth import Truth
from exactbic.rational import ONE, ZERO, dot
from exactbic.sampled import AdaptiveBuild, Plan
from exactbic.sampled.adaptive.blocks import as_runs
from exactbic.sampled.adaptive.building import FIRST_ROUND
from exactbic.sampled.adaptive.intervals import Counts, Intervals, surprise
from exactbic.sampled.fallback import fallback_welfare

_BITS = 200
_STAGES = {
    "bic": {"stair"},
    "epsilon-bic": set(),
    "multiplicative": {"stair"},
    "scaled": {"stair", "scaled"},
    "scaled-epsilon-bic": {"scaled"},
    "feasibility": {"stair", "scaled", "free"},
    "downward-closed": {"stair", "scaled", "free", "fallback"},
}
"""What each theorem calls for. The other rows take the plan's word for it."""


def premise_rows(instance: Instance, plan: Plan) -> Iterator[Lemma]:
    """The plan against the paper. The letters are the manual's: n agents, k pieces, and the epsilons d and s."""
    n, k, d, s = instance.agents, max(map(len, plan.pieces)), plan.disc_epsilon, plan.sampling_epsilon
    kind, source = plan.kind, plan.kind.source
    largest = max(prior.values[-1] for prior in instance.priors) or ONE
    unit = (max(prior.mean for prior in instance.priors) or ONE) if kind.scaled else largest

    stages = {name for name, taken in kind._asdict().items() if taken is True}
    yield row(source, "stages that are not the theorem's", Fraction(len(stages ^ _STAGES[plan.construction])), ZERO)
    calls = sum(map(len, plan.pieces)) * (plan.samples + plan.trim_samples)
    yield row(source, "the calls that it can make, by the plan's", Fraction(calls), Fraction(plan.calls))
    yield width_row(instance, plan.pieces, d, unit)

    yield row("Lemma 4.7", "the samples that it needs", _samples_for(k * n, s), Fraction(plan.theorem_samples))
    yield row("Lemma 4.7", "the chance of failure, by the plan's", s / 2, plan.failure_probability)
    overridden = plan.samples < plan.theorem_samples, plan.delta != plan.theorem_delta
    yield row(source, "overrides that no caveat tells of", Fraction(sum(overridden) - len(plan.caveats)), ZERO)
    if kind.stair:
        few = unless(plan.samples >= plan.theorem_samples, "there are fewer samples than the theorem's")
        yield row("Definition 4.10", "the samples that it needs", _samples_for(n, s), Fraction(plan.trim_samples), few)
        yield row("Lemma 4.9", "its delta, off the plan's by", abs(2 * (k - 1) * n * s - plan.theorem_delta), ZERO)
        sampling_loss = 4 * k * n**2 * (root_below(s) if plan.construction == "scaled" else s)
    else:
        yield row("Lemma 4.8", "its regret, by the plan's", 2 * s * largest, plan.most_regret)
        sampling_loss = n * s
    yield row(source, "the stages' losses, by the plan's", (2 * n * d + sampling_loss) * unit, plan.most_loss)

    floor = fallback_welfare(instance) if kind.fallback else plan.welfare_floor
    allowed = floor * plan.epsilon / (1 + plan.epsilon) if floor else plan.epsilon * unit
    yield row(source, "the plan's loss, by epsilon", plan.most_loss, allowed)
    yield row(source, "the plan's regret, by epsilon", plan.most_regret, ZERO if kind.stair else plan.epsilon * largest)


def width_row(instance: Instance, pieces: Sequence[Blocks], epsilon: Fraction, unit: Fraction) -> Lemma:
    """Each of Disc's pieces must lie below `epsilon` units, or within a factor of 1 + `epsilon`."""
    agents = zip(instance.priors, pieces, strict=True)
    ends = [(prior.values[piece[0]], prior.values[piece[-1]]) for prior, own in agents for piece in own]
    wide = (high >= epsilon * unit and high > (1 + epsilon) * low for low, high in ends)
    return count_row("Definition 4.5", "pieces that are too wide", wide)


def adaptive_premise_rows(truth: Truth, build: AdaptiveBuild) -> Iterator[Lemma]:
    """The build's blocks and its bound on the loss, against what its counts prove by the manual's proof."""
    instance, plan = truth.instance, build.plan
    level, claimed = _level(build), surprise(instance.shape, plan.risk, plan.rounds)
    narrow, doubtful, loss = [], [], ZERO
    for prior, counts, blocks in zip(instance.priors, build.counts, build.mechanism.blocks, strict=True):
        intervals = Intervals(counts, claimed)
        runs = as_runs(blocks)
        for run in runs:
            parts = [run, *(part for cut in range(1, len(run)) for part in (run[:cut], run[cut:]))]
            narrow += [_is_narrow(counts, intervals, part, level) for part in parts]
            loss += proved_loss(prior, counts, intervals, run, level)
        doubtful += [intervals.upper(below) > intervals.lower(above) for below, above in pairwise(runs)]
    yield count_row(SOURCE, "intervals that are narrower than Chernoff's", narrow)
    yield count_row(SOURCE, "rises that its intervals do not prove", doubtful)
    excess = max(plan.max_quantity * loss - plan.most_loss, ZERO)
    yield row(SOURCE, "the loss that its counts allow, above its bound by", excess, ZERO)
    needless = bool(plan.caveats) and plan.most_loss <= plan.epsilon * plan.unit
    yield count_row(SOURCE, "caveats on a bound that is within epsilon", [needless])
    largest = max(prior.values[-1] for prior in instance.priors) or ONE
    yield row(SOURCE, "its unit, by the largest value", plan.unit, largest)
    if truth.offers:
        most = max(max(allocation) for _, allocation in truth.offers)
        yield row(SOURCE, "the largest quantity, by the one that it assumes", most, plan.max_quantity)


def proved_loss(prior: Distribution, counts: Counts, intervals: Intervals, block: range, level: Fraction) -> Fraction:
    """The smaller of the proof's two bounds on the loss of one block, rounded down."""
    return min(_loss_by_sum(prior, counts, block, level), _loss_by_gaps(prior, intervals, block))


def log_bounds(number: Fraction) -> tuple[Fraction, Fraction]:
    """Rationals below and above the natural logarithm. MPFR rounds each step in the direction that it is told."""
    import gmpy2

    def rounded(direction: int) -> Fraction:
        with gmpy2.context(precision=_BITS, round=direction):
            log = gmpy2.log(gmpy2.mpfr(gmpy2.mpq(number.numerator, number.denominator)))
        return Fraction(*map(int, log.as_integer_ratio()))

    return rounded(gmpy2.RoundDown), rounded(gmpy2.RoundUp)


def root_below(number: Fraction) -> Fraction:
    """A rational that is at most the square root, and very near it."""
    scale = number.denominator << _BITS
    return Fraction(math.isqrt(math.floor(number * scale**2)), scale)


def _samples_for(rates: int, epsilon: Fraction) -> Fraction:
    return Fraction(math.ceil(4 * log_bounds(2 * rates / epsilon)[0] / epsilon**2))


def _level(build: AdaptiveBuild) -> Fraction:
    """The proof's L, rounded down. The round follows from the number of samples, since each round doubles that."""
    samples, round_number = sum(build.counts[0].seen), 1
    while FIRST_ROUND * 2 ** (round_number - 1) < samples:
        round_number += 1
    runs = sum(math.comb(len(counts.seen) + 1, 2) for counts in build.counts)
    return log_bounds(3 * runs * round_number * (round_number + 1) / build.plan.risk)[0]


def _is_narrow(counts: Counts, intervals: Intervals, run: range, level: Fraction) -> bool:
    seen, served = sum(counts.seen[at] for at in run), sum(counts.served[at] for at in run)
    upper_is_safe = _is_upper_end(intervals.upper(run), served, seen - served, level)
    lower_is_safe = _is_upper_end(1 - intervals.lower(run), seen - served, served, level)
    return not (upper_is_safe and lower_is_safe)


def _is_upper_end(end: Fraction, hits: int, misses: int, level: Fraction) -> bool:
    """Whether Chernoff's bound rules out every chance above `end`: the draws times the entropy reach `level`."""
    draws = hits + misses
    if end >= 1 or end * draws <= hits:
        return end >= 1
    sides = ((hits, end), (misses, 1 - end))
    return sum(count * log_bounds(count / (draws * chance))[1] for count, chance in sides if count) >= level


def _loss_by_sum(prior: Distribution, counts: Counts, block: range, level: Fraction) -> Fraction:
    masses, values = (curve[block.start : block.stop] for curve in (prior.probabilities, prior.values))
    mean = dot(masses, values) / sum(masses)
    estimate = squares = ZERO
    for at in block:
        weight, seen = prior.probabilities[at] * (prior.values[at] - mean), counts.seen[at]
        estimate += weight * counts.served[at] / seen if seen else max(weight, ZERO)
        squares += weight**2 / seen if seen else ZERO
    return estimate + root_below(level * squares / 2)


def _loss_by_gaps(prior: Distribution, intervals: Intervals, block: range) -> Fraction:
    whole = sum(prior.probabilities[block.start : block.stop], ZERO)
    below = loss = ZERO
    for cut in block[1:]:
        below += prior.probabilities[cut - 1]
        rise = intervals.upper(range(cut, block.stop)) - intervals.lower(range(block.start, cut))
        loss += (prior.values[cut] - prior.values[cut - 1]) * below * (whole - below) / whole * rise
    return loss
