import math
import tomllib
from fractions import Fraction
from itertools import combinations, product
from pathlib import Path

import pytest

from exactbic import (
    Algorithm,
    AlgorithmError,
    Distribution,
    InputError,
    Instance,
    LimitError,
    Outcome,
    certify,
    load_case,
)
from exactbic import catalog as c
from exactbic.search import Bounds, Budget, Claim, search

STARTS = Path(__file__).parents[2] / "cases" / "search"
ONE = Distribution([1])
SMALL = Budget(calls=600, trials=40)


def start(name):
    return load_case(STARTS / f"{name}.toml")


def supports(finding):
    return [list(prior.values) for prior in finding.counterexample.priors]


def pay_your_bid(bids):
    winner = bids.index(max(bids))
    return Outcome({winner}, {winner: bids[winner]})


@pytest.mark.parametrize("path", sorted(STARTS.glob("*.toml")), ids=lambda path: path.stem)
def test_every_start_is_bic_and_meets_its_expectations(cli, path):
    assert path.read_text().startswith("# ") and tomllib.loads(path.read_text())["expect"]
    assert cli("certify", path).status == 0


@pytest.mark.parametrize(("name", "seed"), [("knapsack-fptas", 2), *product(["greedy-clarke", "gsp"], range(3))])
def test_the_known_mistakes_are_refuted_by_two_values_of_one_agent(name, seed):
    finding = search(start(name), seed=seed)
    assert finding.status == "found" and not certify(finding.counterexample).algorithm.bic
    assert finding.counterexample.profiles == 2 and max(map(max, supports(finding))) <= 20


@pytest.mark.slow
def test_it_finds_a_table_like_appendix_c():
    finding = search(start("two-units"), "ratio-kept", bounds=Bounds(vary=["algorithm"]), seed=9)
    report = certify(finding.counterexample)
    assert report.algorithm.worst_case_ratio < report.ironed.worst_case_ratio and report.profiles <= 6


@pytest.mark.parametrize("algorithm", [c.second_price(), c.second_price(ties="random"), c.vcg()])
def test_a_truthful_auction_is_not_refuted_and_only_exhaustion_proves_it(algorithm):
    auction = Instance([ONE] * 3, algorithm, c.SingleItem())
    sampled = search(auction, seed=0, budget=SMALL)
    assert (sampled.status, sampled.counterexample) == ("not-found", None) and sampled.stopped in ("calls", "trials")
    assert sampled.calls <= SMALL.calls and sampled.trials <= SMALL.trials
    proof = search(auction, bounds=Bounds(values=range(6)), exhaustive=True)
    assert (proof.status, proof.method, proof.calls) == ("proved", "ex-post", 6**3)


def test_exhaustion_meets_every_prior_once():
    seen = []
    bounds = Bounds(values=[1, 2, 3], max_values=2, max_weight=2)
    proof = search(start("two-units"), lambda report: not seen.append(report.agents), bounds=bounds, exhaustive=True)
    priors = {Distribution([v]) for v in (1, 2, 3)}
    priors |= {Distribution(v, weights=w) for v in combinations((1, 2, 3), 2) for w in product((1, 2), repeat=2)}
    met = [tuple(Distribution(agent.values, agent.probabilities) for agent in agents) for agents in seen]
    assert proof.status == "proved" and len(met) == 12**2 and set(met) == set(product(priors, repeat=2))


def test_exhaustion_meets_every_table_and_setting():
    bounds = Bounds(values=[1, 2], max_weight=1, identical=True, vary=["algorithm"])
    proof = search(
        Instance([ONE] * 2, c.optimal(), c.SingleItem()), Claim("bic", ironed=True), bounds=bounds, exhaustive=True
    )
    assert (proof.status, proof.trials) == ("proved", 3 + 3 + 3**4)
    bounds = Bounds(values=[1, 2], max_size=2)
    proof = search(Instance([ONE] * 2, c.vcg(), c.Knapsack([5, 5], 7)), bounds=bounds, exhaustive=True)
    assert (proof.status, proof.trials) == ("proved", 1 + 1 + 1 + 2**2)  # Its own, and capacities 0, 1 and 2.


def test_an_algorithm_that_reads_the_priors_is_not_proved_by_one_pass():
    def sly(bids, priors):
        return {0} if priors[0].weights == (2, 1) and bids[0] == priors[0].values[0] else set()

    finding = search(Instance([ONE], sly), exhaustive=True)
    assert finding.status == "found" and finding.counterexample.priors[0].weights == (2, 1)


def test_exhaustion_that_is_cut_short_is_undecided():
    finding = search(start("vcg"), exhaustive=True, budget=Budget(calls=20))
    assert (finding.status, finding.stopped) == ("undecided", "calls")


@pytest.mark.parametrize("exhaustive", [False, True])
@pytest.mark.parametrize(
    ("claim", "rule"),
    [
        ("bic", pay_your_bid),
        ("dsic", lambda bids: {bids.index(min(bids))}),
        ("ir", lambda bids: Outcome({0}, {0: bids[1]})),
        ("ex-post-ir", lambda bids: Outcome({0}, {0: bids[1]})),
        ("feasible", lambda bids: {0, 1} if bids[0] == bids[1] == 3 else set()),
        (Claim("worst-case-ratio", bound=3), lambda bids: {0}),
        (Claim("bayesian-ratio", bound=2, ironed=True), lambda bids: {0}),
        (lambda report: report.ironed.revenue < 3, pay_your_bid),
        ("bic", lambda bids, rng: {0} if rng.random() < 1 / bids[0] else {1}),
    ],
)
def test_each_claim_is_refuted(claim, rule, exhaustive):
    finding = search(Instance([ONE] * 2, rule, c.SingleItem()), claim, seed=0, exhaustive=exhaustive)
    assert finding.claim.read(certify(finding.counterexample)).refuted and finding.counterexample.profiles <= 2


def test_maximizing_reaches_the_largest_regret():
    # Against a certain 1, the value 9 wins the tie by bidding 1 and keeps 8.
    auction = Instance([ONE] * 2, pay_your_bid)
    finding = search(auction, bounds=Bounds(values=range(1, 10)), maximize=True, seed=0, budget=Budget(trials=150))
    assert finding.score == 8 and supports(finding) == [[1, 9], [1]]


def test_identical_priors_stay_identical():
    finding = search(start("gsp"), bounds=Bounds(identical=True), seed=0)
    assert len(set(finding.counterexample.priors)) == 1 and not certify(finding.counterexample).algorithm.bic


def test_the_setting_and_the_agents_vary_on_request():
    alone = Instance([ONE] * 2, c.gsp(), c.Positions([5]))
    assert search(alone, exhaustive=True).status == "proved"
    assert len(search(alone, bounds=Bounds(vary="setting"), seed=0).counterexample.setting.clicks) == 2
    crowded = Instance([ONE] * 2, lambda bids: set(range(len(bids))), c.Units(3))
    assert search(crowded, "feasible", bounds=Bounds(vary=["agents"]), seed=0).counterexample.agents == 4


def test_sellers_stay_sellers_and_integers_stay_integers():
    def dearest(bids):
        assert all(type(bid) is int and bid < 0 for bid in bids)
        return {bids.index(min(bids))}

    finding = search(Instance([Distribution([-7])] * 2, Algorithm(dearest, numbers="int")), seed=0)
    assert sorted(supports(finding)) in ([[-2, -1], [-1]], [[-2], [-2, -1]])


@pytest.mark.parametrize(("value", "limit"), [(5000, 7000), ("1/4", Fraction(1, 8))])
def test_the_default_values_follow_the_scale_of_the_start(value, limit):
    rule = Instance([Distribution([value])], lambda bids: {0} if bids[0] < limit else set())
    assert search(rule, seed=0).status == "found"


def test_a_start_that_fails_is_shrunk_and_a_table_is_kept_to_its_rows(cases):
    finding = search(load_case(cases / "appendix-c.toml"), seed=0)
    assert supports(finding) in ([[1, 100], [1000]], [[1, 100], [1001]])


def test_a_seed_repeats_and_nothing_is_left_behind(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    first = search(start("gsp"))
    again = search(start("gsp"), seed=first.seed)
    assert (first.calls, first.report) == (again.calls, again.report) and not list(tmp_path.iterdir())


@pytest.mark.parametrize(("error", "stopped"), [(KeyboardInterrupt, "interrupt"), (ValueError, "error")])
def test_the_best_so_far_is_kept(error, stopped):
    calls = iter(range(300))

    def tiring(bids):
        if next(calls, None) is None:
            raise error
        return pay_your_bid(bids)

    finding = search(Instance([ONE] * 2, tiring), maximize=True, seed=0)
    assert (finding.status, finding.stopped) == ("found", stopped)
    assert certify(Instance(finding.counterexample.priors, pay_your_bid)).algorithm.regret == finding.score > 0


def test_an_interrupt_with_nothing_found_is_undecided():
    def halting(bids):
        raise KeyboardInterrupt

    assert search(Instance([ONE], halting), seed=0).status == "undecided"


def test_a_failure_on_a_generated_input_is_reported():
    with pytest.raises(AlgorithmError, match=r"(?s)failed at bids .*KeyError.*narrow its bounds"):
        search(Instance([ONE], lambda bids: {1: {0}}[bids[0]]), seed=0)


def test_what_cannot_be_checked_does_not_pass_for_holding():
    with pytest.raises(LimitError, match="infeasible"):
        search(Instance([ONE] * 2, lambda bids: {0, 1}, c.SingleItem()), "worst-case-ratio", exhaustive=True)
    with pytest.raises(AlgorithmError, match="returned None"):
        search(Instance([ONE], lambda bids: {0}), lambda report: report.algorithm.feasible)


def test_an_unbounded_ratio_ends_the_maximizing():
    finding = search(Instance([ONE], lambda bids: set(), c.SingleItem()), "worst-case-ratio", maximize=True, seed=0)
    assert (finding.score, finding.stopped) == (math.inf, None)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: Claim("dsci"), 'Did you mean "dsic"'),
        (lambda: Claim("bic", bound=2), "bound is for"),
        (lambda: Bounds(values=[]), "values is empty"),
        (lambda: Bounds(vary=["settings"]), 'Did you mean "setting"'),
        (lambda: Budget(calls=0), "1 or more"),
        (lambda: search(Instance([ONE], pay_your_bid), "feasible"), "needs a setting"),
        (lambda: search(start("vcg"), "feasible", maximize=True), "can be maximized"),
        (lambda: search(Instance([ONE], Algorithm(max, numbers="int")), bounds=Bounds(values=["1/2"])), "cannot carry"),
    ],
)
def test_bad_requests(attempt, message):
    with pytest.raises(InputError, match=message):
        attempt()
