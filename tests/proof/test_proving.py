"""What is proved, what is refuted, and what is neither."""

import math
import random
from fractions import Fraction
from functools import partial

import numpy as np
import pytest
import z3

from exactbic import (
    Algorithm,
    AlgorithmError,
    Distribution,
    ExactBICWarning,
    InputError,
    Instance,
    Outcome,
    catalog,
    certify,
    load_case,
    prove,
)
from exactbic.concolic import attempt, budget, deciding
from exactbic.judges.solver import solving
from exactbic.judges.solver.solving import UnsettledError
from exactbic.testing import assert_proved
from tests import auctions
from tests.reading import flat

BUYER, SELLER = Distribution([1, 2, 3]), Distribution([-1, -2])
KNAPSACK = catalog.Knapsack([3, 2, 2, 1], 4)
BUNDLES = catalog.SingleMinded([["a"], ["a", "b"], ["b"], ["a", "b", "c"]])
TRADE = catalog.Sets([[0, 0], [1, 1]])
MARKET = Instance([BUYER, BUYER, SELLER, SELLER], auctions.mcafee)


def buyers(count, algorithm, setting=None, **declarations):
    return Instance([BUYER] * count, Algorithm(algorithm, **declarations) if declarations else algorithm, setting)


@pytest.fixture
def no_search(monkeypatch):
    """The search for a witness takes seconds where there is none."""
    monkeypatch.setattr("exactbic.proof.proving.search_for_a_witness", lambda *_: None)


def gain_by_hand(instance, lie):
    def utility(bids):
        answer = instance.answer(bids)
        return lie.value * answer.quantity(lie.agent) - answer.payment(lie.agent)

    return utility((*lie.bids[: lie.agent], lie.report, *lie.bids[lie.agent + 1 :])) - utility(lie.bids)


@pytest.mark.parametrize(
    "instance",
    [
        buyers(3, auctions.with_a_reserve),
        buyers(3, auctions.with_quality_scores),
        buyers(4, auctions.two_units),
        buyers(3, auctions.random_ties),
        buyers(4, auctions.knapsack_vcg),
        buyers(3, auctions.second_price, numbers="int"),
        buyers(3, auctions.second_price, numbers="fast"),
        MARKET,
        buyers(3, catalog.second_price(reserve=[1, 2, 3], ties="random"), catalog.Positions([3, 1])),
        buyers(4, catalog.vcg(), KNAPSACK),
        buyers(4, catalog.vcg(), BUNDLES),
        buyers(3, catalog.vcg(), catalog.PublicGood(10)),
        Instance([BUYER, SELLER], catalog.vcg("absent"), TRADE),
    ],
)
def test_truthful_auctions_are_proved(instance):
    proof = prove(instance)
    assert (proof.status, proof.own_payments, proof.arithmetic, proof.warnings) == ("proved", True, "exact", ())


@pytest.mark.parametrize(
    "instance",
    [
        *(buyers(4, catalog.knapsack_greedy(order), KNAPSACK) for order in ("density", "value", "best")),
        *(buyers(4, catalog.single_minded_greedy(order), BUNDLES) for order in ("per-root", "per-good", "value")),
        buyers(2, catalog.myerson()),
        buyers(2, lambda bids: [(bid + 1) / (sum(bids) + 2) for bid in bids], catalog.SingleItem()),
    ],
)
def test_monotone_rules_are_proved(instance):
    proof = prove(instance)
    assert proof and "sets no payments. It is monotone" in flat(proof)


def test_a_tie_that_needs_irrational_bids():
    def per_root(bids):
        return {max(range(2), key=lambda agent: (bids[agent] ** 2 / (agent + 1), agent))}

    def with_a_rational_tie(bids):
        return set() if (bids[0] ** 2 - 2 * bids[1] ** 2) * (bids[0] - 3 * bids[1]) == 0 < bids[0] else per_root(bids)

    proof = prove(buyers(2, per_root), values="1..")
    assert proof and "irrational" in proof.notes[0]
    assert prove(buyers(2, with_a_rational_tie), values="1..").witness.gain > 0


def test_the_better_of_two_greedies_is_within_a_factor_of_two():
    """With sizes 1, 5 and 5 in a room of 10, bids a little over 1, 5 and 5 are served 6 where 10 fit."""
    instance = buyers(3, catalog.knapsack_greedy("best"), catalog.Knapsack([1, 5, 5], 10))
    assert prove(instance, "worst-case-ratio", bound=2)
    harder = buyers(4, catalog.knapsack_greedy("best"), catalog.Knapsack([1, 5, 5, 10], 10))
    assert prove(harder, "worst-case-ratio<=2")
    poor = prove(harder, "worst-case-ratio<=1.6").witness
    served = sum(bid * harder.answer(poor.bids).quantity(agent) for agent, bid in enumerate(poor.bids))
    assert poor.ratio == (poor.bids[1] + poor.bids[2]) / served > Fraction(8, 5)
    alone = buyers(2, catalog.knapsack_greedy("density"), catalog.Knapsack([1, 10], 10))
    assert prove(alone, "worst-case-ratio", bound=2).witness.ratio > 2 and prove(alone, "worst-case-ratio", bound=10)


@pytest.mark.parametrize(
    ("instance", "statement", "status"),
    [
        (MARKET, "ex-post-ir", "proved"),
        (MARKET, "ex-post-budget-balance", "proved"),
        (MARKET, "no-subsidies", "refuted"),
        (buyers(3, auctions.second_price), "revenue-monotone", "proved"),
        (buyers(4, catalog.vcg(), BUNDLES), "revenue-monotone", "refuted"),
        (buyers(3, catalog.vcg(), catalog.PublicGood(10)), "ex-post-budget-balance", "refuted"),
        (buyers(2, lambda bids: auctions.sale(bids, min(bids) + 1)), "ex-post-ir", "refuted"),
        (buyers(3, auctions.two_units, catalog.Units(2)), "feasible", "proved"),
        (
            buyers(2, lambda bids: {0, 1} if bids[0] == 7 * bids[1] > 0 else {0}, catalog.SingleItem()),
            "feasible",
            "refuted",
        ),
        (buyers(2, lambda bids: {0}), "ex-post-ir", "undecided"),
    ],
)
def test_the_other_properties(instance, statement, status):
    proof = prove(instance, statement)
    assert proof.status == status
    if status == "refuted":
        assert certify(proof.counterexample, require=statement).holds(statement) is False


@pytest.mark.parametrize(
    "instance",
    [
        buyers(3, auctions.plus_a_cent),
        buyers(3, auctions.one_odd_margin),
        buyers(2, auctions.decimal_cents, numbers="decimal"),
        buyers(2, lambda bids: auctions.sale(bids, int(min(bids) * 100) / 100), numbers="float"),
        Instance([Distribution([0, 25, 50]), Distribution([-30])], auctions.split_the_difference),
        "gsp",
        "greedy-clarke",
        "dropped-tie",
    ],
)
def test_untruthful_auctions_are_refuted_by_the_paths_alone(instance, cases, no_search):
    instance = load_case(cases / f"{instance}.toml") if isinstance(instance, str) else instance
    proof = prove(instance)
    assert proof.status == "refuted" and gain_by_hand(instance, proof.witness) == proof.witness.gain > 0
    assert not certify(proof.counterexample).algorithm.bic


@pytest.mark.slow
def test_the_fptas_is_refuted_from_a_prior_on_which_it_holds(cases, monkeypatch):
    monkeypatch.setattr(attempt, "_FIRST_LOOK", 0.1)
    instance = load_case(cases / "search" / "knapsack-fptas.toml")
    lie = prove(instance).witness
    higher = (*lie.bids[: lie.agent], lie.report, *lie.bids[lie.agent + 1 :])
    assert lie.report > lie.value and instance.answer(higher).quantity(lie.agent) < instance.answer(lie.bids).quantity(
        lie.agent
    )


@pytest.mark.parametrize("rule", [auctions.plus_a_cent, auctions.discount_for_whales, auctions.whole_cents])
def test_what_holds_on_a_grid_need_not_hold_between(rule):
    instance = Instance([Distribution([1, 3]), Distribution([2, 4])], rule)
    assert certify(instance).algorithm.dsic and prove(instance).witness.gain > 0


def test_the_witness_is_round():
    """Three whole bids that are not 0 can be no smaller than these."""
    lie = prove(buyers(2, lambda bids: auctions.sale(bids, max(bids)))).witness
    assert (lie.bids, lie.report) == ((2, 1), 1)
    lie = prove(buyers(2, auctions.discount_for_whales)).witness
    assert sorted((*lie.bids, lie.report)) == [1, 1, 5000]


def test_the_scope_decides():
    cents = prove(buyers(2, auctions.whole_cents), step="0.01")
    assert cents and "all multiples of 0.01 from 0 up" in flat(cents)
    assert prove(buyers(2, auctions.decimal_cents, numbers="decimal"), step="0.01")
    assert prove(buyers(3, auctions.scores_in_cents), step="0.01")
    assert prove(buyers(2, auctions.discount_for_whales), values=(0, "4999.99"))
    assert not prove(buyers(2, auctions.discount_for_whales), values="1..5000")
    assert prove(MARKET, values="1..9").domain.spans == ((1, 9), (1, 9), (-9, -1), (-9, -1))


def test_lies_stay_within_the_range_and_may_gain_only_cents(no_search):
    only_five = prove(buyers(2, catalog.first_price()), values="5..5")
    assert only_five and "No lie was tried" in only_five.warnings[0]
    half_price = buyers(1, lambda bids: Outcome({0}, [bids[0] / 2]))
    assert prove(half_price, values="0.5..0.9", step="0.01").witness.gain > 0


def test_a_ratio_of_costs():
    """The first seller is hired unless it costs more than three times what the second does."""
    hiring = Instance([SELLER] * 2, lambda bids: {0} if bids[0] >= 3 * bids[1] else {1}, catalog.Sets([[1, 0], [0, 1]]))
    assert prove(hiring, "worst-case-ratio", bound=3, values="1..")
    assert prove(hiring, "worst-case-ratio", bound="2.9", values="1..").witness.ratio == 3


def test_a_question_that_z3_leaves_open_proves_nothing(monkeypatch, no_search):
    monkeypatch.setattr(
        solving, "_check", lambda solver, more: z3.unknown if "level" in solver.sexpr() else solver.check(*more)
    )
    assert "z3 could not settle" in prove(buyers(2, auctions.second_price)).reason


def test_each_number_of_agents_in_turn():
    assert prove(buyers(2, auctions.second_price), agents=range(2, 5)).proved_for == (2, 3, 4)
    lowest = prove(buyers(2, lambda bids: auctions.sale(bids, min(bids))), agents=[2, 3, 4])
    assert (lowest.status, lowest.proved_for, len(lowest.witness.bids)) == ("refuted", (2,), 3)


def test_floats_are_proved_in_real_arithmetic():
    proof = prove(buyers(3, auctions.in_floats, numbers="float"))
    assert proof.arithmetic == "real" and str(proof).startswith("Proved in real arithmetic.")
    assert prove(buyers(3, auctions.with_records, numbers="float", returns="winner-price"))


@pytest.mark.parametrize(
    ("rule", "bids"),
    [
        (auctions.crashes_on_ties, (1, 1)),
        (
            lambda bids: auctions.sale(
                bids, min(bids) + 0 / (sum(bids) - 1001) * 0 if max(bids) == 1000 else min(bids)
            ),
            (1, 1000),
        ),
    ],
)
def test_a_crash_is_a_finding(rule, bids):
    proof = prove(buyers(2, rule))
    assert (
        proof.status == "refuted" and tuple(sorted(proof.witness.bids)) == bids and "it raised" in proof.witness.error
    )
    with pytest.raises(AlgorithmError):
        certify(proof.counterexample)


def test_a_crash_outside_the_range_is_none():
    assert prove(buyers(2, lambda bids: auctions.sale(bids, min(bids) + 0 * (1 / (bids[0] - 1)))), values="2..")


@pytest.mark.parametrize(
    ("escape", "cause"),
    [
        (float, "makes a float"),
        (str, "makes text"),
        (hash, "hashes"),
        (lambda bid: bid.numerator, ".numerator"),
        (lambda bid: np.median([bid]), "numpy"),
        (lambda bid: bid * 0.5, "computes with a float"),
        (lambda bid: bid > 0.1, "the float 0.1"),
        (lambda bid: range(math.floor(bid)), "an index or a count"),
    ],
)
def test_an_escape_on_one_path_leaves_it_undecided(escape, cause, no_search):
    def rule(bids):
        if bids[0] > 1000 and escape(bids[0]) == "no number":
            return None
        return auctions.second_price(bids)

    proof = prove(buyers(2, rule))
    assert proof.status == "undecided" and cause in proof.reason and "test_proving.py, line" in proof.reason


def test_an_escape_is_followed_over_a_finite_range():
    assert prove(buyers(2, lambda bids: auctions.second_price([float(bid) for bid in bids])), values="0..6", step="1/2")


def test_behind_an_escape_a_search_can_still_refute():
    assert prove(buyers(2, lambda bids: auctions.sale(bids, float(max(bids))))).witness.gain > 0


def test_paths_that_run_out_prove_nothing(no_search):
    def clock(bids):
        price = 0
        while sum(bid > price for bid in bids) > 1:
            price += 1
        return auctions.sale(bids, price)

    assert "more than 30 paths" in prove(buyers(2, clock, numbers="int"), max_paths=30).reason


def test_time_that_runs_out_proves_nothing(no_search, monkeypatch):
    """The clock moves with the paths, so that the speed of the machine plays no part."""
    seconds = [0]
    monkeypatch.setattr(budget, "monotonic", lambda: seconds[0])

    def take_ten_seconds_a_path(done, total):
        seconds[0] = 10 * done

    proof = prove(buyers(7, auctions.second_price), seconds=50, progress=take_ten_seconds_a_path)
    assert proof.status == "undecided"
    assert "The 50 seconds ran out after 5 paths" in proof.reason


def test_code_that_tells_a_proxy_from_a_number_is_not_proved(no_search):
    def rule(bids):
        is_real = getattr(bids[0], "_expression", None) is None
        return auctions.sale(bids, max(bids) if is_real and max(bids) > 10**6 else min(bids))

    assert "other steps on symbolic values than on real numbers" in prove(buyers(2, rule)).reason


def test_hidden_state_and_entropy_are_refused():
    seen = []

    def remembers(bids):
        seen.append(0)
        return auctions.sale(bids, min(bids) if len(seen) < 30 else 0)

    with pytest.raises(AlgorithmError):
        prove(buyers(2, lambda bids: auctions.sale(bids, min(bids) if max(bids) < 99 else random.gauss(0, 1))))
    with pytest.raises(AlgorithmError):
        prove(buyers(2, remembers))


def test_a_draw_that_is_not_intercepted_is_not_proved(no_search):
    draw = partial(random.Random.random, random.Random(0))

    def rule(bids):
        return auctions.sale(bids, 0 if max(bids) > 1000 and draw() < 1e-9 else min(bids))

    assert "draws from a generator of its own" in prove(buyers(2, rule)).reason


def test_an_order_of_a_set_that_shows_only_beyond_the_values(cli, coded):
    source = """
        def rule(bids):
            winner = bids.index(max(bids))
            first = next(iter({"north", "south", "west", "east"})) if max(bids) > 100 else "north"
            return Outcome({winner}, {winner: min(bids) if first == "north" else 0})
    """
    assert cli("prove", coded(source)).status != 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"statement": "bic"}, 'Prove "dsic"'),
        ({"statement": "ratio-kept"}, "about one prior"),
        ({"statement": "feasible"}, "needs a setting"),
        ({"bound": 2}, "bound is for"),
        ({"values": "5..1"}, "holds no bid"),
        ({"values": "0..1:1/4"}, "one range"),
        ({"values": "0.1..0.9", "step": 1}, "holds no bid"),
        ({"step": 0}, "above 0"),
        ({"agents": 0}, "1 or more"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(InputError, match=message):
        prove(buyers(2, auctions.second_price), **options)


def test_assert_proved(cases):
    assert assert_proved(cases / "second-price.toml", agents=[2, 3]).proved_for == (2, 3)
    with pytest.raises(AssertionError, match=r"Refuted\. Not DSIC"):
        assert_proved(cases / "first-price.toml")
    with pytest.raises(AssertionError, match="Undecided"):
        assert_proved(cases / "appendix-c.toml")
    with pytest.warns(ExactBICWarning, match="Nobody is ever served"):
        assert_proved(buyers(2, lambda bids: None))


@pytest.mark.slow
def test_a_search_has_its_turn_before_z3_gets_all_the_time(monkeypatch):
    """Even where the paths are all traced before the first look for a witness."""

    class Impatient(deciding.Solver):
        def __init__(self, formulas, seconds):
            assert seconds <= 10
            super().__init__(formulas, seconds)

        def solution(self, *_):
            raise UnsettledError("it is too hard")

    def rounding(bids):
        """At (10, 11, 1) the rounded bids are (5, 5, 1), and the second wins. At (10, 13, 1) they are (4, 5, 1)."""
        unit = max(bids) / 5 or 1
        rounded = [math.ceil(bid / unit) for bid in bids]
        return {1} if rounded[0] + rounded[1] >= 10 else set()

    monkeypatch.setattr(deciding, "Solver", Impatient)
    monkeypatch.setattr("exactbic.concolic.attempt._FIRST_LOOK", 10**6)
    assert prove(rounding, agents=3).status == "refuted"
