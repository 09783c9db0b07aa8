"""What a search with its defaults finds, passes over and saves."""

import shlex
from fractions import Fraction

import pytest

from exactbic import Algorithm, AlgorithmError, Distribution, Instance, catalog, certify
from exactbic.search import Budget, sampling, search
from tests import auctions

TWO = [Distribution([1, 2, 3])] * 2


def billionaires(bids):
    return auctions.sale(bids, min(bids) - (max(bids) > 5 * 10**8))


def sevenths(bids):
    return auctions.sale(bids, min(bids) - (max(bids).denominator == 7))


@pytest.mark.slow
@pytest.mark.parametrize("rule", [auctions.whole_cents, auctions.discount_for_whales, billionaires, sevenths])
def test_every_scale_is_tried(rule):
    finding = search(Instance(TWO, rule), seed=0)
    assert finding.status == "found" and not certify(finding.counterexample).algorithm.bic


def test_integers_stay_integers_and_more_agents_are_suggested():
    finding = search(
        Instance(TWO, Algorithm(auctions.second_price, numbers="int")), "ir", seed=0, budget=Budget(calls=4000)
    )
    assert finding.status == "not-found" and "try --agents 3..5" in finding.notes[-1]
    assert {value.denominator for value in finding.scope.values[0]} == {1} and max(finding.scope.values[0]) == 10**9


@pytest.mark.slow
def test_one_pause_is_not_taken_for_slow_code(monkeypatch):
    seconds = [0]
    monkeypatch.setattr(sampling, "monotonic", lambda: seconds[0])
    timed_round = sampling.Sampling._round

    def with_a_pause(self, sizes, random):
        seconds[0] += 100 * (sizes is self._brief and random is self._random and not seconds[0])
        timed_round(self, sizes, random)

    monkeypatch.setattr(sampling.Sampling, "_round", with_a_pause)
    assert search(Instance(TWO, billionaires), seed=0).status == "found" and seconds[0] == 100


def test_code_that_slows_down_is_spared_the_largest_values(monkeypatch):
    seconds = [0]
    monkeypatch.setattr(sampling, "monotonic", lambda: seconds[0])

    def clock(bids):
        seconds[0] += max(bids) > 1000
        assert max(bids) <= 10_000
        return auctions.second_price(bids)

    finding = search(Instance(TWO, Algorithm(clock, numbers="int")), "ir", seed=0, budget=Budget(calls=2500))
    assert "grew slow on values up to 10000" in finding.notes[0]


def test_float_noise_is_noise():
    instance = Instance(TWO, Algorithm(lambda bids: auctions.sale(bids, min(bids) * 0.1 * 3 / 0.3), numbers="float"))
    assert not certify(instance).algorithm.bic
    finding = search(instance, seed=0, budget=Budget(calls=1500))
    assert finding.status == "not-found" and "rounding of floats" in finding.notes[-1]
    overcharging = Algorithm(lambda bids: auctions.sale(bids, min(bids) + 1e-6), numbers="float")
    assert search(Instance(TWO, overcharging), seed=0).status == "found"


CRASHES = """
    def rule(bids):
        winner = bids.index(max(bids))
        return Outcome({winner}, {winner: max(bid for bid in bids if bid < max(bids))})
"""


def test_a_crash_is_saved_and_the_search_can_go_on(cli, coded, tmp_path):
    case, found = coded(CRASHES, count=3), tmp_path / "found.toml"
    ended = cli("search", case, "--out", found, "--seed", 0)
    assert ended.status == 2 and "is saved as" in ended.err and "ValueError" in cli("certify", found).err
    run = cli("search", case, "--out", found, "--seed", 0, "--keep-going", "--json")
    low, high, top = sorted(max(map(Fraction, agent["values"])) for agent in run.json["counterexample"]["agents"])
    assert run.status == 1 and cli("certify", found).status == 1 and low < high <= top
    assert "ValueError" in cli("certify", tmp_path / "found-crash.toml").err


def test_a_search_that_met_only_crashes_does_not_pass():
    with pytest.raises(AlgorithmError) as raised:
        search(Instance(TWO, auctions.crashes_on_ties), seed=0, keep_going=True, budget=Budget(calls=500))
    assert len(set(raised.value.instance.priors)) == 1


@pytest.mark.parametrize(
    ("case", "options"),
    [
        ("search/knapsack-fptas.toml", ["--property", "worst-case-ratio"]),
        ("search/knapsack-fptas.toml", ["--property", "bayesian-ratio", "--bound", "1.01"]),
        ("second-price.toml", ["--property", "claims.py:earns_little"]),
        ("second-price.toml", ["--property", "claims.py:charges_little"]),
        ("second-price.toml", ["--property", "group-strategyproof"]),
        ("public-good.toml", ["--property", "budget-balance"]),
        ("public-good.toml", ["--property", "ex-post-budget-balance"]),
        ("procurement.toml", ["--property", "no-subsidies"]),
    ],
)
def test_what_is_found_fails_when_it_is_replayed(cli, cases, write, monkeypatch, case, options):
    source = (
        "earns_little = lambda report: report.algorithm.revenue < 9\ncharges_little = lambda b, x, paid: sum(paid) < 9"
    )
    monkeypatch.chdir(write("claims.py", source).parent)
    run = cli("search", cases / case, *options, "--out", "far/found.toml", "--seed", 0, "--json")
    assert run.status == 1 and cli(*shlex.split(run.json["replay"])[1:]).status == 1
    monkeypatch.chdir("far")
    assert cli("certify", "found.toml").status == 1


def test_revenue_can_fall_under_vcg():
    instance = Instance([Distribution([1])] * 3, catalog.vcg(), catalog.SingleMinded([["a", "b"], ["a"], ["b"]]))
    drop = search(instance, "revenue-monotone", seed=0).report.algorithm.revenue_monotone_witness
    assert drop.then < drop.revenue
