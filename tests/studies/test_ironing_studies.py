"""Ratios, objectives and recursive ironing, each against its definition."""

import math
from fractions import Fraction
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exactbic import AlgorithmError, Distribution, InputError, Instance, LimitError, catalog, certify
from exactbic.studies import compare_objective, compare_ratios, egalitarian, iron_recursively, makespan
from tests import brute_force as brute
from tests.tables import tables

AUCTION = Instance([Distribution([1, 2])] * 2, catalog.second_price(), catalog.SingleItem())


def redraws(priors, blocks, values):
    """Each profile of bids that `values` may be redrawn as, with its probability."""
    cube = [
        [prior.values[at] for at in next(block for block in runs if prior.values.index(value) in block)]
        for prior, runs, value in zip(priors, blocks, values, strict=True)
    ]
    inside = {bids: mass for bids, mass in brute.profiles(priors) if all(map(list.__contains__, cube, bids))}
    return [(bids, mass / sum(inside.values())) for bids, mass in inside.items()]


def ironed_rule(drawn):
    priors, rule = drawn.instance.priors, drawn.rule
    blocks = [brute.blocks(p.probabilities, brute.interim_rules(rule, priors, i)[0]) for i, p in enumerate(priors)]
    return {
        values: [
            (mass * chance, x, None) for bids, mass in redraws(priors, blocks, values) for chance, x, _ in rule[bids]
        ]
        for values in rule
    }


@settings(max_examples=25)
@given(tables())
def test_a_nonlinear_objective(drawn):
    def objective(values, allocation):
        return max(value * quantity**2 for value, quantity in zip(values, allocation, strict=True))

    def mean(rule):
        weighted = brute.profiles(drawn.instance.priors)
        return sum(mass * chance * objective(values, x) for values, mass in weighted for chance, x, _ in rule[values])

    found = compare_objective(drawn.instance, objective)
    assert (found.algorithm, found.ironed) == (mean(drawn.rule), mean(ironed_rule(drawn)))


@settings(max_examples=25)
@given(tables())
def test_the_ratio_at_every_profile(drawn):
    found, report = compare_ratios(drawn.instance), certify(drawn.instance)
    for rule, key in ((drawn.rule, "ratio"), (ironed_rule(drawn), "ironed_ratio")):
        expected = {v: brute.ratio(brute.optimum(v, drawn.costs), brute.welfare(rule, v, drawn.costs)) for v in rule}
        assert {row.values: getattr(row, key) for row in found.profiles} == expected
    assert found.preserved == (report.ironed.worst_case_ratio <= report.algorithm.worst_case_ratio)


@settings(max_examples=25)
@given(tables(), st.randoms(use_true_random=False))
def test_recursive_ironing_step_by_step(drawn, rng):
    priors, rule = drawn.instance.priors, drawn.rule
    order = rng.sample(range(len(priors)), len(priors))
    found = iron_recursively(drawn.instance, order)

    def curve(blocks, bids, agent):
        lines = (redraws(priors, blocks, brute.swapped(bids, agent, value)) for value in priors[agent].values)
        return tuple(sum(mass * brute.quantity(rule, told, agent) for told, mass in line) for line in lines)

    def falling(blocks, bids):
        return [agent for agent in order if any(a > b for a, b in pairwise(curve(blocks, bids, agent)))]

    for run in rng.sample(found.runs, min(3, len(found.runs))):
        blocks = [[(at,) for at in range(len(prior))] for prior in priors]
        for step in run.steps:
            assert step.agent == falling(blocks, run.bids)[0] and step.curve == curve(blocks, run.bids, step.agent)
            assert all(any(set(old) <= set(new) for new in step.blocks) for old in blocks[step.agent])
            blocks[step.agent] = step.blocks
            ironed = brute.ironed(priors[step.agent].probabilities, step.curve)
            assert step.ironed_curve == curve(blocks, run.bids, step.agent) == ironed
        assert not falling(blocks, run.bids)
        ends = (curve(blocks, run.bids, i)[prior.values.index(run.bids[i])] for i, prior in enumerate(priors))
        assert run.allocation == tuple(ends)
    falls = [
        found.at(brute.swapped(bids, agent, lower)).allocation[agent]
        - found.at(brute.swapped(bids, agent, higher)).allocation[agent]
        for bids in rule
        for agent, prior in enumerate(priors)
        for lower, higher in pairwise(prior.values)
    ]
    fall = found.witness
    assert max([0, *falls]) == (fall.lower.allocation[fall.agent] - fall.higher.allocation[fall.agent] if fall else 0)


def test_serving_nobody_has_an_unbounded_ratio():
    assert compare_ratios(Instance(AUCTION.priors, lambda bids: set(), AUCTION.setting)).worst.ratio == math.inf


def test_objectives_that_give_truth_values_and_floats():
    assert compare_objective(AUCTION, lambda values, x: x[0] == 1).algorithm == Fraction(3, 4)
    assert compare_objective(AUCTION, egalitarian).algorithm == 0
    found = compare_objective(AUCTION, lambda values, x: 0.1)
    assert found.ironed == Fraction(1, 10) and "floats" in found.notes[-1]


@pytest.mark.parametrize(
    ("study", "error", "cause"),
    [
        (lambda: compare_ratios(Instance(AUCTION.priors, AUCTION.algorithm)), InputError, "no setting"),
        (lambda: compare_ratios(Instance(AUCTION.priors, lambda _: {0, 1}, AUCTION.setting)), InputError, "forbids"),
        (lambda: compare_ratios(AUCTION, max_profiles=3), LimitError, "max_profiles"),
        (lambda: compare_objective(AUCTION, makespan, max_evaluations=3), LimitError, "max_evaluations"),
        (lambda: compare_objective(AUCTION, "makespan"), InputError, "must be a function"),
        (lambda: compare_objective(AUCTION, lambda values, x: None), AlgorithmError, r"at values \(1, 1\)"),
        (lambda: makespan((0, 1), (1, 1)), InputError, "speeds"),
        (lambda: iron_recursively(AUCTION, [0, 0]), InputError, "each agent's index once"),
        (lambda: iron_recursively(AUCTION).at([0, 1]), InputError, "below its lowest value"),
    ],
)
def test_what_cannot_be_studied(study, error, cause):
    with pytest.raises(error, match=cause):
        study()
