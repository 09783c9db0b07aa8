from fractions import Fraction as F  # noqa: N817
from itertools import permutations

import pytest

from exactbic import (
    Distribution,
    GeneralInstance,
    InputError,
    Instance,
    certify,
    load_case,
    save_certificate,
    transport,
)
from exactbic import general_checker as checker
from exactbic.catalog import SingleItem, first_price
from exactbic.exact.transport import best_plan
from tests.markets import Drawn, as_algorithm


def test_the_highest_value_chooses_first(cases):
    report = certify(load_case(cases / "general" / "choose-first.toml"), repair="transport")
    assert report.payments_exist is False
    assert (report.algorithm.welfare, report.transported.welfare) == (F(35, 6), F(37, 6))
    assert [own.prices for own in report.transport] == [(0, F(1, 2)), (0, 0)]
    assert report.transport[0].plan == ((0, F(1, 3)), (F(1, 3), F(1, 3)))
    assert report.transport[1].is_identity


def test_it_gains_more_than_ironing(cases):
    report = certify(load_case(cases / "knapsack-fptas.toml"), repair="transport")
    assert (report.transported.welfare, report.ironed.welfare) == (F(155, 2), F(305, 4))
    assert report.holds("bic", transported=True) and not report.holds("bic")


@pytest.mark.parametrize("seed", range(20))
def test_the_running_mechanism_is_the_one_that_was_judged(seed, tmp_path):
    drawn = Drawn(seed, correlated=False)
    instance = GeneralInstance(drawn.priors, as_algorithm(drawn.random_rule(priced=seed % 2)), drawn.setting)
    report = save_certificate(instance, tmp_path / "proof.json", repair="transport")
    judged = report.transported
    assert judged.bic and judged.interim_ir and judged.welfare >= report.algorithm.welfare
    assert certify(GeneralInstance(drawn.priors, transport(instance), drawn.setting)).algorithm == judged
    assert checker.check(checker.load(tmp_path / "proof.json")) == []


@pytest.mark.parametrize("seed", range(10))
def test_with_equal_masses_the_plan_is_worth_the_best_permutation(seed):
    chooser = Drawn(seed).chooser
    worths = [[F(chooser.randint(-9, 9) * 10**400 + chooser.randint(0, 9), 7) for _ in range(4)] for _ in range(4)]
    plan = best_plan([F(1, 4)] * 4, worths)
    best = max(sum(worths[truth][told] for truth, told in enumerate(order)) for order in permutations(range(4)))
    assert sum(plan[truth][told] * worths[truth][told] for truth in range(4) for told in range(4)) == best / 4


def test_beside_further_bids_and_without_a_table():
    priors = [Distribution([1, 3])] * 2
    shaded = certify(Instance(priors, first_price(), SingleItem(), bids=[[2], [0]]), repair="transport")
    assert (shaded.algorithm.bic, shaded.transported.bic, shaded.transported.dsic) == (False, True, False)
    large = certify(Instance(priors * 15, first_price(), SingleItem()), repair="transport")
    assert (large.transported.bic, large.transported.dsic) == (True, None)
    assert large.transported.welfare == 3 - F(2, 2**30)


def test_it_is_refused_under_correlation(cases):
    instance = load_case(cases / "general" / "full-surplus.toml")
    report = certify(instance, repair="transport")
    assert report.transported is None and "correlated" in report.not_checked["transported"]
    with pytest.raises(InputError, match="correlated"):
        transport(instance)
