"""Every property through every command: it agrees with the definition, or the command says why it cannot."""

import json
import random
from dataclasses import astuple
from itertools import product

import pytest

from exactbic import Distribution, GeneralInstance, InputError, Instance, LimitError, certify, design, prove, search
from exactbic.properties.demands import PROPERTIES, read_demand
from exactbic.search import Bounds
from exactbic.testing import assert_bic, assert_proved
from tests.markets import Drawn
from tests.properties.definitions import DEFINITIONS, pays_at_most_two
from tests.properties.mechanisms import AUCTIONS, as_code, seeded_rule, tabled

every_property = pytest.mark.parametrize("demand", DEFINITIONS, ids=lambda demand: str(read_demand(demand)))

ABOUT_A_PRIOR = ("bic", "interim_ir", "ex_ante_ir", "welfare_dominance", "budget_balance", "bayesian_ratio")
DECLINED = {
    "certify": {},
    "prove": {
        **dict.fromkeys((*ABOUT_A_PRIOR, "ratio_kept"), "it is about one prior"),
        "no_warnings": "the warnings of one run",
    },
    "search": {"own_payments": "about the code, and not about a prior", "no_warnings": "the warnings of one run"},
    "design": {
        **dict.fromkeys(("welfare_dominance", "ratio_kept"), "it is about a repair"),
        **dict.fromkeys(("group_strategyproof", "pays_at_most_two()"), "no linear constraint"),
        **dict.fromkeys(("sybil_proof", "shill_proof"), "more bids than there are agents"),
        "equal_treatment": "none of them is for design",
        "feasible": "every design is feasible",
        "own_payments": "every design has its own payments",
        "no_warnings": "the warnings of one run",
    },
}
OF_TWO_BIDS = {demand: test for demand, test in DEFINITIONS.items() if not read_demand(demand).adds_bids}
ABOUT_COSTS = ("budget_balance", "efficient", "ratio")
NEVER_FALSE = ("welfare_dominance", "own_payments")
"""The first is the paper's theorem, and every mechanism here sets payments."""

GRID = dict.fromkeys(range(5), 1)
APPENDIX_C = [{1: 1, 100: 1}, {10: 1, 1000: 1, 1001: 1}]


def name_of(demand):
    return read_demand(demand).name


def by_definition(demand, mechanism):
    """None where it is about a cost that an infeasible allocation does not have."""
    if not DEFINITIONS["feasible"](mechanism) and any(word in name_of(demand) for word in ABOUT_COSTS):
        return None
    return DEFINITIONS[demand](mechanism)


def is_declined(command, demand, call):
    if reason := DECLINED[command].get(name_of(demand)):
        with pytest.raises(InputError, match=f"{command} does not take .*{reason}"):
            call()
    return bool(reason)


def on(auction, weights):
    return Instance(
        [Distribution(list(own), weights=list(own.values())) for own in weights], auction.code, auction.setting
    )


def seeded_weights(seed):
    chooser = random.Random(seed)
    return [{value: chooser.randint(1, 3) for value in sorted(chooser.sample(range(5), 3))} for _ in range(2)]


def test_every_property_has_a_definition():
    assert set(map(name_of, DEFINITIONS)) == {*PROPERTIES, "pays_at_most_two()"}


@pytest.mark.slow
@every_property
def test_certify_on_independent_values(demand):
    seen = set()
    for auction, weights in product(AUCTIONS.values(), [APPENDIX_C, *map(seeded_weights, range(3))]):
        report = certify(on(auction, weights), require=demand)
        verdict = report.verdict_on(str(read_demand(demand)))
        assert verdict.holds == by_definition(demand, auction.tabled(weights))
        assert verdict.holds is not None or "infeasible" in verdict.reason
        seen.add(verdict.holds)
    assert seen >= {True, name_of(demand) in NEVER_FALSE}


@pytest.mark.parametrize("seed", range(50))
def test_certify_on_joint_priors_and_types(seed):
    drawn = Drawn(seed)
    rule = seeded_rule(drawn, seed // 10)
    is_typed = drawn.kind not in ("item", "good")
    is_general = is_typed or drawn.correlated
    report = certify(
        (GeneralInstance if is_general else Instance)(drawn.priors, as_code(lambda bids: rule[bids]), drawn.setting),
        require=OF_TWO_BIDS,
    )
    reasons = {"revenue_monotone": "types have no order"} if is_typed else {}
    if is_general:
        reasons |= dict.fromkeys(("welfare_dominance", "ratio_kept"), "it is about a repair, and there is none")
    for demand, definition in OF_TWO_BIDS.items():
        verdict = report.verdict_on(str(read_demand(demand)))
        if name_of(demand) in reasons:
            assert verdict.holds is None and reasons[name_of(demand)] in verdict.reason
        elif demand == "no-warnings":
            assert verdict.holds == (not report.warnings)
        else:
            assert verdict.holds == definition(tabled(drawn, rule)), demand


@pytest.mark.slow
@every_property
def test_prove(demand):
    if is_declined("prove", demand, lambda: prove(on(AUCTIONS["pivot"], [GRID] * 2), demand)):
        return
    for name, auction in AUCTIONS.items():
        proof = prove(on(auction, [{1: 1}] * 2), demand, values="0..4", step=1)
        expected = by_definition(demand, auction.tabled([GRID] * 2))
        assert proof.status == ("proved" if expected else "refuted"), name  # An infeasible allocation refutes it too.


@pytest.mark.slow
@every_property
def test_search(demand):
    def run(auction):
        bounds = Bounds(values=[1, 3], max_values=2, max_weight=2)
        return search(on(auction, [{1: 1}] * 2), demand, bounds=bounds, exhaustive=True)

    if is_declined("search", demand, lambda: run(AUCTIONS["pivot"])):
        return
    priors = [{1: 1}, {3: 1}, {1: 1, 3: 1}, {1: 1, 3: 2}, {1: 2, 3: 1}]
    for name, auction in AUCTIONS.items():
        verdicts = {by_definition(demand, auction.tabled(pair)) for pair in product(priors, repeat=2)}
        if None in verdicts and False not in verdicts:
            with pytest.raises(LimitError, match="cannot be checked: an infeasible allocation"):
                run(auction)
        elif None not in verdicts:
            finding = run(auction)
            assert finding.status == ("proved" if all(verdicts) else "found"), name
            if finding.counterexample:
                found = [dict(zip(prior.values, prior.weights, strict=True)) for prior in finding.counterexample.priors]
                assert by_definition(demand, auction.tabled(found)) is False


@every_property
def test_design(demand):
    """The design has the property by its definition, and earns what an independent float program does."""

    def run(drawn):
        return design(drawn.priors, drawn.setting, ic="none", ir="none", max_payment=3, require=demand)

    if is_declined("design", demand, lambda: run(Drawn(0))):
        return
    for drawn in map(Drawn, range(10)):
        if demand == "revenue-monotone" and drawn.kind not in ("item", "good"):
            with pytest.raises(InputError, match="types have no order"):
                run(drawn)
            continue
        best = run(drawn)
        rule = {row.bids: [(*astuple(chance), row.payments) for chance in row.lottery] for row in best.mechanism}
        assert DEFINITIONS[demand](tabled(drawn, rule))
        ic, ir = demand if demand in ("bic", "dsic") else "none", demand.removesuffix("-ir")
        assert best.value == pytest.approx(drawn.best(ic=ic, ir=ir, require=[demand], max_payment=3))


@every_property
def test_assertions(demand):
    auction = AUCTIONS["second price"]
    instance, holds = on(auction, [GRID] * 2), by_definition(demand, auction.tabled([GRID] * 2))
    calls = [lambda: assert_bic(instance, require=demand)]
    if not is_declined("prove", demand, lambda: assert_proved(instance, demand)):
        calls.append(lambda: assert_proved(instance, demand, values="0..4", step=1))
    for call in calls:
        if holds:
            assert call()
        else:
            with pytest.raises(AssertionError):
                call()


@every_property
def test_the_command_line_spells_it_alike(demand, cli, write, monkeypatch):
    write("rules.py", "def pays_at_most_two(bids, allocation, payments):\n    return max(payments) <= 2\n")
    parts = {"setting": {"kind": "single-item"}, "algorithm": {"builtin": "second-price"}}
    case = write("case.json", json.dumps({"agents": [{"count": 2, "values": [1, 3]}], **parts}))
    monkeypatch.chdir(case.parent)
    spelled = "rules.py:pays_at_most_two" if demand is pays_at_most_two else demand
    status = 0 if DEFINITIONS[demand](AUCTIONS["second price"].tabled([{1: 1, 3: 1}] * 2)) else 1
    runs = {
        "certify": (status, "--require", spelled),
        "prove": (status, "--property", spelled, "--values", "1..3"),
        "search": (status, "--property", spelled, "--exhaustive", "--values", "1,3", "--max-weight", 1),
        "design": (0, "--require", spelled),
    }
    listed = "FILE.py:FUNCTION" if demand is pays_at_most_two else demand.partition("<=")[0]
    for command, (expected, *options) in runs.items():
        run, reason = cli(command, case, *options), DECLINED[command].get(name_of(demand))
        assert run.status == (2 if reason else expected), command
        assert not reason or reason in " ".join(run.err.split())
        names = [line.split()[0] for line in cli(command, "--help").out.partition("P is one of:\n")[2].splitlines()]
        assert (listed in [name.strip('"').partition("<=")[0] for name in names]) == (not reason)
