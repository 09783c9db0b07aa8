"""McAfee's, Moulin's and Clarke's mechanisms, by the engine and by the general core, and beside the best."""

from fractions import Fraction as F  # noqa: N817
from itertools import product

import pytest

from exactbic import Distribution, GeneralInstance, Instance, Outcome, certify
from exactbic.catalog import PublicGood, Sets, SingleMinded, vcg
from tests.auctions import mcafee

both = pytest.mark.parametrize("kind", [Instance, GeneralInstance])


def equal_shares(bids):
    served = set(range(3))
    while short := {agent for agent in served if bids[agent] * len(served) < 6}:
        served -= short
    return Outcome(served, {agent: F(6, len(served)) for agent in served})


@both
def test_mcafee(kind):
    balanced = Sets([row for row in product([0, 1], repeat=4) if sum(row[:2]) == sum(row[2:])])
    report = certify(kind([Distribution([2, 4, 6])] * 2 + [Distribution([-1, -3, -5])] * 2, mcafee, balanced))
    side = report.algorithm
    assert (side.dsic, side.revenue, side.welfare, report.optimal_welfare) == (True, F(14, 27), F(70, 27), F(92, 27))


@both
def test_moulin(kind):
    instance = kind([Distribution([1, 4, 7])] * 3, equal_shares, PublicGood(6, excludable=True))
    report = certify(instance, require=["group-strategyproof", "ex-post-budget-balance"])
    side = report.algorithm
    assert side.group_strategyproof and side.ex_post_budget_balance and side.revenue == side.cost
    assert (side.welfare, report.optimal_welfare) == (F(49, 9), F(55, 9))


@both
def test_two_small_bidders_gain_together_under_vcg(kind):
    priors = [Distribution([2]), *[Distribution(["1/2", 2])] * 2]
    side = certify(kind(priors, vcg(), SingleMinded([[0, 1], [0], [1]])), require="group-strategyproof").algorithm
    coalition = side.group_strategyproof_witness
    assert side.dsic and (coalition.agents, coalition.bids) == ((1, 2), (2, F(1, 2), F(1, 2)))
