"""Code as people write it is proved as it stands, and what reaches the outcome is never proved away."""

import logging
import math
import statistics
import time
import uuid
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from exactbic import Algorithm, Distribution, InputError, Instance, Outcome, certify, diff, prove
from exactbic.calling import time_limit
from exactbic.concolic import attempt, budget
from exactbic.testing import RefutedError, UndecidedError, assert_bic, assert_proved
from tests.proof import ad_server, ordinary
from tests.reading import flat

log = logging.getLogger(__name__)
SLOW_SEEDS = [*range(6, 66), 334]


@pytest.fixture(autouse=True)
def quick(monkeypatch):
    """A search, and copies in other processes, take seconds where they find nothing."""
    monkeypatch.setattr("exactbic.proof.proving.search_for_a_witness", lambda *_: None)
    monkeypatch.setattr("exactbic.calling.checks.inspection.may_vary_by_process", lambda instance: False)


def auction(rule, numbers="fraction", values=(1, 2, 3), agents=2):
    return Instance([Distribution(values)] * agents, Algorithm(rule, numbers=numbers, returns="winner-price"))


def ads(*arguments, agents=3):
    algorithm = Algorithm(ad_server.mechanism(*arguments), numbers="int", returns="allocation-payments")
    return Instance([Distribution([100_000, 500_000, 1_500_000])] * agents, algorithm)


def second_price(bids):
    return bids.index(max(bids)), sorted(bids)[-2]


def mixes_types_at_a_close_margin(bids):
    winner, price = second_price(bids)
    if Decimal("0.97") * bids[winner] < price < bids[winner]:
        log.debug("margin: %s%%", 100.0 * (bids[winner] - price))
    return winner, price


def test_a_path_whose_example_is_no_decimal_is_replayed():
    instance = auction(mixes_types_at_a_close_margin, "decimal", (1, 2))
    crash = prove(instance).witness
    assert Fraction(97, 100) * max(crash.bids) < min(crash.bids) < max(crash.bids) and "TypeError" in crash.error
    with pytest.raises(Exception, match="TypeError"):
        diff(instance, Algorithm(second_price, numbers="decimal", returns="winner-price"), all_bids=True)


def test_a_large_difference_at_a_tie_is_no_rounding():
    def rule(bids):
        winner, price = second_price(bids)
        try:
            return winner, 1.0 * price if bids[winner] == price >= 100 else price
        except TypeError:
            return winner, 0

    proof = prove(auction(rule, "decimal", (99, 100)), step="0.01")
    lie = proof.witness  # Whatever its value, the first agent wins for nothing by a tie at 100 or more.
    assert lie.report == lie.bids[1] >= 100 and lie.gain == min(lie.value, lie.report)
    assert not prove(auction(rule, "decimal", (1, 2)))


def in_truncated_cents(bids):
    winner, cents = second_price([int(100 * bid) for bid in bids])
    return winner, cents / 100


@pytest.mark.parametrize("values", [("0.28", "0.29", "0.30"), (1, 2)])
def test_a_proof_first_meets_the_real_numbers(values):
    """As a float, 100 times 0.29 is below 29."""
    instance = auction(in_truncated_cents, "float", values)
    assert prove(instance, step="0.01").witness.gain == Fraction(1, 100)
    exact = Algorithm(second_price, returns="winner-price")
    assert diff(instance, exact, all_bids=True, step="0.01").same is False


@pytest.mark.parametrize("numbers", ["float", "decimal"])
def test_ties_that_rounding_tips_do_not_stop_a_proof(numbers):
    weights = [{"float": float, "decimal": Decimal}[numbers](weight) for weight in ("0.9", "0.7", "0.3")]

    def weighted(bids):
        scores = [bid * weight for bid, weight in zip(bids, weights, strict=True)]
        winner = scores.index(max(scores))
        return (winner, max(sorted(scores)[-2], 1) / weights[winner]) if max(scores) >= 1 else None

    assert prove(auction(weighted, numbers, agents=3)).status == "proved"


@pytest.mark.parametrize("period", [100, 1000])
def test_state_is_never_proved_whatever_its_period(period):
    sales = 0

    def rule(bids):
        nonlocal sales
        sales += 1
        return second_price(bids) if sales % period else (bids.index(max(bids)), max(bids))

    try:
        said = prove(auction(rule)).reason
    except Exception as refusal:
        said = str(refusal)
    assert "`sales`" in said


def test_one_slot_is_proved_and_says_what_was_only_tested(caplog):
    caplog.set_level(logging.INFO)
    proof = prove(ads((10_000,)))
    assert proof and all(words in proof.notes[0] for words in ("Only tested", "logs", "floats", "clock", "uuid4"))


def test_prices_in_whole_micros_are_truthful_within_one_for_each_click():
    instance = ads((10_000, 6_000), agents=2)
    exactly = prove(instance)
    assert 0 < exactly.witness.gain <= exactly.rounding == 10_000 and "tolerance=10000" in flat(exactly)
    within = prove(instance, tolerance=10_000)
    assert within.tolerance == 10_000 and flat(within).startswith("Proved within a tolerance of 10000, not exactly.")


def test_a_soft_floor_gets_a_witness_that_is_no_rounding():
    proof = prove(ads((10_000,), 400_000, agents=2))
    assert proof.rounding is None and 2 * proof.witness.gain >= max(deal.payment for deal in proof.witness.deals)


@pytest.mark.parametrize(
    ("statement", "fee", "enough"),
    [("dsic", 0, 1), ("ex-post-ir", 0, 1), ("no-subsidies", -3, 2), ("sybil-proof", 0, 1)],
)
def test_a_tolerance_forgives_just_so_much(statement, fee, enough):
    """The winner pays 1 too much, so it loses up to 1 and gains that by staying out."""
    instance = auction(lambda bids: (bids.index(max(bids)), sorted(bids)[-2] + 1 + fee))
    assert prove(instance, statement, tolerance=enough)
    assert prove(instance, statement, tolerance=enough - Fraction(1, 100)).status == "refuted"


def test_a_tolerance_on_the_command_line(cli, coded, tmp_path):
    case = coded("def rule(bids):\n    return Outcome({bids.index(max(bids))}, {bids.index(max(bids)): min(bids) + 1})")
    assert cli("prove", case, "--tolerance", "1", "--json").json["tolerance"] == "1"
    refuted = cli("prove", case, "--tolerance", "0.5", "--out", tmp_path / "found.toml", "--json").json
    assert refuted["replay"].endswith("--tolerance 1/2") and cli(*refuted["replay"].split()[1:]).status == 1
    assert "not about those" in cli("prove", case, "--tolerance", "1", "--property", "own-payments").err


def test_a_tolerance_does_not_excuse_a_rule_that_falls():
    falling = Instance([Distribution([1, 2])], lambda bids: {0} if bids[0] < 1 else set())
    assert prove(falling, tolerance=100).status == "refuted"


@pytest.mark.parametrize("numbers", ["fraction", "int", "float"])
def test_numpy_is_followed_but_for_overflow(numbers):
    def rule(bids):
        first, second = np.argsort(-np.array(bids), kind="stable")[:2]
        return int(first), bids[second]

    proof = prove(auction(rule, numbers, agents=3))
    assert proof and "overflow is not covered" in proof.notes[0]


@pytest.mark.parametrize("numbers", ["fraction", "int", "float"])
def test_checks_and_figures_for_the_log_stop_nothing(numbers):
    def rule(bids):
        if not all(math.isfinite(bid) for bid in bids) or max(bids) / 1e6 > 100:
            log.warning("strange bids")
        log.info("mean %s, spread %.2f", statistics.mean(bids), math.sqrt(max(bids) - min(bids)))
        return second_price(bids)

    def crashing(bids):
        log.info("%s", math.log(abs(max(bids) - 7777)))
        return second_price(bids)

    assert prove(auction(rule, numbers))
    assert max(prove(auction(crashing, numbers)).witness.bids) == 7777


def test_an_is_that_the_compiler_wrote_stops_nothing_even_without_source():
    names = {"__name__": "without_source", "second_price": second_price}
    lines = ["sale = second_price(bids) if any(bid > 0 for bid in bids) else None", "unsold = sale is None"]
    exec("def rule(bids):\n    " + "\n    ".join([*lines, "return None if unsold else sale"]), names)
    assert prove(auction(names["rule"]))


def test_a_temporary_file_may_be_named_by_an_identifier(tmp_path):
    def rule(bids):
        scratch = tmp_path / f"{uuid.uuid4().hex}.lp"
        scratch.write_text("a model")
        scratch.unlink()
        return second_price(bids)

    assert prove(auction(rule)) and certify(auction(rule)).algorithm.dsic


def test_a_handler_that_answers_back_is_followed():
    lines = []

    class Keeping(logging.Handler):
        def emit(self, record):
            lines.append(record.getMessage())

    own = logging.Logger("own")
    own.addHandler(Keeping())

    def rule(bids):
        own.error("%s", max(bids))
        return (0, 0) if lines.pop() == "7777" else second_price(bids)

    assert not prove(auction(rule))


def test_text_that_another_thread_makes_is_seen():
    def rule(bids):
        with ThreadPoolExecutor(1) as pool:
            label = pool.submit(lambda: f"{max(bids)}").result()
        return (0, 0) if label == "7777" else second_price(bids)

    assert not prove(auction(rule))


def test_the_line_that_made_the_text_is_blamed_and_the_advice_works():
    def rule(bids):
        log.info(f"bids of {bids}")
        label = str(max(bids))
        return second_price(bids) if "x" not in label.split() else None

    reason = prove(auction(rule)).reason
    assert "label = str(max(bids))" in reason and "--values and --step" in reason
    assert prove(auction(rule), values="0..5", step=1)


@pytest.mark.parametrize(
    ("test", "cause"),
    [
        (lambda bids: bids[0] is bids[1], '"is"'),
        (lambda bids: time.monotonic() < 0, "the clock"),
        (lambda bids: time.localtime().tm_year == 1999, "the clock"),
        (lambda bids: uuid.uuid4().int % 1_000_003 == 7, "uuid4"),
    ],
)
def test_no_range_is_advised_where_none_would_help(test, cause):
    proof = prove(auction(lambda bids: None if max(bids) > 50 and test(bids) else second_price(bids)))
    assert cause in proof.reason and "test_production.py, line" in proof.reason and "--values" not in proof.reason


def test_exploring_goes_on_after_a_gap(monkeypatch):
    monkeypatch.setattr(attempt, "_FIRST_LOOK", 0)

    def rule(bids):
        if max(bids) == 0:
            np.median(bids)
        return second_price(bids) if not 1000 < bids[0] < bids[1] < 1001 else (1, 0)

    assert prove(auction(rule)).status == "refuted"


def test_a_call_that_never_ends_is_named(monkeypatch):
    monkeypatch.setattr(time_limit, "GRACE", 0.05)
    monkeypatch.setattr(budget, "_SECONDS_TO_FINISH", 0)

    def rule(bids):
        while max(bids) > 77:
            time.sleep(0.01)
        return second_price(bids)

    assert "The call at bids (" in prove(auction(rule), seconds=1).reason


@pytest.mark.parametrize("scope", [{"values": "1e5000.."}, {"step": "1e-9999"}])
def test_vast_numbers_are_refused(scope):
    with pytest.raises(InputError, match="too many for a proof"):
        prove(auction(second_price), **scope)


def test_pytest_tells_refuted_from_undecided():
    with pytest.raises(RefutedError):
        assert_proved(auction(lambda bids: (0, bids[0])))
    with pytest.raises(UndecidedError):
        assert_proved(auction(lambda bids: second_price(bids) if hash(bids[0]) != 0.5 else None))
    with pytest.raises(RefutedError):
        assert_bic(Instance([Distribution([1, 2])], lambda bids: Outcome({0}, bids)))
    assert issubclass(RefutedError, AssertionError) and issubclass(UndecidedError, AssertionError)


@pytest.mark.forks
@pytest.mark.parametrize("seed", [*range(4, 6), *(pytest.param(seed, marks=pytest.mark.slow) for seed in SLOW_SEEDS)])
def test_ordinary_programs(seed, tmp_path):
    kind, found = ordinary.verdicts(seed, tmp_path)
    statuses = {status for status, _ in found}
    assert statuses == {"proved", "the same"} if kind == "sound" else not statuses & {"proved", "the same"}, found
