import math
from fractions import Fraction
from itertools import product

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from exactbic import Distribution, InputError, Instance, LimitError, Outcome, catalog, certify, iron
from exactbic.studies import judge_profile, pure_equilibria
from tests import brute_force as brute
from tests.tables import tables


def plays(priors, strategies):
    """Each (values, bids, probability), where a strategy maps each value to a dict of bids' probabilities."""
    for values, mass in brute.profiles(priors):
        for moves in product(*(strategy[value].items() for strategy, value in zip(strategies, values, strict=True))):
            yield values, tuple(bid for bid, _ in moves), mass * math.prod(chance for _, chance in moves)


def judged(drawn, strategies):
    """Regret, welfare and revenue from the definitions."""
    priors, rule = drawn.instance.priors, drawn.rule
    table = list(plays(priors, strategies))

    def earned(agent, value, bids):
        return value * brute.quantity(rule, bids, agent) - brute.payment(rule, priors, bids, agent)

    regret = max(
        sum(
            chance / mass * (earned(agent, value, brute.swapped(bids, agent, other)) - earned(agent, value, bids))
            for values, bids, chance in table
            if values[agent] == value
        )
        for agent, prior in enumerate(priors)
        for value, mass in zip(prior.values, prior.probabilities, strict=True)
        for other in prior.values
    )
    welfare = sum(chance * brute.welfare({values: rule[bids]}, values, drawn.costs) for values, bids, chance in table)
    revenue = sum(chance * brute.payment(rule, priors, bids, i) for _, bids, chance in table for i in range(len(bids)))
    return regret, welfare, revenue


@given(tables(), st.booleans())
def test_the_equilibria_are_those_of_a_brute_force(drawn, overbidding):
    priors = drawn.instance.priors
    assume(math.prod(len(prior) ** len(prior) for prior in priors) <= 108)
    expected = {}
    for profile in product(*(product(prior.values, repeat=len(prior)) for prior in priors)):
        pairs = [list(zip(prior.values, bids, strict=True)) for prior, bids in zip(priors, profile, strict=True)]
        if overbidding or all(bid <= value for own in pairs for value, bid in own):
            regret, *figures = judged(drawn, [{value: {bid: 1} for value, bid in own} for own in pairs])
            expected |= {} if regret else {profile: figures}
    found = pure_equilibria(drawn.instance, overbidding=overbidding)
    assert {one.strategies: [one.welfare, one.revenue] for one in found.equilibria} == expected
    welfares = sorted((welfare for welfare, _ in expected.values()), reverse=True)
    assert found.count == len(expected) and [one.welfare for one in found.equilibria] == welfares
    optimum = sum(mass * brute.optimum(values, drawn.costs) for values, mass in brute.profiles(priors))
    prices = [brute.ratio(optimum, welfares[end]) if welfares else None for end in (0, -1)]
    assert [found.price_of_stability, found.price_of_anarchy] == prices


@settings(max_examples=25)
@given(tables(), st.randoms(use_true_random=False))
def test_the_regret_of_mixed_strategies_is_that_of_a_brute_force(drawn, rng):
    def move(values):
        one, other = rng.choice(values), rng.choice(values)
        return {one: 1} if one == other else {one: Fraction(1, 3), other: Fraction(2, 3)}

    strategies = [{value: move(prior.values) for value in prior.values} for prior in drawn.instance.priors]
    play = judge_profile(drawn.instance, [list(strategy.values()) for strategy in strategies])
    assert (play.regret, play.welfare, play.revenue) == judged(drawn, strategies)
    assert play.equilibrium == (play.regret == 0) == (play.witness is None)


@settings(max_examples=15)
@given(tables(most_agents=2))
def test_the_ironed_game_is_that_of_the_mechanism_that_runs(drawn):
    instance = drawn.instance
    running = Instance(instance.priors, iron(instance), instance.setting)
    found = pure_equilibria(instance, ironed=True)
    assert found.equilibria == pure_equilibria(running).equilibria
    assert tuple(prior.values for prior in instance.priors) in [one.strategies for one in found.equilibria]
    assert judge_profile(instance).witness == certify(instance).algorithm.witness


def test_matching_pennies_has_only_a_mixed_equilibrium():
    def pennies(bids):
        return Outcome(set(), [1, -1] if bids[0] == bids[1] else [-1, 1])

    instance = Instance([Distribution([0, 1], ["1/3", "2/3"]), Distribution([0, 1], ["1/4", "3/4"])], pennies)
    found = pure_equilibria(instance)
    assert (found.count, found.best, found.price_of_anarchy) == (0, None, None)
    assert {"mixed_equilibria", "price_of_anarchy"} <= found.not_checked.keys()
    assert judge_profile(instance, [[{0: "1/2", 1: "1/2"}] * 2] * 2).equilibrium


def test_a_short_list_leaves_the_count_and_the_prices_whole():
    instance = Instance([Distribution([1, 2, 3])] * 2, catalog.second_price(), catalog.SingleItem())
    whole, short = pure_equilibria(instance), pure_equilibria(instance, max_listed=1)
    assert short.equilibria == (whole.best,) and short.count == len(whole.equilibria) > 1
    # At worst one bidder always bids 3 and the other 1, which earns a mean value of 2 where the optimum is 22/9.
    assert (short.price_of_stability, short.price_of_anarchy) == (1, Fraction(11, 9))


def test_more_agents_than_an_array_has_axes():
    instance = Instance([Distribution([1, 3]), *[Distribution([2])] * 70], catalog.second_price())
    assert [one.strategies[0] for one in pure_equilibria(instance).equilibria] == [(1, 3)]


def test_an_infeasible_algorithm_has_equilibria_but_no_welfare():
    instance = Instance([Distribution([1, 2])] * 2, lambda bids: {0, 1}, catalog.SingleItem())
    found = pure_equilibria(instance)
    assert (found.count, found.equilibria[0].welfare, found.price_of_stability) == (16, None, None)
    assert "infeasible" in found.not_checked["price_of_stability"] and judge_profile(instance).welfare is None


def test_the_limit_is_met_before_any_work():
    with pytest.raises(LimitError, match="max_strategy_profiles"):
        pure_equilibria(Instance([Distribution(range(50))] * 9, lambda bids: 1 / 0))


@pytest.mark.parametrize(
    ("strategies", "cause"),
    [
        ([[1, 2]], "1 strategies for 2 agents"),
        ([[1, 2], [1]], 'agent "2": it has 1 bids'),
        ([[1, 2], "12"], "must be a list"),
        ([[1, 2], [1, "3/2"]], "bids 1.5"),
        ([[1, {1: "1/2"}], [1, 2]], "add up to 1/2"),
        ([[1, {1: -1, 2: 2}], [1, 2]], "0 or more"),
    ],
)
def test_bad_strategies(strategies, cause):
    with pytest.raises(InputError, match=cause):
        judge_profile(Instance([Distribution([1, 2])] * 2, catalog.first_price()), strategies)
