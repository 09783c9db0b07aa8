"""`certify` at sizes that no enumeration reaches: its figures, its verdicts, and what it says when it cannot go on."""

from fractions import Fraction

import networkx
import pytest

from exactbic import (
    Algorithm,
    AlgorithmError,
    Distribution,
    Instance,
    LimitError,
    Outcome,
    catalog,
    certify,
    iron,
)
from tests.exact.summing import order_statistics as auctions
from tests.exact.summing.order_statistics import agrees_with_formula, own_priors, ranked

TWENTY = Distribution(range(1, 21))
SEVEN = [TWENTY] * 7
"""More than 10^9 profiles, which is the most that tracing visits."""


def selling(function, priors=SEVEN, setting=None, **more):
    return Instance(priors, Algorithm(function, returns="winner-price"), setting, **more)


def first_price(bids):
    return bids.index(max(bids)), max(bids)


def second_highest_wins(bids):
    return {sorted(range(len(bids)), key=lambda agent: -bids[agent])[1]}


def test_the_formula_on_two_bidders():
    """Ties go to the first, so with value 2 it beats 1 and 2, and pays (1 + 2) / 3. The second beats only 1."""
    priors, third = [Distribution([1, 2, 3])] * 2, Fraction(1, 3)
    assert auctions.vcg_curves(priors, 0) == ((third, 2 * third, 1), (third, 1, 2))
    assert auctions.vcg_curves(priors, 1) == ((0, third, 2 * third), (0, third, 1))


@pytest.mark.parametrize("agents", [7, pytest.param(20, marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    ("function", "values", "auction"),
    [
        (ranked, range(-40, 0), {}),
        (auctions.second_price, range(1, 40), {}),
        (auctions.reserve_after_the_sort, range(480, 520), {"reserve": auctions.RESERVE}),
        (auctions.by_quality, range(1, 40), {"quality": auctions.quality_of}),
    ],
)
def test_one_item_against_order_statistics(function, values, auction, agents):
    priors = own_priors(agents, 20, values)
    report = certify(selling(function, priors, catalog.SingleItem()))
    assert report.method == "tracing" and agrees_with_formula(report, priors, **auction)
    for side in (report.algorithm, report.ironed):
        assert side.bic and side.feasible and side.dsic and side.ex_post_ir
    assert {agent.mean_ex_post_regret for agent in report.agents} == {0}
    assert report.not_checked.keys() == {"worst_case_ratio"}


@pytest.mark.slow
def test_three_slots_against_order_statistics():
    priors = own_priors(8, 20, range(1, 40))
    report = certify(Instance(priors, auctions.three_slots, catalog.Positions(auctions.CLICKS)))
    assert agrees_with_formula(report, priors, clicks=auctions.CLICKS)
    assert report.algorithm.dsic and report.algorithm.bayesian_ratio == 1


def test_the_best_lie_is_found_and_is_held_against_the_tolerance():
    """The first bidder wins ties, so with value 20 against bids of 1 it saves 19."""
    report = certify(selling(first_price), tolerance=18)
    lie = report.algorithm.dsic_witness
    assert (lie.agent, lie.bids, lie.report, lie.gain) == (0, (20, 1, 1, 1, 1, 1, 1), 1, 19)
    assert report.holds("dsic") is False and report.ironed.dsic and "mean_ex_post_regret" in report.not_checked


def test_a_fault_at_one_profile_in_a_billion_is_found():
    def overcharging(bids):
        winner, price = ranked(bids)
        return winner, price + (bids[0] == 7 and max(bids) == 7 and min(bids) == 7)

    report = certify(selling(overcharging))
    loss = report.algorithm.ex_post_ir_witness
    assert (loss.agent, loss.bids, loss.utility) == (0, (7,) * 7, -1) and report.algorithm.dsic is False


def test_a_rule_that_falls_is_ironed_and_its_ex_post_verdicts_say_what_is_known():
    report = certify(Instance(SEVEN, second_highest_wins))
    assert not report.algorithm.bic and report.ironed.bic and report.welfare_dominance
    assert report.algorithm.dsic is False and any("may gain more" in note for note in report.notes)
    assert report.ironed.dsic is None and "ironed_dsic" in report.not_checked


def test_a_lie_that_may_not_be_the_best_is_not_forgiven():
    report = certify(Instance(SEVEN, second_highest_wins), tolerance=100)
    assert report.holds("dsic") is None and "tolerance" in report.not_checked["dsic"]


def test_a_costly_verdict_waits_for_a_demand(monkeypatch):
    monkeypatch.setattr("exactbic.exact.methods.summing.survey.EX_POST_PATH_CALLS", 10)
    instance = selling(ranked)
    assert "--ex-post" in certify(instance).not_checked["dsic"]
    assert certify(instance, require="dsic").algorithm.dsic and certify(instance, ex_post=True).algorithm.dsic
    assert certify(instance, interim_only=True).not_checked["dsic"] == "switched off"


def test_what_needs_a_table_is_not_claimed():
    assert certify(selling(ranked, bids=[[0]] + [[]] * 6)).algorithm.dsic is None
    assert iron(selling(ranked)).report.ironed.dsic is None  # Without a table it charges unit prices.
    with pytest.raises(LimitError, match="need a table"):
        certify(selling(ranked), require="group-strategyproof")


ABOUT_MONEY = ["no-subsidies", "ex-post-budget-balance"]


def test_money_is_decided_for_twelve_bidders():
    report = certify(selling(auctions.second_price, [TWENTY] * 12), require=ABOUT_MONEY)
    assert report.profiles == 20**12 and all(map(report.holds, ABOUT_MONEY))


def test_a_narrow_subsidy_among_twelve_bidders_is_found():
    def generous(bids):
        winner, price = auctions.second_price(bids)
        return winner, -1 if price == 7 and bids[0] == 7 and min(bids) == 7 else price

    side = certify(selling(generous, [TWENTY] * 12), require=ABOUT_MONEY).algorithm
    assert side.no_subsidies is False and side.ex_post_budget_balance is False
    assert side.no_subsidies_witness.payment == -1 and sorted(side.no_subsidies_witness.bids)[:11] == [7] * 11


def test_an_optimum_that_would_visit_every_profile_is_not_begun():
    report = certify(selling(ranked, setting=catalog.Knapsack([1] * 7, 1)), optimum=True, ex_post=False)
    assert report.optimal_welfare is None and "no formula" in report.not_checked["optimal_welfare"]


def test_a_declared_symmetry_with_too_many_multisets_is_summed():
    priors = own_priors(7, 20)
    report = certify(Instance(priors, Algorithm(lambda bids: [bid >= 0 for bid in bids], anonymous=True)))
    assert report.method == "tracing" and report.agents[0].allocation == (1,) * 20


def filtered_first(bids):
    return {agent for agent, bid in enumerate(bids) if bid >= 10}


def told_apart(bids):
    is_real = getattr(bids[0], "_expression", False) is False
    return [is_real * (bids[0] > 19), *[0] * (len(bids) - 1)]


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (filtered_first, "more than the 100,000 paths"),
        (lambda bids: {0} if sum(bids[:3]) > 30 else set(), "about 3 bids at once"),
        (lambda bids: {0} if max(map(float, bids)) > 3 else set(), "makes a float.*test_many_bidders.py, line"),
        (lambda bids: Outcome({0}, {0: sum(bids) // 2}), "ties too many bids"),
        (told_apart, "otherwise than real numbers"),
    ],
)
def test_code_that_cannot_be_summed_is_refused_with_the_reason(function, cause):
    with pytest.raises(LimitError, match=f"could not be summed, since .*{cause}"):
        certify(Instance([TWENTY] * 30, function))


def test_a_library_that_meets_no_bid_is_no_obstacle():
    def by_a_library(bids):
        return {networkx.path_graph(2).number_of_edges()}

    report = certify(Instance(SEVEN, by_a_library))
    assert report.method == "tracing" and set(report.agents[1].allocation) == {1}


def test_code_that_cannot_be_summed_is_traced_where_the_limit_allows():
    """Only (70, 70, 70) adds up to more than 209."""
    instance = Instance([Distribution(range(1, 71))] * 3, lambda bids: {0} if sum(bids) > 209 else set())
    report = certify(instance)
    assert report.method == "tracing" and report.agents[0].allocation == (0,) * 69 + (Fraction(1, 4900),)
    assert report.algorithm.dsic is None
    with pytest.raises(LimitError, match=r"need a table.*3 bids at once"):
        certify(instance, require="dsic", max_profiles=100_000)


def test_a_failure_on_a_rare_path_names_its_bids():
    with pytest.raises(AlgorithmError, match=r"(?s)\(17, 4, 1, 1, 1, 1, 1\).*ZeroDivisionError"):
        certify(Instance(SEVEN, lambda bids: {0} if bids[0] == 17 and 1 / (bids[1] - 4) > 0 else set()))


def test_progress_counts_the_paths():
    told = []
    certify(selling(ranked), interim_only=True, progress=lambda *counts: told.append(counts))
    assert told == [(done, 42) for done in range(43)]


def test_the_command_needs_no_flag(cli, coded):
    source = """
        def rule(bids):
            return bids.index(max(bids)), sorted(bids)[-2]
    """
    run = cli("certify", coded(source, values=list(range(1, 21)), count=7, returns="winner-price"), "--json")
    assert run.status == 0 and run.json["profiles"] == 20**7 and run.json["algorithm"]["dsic"]


def test_after_a_replay_that_differs_no_tracing_is_trusted(monkeypatch):
    monkeypatch.setattr("exactbic.exact.methods.tracing.ByPaths._spot_check", lambda *_: None)
    monkeypatch.setattr("exactbic.exact.plan.EX_POST_PROFILES", 0)
    instance = Instance([TWENTY] * 2, told_apart)
    assert certify(instance, method="tracing").method == "enumeration"
    with pytest.raises(LimitError, match="otherwise than real numbers"):
        certify(instance, method="tracing", max_profiles=399)
