"""Optimal mechanisms in published settings, and `design` against the `myerson` built-in and a float program."""

import random
from fractions import Fraction as F  # noqa: N817
from itertools import product

import pytest

from exactbic import Distribution, GeneralInstance, Instance, Items, Joint, Types, certify, general_checker
from exactbic.catalog import Knapsack, Positions, PublicGood, Sets, SingleItem, Units, myerson
from exactbic.certificates.general import design_certificate
from exactbic.design import design
from tests.markets import Drawn

HART_RENY = Types([[1, 0], [0, 2], [3, 3]])
MYERSON = Joint([[10, 10], [100, 100], [10, 100], [100, 10]], ["1/3", "1/3", "1/6", "1/6"])
TRADERS = [Distribution([0, -9]), Distribution([1, 10])]


def checked(*subject, **demands):
    best = design(*subject, **demands)
    assert general_checker.check(design_certificate(best)) == []
    return best


def two_items(values):
    return Types(product(values, repeat=2))


@pytest.mark.parametrize(("values", "revenue"), [([1, 2], F(9, 4)), ([0, 1, 2], F(13, 9))])
def test_hart_and_nisan(values, revenue):
    assert checked([two_items(values)], Items()).value == revenue


def test_hart_and_reny_need_a_lottery():
    best = checked([HART_RENY], Items())
    assert best.value == F(5, 2)
    assert [(entry.price, len(entry.lottery)) for entry in best.menu] == [(F(1, 2), 2), (2, 1), (5, 1)]
    lies = {(each.value, each.report) for each in best.binding if each.kind == "bic"}
    assert lies == {((3, 3), (1, 0)), ((3, 3), (0, 2))}


def test_hart_and_reny_without_lotteries():
    revenues = []
    for bundles in product([(), (0,), (1,), (0, 1)], repeat=3):
        menu = dict(zip(HART_RENY.values, bundles, strict=True))
        rule = GeneralInstance([HART_RENY], lambda bids, menu=menu: [set(menu[bids[0]])], Items())
        revenues.append(certify(rule, interim_only=True).algorithm.revenue)
    assert max(filter(None, revenues)) == F(7, 3)


@pytest.mark.parametrize(
    ("top", "bic", "dsic"), [(2, F(51, 16), F(25, 8)), (3, F(110, 27), F(109, 27)), (4, F(641, 128), F(1257, 256))]
)
def test_yao(top, bic, dsic):
    bidders = [two_items(range(1, top + 1))] * 2
    assert design(bidders, Items()).value == bic
    assert design(bidders, Items(), ic="dsic").value == dsic


def test_myerson_takes_the_whole_surplus_from_correlated_bidders():
    best = checked(MYERSON, SingleItem())
    assert best.value == best.optimal_welfare == 70
    assert checked(MYERSON, SingleItem(), ir="ex-post").value == F(200, 3)


@pytest.mark.parametrize("e", [F(1, 12), F(1, 10**10), F(1, 10**40), 0])
def test_cremer_and_mclean(e):
    prior = Joint([[1, 1], [2, 2], [1, 2], [2, 1]], [F(1, 4) + e] * 2 + [F(1, 4) - e] * 2)
    assert checked(prior, SingleItem(), ic="dsic").value == (F(7, 4) - e if e else F(3, 2))


def test_myerson_and_satterthwaite():
    trade = Sets([[0, 0], [1, 1]])
    assert checked(TRADERS, trade, require=["efficient", "budget-balance"]).status == "infeasible"
    best = checked(TRADERS, trade, objective="welfare", require="budget-balance")
    assert (best.value, best.optimal_welfare) == (F(45, 16), 3)


@pytest.mark.parametrize("seed", range(30))
def test_it_equals_the_myerson_built_in(seed):
    chooser = random.Random(seed)
    weights = [10**power for power in range(13)] if seed % 2 else range(1, 6)
    priors = [Distribution(chooser.sample(range(12), k), weights=chooser.choices(weights, k=k)) for k in (3, 2, 3)]
    settings = [SingleItem(), Units(2), Positions([3, 1]), Knapsack([2, 3, 4], 6), PublicGood(7, excludable=True)]
    instance = Instance(priors, myerson(), settings[seed % 5])
    myersons = certify(instance, interim_only=True).algorithm
    best = checked(instance, ic=("bic", "dsic", "bic")[seed % 3])
    assert best.value == myersons.revenue - myersons.cost
    assert (best.gap, best.algorithm.breaks) == (0, ())


def test_a_mass_of_one_in_a_trillion_decides_the_price():
    tiny = F(1, 10**12)
    for high, revenue in ((10**12 + 1, 1 + tiny), (10**12 - 1, 1)):
        assert checked([Distribution([1, high], [1 - tiny, tiny])], SingleItem()).value == revenue


@pytest.mark.parametrize("seed", range(10))
def test_tiny_masses_under_any_prior_have_a_proof(seed):
    drawn = Drawn(seed, weights=(1, 10**6, 10**12))
    assert checked(drawn.priors, drawn.setting, ic=("bic", "dsic")[seed // 5]).status == "optimal"


@pytest.mark.parametrize("ic", ["bic", "dsic"])
def test_a_type_of_tiny_mass_is_settled_without_exact_pivots(ic, monkeypatch):
    monkeypatch.setattr("exactbic.design.linear.solving._stops", None)
    bidders = [Types(product([1, 2, 3], repeat=2), weights=[10**12] * 8 + [1])] * 2
    without = design([Types(bidders[0].values[:8])] * 2, Items(), ic=ic).value
    assert 0 < abs(checked(bidders, Items(), ic=ic).value - without) < F(1, 10**10)


@pytest.mark.parametrize("seed", range(60))
def test_every_demand_against_a_program_in_floats(seed):
    drawn = Drawn(seed)
    chooser = drawn.chooser
    demands = {
        "objective": chooser.choice(["revenue", "welfare"]),
        "ic": chooser.choice(["bic", "dsic"]),
        "ir": chooser.choice(["interim", "interim", "ex-post", "ex-ante", "none"]),
        "require": chooser.sample(
            ["budget-balance", "ex-post-budget-balance", "no-subsidies", "efficient"], chooser.randint(0, 3)
        ),
        "max_payment": chooser.choice([None, None, 1]),
    }
    expected, best = drawn.best(**demands), design(drawn.priors, drawn.setting, **demands)
    if expected == float("inf"):
        assert best.status == "undecided" and "no upper limit" in best.reason
        return
    assert general_checker.check(design_certificate(best)) == []
    if expected is None:
        assert best.status == "infeasible"
        return
    assert float(best.value) == pytest.approx(expected, abs=1e-6)
    again = design(best.instance, **demands)
    assert (again.gap, again.algorithm.breaks) == (0, ())
    assert certify(best.instance).holds(demands["ic"])
