"""On random programs, the paths are the code, and a proof over a grid is what `certify` finds on it."""

from fractions import Fraction
from itertools import product

import pytest

from exactbic import Algorithm, Distribution, ExactBICError, Instance, certify
from exactbic.concolic import deciding
from exactbic.concolic.budget import ProofBudget
from exactbic.concolic.refuting import roundest
from exactbic.judges.solver.questions import Goal
from exactbic.model.domain import Domain, Span
from exactbic.properties.demands import PROPERTIES
from tests.tracing.programs import program


def check_program(seed, numbers):
    """Whether it was decided. One seed in three has all real bids in the range, and the others have only the grid."""
    names = {"__name__": "generated"}
    exec(program(seed, numbers), names)
    step = Fraction(1) if numbers == "int" else Fraction(1, 2)
    grid = [step * multiple for multiple in range(-1, 5)]
    instance = Instance([Distribution(grid)] * 2, Algorithm(names["rule"], numbers=numbers))
    is_real = numbers != "int" and seed % 3 == 0
    domain = Domain((Span(grid[0], grid[-1]),) * 2, None if is_real else step, forms=(step, step))
    tried = deciding.PropertyAttempt(instance, Goal(PROPERTIES["dsic"], 1, 0), domain, ProofBudget(0.5, 200, None))
    try:
        holds = certify(instance).algorithm.dsic
        verdict = tried.run()
    except ExactBICError:
        return False
    for bids in product(grid, repeat=2) if numbers != "decimal" else ():
        if path := tried.main.tree.tree.path_at(bids):
            assert path.answer_at(bids).branches == instance.answer(bids).branches, program(seed, numbers)
    if verdict.holds is False:
        assert is_real or not holds, program(seed, numbers)
    elif verdict.holds:
        assert holds, program(seed, numbers)
    return verdict.holds is not None


@pytest.mark.parametrize(("numbers", "count"), [("fraction", 20), ("int", 12), ("decimal", 10)])
@pytest.mark.slow
def test_random_programs(numbers, count, monkeypatch):
    monkeypatch.setattr("exactbic.proof.proving.search_for_a_witness", lambda *_: None)
    monkeypatch.setattr(roundest, "_SECONDS", 0)
    monkeypatch.setattr("exactbic.calling.checks.inspection.may_vary_by_process", lambda instance: False)
    assert sum(check_program(seed, numbers) for seed in range(count)) > count / 2
