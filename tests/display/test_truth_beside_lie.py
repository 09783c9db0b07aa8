"""The table under a refutation is held against the code itself, run at the truth and at the lie."""

import random
from fractions import Fraction
from itertools import product

import pytest

from exactbic import Distribution, GeneralInstance, Instance, Outcome, certify, prove, search
from exactbic.catalog import SingleItem, first_price
from exactbic.studies import judge_profile
from exactbic.testing import assert_dsic, assert_proved
from tests.reading import flat

VALUES = (1, 2, 5)
BIDS = (1, 2, 3, 5)


def random_rows(seed):
    chooser = random.Random(seed)
    return {
        bids: Outcome(chooser.choices([0, 1, 2], k=2), chooser.choices(range(-1, 6), k=2))
        for bids in product(BIDS, repeat=2)
    }


def fares(rows, agent, value, profiles):
    """The mean worth and payment."""
    worths = [value * rows[bids].allocation[agent] for bids in profiles]
    payments = [rows[bids].payments[agent] for bids in profiles]
    return Fraction(sum(worths), len(profiles)), Fraction(sum(payments), len(profiles))


def placing(bids, agent, bid):
    return (*bids[:agent], bid, *bids[agent + 1 :])


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("kind", ["values", "further bids", "general"])
def test_each_deal_is_what_the_code_does(kind, seed):
    rows, priors = random_rows(seed), [Distribution(VALUES)] * 2
    if kind == "general":
        instance = GeneralInstance(priors, lambda bids: rows[bids])
    else:
        instance = Instance(priors, lambda bids: rows[bids], bids=[BIDS] * 2 if kind == "further bids" else None)
    side = certify(instance, require="group-strategyproof").algorithm
    assert side.dsic_witness and side.group_strategyproof_witness
    for witness in filter(None, (side.witness, side.interim_ir_witness, side.dsic_witness, side.ex_post_ir_witness)):
        at = getattr(witness, "bids", None)
        profiles = [at] if at else [(other, other) for other in VALUES]
        assert [deal.bid for deal in witness.deals] == [witness.value, getattr(witness, "report", None)][
            : len(witness.deals)
        ]
        for deal in witness.deals:
            placed = [placing(bids, witness.agent, deal.bid) for bids in profiles]
            assert (deal.worth, deal.payment) == fares(rows, witness.agent, witness.value, placed)
            assert deal.quantity * witness.value == deal.worth
    group = side.group_strategyproof_witness
    expected = [
        fares(rows, agent, group.bids[agent], [bids]) for agent in group.agents for bids in (group.bids, group.reports)
    ]
    assert [(deal.worth, deal.payment) for deal in group.deals] == expected


def test_the_ironed_mechanisms_table_adds_up_to_its_gain():
    witnesses = [
        certify(Instance([Distribution(VALUES)] * 2, random_rows(seed).__getitem__)).ironed.dsic_witness
        for seed in range(4)
    ]
    assert any(witnesses)
    for witness in filter(None, witnesses):
        truth, lie = witness.deals
        assert (lie.worth - lie.payment) - (truth.worth - truth.payment) == witness.gain


def test_every_kind_of_refutation_has_the_table():
    """In first price against a certain 1, the value 3 pays 3 by the truth and 1 by bidding 1."""
    instance = Instance([Distribution([1, 3]), Distribution([1])], first_price(), SingleItem())
    assert "the truth 3 1 3 0 the lie 1 1 1 2" in flat(certify(instance))
    assert "its strategy 3 1 3 0 the deviation 1 1 1 2" in flat(judge_profile(instance))
    for result in (prove(instance), search(instance, seed=0)):
        assert "bids gets pays utility the truth" in flat(result)
    for assertion in (assert_dsic, assert_proved):
        with pytest.raises(AssertionError, match=r"utility\nthe truth .*\nthe lie "):
            assertion(instance)


def test_a_cycle_shows_what_each_type_gets_by_the_truth_and_by_the_lie(cases):
    """The type (3, 0) gets the first item half the time by the truth, and always by reporting (5, 4)."""
    text = flat(certify(cases / "general" / "choose-first.toml"))
    assert "type (3, 0), the truth (3, 0) 1.5 type (3, 0), the lie (5, 4) 3 " in text
