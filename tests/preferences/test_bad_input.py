"""Each mistake in records, preferences or an attack gets an error that names it, and never a verdict."""

import random
import time
from itertools import count

import pytest

from exactbic import (
    Algorithm,
    AlgorithmError,
    Distribution,
    GeneralInstance,
    InputError,
    Instance,
    Items,
    Preferences,
    Types,
    catalog,
    certify,
    iron,
    prove,
    save_certificate,
    transport,
)
from tests.preferences import examples
from tests.preferences.examples import priced, with_utility

VALUES = Distribution([1, 2, 3])
COSTS = Types.from_fields({"cost": [1, 2]})
EVERY_JUDGE = pytest.mark.parametrize("judge", [certify, prove])


def counting():
    calls = count()
    return lambda outcome: next(calls)


def counting_in_a_list():
    calls = []
    return lambda outcome: calls.append(outcome) or len(calls)


@EVERY_JUDGE
@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: lambda truth, outcome: {}[outcome > 0], "the utility failed for .*KeyError"),
        (lambda: lambda outcome: None, "the utility returned None"),
        (lambda: lambda outcome: "1", "the utility returned '1'"),
        (lambda: lambda outcome: float("nan"), "the utility returned nan"),
        (lambda: lambda outcome: random.randint(0, 1), "the utility.* dr[ea]w"),
        (lambda: lambda outcome: random.random(), "the utility"),
        (lambda: lambda outcome: time.time(), "the utility.*(clock|time)"),
        (counting, "the utility.*state"),
        (counting_in_a_list, "the utility.*(state|calls)"),
    ],
)
def test_a_utility_meets_the_checks_on_code(judge, make, words):
    with pytest.raises(AlgorithmError, match=words):
        judge(with_utility(VALUES, max, make()))


@EVERY_JUDGE
@pytest.mark.parametrize(
    ("allowed", "words"),
    [
        (lambda report: 1 / 0, "allowed failed .*ZeroDivisionError"),
        (lambda report: None, "allowed returned None"),
        (lambda report: random.choice([True, False]), "allowed.* dr[ea]w"),
    ],
)
def test_so_does_allowed(judge, allowed, words):
    with pytest.raises(AlgorithmError, match=words):
        judge(with_utility(VALUES, max, lambda outcome: 0, allowed=allowed))


def test_code_may_use_up_what_it_is_given():
    def cheapest(offers):
        return [min(offer.pop("cost") for offer in offers)]

    def margin(truth, outcome):
        return outcome.pop() - truth.pop("cost")

    assert certify(with_utility(COSTS, cheapest, margin)).algorithm.dsic_witness.gain == 1


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Types([{"cost": 1}, {"mw": 1}]), r"types\[1\] has the fields mw"),
        (lambda: Types([{"cost": 1}, {"cost": "low"}]), "cost is text"),
        (lambda: Types([{"cost": None}]), "a field holds a number, text or a list"),
        (lambda: Types.from_fields({"cost": []}), "fields.cost is empty"),
        (lambda: certify(GeneralInstance([COSTS], len)), "records need a utility"),
        (lambda: GeneralInstance([COSTS, VALUES], len), "every agent needs"),
        (lambda: GeneralInstance([COSTS, Types([{"mw": 1}])], len), "agent 2 has the fields mw"),
        (lambda: with_utility(COSTS, len, lambda outcome: 0, public=["cots"]), "no field.*cost"),
        (lambda: with_utility(VALUES, len, lambda outcome: 0, public=["cost"]), "the bids are no records"),
        (lambda: certify(with_utility(COSTS, len, lambda value, outcome: 0)), 'cannot be given "value"'),
        (lambda: Preferences(utility=lambda truth: 0), "no parameter named outcome"),
        (lambda: Preferences(allowed=lambda truth: True), "a parameter named report"),
        (lambda: prove(examples.budgets(), values={"budgte": "0..1"}), "no field with a number.*budget"),
        (lambda: iron(examples.budgets()), "a utility of its own"),
        (lambda: transport(examples.budgets()), "a utility of its own"),
        (lambda: prove(examples.budgets(), "sybil-proof"), "no parameter named agents"),
        (lambda: certify(priced(examples.second_price), extra_bids=0), "extra_bids"),
    ],
)
def test_what_does_not_fit_is_named(make, words):
    with pytest.raises(InputError, match=words):
        make()


@EVERY_JUDGE
def test_a_payment_contradicts_no_money(judge):
    instance = GeneralInstance([VALUES] * 2, catalog.second_price(), preferences=Preferences(money=False))
    with pytest.raises(AlgorithmError, match="money = false"):
        judge(instance)


@pytest.mark.parametrize("ask", [lambda *asked: certify(asked[0], require=asked[1]), prove])
@pytest.mark.parametrize("attack", ["sybil-proof", "shill-proof"])
def test_code_or_a_setting_that_takes_no_further_bid(ask, attack):
    def for_two(bids):
        first, second = bids
        return {0: second} if first >= second else {1: first}

    with pytest.raises(AlgorithmError, match=r"an attack adds bids.*too many values"):
        ask(priced(for_two, 2), attack)
    listed = Instance([VALUES] * 2, Algorithm(for_two, returns="prices"), catalog.Sets([[1, 0], [0, 1]]))
    with pytest.raises(InputError, match=r"an attack adds bids.*made for 2 agents"):
        ask(listed, attack)


def test_an_attack_on_payments_that_were_made_up_is_not_checked():
    report = certify(Instance([VALUES] * 2, lambda bids: {bids.index(max(bids))}), require="sybil-proof")
    assert report.holds("sybil-proof") is None and "sets no payments" in report.not_checked["sybil_proof"]


@pytest.mark.parametrize(
    ("instance", "words"),
    [
        (examples.budgets(), "preferences are code"),
        (GeneralInstance([Types([[1, 2]])] * 2, lambda bids: [{0}, {0}], Items(copies=[2, 1])), "one copy"),
    ],
)
def test_a_certificate_is_refused_with_the_reason(instance, words, tmp_path):
    with pytest.raises(InputError, match=words):
        save_certificate(instance, tmp_path / "proof.json")
    assert not (tmp_path / "proof.json").exists()
