"""Certificates of proofs. What the checker accepts is held against a brute force on a grid of bids."""

import copy
import json
import math
import random
import subprocess
import sys
from fractions import Fraction
from itertools import product

import pytest

from exactbic import (
    Algorithm,
    Distribution,
    InputError,
    Instance,
    Lottery,
    Outcome,
    catalog,
    proof_checker,
    prove,
    verify,
)
from exactbic.proof import certificate
from tests import as_written
from tests.reading import flat

FILE = as_written.__file__


def second_price(bids):
    return bids.index(max(bids)), sorted(bids)[-2]


def priced(function, **declared):
    return Algorithm(function, returns="winner-price", **declared)


def posted_or_auction(bids):
    """Half of the time, the first agent is offered a price of 7/3."""
    winner, price = second_price(bids)
    offer = Outcome({0}, {0: Fraction(7, 3)}) if 3 * bids[0] >= 7 else Outcome(set(), {})
    return Lottery([(Fraction(1, 2), offer), (Fraction(1, 2), Outcome({winner}, {winner: price}))])


def on_whole_bids(bids):
    """Truthful only since no bid lies between 4 and 5."""
    return (0, 5) if bids[0] > 4 else None


def scored(bids):
    return (0, 2 * bids[1] / 3) if 3 * bids[0] >= 2 * bids[1] else (1, 3 * bids[0] / 2)


def with_setting(rule, setting):
    return Instance([Distribution([1])] * 2, rule, setting)


PROOFS = {
    "second price": (priced(second_price), {"agents": [2, 3]}),
    "monotone": (lambda bids: {bids.index(max(bids))}, {"agents": 2}),
    "a lottery": (posted_or_auction, {"agents": 2, "values": "0..6"}),
    "whole bids": (priced(on_whole_bids, numbers="int"), {"agents": 2}),
    "scores": (priced(scored), {"agents": 2}),
    "every reserve": (priced(as_written.with_reserve), {"agents": 2, "parameters": {"reserve": "1..5:2"}}),
    "asks": (priced(as_written.tender, takes="asks"), {"agents": 2}),
    "IR": (priced(second_price), {"agents": 2, "statement": "ex-post-ir"}),
    "no subsidies": (priced(scored), {"agents": 2, "statement": "no-subsidies"}),
    "revenue": (priced(second_price), {"agents": 3, "statement": "revenue-monotone"}),
    "efficient": (with_setting(catalog.vcg(), catalog.PublicGood(3)), {"statement": "efficient"}),
    "balanced": (
        with_setting(lambda bids: Outcome({0, 1}, [1, 2]) if min(bids) > 1 else set(), catalog.PublicGood(3)),
        {"statement": "exact-budget-balance"},
    ),
    "within a tolerance": (priced(lambda bids: (0, 3) if bids[0] >= 2 else None), {"agents": 2, "tolerance": 1}),
}


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    paths = {}

    def path_of(name):
        if name not in paths:
            subject, options = PROOFS[name]
            paths[name] = tmp_path_factory.mktemp("proof") / "proof.json"
            proof = prove(subject, certificate=paths[name], **options)
            assert proof and proof.certificate == str(paths[name]), proof
        return paths[name]

    return path_of


@pytest.mark.parametrize("name", PROOFS)
def test_a_proof_is_checked_and_tied_to_its_code(written, name):
    subject, options = PROOFS[name]
    assert holds_on_a_grid(json.loads(written(name).read_text()))
    found = verify(written(name), subject, parameters=options.get("parameters"))
    assert found.right and found.tied and "that the code is the tree at any other bids" in found.not_proved


def test_the_checker_stands_alone(written, tmp_path):
    """-S leaves out every installed package, so z3 too."""

    def run(path):
        line = [sys.executable, "-I", "-S", proof_checker.__file__, path]
        return subprocess.run(line, capture_output=True, text=True, check=False)

    done = run(written("second price"))
    assert done.returncode == 0 and "The tree is DSIC" in done.stdout and "that any program computes" in done.stdout
    (tmp_path / "first.json").write_text(written("second price").read_text().replace('"utility"', '"quantity"'))
    assert run(tmp_path / "first.json").returncode == 1
    (tmp_path / "long.json").write_text(" " * proof_checker.MAX_BYTES + written("second price").read_text())
    assert run(tmp_path / "long.json").returncode == 2


def test_a_bare_function_is_called_as_the_certificate_says(cli, tmp_path):
    path, asked = tmp_path / "proof.json", ["--agents", 2, "--with", "reserve=0..", "--numbers", "int"]
    assert cli("prove", f"{FILE}:with_reserve", *asked, "--certificate", path).status == 0
    assert "Not proved: that any program computes this tree" in cli("verify", path).text
    assert cli("verify", path, "--case", f"{FILE}:with_reserve").status == 0
    other = cli("verify", path, "--case", f"{FILE}:reserve_not_charged")
    assert other.status == 1 and "with reserve=" in other.text
    assert cli("verify", path, "--case", f"{FILE}:with_reserve", "--with", "reserve=3").status == 1


def test_a_tie_that_goes_the_other_way_is_not_the_tree(written):
    def to_the_last(bids):
        return len(bids) - 1 - bids[::-1].index(max(bids)), sorted(bids)[-2]

    assert verify(written("second price"), to_the_last).departure.startswith("At bids (0, 0)")


def test_agreement_up_to_rounding_is_said_to_be_that(tmp_path):
    def a_little_more(bids):
        return bids.index(max(bids)), sorted(bids)[-2] * (1 + 1e-12)

    prove(priced(second_price, numbers="float"), agents=2, certificate=(path := tmp_path / "proof.json"))
    assert "only up to the rounding" in flat(verify(path, a_little_more))
    assert "only up to the rounding" not in flat(verify(path, second_price))
    with pytest.raises(InputError, match="none was given"):
        verify(path, parameters={"reserve": 1})


def test_the_costs_and_the_options_are_the_settings(written):
    for name in ("efficient", "balanced"):
        assert not verify(written(name), with_setting(PROOFS[name][0].algorithm, catalog.PublicGood(4))).tied


@pytest.mark.parametrize(
    ("subject", "options", "why"),
    [
        (priced(lambda bids: (0, math.ceil(bids[1])) if bids[0] > math.ceil(bids[1]) else None), {}, "rounding"),
        (priced(lambda bids: (0, bids[1] * bids[1]) if bids[0] > bids[1] * bids[1] else None), {}, "products"),
        (priced(second_price), {"statement": "sybil-proof"}, "no bound on one figure"),
        (catalog.first_price(), {}, "only a proof has one"),
    ],
)
def test_none_is_written_for_what_the_checker_does_not_cover(subject, options, why, tmp_path):
    (path := tmp_path / "proof.json").write_text("older")
    proof = prove(subject, agents=2, certificate=path, **options)
    assert proof.certificate is None and why in flat(proof) and "an older file" in flat(proof)
    assert path.read_text() == "older"


def test_a_certificate_past_the_limit_is_given_up_early(cli, monkeypatch, tmp_path):
    """With 8 agents it takes about 30,000 bytes."""
    monkeypatch.setattr(certificate, "MAX_BYTES", 12_000)
    asked = ["--agents", 8, "--with", "reserve=0", "--certificate", tmp_path / "proof.json"]
    run = cli("prove", f"{FILE}:with_reserve", *asked)
    assert run.status == 2 and run.text.startswith("Proved") and "past the limit" in run.text
    assert not (tmp_path / "proof.json").exists()


# Changed certificates #################################################################################################


def value_of(form, at):
    return sum(Fraction(weight) * at.get(name, 1) for name, weight in form.items())


def leaf_at(tree, at):
    node = tree[0]
    while node is not None and "then" in node:
        if "sign" in node:
            value = value_of(node["sign"], at)
            child = node["then"][1 + (value > 0) - (value < 0)]
        else:
            values = [value_of(form, at) for form in node["highest"]]
            child = node["then"][values.index(max(values))]
        node = None if child is None else tree[child]
    return node


def grid_of(own, agents):
    low, high, step = (own[key] and Fraction(own[key]) for key in ("low", "high", "step"))
    start = low if low is not None else high or 0
    moves = (
        [0, 1, 3] if agents > 2 else [0, 1, 2, 3, 4, 5, 7] if step else [0, Fraction(1, 2), 1, 2, Fraction(7, 3), 4, 9]
    )
    numbers = {start + sign * move * (step or 1) for move in moves for sign in (1, -1)}
    return [number for number in numbers if (low is None or low <= number) and (high is None or number <= high)]


def figure_at(figure, mechanism, truth, bids, agent):
    leaf = leaf_at(mechanism["tree"], bids)
    get, pay = ([value_of(form, bids) for form in leaf[key]] for key in ("get", "pay"))

    def welfare(outcome):
        worths = (truth[f"b{k + 1}"] * value_of(form, bids) for k, form in enumerate(outcome["get"]))
        return sum(worths) - Fraction(outcome["cost"])

    amounts = {
        "utility": truth[f"b{agent + 1}"] * get[agent] - pay[agent],
        "payment": pay[agent],
        "quantity": get[agent],
    }
    amounts |= {"revenue": sum(pay), "burned": value_of(leaf["burned"], bids), "cost": Fraction(leaf["cost"])}
    amounts |= {"welfare": welfare(leaf), "optimum": max(map(welfare, mechanism["options"]), default=None)}
    return value_of(figure, amounts)


def holds_on_a_grid(document):
    claim, forgiven = document["claim"], Fraction(document["claim"]["tolerance"])
    for mechanism in document["premises"]:
        grids = {name: grid_of(own, mechanism["agents"]) for name, own in mechanism["ranges"].items()}
        profiles = [dict(zip(grids, numbers, strict=True)) for numbers in product(*grids.values())]
        if any(leaf_at(mechanism["tree"], truth) is None for truth in profiles):
            return False
        for truth, agent in product(profiles, range(mechanism["agents"])):
            honest, own = figure_at(claim["figure"], mechanism, truth, truth, agent), f"b{agent + 1}"
            if not claim["deviation"] and (honest < -forgiven or (claim["equality"] and honest > forgiven)):
                return False
            lies = [
                lie for lie in grids[own] if claim["deviation"] == "any" or (claim["deviation"] and lie > truth[own])
            ]
            if any(
                figure_at(claim["figure"], mechanism, truth, truth | {own: lie}, agent) > honest + forgiven
                for lie in lies
            ):
                return False
    return True


def shifted(form, name, chooser):
    form[name] = str(Fraction(form.get(name, 0)) + chooser.choice([-1, 1, Fraction(1, 2)]))


def change(document, chooser):
    """One change in place. It gives its kind."""
    place = chooser.randrange(len(document["premises"]))
    mechanism, evidence = document["premises"][place], document["evidence"][place]
    tests, leaves = ([node for node in mechanism["tree"] if ("then" in node) is is_test] for is_test in (True, False))
    test, leaf, steps = chooser.choice(tests), chooser.choice(leaves), chooser.choice(evidence)
    variable = chooser.choice([*mechanism["ranges"], "1"])
    match kind := chooser.choice(KINDS):
        case "branch":
            test["then"][chooser.randrange(len(test["then"]))] = None
        case "threshold":
            shifted(test.get("sign") or chooser.choice(test["highest"]), variable, chooser)
        case "payment":
            shifted(chooser.choice(leaf["pay"]), variable, chooser)
        case "quantity":
            shifted(chooser.choice(leaf["get"]), "1", chooser)
        case "range":
            own = chooser.choice(list(mechanism["ranges"].values()))
            own[chooser.choice(list(own))] = chooser.choice([None, "-2", "1/2", "9"])
        case "claim":
            key, other = chooser.choice(
                [("deviation", "any"), ("deviation", None), ("equality", True), ("tolerance", "0")]
            )
            document["claim"][key] = other
        case "agent":
            evidence.pop(chooser.randrange(len(evidence)))
            evidence.append([])
        case "case":
            steps.pop()
        case "multiplier":
            closing = chooser.choice([step for step in steps if isinstance(step, dict)])
            closing[chooser.choice(list(closing))] *= chooser.choice([-1, 0])
    return kind


KINDS = ["branch", "threshold", "payment", "quantity", "range", "claim", "agent", "case", "multiplier"]


def is_accepted(document):
    try:
        return not proof_checker.check(document)
    except proof_checker.UncheckableError:
        return False


@pytest.mark.parametrize("name", PROOFS)
def test_no_changed_certificate_that_is_false_is_accepted(written, name):
    original, chooser, false = json.loads(written(name).read_text()), random.Random(name), 0
    for _ in range(60):
        kind = change(document := copy.deepcopy(original), chooser)
        document["sha256"] = proof_checker.digest(document["code"], document["premises"])
        if kind in KINDS[-3:]:  # The claim is still true, but no longer shown.
            assert not is_accepted(document), kind
        elif document != original and (is_accepted(document) or false < 3):
            is_true = holds_on_a_grid(document) if is_readable(document) else False
            assert is_true or not is_accepted(document), (kind, document)
            false += not is_true
    assert false


def is_readable(document):
    try:
        return bool(list(map(proof_checker.read_mechanism, document["premises"])))
    except proof_checker.UncheckableError:
        return False


@pytest.mark.parametrize("junk", [None, 7, "b1", [], {}, [[]], -1, True, 1.5])
@pytest.mark.slow
def test_junk_in_any_place_is_refused_without_a_crash(written, junk):
    original = json.loads(written("monotone").read_text())

    def places(item, path=()):
        for key in item if isinstance(item, dict) else range(len(item)) if isinstance(item, list) else ():
            yield (*path, key)
            yield from places(item[key], (*path, key))

    for *path, last in places(original):
        holder = document = copy.deepcopy(original)
        for key in path:
            holder = holder[key]
        holder[last] = junk
        if last != "sha256":
            document["sha256"] = proof_checker.digest(document["code"], document["premises"])
        assert not is_accepted(document) or (proof_checker.conclusion(document) and holds_on_a_grid(document))
