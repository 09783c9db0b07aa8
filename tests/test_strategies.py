from itertools import pairwise

import pytest
from hypothesis import find, given, settings
from hypothesis import strategies as st

from exactbic import InputError, catalog, certify, strategies
from exactbic.formats.cases.parts import KINDS


@given(
    strategies.priors(min_size=2, max_size=3, values=st.sampled_from([-1, "1/2", 0.5, 7])),
    strategies.curves(3, monotone=True),
)
def test_priors_and_curves_keep_to_their_bounds(prior, curve):
    assert 2 <= len(prior) <= 3 and set(prior.values) <= {-1, 0.5, 7}
    assert len(curve) == 3 and all(a <= b for a, b in pairwise([0, *curve, 1]))


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "python"])
@settings(max_examples=6)
@given(data=st.data())
def test_a_random_table_is_feasible_and_irons_to_bic_in_every_setting(kind, data):
    instance = data.draw(strategies.instances(setting=kind))
    report = certify(instance, interim_only=True)
    assert isinstance(instance.setting, KINDS[kind])
    assert report.algorithm.feasible and report.ironed.bic and report.welfare_dominance


@settings(max_examples=20)
@given(
    strategies.instances(catalog.optimal(), min_agents=2, identical=True),
    strategies.instances(catalog.knapsack_greedy(), catalog.Knapsack([1, 2, 3, 4], 5)),
)
def test_a_setting_is_drawn_where_needed_and_kept_where_given(drawn, kept):
    assert drawn.setting is not None and drawn.agents >= 2 and len(set(drawn.priors)) == 1
    assert kept.agents == 4 and kept.setting.capacity == 5


@pytest.mark.slow
def test_a_counterexample_shrinks_to_one_agent_with_two_values():
    auctions = strategies.instances(catalog.first_price(), max_agents=2)
    found = find(auctions, lambda instance: not certify(instance, interim_only=True).algorithm.bic)
    assert found.shape == (2,) and found.setting is None


def test_an_unknown_kind_is_named():
    with pytest.raises(InputError, match='Did you mean "knapsack"'):
        strategies.settings(2, "napsack")
