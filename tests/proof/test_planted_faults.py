"""One rare fault is planted in a truthful rule. Each is shown to be real by `certify`, before `prove` is asked."""

import math
import random
from fractions import Fraction

import pytest
import z3
from hypothesis import given, settings
from hypothesis import strategies as st

from exactbic import Algorithm, Distribution, Instance, Outcome, certify, prove
from exactbic.concolic.refuting import roundest
from exactbic.judges.solver.formulas import Formulas
from exactbic.model.domain import Domain, Span
from exactbic.paths.expressions import value_at
from exactbic.tracing import recording
from tests import auctions

RULES = [auctions.second_price, auctions.with_a_reserve, auctions.with_quality_scores, auctions.two_units]

TRIGGERS = {
    "one bid": lambda bids, at: bids[0] == at[0],
    "one margin": lambda bids, at: bids[0] - bids[1] == at[0] - at[1],
    "one profile": lambda bids, at: all(bid == own for bid, own in zip(bids, at, strict=True)),
    "a narrow band": lambda bids, at: abs(bids[0] - at[0]) < Fraction(1, 10**9),
    "one ratio": lambda bids, at: bids[0] * at[2] == bids[2] * at[0] and bids[0] >= at[0],
    "one product": lambda bids, at: bids[0] * bids[1] == at[0] * at[1],
    "a remainder": lambda bids, at: math.floor(bids[0]) % 9973 == math.floor(at[0]) % 9973,
    "a rounding": lambda bids, at: round(bids[0], 2) == round(at[0], 2),
    "a truncation": lambda bids, at: int(bids[0] * 7) == int(at[0] * 7),
    "a float": lambda bids, at: float(bids[0]) == float(at[0]),
    "a key": lambda bids, at: bids[0] in {at[0]},
    "a text": lambda bids, at: str(bids[0]) == str(at[0]),
}
FAULTS = {
    "a cent less": lambda outcome: Outcome(
        outcome.allocation, outcome.payments | {0: outcome.payments[0] - Fraction(1, 100)}
    ),
    "a hair more": lambda outcome: Outcome(
        outcome.allocation, outcome.payments | {0: outcome.payments[0] + Fraction(1, 10**12)}
    ),
    "no sale": lambda outcome: None,
}


@st.composite
def profiles(draw):
    """The first agent wins by far."""
    others = [Fraction(draw(st.integers(1, 10**5)), 100) for _ in range(2)]
    return (2 * max(others) + Fraction(draw(st.integers(300, 10**9)), 100), *others)


@pytest.mark.parametrize("trigger", TRIGGERS)
@settings(max_examples=4)
@given(rule=st.sampled_from(RULES), fault=st.sampled_from(list(FAULTS)), at=profiles(), is_fast=st.booleans())
def test_prove_never_says_proved(trigger, rule, fault, at, is_fast):
    fires, spoil = TRIGGERS[trigger], FAULTS[fault]

    def planted(bids):
        outcome = rule(bids)
        return spoil(outcome) if outcome and 0 in outcome.allocation and fires(bids, at) else outcome

    algorithm = Algorithm(planted, numbers="fast" if is_fast and trigger != "a text" else "fraction")
    exposing = [Distribution([at[0], at[0] + 1]), Distribution([at[1]]), Distribution([at[2]])]
    assert not certify(Instance(exposing, algorithm)).algorithm.dsic
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("exactbic.proof.proving.search_for_a_witness", lambda *_: None)
        patch.setattr(roundest, "_SECONDS", 0)
        proof = prove(Instance([Distribution([1, 2])] * 3, algorithm))
    assert proof.status == "undecided" if trigger in ("a float", "a key", "a text") else proof.witness.gain > 0


@pytest.mark.parametrize("step", [None, Fraction(3, 4)])
def test_z3_reads_each_expression_as_fractions_do(step):
    formulas, chooser = Formulas(Domain((Span(None, None),) * 2, step, forms=(1, 1))), random.Random(0)
    algebra = formulas.algebra
    for _ in range(150):
        bids = [Fraction(3, 4) * chooser.randint(-9, 9) for _ in range(2)]
        made = [*algebra.bids.values(), algebra.constant(-2, 3), algebra.constant(5)]
        for _ in range(6):
            symbol, left, right = chooser.choice("+-*/f"), chooser.choice(made), chooser.choice(made)
            if symbol != "/" or value_at(right, bids, {}):
                made.append(algebra.floor(left) if symbol == "f" else algebra.combine(symbol, left, right))
        numbers = [z3.IntVal(int(bid / step), formulas.context) if step else formulas.number(bid) for bid in bids]
        given = [(unknown.symbol, number) for unknown, number in zip(formulas.unknowns, numbers, strict=True)]
        value = value_at(made[-1], bids, {})
        assert z3.simplify(z3.substitute(formulas.term(made[-1]), *given)).as_fraction() == value
        assert not made[-1].fixed or (value * made[-1].bottom).denominator == 1
        for relation, passes in (("<", value < 0), ("=", value == 0), (">", value > 0)):
            condition = formulas.condition(recording.Test(made[-1], relation), passes)
            assert z3.is_true(z3.simplify(z3.substitute(condition, *given)))
