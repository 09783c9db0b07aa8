"""The code that really samples and counts, against a record of its calls and against the true rules."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import islice

from exactbic.calling.coins.draws import Coins
from exactbic.model.outcome import Allocation, Bids
from exactbic.oracle.audit.adaptive import SOURCE
from exactbic.oracle.audit.checking.premises import log_bounds
from exactbic.oracle.audit.ex_ante import rate_chances, sighting_chances
from exactbic.oracle.audit.figures import resampled_rules
from exactbic.oracle.audit.judging import try_build
from exactbic.oracle.audit.results import Lemma
from exactbic.oracle.audit.rows import count_row, row, too_far
from exactbic.oracle.audit.truth import Truth
from exactbic.oracle.audit.witnessing import Recorder, gap, independently, law_of
from exactbic.rational import ZERO, dot
from exactbic.sampled import AdaptiveBuild, Plan, monotonize
from exactbic.sampled.sampler import BlackBox, cost_of

_STRETCH = 24
"""No profile of the fixture has a mass above 1/4, so two stretches this long agree with a chance below 4^-24."""
_FLOOR_RISK = Fraction(1, 10**6)
"""What the manual promises of a sampled floor."""


def sampler_rows(truth: Truth) -> Iterator[Lemma]:
    """The real sampler down every path of two samples, against the distribution that a simulated build draws from."""
    instance, samples = truth.instance, 2

    def errors(agent: int, piece: Sequence[int]) -> tuple[Fraction, Fraction]:
        rates = law_of(lambda coins: Fraction(BlackBox(instance, coins).count(agent, piece, samples), samples))
        sightings = law_of(lambda coins: BlackBox(instance, coins).sight(agent, piece, samples))
        return (
            gap(rates, rate_chances(truth.rate(agent, piece), samples)),
            gap(sightings, sighting_chances(*truth.odds(agent, piece), samples)),
        )

    counts, sights = zip(errors(0, (2, 3)), errors(1, (1,)), strict=True)
    yield row("Definition 4.6", "the chances of the counts, off the binomial by", max(counts), ZERO)
    yield row("Definition 4.10", "the chances of what Trim sees, off the truth by", max(sights), ZERO)


def counting_rows(truth: Truth, like: Plan, calls: int, coins: Coins, risk: Fraction) -> Iterator[Lemma]:
    """A real build of about so many `calls`. Sound code breaks one of its rows with probability at most `risk`."""
    pieces = sum(map(len, like.pieces))
    samples = max(calls // pieces, 2)
    plan = replace(like, samples=samples, trim_samples=min(like.trim_samples, samples // 4 + 1))
    recorder = Recorder(truth.instance)
    build = monotonize(recorder.instance, plan, coins)

    planned = pieces * plan.trim_samples + samples * sum(map(len, build.pieces))
    yield row("Definition 4.11", "real calls, off the plan's by", Fraction(abs(len(recorder.calls) - planned)), ZERO)

    # Trim's calls come first. Then the estimate's do, agent by agent and piece by piece.
    record = iter(recorder.calls[pieces * plan.trim_samples :])
    cells = [(agent, piece) for agent, own in enumerate(build.pieces) for piece in own]
    true_rules = resampled_rules(truth, build.pieces)
    miscounted, unlikely = [], []
    for agent, piece in cells:
        made, values = list(islice(record, samples)), truth.instance.priors[agent].values
        hits = sum(allocation[agent] == 1 for _, allocation in made)
        in_piece = sum(values[piece[0]] <= bids[agent] <= values[piece[-1]] for bids, _ in made)
        estimates = {build.estimate[agent][index] for index in piece}
        miscounted.append(in_piece != samples or estimates != {Fraction(hits, samples)})
        unlikely.append(too_far(hits, samples, true_rules[agent][piece[0]], risk / len(cells)))
    yield count_row("Definition 4.6", "pieces whose estimate is not the share of their real calls", miscounted)
    yield count_row("Definition 4.6", "pieces whose real calls rule out the true rule", unlikely)
    broken = (each.status == "broken" for each in try_build(truth, build).rows)
    yield count_row("Definition 4.11", "bounds that the build from those calls breaks", broken)


def floor_rows(recorder: Recorder, floor: Fraction, risk: Fraction) -> Iterator[Lemma]:
    """A floor that was sampled, against the calls that `recorder` saw. Only the last row is not exact."""
    instance = recorder.instance
    total = sum((dot(bids, x) - (cost_of(instance, x) or ZERO) for bids, x in recorder.calls), ZERO)
    most = sum(prior.values[-1] for prior in instance.priors)
    yield row("Corollary 4.1", "the floor, by half the mean seen", floor, total / len(recorder.calls) / 2)
    needed = 6 * log_bounds(1 / _FLOOR_RISK)[0]
    yield row("Corollary 4.1", "the welfare that the floor needs to see", needed, total / most)

    # The data choose the number of calls, so each number has a share of the risk.
    calls = len(recorder.calls)
    share = risk / (calls * (calls + 1) * sum(instance.shape))
    skewed = []
    for agent, prior in enumerate(instance.priors):
        times = Counter(bids[agent] for bids, _ in recorder.calls)
        masses = zip(prior.values, prior.probabilities, strict=True)
        skewed += [too_far(times[value], calls, mass, share) for value, mass in masses]
    yield count_row("Corollary 4.1", "values whose calls for the floor rule out their mass", skewed)


def adaptive_counting_rows(truth: Truth, build: AdaptiveBuild, recorder: Recorder, risk: Fraction) -> Iterator[Lemma]:
    """The counts of a build that `recorder` saw. Sound code breaks a row with probability at most `risk`."""
    instance, plan = truth.instance, build.plan
    yield row(SOURCE, "its calls, off those made by", Fraction(abs(plan.calls - len(recorder.calls))), ZERO)
    samples = sum(build.counts[0].seen)
    listing, record = recorder.calls[:-samples], recorder.calls[-samples:]
    unlisted = instance.profiles - len({bids for bids, _ in listing})
    yield row(SOURCE, "profiles that it says it listed, and did not", Fraction(plan.listed * unlisted), ZERO)

    # The data choose the last round, so each round has a share of the risk.
    share = risk / (plan.rounds * (plan.rounds + 1) * (sum(instance.shape) + instance.profiles))
    miscounted, unlikely = [], []
    for agent, (prior, counts, rule) in enumerate(zip(instance.priors, build.counts, truth.rules, strict=True)):
        for value, seen, served, level in zip(prior.values, counts.seen, counts.served, rule, strict=True):
            got = [allocation[agent] for bids, allocation in record if bids[agent] == value]
            sure, possible = got.count(plan.max_quantity), len(got) - got.count(ZERO)
            miscounted.append(seen != len(got) or not sure <= served <= possible)
            unlikely.append(too_far(served, seen, level / plan.max_quantity, share))
    yield count_row(SOURCE, "values whose counts are not those of their calls", miscounted)
    yield count_row(SOURCE, "values whose counts rule out the true rule", unlikely)

    times = Counter(bids for bids, _ in record)
    profiles = independently([dict(enumerate(prior.probabilities)) for prior in instance.priors])
    skewed = (too_far(times[instance.bids_of(at)], len(record), mass, share) for mass, at in profiles)
    yield count_row(SOURCE, "profiles whose calls rule out their mass", skewed)


def repeats_row(record: Iterable[tuple[Bids, Allocation]]) -> Lemma:
    """Batches or builds that share a seed repeat each other, and would be taken for fresh samples.

    Among some thousand calls on the fixture, sound code repeats a stretch with a chance below 10^-8.
    """
    numbers: dict[Bids, int] = {}
    profiles = tuple(numbers.setdefault(bids, len(numbers)) for bids, _ in record)
    stretches = Counter(profiles[start : start + _STRETCH] for start in range(len(profiles) - _STRETCH + 1))
    return count_row(SOURCE, "stretches of calls that repeat", (times > 1 for times in stretches.values()))
