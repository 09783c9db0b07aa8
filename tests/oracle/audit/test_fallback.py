"""Corollary F.1: in a downward-closed setting, the better of the algorithm and serving the highest bid."""

from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exactbic import Distribution, InputError, Instance, certify
from exactbic.catalog import Knapsack, PublicGood, SingleItem, Units
from exactbic.oracle.audit import audit
from exactbic.sampled import mono, plan_build
from exactbic.sampled.fallback import fallback_rules
from tests.tables import priors

pytestmark = pytest.mark.usefixtures("without_checks")

PAIR = [Distribution([1, 3])] * 2
LOWEST = Instance(PAIR, lambda bids: {bids.index(min(bids))}, SingleItem())


def corollary(instance):
    result = audit(instance, "1/10", construction="downward-closed", rng=1)
    return result, [lemma for lemma in result.lemmas if lemma.source == "Corollary F.1"]


def test_a_poor_algorithm_gives_way_to_the_highest_bid():
    result, rows = corollary(LOWEST)
    assert result.holds and result.fallback and result.observed
    assert (result.algorithm_welfare, result.welfare) == (Fraction(3, 2), Fraction(5, 2))
    assert [row.status for row in rows] == ["holds", "holds"]
    assert rows[1].bound == Fraction(5, 2) - Fraction(5, 2) / Fraction(11, 10)


def test_a_better_algorithm_is_kept():
    result, _ = corollary(Instance(PAIR, lambda bids: {0, 1}, Units(2)))
    assert result.holds and not result.fallback and result.welfare >= 4 / Fraction(11, 10)


def test_without_the_fallback_the_corollary_is_broken(monkeypatch):
    monkeypatch.setattr(mono, "better_of_fallback", lambda mechanism, estimate: mechanism)
    result, rows = corollary(LOWEST)
    assert result.bic and not result.holds and rows[1].status == "broken"


def test_an_agent_that_fits_nowhere_is_passed_over_and_sets_no_scale():
    instance = Instance([Distribution([1000]), Distribution([1, 3])], lambda bids: set(), Knapsack([5, 1], 2))
    result, _ = corollary(instance)
    assert result.holds and [agent.allocation for agent in result.agents] == [(0,), (1, 1)]
    assert result.plan.most_loss == 2 - 2 / Fraction(11, 10)


def test_a_setting_with_costs_is_refused():
    with pytest.raises(InputError, match="downward closed"):
        plan_build(Instance(PAIR, lambda bids: set(), PublicGood(1)), "1/10", construction="downward-closed")


@settings(max_examples=20)
@given(st.lists(priors(numbers=st.integers(0, 4)), min_size=1, max_size=3))
def test_the_fallbacks_rules_are_those_of_enumeration(drawn):
    instance = Instance(drawn, lambda bids: {bids.index(max(bids))})
    assert fallback_rules(instance) == tuple(agent.allocation for agent in certify(instance, interim_only=True).agents)
