"""A library that is written in Python is followed like the user's own code. One in compiled code is named."""

import pytest
from scipy.optimize import linprog

from exactbic import Algorithm, Distribution, Instance, prove
from tests import auctions
from tests.proof import libraries

RULES = [
    pytest.param(libraries.route, 5, None, id="route"),
    pytest.param(libraries.forest, 5, "prices", id="forest"),
    pytest.param(libraries.pruning, 4, None, id="pruning"),
]


def instance_of(rule, agents, returns=None):
    return Instance([Distribution([1, 2])] * agents, Algorithm(rule, returns=returns))


@pytest.mark.slow
@pytest.mark.parametrize(("rule", "agents", "returns"), RULES)
def test_a_rule_on_networkx_is_proved(rule, agents, returns):
    assert prove(instance_of(rule, agents, returns), seconds=600).status == "proved"


@pytest.mark.slow
@pytest.mark.parametrize(("rule", "agents", "returns"), RULES)
def test_a_narrow_fault_in_it_is_refuted(rule, agents, returns):
    witness = prove(instance_of(libraries.with_a_fault(rule), agents, returns), seconds=600).witness
    low, high = libraries.BAND
    assert witness.agent == 0 and any(low < bid < high for bid in (witness.value, witness.report))


def test_a_library_that_is_only_imported_is_no_obstacle(cli, coded, write):
    write("helpers.py", "import pandas\n\ndef best(bids):\n    return bids.index(max(bids))\n")
    run = cli("prove", coded("from helpers import best\n\ndef rule(bids):\n    return {best(bids)}"))
    assert run.text.startswith("Proved.")


def test_a_subclass_of_list_that_fills_itself_is_followed():
    class Book(list):
        def __init__(self, bids, *, title):
            super().__init__(bids)
            self.title = title

    assert prove(instance_of(lambda bids: auctions.second_price(tuple(Book(bids, title="lot"))), 2))


@pytest.mark.slow
def test_a_solver_is_named_after_only_a_brief_search(monkeypatch):
    budgets = []
    monkeypatch.setattr("exactbic.proof.proving.search_for_a_witness", lambda *given: budgets.append(given[-1].seconds))

    def by_a_program(bids):
        shares = linprog([-bid for bid in bids], A_ub=[[1, 1]], b_ub=[1], bounds=(0, 1)).x
        return {agent for agent, share in enumerate(shares) if share > 0.5}

    proof = prove(instance_of(by_a_program, 2))
    assert proof.status == "undecided" and "shares = linprog(" in proof.reason and budgets == [8]
