import math
import random
from fractions import Fraction
from itertools import count

import numpy as np
import pytest

from exactbic import (
    Algorithm,
    AlgorithmError,
    Distribution,
    InputError,
    Instance,
    LimitError,
    Lottery,
    Outcome,
    certify,
    iron,
    load_case,
)
from exactbic.catalog import CostFunction, Knapsack, PublicGood, SingleItem, optimal, second_price
from exactbic.exact import plan

PRIORS = [Distribution.uniform([1, 2, 3])] * 2


def highest(bids):
    return {bids.index(max(bids))}


def charging(extra):
    def auction(bids):
        winner = bids.index(max(bids))
        return Outcome({winner}, payments={winner: min(bids) + extra})

    return auction


def test_appendix_c(cases):
    report = certify(load_case(cases / "appendix-c.toml"))
    assert (report.algorithm.worst_case_ratio, report.ironed.worst_case_ratio) == (Fraction(11, 10), 2)
    assert report.agents[0].payments == (Fraction(2, 3), Fraction(-98, 3))
    assert report.optimal_welfare == Fraction(4325, 6)
    assert (report.algorithm.witness.value, report.algorithm.witness.report) == (1, 100)


def test_own_payments_are_judged_by_the_inequalities():
    report = certify(Instance(PRIORS, charging(0)))
    assert report.algorithm.bic and report.algorithm.dsic and report.algorithm.revenue == Fraction(14, 9)
    assert report.agents[0].payment_ranges == ((None, Fraction(1, 3)), (Fraction(2, 3), 1), (Fraction(5, 3), 2))
    assert report.algorithm.feasible is None and "feasible" in report.not_checked


def test_tolerance_never_changes_an_attribute():
    report = certify(Instance(PRIORS, charging(Fraction(1, 10**9))), tolerance="1e-6")
    assert not report.algorithm.bic and report.holds("bic")
    assert not certify(Instance(PRIORS, charging(Fraction(1, 10**9)))).holds("bic")


@pytest.mark.parametrize(
    "form",
    [
        frozenset,
        lambda w: [i in w for i in (0, 1)],
        lambda w: np.array([int(i in w) for i in (0, 1)]),
        Outcome,
        lambda w: dict.fromkeys(w, 1),
        lambda w: Lottery({frozenset(w): 1}),
        lambda w: Lottery({Outcome(w): 1}),
        lambda w: (1.0 * (i in w) for i in (0, 1)),
    ],
)
def test_every_form_of_answer_reads_alike(form):
    report = certify(Instance(PRIORS, lambda bids: form(highest(bids))))
    assert report.agents[0].allocation == (Fraction(1, 3), Fraction(2, 3), 1)


def test_an_algorithm_may_reuse_its_list():
    shared = [0, 0]

    def reusing(bids):
        shared[:] = [int(agent in highest(bids)) for agent in (0, 1)]
        return shared

    assert certify(Instance(PRIORS, reusing)).agents[1].allocation == (0, Fraction(1, 3), Fraction(2, 3))


def test_a_float_is_its_decimal_even_beside_the_fraction_that_equals_it():
    report = certify(Instance([Distribution([1, 2])], lambda bids: [Fraction(0.1) if bids[0] == 1 else 0.1]))
    assert report.agents[0].allocation == (Fraction(0.1), Fraction(1, 10))
    assert not report.algorithm.bic and "float" in report.notes[0]


def test_infeasibility_names_the_first_profile():
    report = certify(Instance(PRIORS, lambda bids: {i for i in (0, 1) if bids[i] > 1}, SingleItem()))
    assert report.algorithm.feasible is False and report.algorithm.feasible_witness.bids == (2, 2)
    assert report.algorithm.welfare is None and report.ironed.feasible is False


def test_fractional_entries_need_a_setting_that_can_judge_them():
    assert certify(Instance(PRIORS, lambda bids: (Fraction(1, 2), Fraction(1, 2)), SingleItem())).algorithm.feasible
    with pytest.raises(InputError, match="Lottery"):
        certify(Instance(PRIORS, lambda bids: (Fraction(1, 2), Fraction(1, 2)), Knapsack([1, 1], 1)))


def test_no_optimum_is_claimed_over_quantities_that_were_not_searched():
    report = certify(Instance(PRIORS, lambda bids: (2, 0), CostFunction(lambda x: 0)))
    assert report.optimal_welfare is None and "quantities" in report.not_checked["optimal_welfare"]
    assert certify(Instance(PRIORS, lambda bids: (2, 0), CostFunction(lambda x: 0, [0, 2]))).optimal_welfare == 8


def test_costly_checks_can_be_switched(monkeypatch):
    instance = Instance(PRIORS, highest, SingleItem())
    light = certify(instance, interim_only=True)
    assert (light.algorithm.dsic, light.optimal_welfare, light.algorithm.worst_case_ratio) == (None, None, None)
    assert certify(instance, interim_only=True, optimum=True).optimal_welfare == Fraction(22, 9)
    monkeypatch.setattr(plan, "EX_POST_PROFILES", 8)
    assert "size" in certify(instance).not_checked["dsic"]
    assert certify(instance, ex_post=True).algorithm.dsic


def test_ex_post_checks_are_skipped_when_ironing_makes_their_figures_vast(monkeypatch):
    monkeypatch.setattr("exactbic.exact.one_value._EX_POST_BITS", 1)
    assert certify(Instance(PRIORS, highest)).algorithm.dsic
    assert "size" in certify(Instance(PRIORS, lambda bids: {bids.index(min(bids))})).not_checked["dsic"]


def test_an_unbounded_ratio():
    assert certify(Instance(PRIORS, lambda bids: set(), SingleItem())).algorithm.bayesian_ratio == math.inf


def test_more_agents_than_numpy_has_dimensions():
    priors = [Distribution([value]) for value in range(99)] + [Distribution([0, 100])]
    assert certify(Instance(priors, highest, SingleItem())).algorithm.welfare == 99


def test_too_many_profiles_are_refused_before_any_call():
    with pytest.raises(LimitError, match=r"3,486,784,401 profiles.*max_profiles"):
        certify(Instance(PRIORS * 10, Algorithm(pytest.fail, numbers="float")))


PRIVATE = random.Random(0)


def wavering():
    calls = count()
    return lambda bids: {next(calls) % 2}


def endless(bids, rng):
    while rng.randrange(3):
        pass
    return set()


def swallowing(bids, rng):
    try:
        return {round(rng.gauss(0, 1))}
    except Exception:
        return set()


@pytest.mark.parametrize(
    ("algorithm", "cause"),
    [
        (lambda bids: [1], "length 1, and there are 2 agents"),
        (lambda bids: {2}, "from 0 to 1"),
        (lambda bids: {-1}, "from 0 to 1"),
        (lambda bids: [-1, 0], "negative"),
        (lambda bids: [math.nan, 0], "finite"),
        (lambda bids: [[1], [0]], "not a rational"),
        (lambda bids: Lottery([(0.33, {0}), (0.66, {1})]), "99/100"),
        (lambda bids: {1 // (bids[1] - 2) * 0}, r"(?s)bids \(1, 2\).*ZeroDivisionError.*test_analysis.py, line"),
        (lambda bids: next(iter(())), "StopIteration"),
        (lambda bids: exit(0), "SystemExit"),
        (lambda bids: Outcome({0}, {0: 1} if bids[0] > 1 else None), "payments at some bids"),
        (wavering(), "changed between two calls"),
        (lambda bids: 1.5, "no allocation"),
        (lambda bids, rng: {int(rng.random() ** 2)}, r"random\(\) other than"),
        (swallowing, "rng.gauss"),
        (endless, "without end"),
    ],
)
def test_what_cannot_be_judged_names_its_cause(algorithm, cause):
    with pytest.raises(AlgorithmError, match=cause):
        certify(Instance(PRIORS, algorithm))


@pytest.mark.parametrize(("numbers", "kind"), [("int", "int"), ("float", "float"), ("fast", "mpq")])
def test_bids_come_in_the_declared_type(numbers, kind):
    def auction(bids):
        assert type(bids[0]).__name__ == kind
        return charging(0)(bids)

    assert certify(Instance(PRIORS, Algorithm(auction, numbers=numbers))).algorithm.revenue == Fraction(14, 9)


def test_a_generator_that_is_seeded_from_the_bids_is_no_randomness():
    def hashed(bids):
        PRIVATE.seed(int(bids[1]))
        return [Fraction(PRIVATE.randrange(5), 4), 0]

    assert certify(Instance(PRIORS, hashed)).algorithm.bic


def test_integer_bids_refuse_a_fractional_support():
    with pytest.raises(InputError, match=r"0\.5"):
        Instance([Distribution(["1/2"])], Algorithm(highest, numbers="int"))


def test_bids_off_the_support():
    mechanism = iron(Instance(PRIORS, second_price()))
    assert mechanism.run(["2.9", 100]) == mechanism.run([2, 3])
    assert mechanism.run([2, 3]).payments == (0, 3)
    assert mechanism.run([0, 1]).allocation[0] == 0
    with pytest.raises(InputError, match="forbids"):
        iron(Instance(PRIORS, optimal(), PublicGood(1))).run([0, 1])
