"""The exact solver on small programs, against scipy and against its own proofs."""

import random
import threading
import time
from itertools import combinations

import highspy
import pytest
from gmpy2 import mpq
from scipy.optimize import linprog

from exactbic.design.linear import solving
from exactbic.design.linear.program import Deadline, OutOfTimeError, Program, Solution
from exactbic.design.linear.running import run_highs
from exactbic.design.linear.solving import solve
from exactbic.design.linear.vertex import Basis, Vertex

LATER = Deadline.after(10**6)


def sparse(numbers):
    return {index: mpq(number) for index, number in enumerate(numbers) if number}


@pytest.mark.parametrize("patience", [-1, 200], ids=["bland", "dantzig"])
def test_random_programs_from_any_basis(patience, monkeypatch):
    monkeypatch.setattr(solving, "_PATIENCE", patience)
    seen = set()
    for seed in range(60):
        chooser = random.Random(seed)
        costs, *rows = ([chooser.randint(-2, 3) for _ in range(4)] for _ in range(6))
        bounds = [chooser.choice([-1, 0, 0, 2, 5]) for _ in rows]
        program = Program(4, range(3, 4), sparse(costs), list(map(sparse, rows)), list(map(mpq, bounds)), 1, [4])
        ranges, options = [(0, None)] * 3 + [(None, None)], {"presolve": False}
        floats = linprog([-c for c in costs], rows[1:], bounds[1:], rows[:1], bounds[:1], ranges, options=options)
        status = {0: "optimal", 2: "infeasible", 3: "unbounded"}[floats.status]
        start = Basis(*(frozenset(chooser.choice(list(combinations(range(4), size)))) for size in (2, 3)))
        for solution in (solve(program, LATER), solving.pivot_to_the_end(Vertex(program, start, LATER), LATER)):
            assert solution.status == status and solution.is_proved(program)
            if status == "optimal":
                value = sum(costs[column] * entry for column, entry in solution.point.items())
                assert float(value) == pytest.approx(-floats.fun)
        seen.add(status)
    assert len(seen) == 3


def test_infeasible_by_less_than_floats_can_see():
    program = Program(1, range(0), {}, [sparse([1]), sparse([-1])], [mpq(1), -1 - mpq(1, 10**30)])
    assert solve(program, LATER).status == "infeasible"


def test_a_wrong_solution_is_not_proved():
    program = Program(1, range(0), sparse([1]), [sparse([2])], [mpq(1)])
    half = sparse([mpq(1, 2)])
    assert Solution("optimal", half, half).is_proved(program)
    for wrong in (Solution("optimal", {}, half), Solution("optimal", half, {}), Solution("infeasible", {}, half)):
        assert not wrong.is_proved(program)


def test_the_deadline():
    with pytest.raises(OutOfTimeError):
        solve(Program(1, range(0), sparse([1]), [sparse([1])], [mpq(1)]), Deadline.after(0))


def test_a_users_own_highs_keeps_its_threads():
    for _ in range(2):
        assert solve(Program(1, range(0), sparse([1]), [sparse([1])], [mpq(1)]), LATER).point == {0: 1}
        own = highspy.Highs()
        own.setOptionValue("output_flag", False)
        own.setOptionValue("threads", 2)
        own.maximize(own.addVariable(0, 3))
        assert own.getModelStatus() == highspy.HighsModelStatus.kOptimal
        own.resetGlobalScheduler(True)  # Other tests call HiGHS through scipy.


def test_ctrl_c_stops_highs_between_pivots():
    chooser, highs = random.Random(0), highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("presolve", "off")
    amounts = [highs.addVariable(obj=1) for _ in range(20)]
    for _ in range(20):
        highs.addConstr(sum(chooser.randint(1, 9) * amount for amount in amounts) >= 100)
    pivoting, pressed = threading.Event(), threading.Event()

    def slow_pivot(_):
        pivoting.set()
        pressed.wait()
        time.sleep(0.02)

    def press_ctrl_c(*_):
        if pivoting.is_set():
            pressed.set()
            raise KeyboardInterrupt

    highs.cbSimplexInterrupt.subscribe(slow_pivot)
    with pytest.raises(KeyboardInterrupt):
        run_highs(highs, Deadline.after(10**6, progress=press_ctrl_c))
    assert highs.getModelStatus() == highspy.HighsModelStatus.kInterrupt
