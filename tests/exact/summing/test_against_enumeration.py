"""Sums along the paths give the figures, the verdicts and the very witnesses that a table gives."""

from dataclasses import replace

import pytest

from exactbic import ExactBICError, certify
from tests.exact.summing.rankings import program, random_instance

SMALL = [(3, 3, 3), (4, 2, 3), (3, 1, 3, 2), (2, 2, 2, 2)]
LARGER = [(4, 4, 4, 4), (3, 3, 3, 3, 3), (5, 1, 4, 1, 3), (6, 6, 6), (2, 3, 2, 3, 2, 2)]


@pytest.fixture(autouse=True)
def no_table_unasked(monkeypatch):
    monkeypatch.setattr("exactbic.exact.plan.EX_POST_PROFILES", 0)
    monkeypatch.setattr("exactbic.calling.checks.inspection.may_vary_by_process", lambda instance: False)


def check_program(seed, shapes):
    """Returns whether the program is DSIC, or None if it fails."""
    instance = random_instance(seed, shapes)
    try:
        table = certify(instance, method="enumeration", ex_post=True)
    except ExactBICError as error:
        with pytest.raises(type(error)):
            certify(instance, method="tracing")
        return None
    summed = certify(instance, method="tracing")
    assert "dsic" not in summed.not_checked, program(seed)
    algorithm, ironed = (replace(side, worst_case_ratio=None, worst_case_bids=None) for side in table.sides.values())
    agents = table.agents
    if not algorithm.dsic:
        agents = tuple(replace(agent, mean_ex_post_regret=None) for agent in agents)
        algorithm = replace(algorithm, mean_ex_post_regret=None)
    if not algorithm.dsic and not table.own_payments:
        assert 0 < summed.algorithm.dsic_witness.gain <= algorithm.dsic_witness.gain, program(seed)
        algorithm = replace(algorithm, dsic_witness=summed.algorithm.dsic_witness)
    if "ironed_dsic" in summed.not_checked:
        assert not algorithm.dsic, program(seed)
        ironed = replace(ironed, dsic=None, dsic_witness=None, mean_ex_post_regret=None)
    assert (summed.agents, summed.algorithm, summed.ironed) == (agents, algorithm, ironed), program(seed)
    return algorithm.dsic


def test_programs_that_rank():
    assert {True, False} <= {check_program(seed, SMALL) for seed in range(30)}


@pytest.mark.slow
def test_more_programs_with_more_bidders():
    assert {True, False} <= {check_program(seed, LARGER) for seed in range(30, 180)}
