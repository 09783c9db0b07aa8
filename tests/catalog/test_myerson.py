from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from exactbic import Algorithm, Distribution, InputError, Instance, catalog, certify
from exactbic.curves.ironing import virtual_values
from exactbic.curves.payments import myerson_payments
from tests import brute_force as brute
from tests.tables import NUMBERS, priors

SLOTS = [None, catalog.SingleItem(), catalog.Units(2), catalog.Positions([3, 1])]
SETTINGS = [
    *SLOTS[1:],
    catalog.Knapsack([2, 1, 1], 2),
    catalog.PublicGood(5),
    catalog.PublicGood(2, excludable=True),
    catalog.Sets([[1, 0, 0], [0, 2, 1], [1, 1, 1]], [0, 1, 4]),
]


@st.composite
def mild_priors(draw):
    """Masses of one size, so that a solver in floating point can be trusted with them."""
    values = draw(st.lists(NUMBERS, min_size=1, max_size=3, unique=True))
    return Distribution(values, weights=[draw(st.sampled_from([1, 2, 7])) for _ in values])


def best_profit(people, setting):
    """The linear program over all BIC and interim IR mechanisms, which knows nothing of virtual values."""
    options, weighted = setting.options(len(people), 1000), list(brute.profiles(people))
    lots = list(product(weighted, options))
    types = [(agent, value) for agent, prior in enumerate(people) for value in prior.values]
    masses = [mass for prior in people for mass in prior.probabilities]

    def utility(agent, value, report):
        own = masses[types.index((agent, report))]
        served = [value * mass / own * x[agent] * (bids[agent] == report) for (bids, mass), (x, _) in lots]
        return np.array([*served, *(-int(each == (agent, report)) for each in types)], dtype=float)

    rows = [-utility(agent, value, value) for agent, value in types]
    rows += [utility(i, value, lie) - utility(i, value, value) for i, value in types for lie in people[i].values]
    one_each = [[*(bids == lot[0][0] for lot in lots), *[0] * len(types)] for bids, _ in weighted]
    loss = [*(mass * cost for (_, mass), (_, cost) in lots), *(-mass for mass in masses)]
    bounds = [(0, 1)] * len(lots) + [(None, None)] * len(types)
    return -linprog(loss, rows, [0] * len(rows), one_each, [1] * len(one_each), bounds).fun


@pytest.mark.parametrize("setting", SETTINGS, ids=lambda setting: setting.kind)
@settings(max_examples=8)
@given(people=st.lists(mild_priors(), min_size=3, max_size=3))
def test_no_mechanism_has_a_higher_profit(setting, people):
    found = certify(Instance(people, catalog.myerson(), setting), optimum=False).algorithm
    assert found.dsic and found.interim_ir and found.feasible
    assert float(found.revenue - found.cost) == pytest.approx(best_profit(people, setting), abs=1e-7)


@given(priors(most=5), st.lists(NUMBERS, min_size=5, max_size=5))
def test_revenue_is_virtual_value_served(prior, rule):
    rule = rule[: len(prior)]
    paid = myerson_payments(prior.values, rule)
    rows = list(zip(prior.probabilities, paid, virtual_values(prior), rule, strict=True))
    assert sum(mass * payment for mass, payment, _, _ in rows) == sum(mass * phi * x for mass, _, phi, x in rows)


@settings(max_examples=30)
@given(st.lists(priors(), min_size=1, max_size=3), st.sampled_from(SLOTS), st.booleans())
def test_its_ranking_agrees_with_its_calls_on_and_off_the_support(people, setting, ironed):
    algorithm = catalog.myerson(ironed)
    ranking = Algorithm(algorithm.function.as_ranking(people))
    called, ranked = Instance(people, algorithm, setting), Instance(people, ranking, setting)
    for bids in product(*((prior.values[0] - 1, *prior.values, Fraction(22, 7)) for prior in people)):
        assert called.answer(bids) == ranked.answer(bids)


def test_one_algorithm_serves_many_priors():
    algorithm = catalog.myerson()
    for top, revenue in ((3, Fraction(3, 2)), (8, 4), (3, Fraction(3, 2))):
        assert certify(Instance([Distribution([1, top])], algorithm)).algorithm.revenue == revenue


def test_ironed_must_be_a_boolean():
    with pytest.raises(InputError, match="true or false"):
        catalog.myerson("no")
