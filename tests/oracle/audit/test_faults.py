"""Faults planted in the real code, which the audit must fail, on three-bidder second price."""

from dataclasses import replace
from fractions import Fraction

import pytest
from scipy import stats

from exactbic import Distribution, Instance
from exactbic.catalog import PublicGood, SingleItem, second_price
from exactbic.oracle.audit import audit, running
from exactbic.oracle.audit.rows import most_events
from exactbic.sampled import SampledMechanism, mechanism, mono, resampling, stairs
from exactbic.sampled.adaptive import building, intervals

pytestmark = pytest.mark.usefixtures("without_checks")

AUCTION = Instance([Distribution([1, 4, 10])] * 3, second_price(), SingleItem())


def trim_flattens_everyone(patch):
    patch(mono, "plain_rule", lambda prior, pieces, sightings: stairs._flattened(pieces, sightings, None))


def the_estimate_is_one_minus_x(patch):
    honest = mono.estimate_rule
    patch(mono, "estimate_rule", lambda *given: tuple(tuple(1 - x for x in rule) for rule in honest(*given)))


def winners_pay_their_bid(patch):
    patch(mechanism, "black_box_payment", lambda values, position, is_served, coins: values[position])


def the_run_takes_the_stair_upside_down(patch):
    honest = SampledMechanism._allocate

    def allocate(self, positions, coins):
        flipped = tuple(replace(stair, serving=stair.omitting, omitting=stair.serving) for stair in self.stairs)
        return honest(replace(self, stairs=flipped), positions, coins)

    patch(SampledMechanism, "_allocate", allocate)


def the_run_never_redraws(patch):
    """`redraw_bid` stays sound, and the run does not use it."""
    honest = SampledMechanism._allocate

    def allocate(self, positions, coins):
        apart = tuple(tuple((index,) for index in range(size)) for size in self.instance.shape)
        return honest(replace(self, blocks=apart), positions, coins)

    patch(SampledMechanism, "_allocate", allocate)


def payments_meet_the_lowest_rivals(patch):
    def is_served(self, agent, coins, position):
        return self._allocate([position * (each == agent) for each in range(self.instance.agents)], coins)[agent]

    patch(SampledMechanism, "_is_served", is_served)


def payments_stop_at_minus_100(patch):
    honest = mechanism.black_box_payment
    patch(mechanism, "black_box_payment", lambda *given: max(honest(*given), -100))


def disc_joins_everything(patch):
    patch(resampling, "_runs_of", lambda levels: (tuple(range(len(levels))),))


def iron_joins_everything(patch):
    patch(resampling, "ironing_blocks", lambda masses, rule: (tuple(range(len(rule))),))


def broken(result):
    return {lemma.source for lemma in result.broken}


def test_the_sound_build_passes():
    result = audit(AUCTION, "1/10", runs=20, rng=1)
    assert result.holds and result.observed and {lemma.status for lemma in result.lemmas} == {"holds"}


@pytest.mark.parametrize(
    ("fault", "sources"),
    [
        (trim_flattens_everyone, {"Lemma 4.10", "Theorem 4.1"}),
        (the_estimate_is_one_minus_x, {"Lemma 4.7", "Theorem 4.1"}),
        (winners_pay_their_bid, {"Claim 4.2", "Lemma 4.3", "Lemma 4.9", "Lemma 4.11", "Theorem 4.1"}),
        (the_run_takes_the_stair_upside_down, {"Definition 4.9"}),
        (the_run_never_redraws, {"Definition 3.1"}),
        (payments_meet_the_lowest_rivals, {"Definition 4.1"}),
        (payments_stop_at_minus_100, {"Claim 4.2"}),
        (disc_joins_everything, {"Lemma 4.6", "Lemma 4.11", "Theorem 4.1"}),
        (iron_joins_everything, {"Lemma 4.8", "Lemma 4.11", "Theorem 4.1"}),
    ],
)
def test_a_fault_fails_the_audit(monkeypatch, fault, sources):
    fault(monkeypatch.setattr)
    result = audit(AUCTION, "1/10", runs=20, rng=1)
    assert not result.holds and sources <= broken(result)


def test_flattening_loses_the_highest_value_less_the_mean(monkeypatch):
    trim_flattens_everyone(monkeypatch.setattr)
    result = audit(AUCTION, "1/10", rng=1)
    loss = next(lemma for lemma in result.broken if lemma.source == "Theorem 4.1")
    # The highest of three is 1, 4 and 10 in 1, 7 and 19 of 27 profiles. A winner picked blindly is worth 5.
    assert (loss.value, loss.bound) == (Fraction(1 + 7 * 4 + 19 * 10, 27) - 5, 1)


def test_the_verdict_is_on_the_payments_that_are_really_charged(monkeypatch):
    winners_pay_their_bid(monkeypatch.setattr)
    result = audit(AUCTION, "1/10", delta=0, rng=1)
    # The first bidder wins ties: with 4 it wins 4/9 of the time, which at a value of 10 is worth 6 each time.
    assert not result.bic and (result.witness.agent, result.regret) == (0, Fraction(4, 9) * 6)


@pytest.mark.parametrize("fault", [winners_pay_their_bid, the_run_takes_the_stair_upside_down, the_run_never_redraws])
def test_the_rehearsal_alone_catches_a_fault_in_the_run(monkeypatch, fault):
    monkeypatch.setattr(running, "MAX_PATHS", 0)
    fault(monkeypatch.setattr)
    result = audit(AUCTION, "1/10", rng=1)
    assert not result.holds and not result.observed and "cut-down copy" in result.notes[0]
    assert str(result).startswith("The built mechanism is BIC, if it runs as it was built.")


def intervals_have_no_width(patch):
    patch(intervals, "upper_end", lambda hits, draws, level: Fraction(hits, draws))


def the_loss_is_not_counted(patch):
    patch(building, "loss_bound", lambda *given: Fraction(0))
    patch(building, "certain_blocks", lambda prior, *given: (tuple(range(len(prior))),))


@pytest.mark.parametrize(
    "fault", [intervals_have_no_width, the_loss_is_not_counted, winners_pay_their_bid, the_run_never_redraws]
)
def test_a_fault_in_an_adaptive_build_fails_the_audit(monkeypatch, fault):
    fault(monkeypatch.setattr)
    result = audit(AUCTION, "1/10", construction="adaptive", risk="1/10", runs=5, rng=1)
    assert not result.holds and result.broken


@pytest.mark.parametrize(("rate", "trials"), [("1/10", 1), ("1/10", 200), ("1/4320", 21), ("1/4320", 500), ("1/2", 30)])
def test_the_allowed_count_is_the_binomial_quantile(rate, trials):
    assert most_events(Fraction(rate), trials) == stats.binom.ppf(0.99, trials, float(Fraction(rate)))


def the_run_always_takes_the_stair(patch):
    honest = SampledMechanism._allocate
    patch(SampledMechanism, "_allocate", lambda self, *given: honest(replace(self, delta=Fraction(1)), *given))


def disc_joins_nothing(patch):
    patch(resampling, "_runs_of", lambda levels: tuple((index,) for index in range(len(levels))))


def trim_ignores_costs(patch):
    patch(mono, "cost_allowance", lambda instance, epsilon: Fraction(10**9))


DEAR = Instance([Distribution([1, 2])], lambda bids: [bids[0] == 2], PublicGood(10**6))
CROWDED = Instance([Distribution([*range(100, 110), 10**4])], lambda bids: {0})


@pytest.mark.parametrize(
    ("fault", "instance", "construction", "claim"),
    [
        (the_run_always_takes_the_stair, AUCTION, "bic", "Comb's loss"),
        (the_run_always_takes_the_stair, AUCTION, "scaled", "Comb's loss, given the stair's costs"),
        (trim_ignores_costs, DEAR, "scaled", "a stair's cost, above 1 + d times its threshold by"),
        (disc_joins_nothing, CROWDED, "bic", "Disc's pieces"),
    ],
)
def test_the_other_rows_can_fail_too(monkeypatch, fault, instance, construction, claim):
    assert audit(instance, "9/10", construction=construction, rng=1).holds
    fault(monkeypatch.setattr)
    assert claim in {lemma.claim for lemma in audit(instance, "9/10", construction=construction, rng=1).broken}
