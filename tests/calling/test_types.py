"""Code for types meets the same coins and the same checks as any other."""

import random
import sys
from decimal import Decimal
from fractions import Fraction as F  # noqa: N817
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
    Joint,
    Outcome,
    Outcomes,
    Types,
    certify,
    iron,
    load_case,
)
from exactbic.catalog import SingleItem, second_price, vcg

BUYERS = [Types([[1, 0], ["0.1", 3]])] * 2
ITEMS = Items(items=["a", "b"])


def judged(function, setting=ITEMS, **declarations):
    return certify(GeneralInstance(BUYERS, Algorithm(function, **declarations), setting, names=["x", "y"]))


@pytest.mark.parametrize(
    "answer", [[{0}, {1}], [["a"], ("b",)], {"x": {"a"}, 1: [1]}, Outcome([frozenset({0}), range(1, 2)], {})]
)
def test_ways_to_write_an_allocation(answer):
    assert judged(lambda bids: answer).algorithm.welfare == F(11, 20) + F(3, 2)


@pytest.mark.parametrize(
    ("answer", "setting", "complaint"),
    [
        ({0}, ITEMS, "no allocation of items"),
        ([1, 0], ITEMS, "no allocation of items"),
        (["a", "b"], ITEMS, "no allocation of items"),
        ([[0, 0], [1, 1]], ITEMS, "names an item twice"),
        ([{2}, set()], ITEMS, "2 is no item"),
        ([[True, False], []], ITEMS, "True is no item"),
        ("prak", Outcomes(["park", "road"]), 'Did you mean "park"'),
        (None, Outcomes(["park", "road"]), "None is no outcome"),
    ],
)
def test_what_is_no_allocation(answer, setting, complaint):
    with pytest.raises(AlgorithmError, match=rf"at bids \(\(0.1, 3\), \(0.1, 3\)\).*{complaint}"):
        judged(lambda bids: answer, setting)


def test_draws_are_enumerated():
    report = judged(lambda bids: [{0, 1}, None] if random.random() < F(1, 3) else None)
    assert report.agents[0].allocation == ((F(1, 3), F(1, 3)),) * 2


def test_number_types_and_pairs():
    def rule(bids):
        assert {type(value) for own in bids for value in own} == {Decimal}
        return "road", [bids[0][0], 0]

    report = judged(rule, Outcomes(["park", "road"]), numbers="decimal", returns="allocation-payments")
    assert report.algorithm.revenue == F(11, 20)


def test_state_is_refused():
    calls = count()
    with pytest.raises(AlgorithmError, match="keeps state"):
        judged(lambda bids: [{next(calls) // 3 % 2}, set()])


@pytest.mark.parametrize("numbers", ["fraction", "decimal"])
def test_a_float_constant_that_is_not_quite_a_value_is_refused(numbers):
    with pytest.raises(AlgorithmError, match=r"float 0\.1"):
        judged(lambda bids: [{0} if bids[0][0] >= 0.1 else set(), set()], numbers=numbers)


def test_the_order_of_a_set_of_names_is_refused():
    with pytest.raises(AlgorithmError, match="from one process to the next"):
        judged(lambda bids: next(iter({"park", "road"})), Outcomes(["park", "road"]))


def test_payments_at_some_bids_only_are_refused():
    with pytest.raises(AlgorithmError, match="serves with none"):
        judged(lambda bids: Outcome([{0}, set()], [1, 0] if bids[0][1] else None))


def test_a_command(write):
    write(
        "rule.py",
        """
        import json, sys
        for line in sys.stdin:
            bids = json.loads(line)["bids"]
            print(json.dumps({"bids": bids, "allocation": [[bids[0].index(max(bids[0]))], []]}), flush=True)
        """,
    )
    text = f"""
        agents = [{{ count = 2, types = [[1, 0], [2, 3]] }}]
        setting = {{ kind = "items" }}
        algorithm = {{ command = ['{sys.executable}', "-S", "rule.py"], numbers = "int" }}
    """
    assert certify(load_case(write("case.toml", text))).algorithm.welfare == 2


def test_workers():
    instance = GeneralInstance(BUYERS, vcg(), Items("unit-demand"))
    assert certify(instance, workers=2) == certify(instance)


@pytest.mark.parametrize(
    ("make", "complaint"),
    [
        (lambda: Instance(BUYERS, len, ITEMS), "use GeneralInstance"),
        (lambda: Instance([Distribution([1])], len, ITEMS), "needs types"),
        (lambda: GeneralInstance(BUYERS, len, SingleItem()), "types need a setting"),
        (lambda: GeneralInstance([BUYERS[0], Distribution([1])], len, ITEMS), "same length"),
        (lambda: GeneralInstance(BUYERS, len, Outcomes(["a"])), "1 outcomes"),
        (lambda: GeneralInstance(BUYERS, second_price(), ITEMS), "that built-in"),
        (lambda: GeneralInstance(BUYERS, Algorithm(len, returns="winners"), ITEMS), "for agents with one value"),
        (lambda: iron(GeneralInstance(Joint([[1, 1], [2, 2]]), second_price())), "one independent value"),
        (lambda: Joint([[1, 1], [2]]), r"profiles\[1\] is for 1 agents"),
        (lambda: Joint([[1, [1, 2]]]), "a list of 2"),
        (lambda: Types([[1, 2], [1]]), r"types\[1\] has 1"),
    ],
)
def test_parts_that_do_not_fit(make, complaint):
    with pytest.raises(InputError, match=complaint):
        make()
