"""Faults that leave the built mechanism as it should be. Only the checks of the code can show them."""

from dataclasses import replace
from fractions import Fraction
from itertools import islice
from statistics import median

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exactbic import Distribution, Instance
from exactbic.calling.coins.draws import as_coins
from exactbic.catalog import SingleItem, second_price
from exactbic.oracle.audit import audit, audit_build
from exactbic.oracle.audit.checking import edge_cases
from exactbic.oracle.audit.checking.premises import log_bounds
from exactbic.sampled import SampledMechanism, bounds, fallback, mechanism, mono, plan, resampling
from exactbic.sampled.adaptive import blocks, building, intervals
from exactbic.sampled.sampler import BlackBox
from tests.oracle.audit.test_audit import binary_tables

AUCTION = Instance([Distribution([1, 2, 3])] * 2, second_price(), SingleItem())


def the_count_loses_a_sample(patch):
    honest = BlackBox.count
    patch(BlackBox, "count", lambda self, agent, piece, samples: honest(self, agent, piece, samples - 1))


def the_sampler_draws_only_the_lowest_value_of_a_piece(patch):
    honest = BlackBox._runs
    patch(BlackBox, "_runs", lambda self, agent, piece, samples: honest(self, agent, piece[:1], samples))


def iron_ignores_the_masses(patch):
    honest = resampling.ironing_blocks
    patch(resampling, "ironing_blocks", lambda masses, rule: honest([Fraction(1, len(rule))] * len(rule), rule))


def the_plan_takes_half_the_samples(patch):
    honest = plan.sample_size
    patch(plan, "sample_size", lambda epsilon, rates: honest(epsilon, rates) // 2)


def a_bid_below_the_support_is_served(patch):
    patch(mechanism, "withhold", lambda setting, allocation, positions: allocation)


def a_bid_between_values_pays_the_difference(patch):
    honest = SampledMechanism.run

    def run(self, bids, *given, **options):
        result = honest(self, bids, *given, **options)
        counted = self.instance.bids_of(at or 0 for at in self.instance.positions(bids))
        agents = zip(result.payments, result.allocation, bids, counted, strict=True)
        return replace(result, payments=tuple(paid + won * (bid - value) for paid, won, bid, value in agents))

    patch(SampledMechanism, "run", run)


def payment_runs_take_the_median(patch):
    patch(mechanism, "average", lambda payments: median(payments or [Fraction(0)]))


def an_average_is_never_negative(patch):
    honest = mechanism.average
    patch(mechanism, "average", lambda paid: max(honest(paid), Fraction(0)) if len(paid) > 1 else honest(paid))


def the_seed_is_ignored(patch):
    patch(mechanism, "seeded", lambda rng, seed: rng or 0)


def batches_share_their_seed(patch):
    honest = intervals.CallSequence.count
    patch(intervals.CallSequence, "count", lambda self, batch: honest(self, range(len(batch))))


def intervals_are_a_little_narrow(patch):
    honest = intervals.upper_end
    patch(intervals, "upper_end", lambda hits, draws, level: honest(hits, draws, level * Fraction(99, 100)))


def no_block_is_merged(patch):
    patch(blocks, "heappush", lambda *given: None)


def the_loss_is_a_little_low(patch):
    honest = building.loss_bound
    patch(building, "loss_bound", lambda *given: honest(*given) * Fraction(99, 100))


def every_build_has_one_seed(patch):
    patch(building, "as_coins", lambda rng: as_coins(0))


def the_build_gives_up_early(patch):
    honest = building._rounds
    patch(building, "_rounds", lambda limit: islice(honest(limit), 2))


def every_listing_is_complete(patch):
    honest = building.list_allocations

    def list_allocations(*given):
        found = honest(*given)
        return found._replace(complete=found.calls > 0)

    patch(building, "list_allocations", list_allocations)


def trim_allows_a_little_less_cost(patch):
    honest = mono.cost_allowance
    patch(mono, "cost_allowance", lambda *given: honest(*given) - 1)


def nobody_contends_for_the_fallback(patch):
    patch(fallback, "contenders", lambda instance: ())


def roots_are_rounded_down(patch):
    patch(edge_cases, "root_above", lambda number: bounds.root_above(number) - Fraction(1, 10**9))


def the_reruns_of_a_payment_share_their_rivals(patch):
    def pay(self, agent, position, quantity, coins):
        rivals = [coins.pick(prior.weights) for prior in self.instance.priors]

        def is_served(at):
            return self._allocate([*rivals[:agent], at, *rivals[agent + 1 :]], coins)[agent]

        return mechanism.black_box_payment(self.instance.priors[agent].values, position, is_served, coins)

    honest = SampledMechanism._pay
    patch(
        SampledMechanism, "_pay", lambda self, *given: (pay if type(self) is SampledMechanism else honest)(self, *given)
    )


def agents_with_one_prior_share_an_estimate(patch):
    honest = mono.estimate_rule

    def estimate_rule(*given):
        """In the fixture, two agents have three values."""
        rules = honest(*given)
        return (rules[0], rules[1], rules[1]) if list(map(len, rules)) == [5, 3, 3] else rules

    patch(mono, "estimate_rule", estimate_rule)


QUICK_FAULTS = [
    (the_count_loses_a_sample, "bic", "pieces whose estimate is not the share of their real calls"),
    (a_bid_below_the_support_is_served, "bic", "a bid that is no value"),
    (payment_runs_take_the_median, "bic", "an averaged payment's chances"),
    (batches_share_their_seed, "adaptive", "stretches of calls that repeat"),
]
OTHER_FAULTS = [
    (the_reruns_of_a_payment_share_their_rivals, "bic", "a payment's rivals"),
    (agents_with_one_prior_share_an_estimate, "bic", "on the fixture"),
    (the_sampler_draws_only_the_lowest_value_of_a_piece, "bic", "the chances of the counts"),
    (iron_ignores_the_masses, "bic", "on the fixture, MonoInts"),
    (the_plan_takes_half_the_samples, "bic", "the samples that it needs"),
    (a_bid_between_values_pays_the_difference, "bic", "such a bid's mean payment"),
    (an_average_is_never_negative, "bic", "the mean of averaged payments"),
    (the_seed_is_ignored, "bic", "seeded runs"),
    (roots_are_rounded_down, "bic", "on the wrong side"),
    (trim_allows_a_little_less_cost, "scaled", "the wrong pieces are joined"),
    (nobody_contends_for_the_fallback, "downward-closed", "the fallback's welfare"),
    (every_build_has_one_seed, "adaptive", "stretches of calls that repeat"),
    (the_build_gives_up_early, "adaptive", "calls that were left"),
    (every_listing_is_complete, "adaptive", "called complete"),
    (intervals_are_a_little_narrow, "adaptive", "narrower than Chernoff's"),
    (no_block_is_merged, "adaptive", "rises that its intervals do not prove"),
    (the_loss_is_a_little_low, "adaptive", "the loss that its counts allow"),
]


@pytest.mark.parametrize(
    ("fault", "construction", "claim"),
    [*QUICK_FAULTS, *(pytest.param(*each, marks=pytest.mark.slow) for each in OTHER_FAULTS)],
)
def test_a_fault_that_no_lemma_shows_fails_the_default_audit(monkeypatch, fault, construction, claim):
    fault(monkeypatch.setattr)
    result = audit(AUCTION, "1/10", construction=construction, seed=1)
    assert all(lemma.status != "broken" for lemma in result.lemmas)
    assert not result.holds and any(claim in check.claim for check in result.broken)
    assert str(result).startswith("The built mechanism is BIC, if it runs as it was built.")


@pytest.mark.slow
@pytest.mark.parametrize("construction", [*plan.CONSTRUCTIONS, "adaptive"])
@settings(max_examples=6)
@given(binary_tables(), st.integers(0, 99))
def test_sound_code_passes_every_check(construction, instance, seed):
    if construction in ("feasibility", "downward-closed"):
        instance = Instance(instance.priors, instance.algorithm)
    floor = 1 if construction == "multiplicative" else None
    result = audit(instance, "1/2", construction=construction, welfare_floor=floor, seed=seed)
    assert {check.status for check in result.checks} == {"holds"}


def test_a_fallback_that_the_plan_does_not_have_fails_the_audit():
    build = mono.monotonize(AUCTION, plan.plan_build(AUCTION, "1/10", samples=2), seed=1)
    result = audit_build(replace(build, mechanism=replace(build.mechanism, fallback=True)))
    assert result.bic and [check.claim for check in result.broken] == ["fallbacks in a construction that has none"]


def test_the_chance_of_a_false_alarm_adds_the_mishaps_to_the_checks():
    # s is 1/10 over 8 * 3 * 2^2, and each of two mishaps has s/2. With a millionth that is 0.00104..., rounded up.
    result = audit(AUCTION, "1/10", seed=1)
    assert result.false_alarm == Fraction("0.0011") and "probability at most 0.0011" in str(result)
    # With few samples no row on mishaps applies.
    assert audit(AUCTION, "1/10", samples=2, seed=1).false_alarm == Fraction(1, 10**6)


def test_the_checks_ask_the_algorithm_nothing_twice():
    calls = []
    instance = Instance([Distribution([1, 2])], lambda bids: calls.append(bids) or {0})
    assert audit(instance, "1/10", seed=1).holds and len(calls) < 100  # Its real build draws 1,000 samples.


def test_the_logarithm_lies_between_its_bounds():
    # ln 2 is the sum of 1/(k 2^k), and the terms after the 300th add up to less than 2^-300.
    partial_sum, (below, above) = sum(Fraction(1, k * 2**k) for k in range(1, 301)), log_bounds(Fraction(2))
    assert below < partial_sum < partial_sum + Fraction(1, 2**300) < above < below + Fraction(1, 2**190)
