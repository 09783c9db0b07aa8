"""With no incentive constraints, `design` tests whether interim allocations can be had at all."""

from fractions import Fraction
from itertools import product

import pytest

from exactbic import Distribution, design, save_certificate
from exactbic.catalog import SingleItem
from exactbic.design import Constraint

PRIORS = [Distribution([1, 2])] * 2


def wins_at_least(agent, value, chance):
    def wins_with_that_value(values, allocation, payments):
        return allocation[agent] * (values[agent] == value)

    return Constraint(wins_with_that_value, at_least=chance / 2, name=f"agent {agent} with value {value}")


def design_for(low, high):
    form = [wins_at_least(agent, value, chance) for agent in (0, 1) for value, chance in ((1, low), (2, high))]
    return design(PRIORS, SingleItem(), objective="welfare", ic="none", ir="none", constraints=form)


@pytest.mark.parametrize(("low", "high"), list(product([Fraction(step, 8) for step in (0, 2, 3, 6, 7)], repeat=2)))
def test_it_agrees_with_borders_theorem(low, high):
    """A set of types can win no more often than some agent has one of them."""
    is_feasible = max(low, high) <= Fraction(3, 4) and low + high <= 1
    assert design_for(low, high).status == ("optimal" if is_feasible else "infeasible")


def test_the_conflict_is_named_and_certified(cli, tmp_path):
    result = design_for(Fraction(0), Fraction(7, 8))
    assert {each.name for each in result.binding} == {"agent 0 with value 2", "agent 1 with value 2"}
    assert "agent 1 with value 2" in str(result)
    save_certificate(result, tmp_path / "proof.json")
    assert cli("verify", tmp_path / "proof.json").status == 0


@pytest.mark.parametrize("demand", ["exact-budget-balance", "revenue-monotone", "worst-case-ratio<=2"])
def test_without_incentives_all_of_the_surplus_is_taken(cli, cases, tmp_path, demand):
    """It is the mean of the higher of two values from 1, 2 and 3, unless no money may be left over."""
    proof, case = tmp_path / "proof.json", cases / "second-price.toml"
    run = cli("design", case, "--ic", "none", "--require", demand, "--certificate", proof, "--json")
    assert run.json["value"] == ("0" if demand == "exact-budget-balance" else "22/9")
    assert cli("verify", proof).status == 0
