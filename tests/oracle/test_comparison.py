import json
import math
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from exactbic import Distribution, InputError, Instance, certify, load_case
from exactbic.catalog import SingleItem, first_price, optimal, second_price
from exactbic.exact.claims import report_data
from exactbic.oracle import compare
from tests import brute_force
from tests.tables import tables

THREE = Distribution.uniform([1, 2, 3])
HIGHEST = Instance([THREE] * 2, optimal(), SingleItem())
"""The first agent wins with chances 1/3, 2/3 and 1, and the second with 0, 1/3 and 2/3."""
LOWER_PAYMENTS = [{"payments": ["1/3", "2/3", "4/3"]}, {"payments": [0, "1/3", 1]}]
"""Each step is charged at the value below it. They earn 7/9 + 4/9."""


def alone(*levels):
    return Instance([Distribution.uniform(range(1, len(levels) + 1))], lambda bids: [levels[int(bids[0]) - 1]])


def keys(findings):
    return [finding.key for finding in findings]


def leaves(data):
    """Each (container, key) that holds a figure or a verdict."""
    for key, item in data.items() if isinstance(data, dict) else enumerate(data):
        if key in ("format", "title", "name", "method", "calls", "tolerance", "notes", "not_checked", "warnings"):
            continue
        if isinstance(item, dict | list):
            yield from leaves(item)
        elif item is not None:
            yield data, key


@given(tables(2), st.data())
def test_our_own_report_matches_and_no_changed_figure_does(drawn, data):
    claims = report_data(certify(drawn.instance))
    assert compare(drawn.instance, claims, strict=True)
    places = list(leaves(claims))
    holder, key = places[data.draw(st.integers(0, len(places) - 1))]
    old = holder[key]
    holder[key] = (not old) if isinstance(old, bool) else 1 if old == "inf" else Fraction(old) + Fraction(1, 10**30)
    assert compare(drawn.instance, claims, strict=True).differences


def test_each_difference_has_its_place(cases):
    claims = {"agents": [{"allocation": ["2/3", "1/2"]}, {"monotone": False}], "ironed": {"welfare": 694}}
    found = compare(load_case(cases / "appendix-c.toml"), claims)
    assert [(miss.key, miss.found, miss.difference) for miss in found.differences] == [
        ("agents[0].allocation[1]", "1/3", Fraction(1, 6)),
        ("agents[1].monotone", "true", None),
        ("ironed.welfare", "8327/12", Fraction(1, 12)),
    ]
    assert not found and found.compared == 4
    assert compare(HIGHEST, {"agents": [{"monotone": True}]}).differences[0].found == "a list of 2"


@pytest.mark.parametrize("revenue", [math.nan, math.inf, "NaN", 1.89])
def test_a_float_that_went_wrong_is_a_difference(revenue):
    assert compare(HIGHEST, {"algorithm": {"revenue": revenue}}, tolerance=1e-9).differences


def test_floats_need_a_tolerance_and_indices_get_none():
    claims = {"agents": {0: {"allocation": np.array([1 / 3, 2 / 3, 1]), "monotone": np.True_}}}
    assert len(compare(HIGHEST, claims).differences) == 2
    assert 0 < compare(HIGHEST, claims, tolerance=1e-9).largest_error < 1e-15
    assert compare(HIGHEST, {"profiles": 10}, tolerance=5).differences
    assert compare(HIGHEST, {"agents": {0: {"allocation": ["1/3", "2/3"]}}}, tolerance=5).differences


def test_a_tolerance_forgives_a_near_miss_openly_and_never_a_false_refutation():
    nearly, claims = alone(1, 1 - Fraction(1, 10**12)), {"algorithm": {"bic": True}, "agents": [{"monotone": True}]}
    assert len(compare(nearly, claims).differences) == 2
    found = compare(nearly, claims, tolerance=1e-9)
    assert found and keys(found.forgiven) == ["agents[0].monotone", "algorithm.bic"]
    assert len(compare(alone(1, 0), claims, tolerance=1e-9).differences) == 2
    assert compare(HIGHEST, {"algorithm": {"bic": False}}, tolerance=1).differences


def test_other_truthful_payments_are_a_choice_with_the_revenue_that_follows():
    claims = {"algorithm": {"revenue": "11/9"}, "ironed": {"revenue": "17/9"}, "agents": LOWER_PAYMENTS}
    found = compare(HIGHEST, claims)
    assert found and keys(found.other_choices) == ["agents[0].payments", "agents[1].payments", "algorithm.revenue"]
    assert not compare(HIGHEST, claims, strict=True)
    assert compare(HIGHEST, claims | {"algorithm": {"revenue": "17/9"}}).differences[0].found == "11/9"
    assert compare(HIGHEST, {"algorithm": {"revenue": "11/9"}}).differences


def test_own_payments_are_facts():
    auction = Instance([THREE] * 2, second_price())
    assert not compare(auction, {"agents": LOWER_PAYMENTS})
    assert compare(auction, {"agents": [{"ironed_payments": agent["payments"]} for agent in LOWER_PAYMENTS]})


def test_payments_are_accepted_just_when_they_are_truthful_and_rational():
    served, instance = (Fraction(1, 3), Fraction(2, 3), 1), alone(Fraction(1, 3), Fraction(2, 3), 1)
    accepted = 0
    for paid in product([Fraction(third, 3) for third in (0, 1, 2, 3, 4, 6)], repeat=3):
        rational = all(v * x >= p for v, x, p in zip(THREE.values, served, paid, strict=True))
        valid = rational and brute_force.regret(THREE.values, served, paid) == 0
        assert compare(instance, {"agents": [{"payments": paid}]}).matches == valid
        accepted += valid
    assert accepted == 5  # In thirds: 013, 014, 024, 124 and 136.


@pytest.mark.parametrize(
    ("blocks", "right"),
    [
        ([[0, 1, 2], [3]], True),
        ([[0], [1], [2], [3]], False),
        ([[0, 1], [2, 3]], False),
        ([[0, 2], [3]], False),
        ([[1, 0, 2], [3]], False),
        ([[0, 1, 2], [], [3]], False),
        ([0, 0, 1, 2], False),
    ],
)
def test_blocks_are_right_if_they_give_the_ironed_rule(blocks, right):
    found = compare(alone(1, 0, Fraction(1, 2), 1), {"agents": [{"blocks": blocks}]})
    assert (found.matches, len(found.other_choices)) == (right, right)


def test_an_ex_post_figure_that_may_follow_from_another_choice_is_not_called_wrong():
    found = compare(HIGHEST, {"agents": LOWER_PAYMENTS, "algorithm": {"dsic": False}})
    assert not found and not found.differences and keys(found.not_checked) == ["algorithm.dsic"]
    assert compare(HIGHEST, {"algorithm": {"dsic": False}}).differences


def test_a_witness_is_right_if_it_gains_as_much():
    auction = Instance([THREE] * 2, first_price(ties="random"))  # Value 3 wins half the time by bidding 2.
    lie = {"agent": 1, "value": 3, "report": 2, "gain": "1/2"}
    assert keys(compare(auction, {"algorithm": {"witness": lie}}).other_choices) == ["algorithm.witness"]
    for change in ({"report": 1}, {"report": 1, "gain": "1/3"}, {"gain": 1}, {"agent": 2}, {"value": 4}):
        assert compare(auction, {"algorithm": {"witness": lie | change}}).differences
    assert compare(HIGHEST, {"algorithm": {"witness": lie}}).differences


@given(tables(2), st.data())
def test_witnesses_at_one_profile_are_accepted_just_when_they_are_worst(drawn, data):
    instance, rule, costs = drawn
    priors, bids = instance.priors, data.draw(st.sampled_from(list(rule)))
    agent = data.draw(st.integers(0, len(priors) - 1))
    report = data.draw(st.sampled_from(priors[agent].values))
    honest, lying = (brute_force.utility(rule, priors, bids, agent, bid) for bid in (bids[agent], report))
    place = {"agent": agent, "value": bids[agent], "bids": bids}
    ratios = {
        at: brute_force.ratio(brute_force.optimum(at, costs), brute_force.welfare(rule, at, costs)) for at in rule
    }
    for key, claim, right in [
        (
            "dsic_witness",
            place | {"report": report, "gain": lying - honest},
            0 < lying - honest == brute_force.ex_post_regret(rule, priors),
        ),
        ("ex_post_ir_witness", place | {"utility": honest}, 0 > honest == brute_force.least_utility(rule, priors)),
        ("worst_case_bids", bids, ratios[bids] == max(ratios.values())),
    ]:
        assert compare(instance, {"algorithm": {key: claim}}).matches == right


def test_any_infeasible_allocation_is_a_witness():
    careless = Instance([THREE] * 2, lambda bids: {at for at in (0, 1) if bids[at] == max(bids)}, SingleItem())
    for bids, right in ([(3, 3), True], [(3, 2), False]):
        claims = {"algorithm": {"feasible_witness": {"bids": bids, "allocation": [1, 1]}}}
        assert compare(careless, claims).matches == right


def test_a_costly_check_runs_when_it_is_claimed(monkeypatch):
    monkeypatch.setattr("exactbic.exact.plan.EX_POST_PROFILES", 1)
    assert compare(HIGHEST, {"algorithm": {"dsic": True}, "optimal_welfare": "22/9"})


@pytest.mark.parametrize(
    ("claims", "message"),
    [
        ({}, "nothing to check"),
        ({"format": 1, "title": "x", "algorithm": {"bic": None}, "agents": [{}, {"name": "2"}]}, "nothing to check"),
        ({"algorithm": {"bik": True}}, 'algorithm.bik is not part of a report. Did you mean "bic"?'),
        ({"agents": {"2": {}}}, "Indices run from 0 to 1."),
        ({"algorithm": {"bic": "true"}}, "must be true or false"),
        ({"algorithm": {"regret": False}}, "algorithm.regret is False"),
        ({"algorithm": 3}, "must be an object"),
        ({"agents": [{"payments": ["a", 1, 2]}, {}]}, "agents[0].payments[0] is 'a'"),
        ({"format": 2, "profiles": 9}, "format is 2"),
    ],
)
def test_claims_that_cannot_be_checked_are_bad_input(cli, cases, write, claims, message):
    run = cli("compare", cases / "second-price.toml", write("claims.json", json.dumps(claims)))
    assert run.status == 2 and message in run.err and "claims.json" in run.err


def test_claims_must_be_a_mapping():
    with pytest.raises(InputError, match="mapping"):
        compare(HIGHEST, [1])


@pytest.mark.parametrize("name", ["appendix-c", "second-price", "gsp", "public-good", "greedy-clarke"])
@pytest.mark.parametrize("options", [[], ["--interim-only", "--tolerance", "1"]])
def test_what_certify_prints_compares_clean(cli, cases, write, name, options):
    case = cases / f"{name}.toml"
    run = cli("compare", case, write("ours.json", cli("certify", case, "--json", *options).out), "--json", "--strict")
    assert run.status == 0 and run.json["compared"] > 30 and "verdict" in run.json["ignored"]


def test_the_exit_status_tells_wrong_from_unchecked(cli, write):
    case = write("case.toml", '[[agents]]\ncount = 2\nvalues = [1, 2, 3]\n[algorithm]\nbuiltin = "second-price"')
    run = cli("compare", case, write("a.json", '{"algorithm": {"feasible": true, "revenue": "14/9"}}'))
    assert run.status == 2 and "algorithm.feasible is claimed to be true (there is no setting)" in run.text
    run = cli("compare", case, write("b.json", '{"format": 1.0, "algorithm": {"feasible": true, "revenue": 1.5}}'))
    assert run.status == 1 and "algorithm.revenue: claimed 1.5, ours 14/9, difference -1/18." in run.text
