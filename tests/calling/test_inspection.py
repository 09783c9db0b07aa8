"""Code that is not a function of the bids is refused, and honest code passes."""

import math
import os
import sys
import threading
import time
from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from functools import cache
from itertools import cycle
from pathlib import PurePosixPath, PureWindowsPath
from types import SimpleNamespace

import numpy as np
import pytest

from exactbic import Algorithm, AlgorithmError, Distribution, Instance, Outcome, catalog, certify
from exactbic.calling.reachable.ownership import is_installed
from exactbic.search import search

PRIORS = [Distribution([1, 2, 3])] * 2
FPTAS_PRIORS = [Distribution([50, 55]), *[Distribution([39])] * 2, *[Distribution([11])] * 2]
SIZES = (8, 5, 5, 1, 1)


def fptas(memo_for):
    """The textbook knapsack FPTAS, whose memo leaves the values out of its key."""

    def best(worths, item, room, memo):
        if item == len(SIZES):
            return 0, frozenset()
        if (item, room) not in memo:
            memo[item, room] = best(worths, item + 1, room, memo)
            if SIZES[item] <= room:
                worth, taken = best(worths, item + 1, room - SIZES[item], memo)
                memo[item, room] = max(memo[item, room], (worth + worths[item], taken | {item}), key=lambda x: x[0])
        return memo[item, room]

    return lambda bids: best([math.ceil(5 * bid / max(bids)) for bid in bids], 0, 10, memo_for())[1]


def test_a_stale_memo_is_refused_each_time_and_a_fresh_one_is_judged():
    memo = {}
    stale = fptas(lambda: memo)
    for _ in range(2):
        with pytest.raises(AlgorithmError, match="keeps state between calls"):
            certify(Instance(FPTAS_PRIORS, stale))
    assert certify(Instance(FPTAS_PRIORS, fptas(dict))).algorithm.regret == 5


def test_a_memo_that_went_stale_before_we_came():
    memo = {}
    stale = fptas(lambda: memo)
    stale([55, 39, 39, 11, 11])
    with pytest.raises(AlgorithmError, match="keeps state between calls"):
        certify(Instance(FPTAS_PRIORS, stale))


def cached_on_too_little():
    latest = []
    winner = cache(lambda count: latest[-1].index(max(latest[-1])))
    return lambda bids: latest.append(bids) or {winner(len(bids))}


class RemembersFirstReserve:
    reserve = None

    def __call__(self, bids):
        self.reserve = self.reserve or max(bids)
        return {0} if bids[0] >= self.reserve else set()


def keeps_record_in_an_array():
    record = np.zeros(1)

    def auction(bids):
        record[0] = record[0] or bids[0]
        return {0} if bids[0] >= record[0] else set()

    return auction


def takes_turns_at_one_tie():
    turns = cycle([0, 1])
    return lambda bids: {next(turns) if bids == (2, 2) else bids.index(max(bids))}


def favours_by_the_minute():
    return lambda bids: {int(time.time()) // 61 % 2}


@pytest.mark.parametrize(
    "make",
    [
        cached_on_too_little,
        RemembersFirstReserve,
        keeps_record_in_an_array,
        takes_turns_at_one_tie,
        favours_by_the_minute,
    ],
)
def test_other_state_is_refused(make):
    with pytest.raises(AlgorithmError, match="keeps state"):
        certify(Instance(PRIORS, make()))


def test_a_budget_that_would_run_out_gets_a_warning():
    spent = [0, 0]

    def auction(bids):
        winner = max(range(2), key=lambda agent: bids[agent] * (spent[agent] < 10_000))
        spent[winner] += min(bids)
        return {winner}

    assert "changes `spent[0]`" in certify(Instance(PRIORS, auction)).warnings[0]
    assert 0 < max(spent) < 10_000


def test_a_happy_hour_gets_a_warning_and_a_stopwatch_none():
    opening = datetime.now().date()
    happy_hour = certify(Instance(PRIORS, lambda bids: {int((datetime.now().date() - opening).days > 1)}))
    assert "time or the date" in happy_hour.warnings[0]
    timings = {"total": 0.0}

    def timed(bids):
        started = time.perf_counter()
        timings["total"] += time.perf_counter() - started
        return {0}

    assert not certify(Instance(PRIORS, timed)).warnings


def test_a_clock_under_another_name_gets_the_warning_too():
    clock, opening = time.time, time.time()
    assert "time or the date" in certify(Instance(PRIORS, lambda bids: {int(clock() - opening > 10**5)})).warnings[0]


def test_honest_state_passes_and_is_left_as_the_calls_made_it():
    squares, seen, lock = {}, [], threading.Lock()
    quality = {0: 2}

    def auction(bids):
        with lock:
            seen.append(bids)
        scores = [squares.setdefault(bid, bid * bid) * quality.setdefault(at, 1) for at, bid in enumerate(bids)]
        return {scores.index(max(scores))}

    report = certify(Instance(PRIORS, auction))
    assert report.agents[0].allocation == (Fraction(1, 3), Fraction(2, 3), 1) and not report.warnings
    assert (squares, quality, len(set(seen))) == ({1: 1, 2: 4, 3: 9}, {0: 2, 1: 1}, 9)


def test_a_memo_in_a_module_that_is_imported_late(cli, coded, write):
    write(
        "late.py", "def leader(bids, memo={}):\n    return memo.setdefault(('top', len(bids)), bids.index(max(bids)))\n"
    )
    run = cli("certify", coded("def rule(bids):\n    from late import leader\n    return {leader(bids)}\n"))
    assert run.status == 2 and "keeps state" in run.err


NAMES = ["north", "south", "west"]


def first_in_a_set(bids):
    return {NAMES.index(max(set(NAMES), key=lambda name: bids[NAMES.index(name)]))}


def test_the_order_of_a_set_is_refused_by_certify_and_by_search():
    instance = Instance([Distribution([1, 2, 3])] * 3, first_in_a_set)
    for ask in (certify, lambda instance: certify(instance, workers=2), lambda it: search(it, exhaustive=True)):
        with pytest.raises(AlgorithmError, match="from one process to the next"):
            ask(instance)


def test_a_sorted_set_passes():
    report = certify(
        Instance(PRIORS, lambda bids: {max(sorted(set("ba")), key=lambda c: bids["ab".index(c)])}, names=["a", "b"])
    )
    assert report.algorithm.dsic and not report.warnings


@pytest.mark.parametrize("order", ['list({"a", "b", "c"})', 'random.sample("abc", 3)'])
def test_an_order_that_is_fixed_when_the_file_is_loaded(cli, coded, order):
    source = f"import random\nORDER = {order}\ndef rule(bids):\n    return {{'abc'.index(ORDER[0])}}\n"
    run = cli("certify", coded(source, count=3))
    assert run.status == 2 and "from one process to the next" in run.err


def test_the_order_of_a_set_is_checked_in_any_folder_and_without_posix(cli, write, monkeypatch):
    for name in ("killpg", "setpgid", "set_blocking"):
        monkeypatch.delattr(os, name)
    monkeypatch.setattr("exactbic.calling.processes.child.sys", SimpleNamespace(platform="win32"))
    source = 'ORDER = list({"ann", "bob"})\ndef rule(bids):\n    return {int(ORDER[0] == "ann")}\n'
    write("python-packages/rule.py", source)
    case = '[[agents]]\ncount = 2\nvalues = [1, 2, 3]\n[algorithm]\npython = "rule.py:rule"'
    run = cli("certify", write("python-packages/case.toml", case))
    assert run.status == 2 and "from one process to the next" in run.err


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        (PurePosixPath("/home/ann/python-packages/rule.py"), False),
        (PureWindowsPath(r"C:\my-packages\rule.py"), False),
        (PurePosixPath("/usr/lib/python3/dist-packages/rule.py"), True),
        (PureWindowsPath(r"C:\venv\Lib\site-packages\rule.py"), True),
    ],
)
def test_what_counts_as_installed(path, expected):
    assert is_installed(path) == expected


class Floors(list):
    pass


class SlottedFloors(dict):
    __slots__ = ("first",)


def test_a_class_that_derives_from_a_list_holds():
    floors = Floors([2])

    def listed_floor(bids):
        return (bids.index(max(bids)), max(min(bids), floors[0])) if max(bids) >= floors[0] else None

    report = certify(Instance(PRIORS, Algorithm(listed_floor, returns="winner-price")))
    assert report.algorithm.dsic and report.algorithm.revenue == Fraction(7 * 2 + 3, 9)


@pytest.mark.parametrize("kind", [Floors, SlottedFloors])
def test_state_in_an_attribute_of_a_container_is_refused(kind):
    floors = kind()

    def auction(bids):
        floors.first = getattr(floors, "first", max(bids))
        return {0} if bids[0] >= floors.first else set()

    with pytest.raises(AlgorithmError, match="keeps state"):
        certify(Instance(PRIORS, auction))


def test_code_that_cannot_be_sent_is_not_passed_in_silence():
    lock = threading.Lock()
    report = certify(Instance(PRIORS, lambda bids: lock and {len(set("a")) - 1}))
    assert report.algorithm.bic and "A check could not run" in report.warnings[0]


def test_a_score_is_inspected_where_a_formula_stands_for_the_calls():
    first = []
    score = catalog.rank_by(lambda bid: first.append(bid) or max(bid, first[0]))
    with pytest.raises(AlgorithmError, match="keeps state"):
        certify(Instance(PRIORS, score), method="structure")


TENTHS = [Distribution(["0.1", "0.2"])] * 2
FLOOR = 0.1


def first_price_if(sells):
    def auction(bids):
        winner = bids.index(max(bids))
        return Outcome({winner}, {winner: max(bids)}) if sells(max(bids)) else None

    return auction


@pytest.mark.parametrize("numbers", ["fraction", "decimal", "fast"])
@pytest.mark.parametrize("sells", [lambda bid: bid >= 0.1, lambda bid: not bid < FLOOR, lambda bid: bid in {0.1, 0.2}])
def test_a_float_that_is_not_quite_a_value_is_refused(numbers, sells):
    with pytest.raises(AlgorithmError, match=r'(?s)float 0\.[12].*numbers = "float"'):
        certify(Instance(TENTHS, Algorithm(first_price_if(sells), numbers=numbers)))
    assert certify(Instance(TENTHS, Algorithm(first_price_if(sells), numbers="float"))).algorithm.regret == Fraction(
        1, 20
    )


def test_the_refusal_names_the_line():
    with pytest.raises(AlgorithmError, match=r"test_inspection.py, line \d+.*bid >= 1 / 10"):
        certify(Instance(TENTHS, first_price_if(lambda bid: bid >= 1 / 10)))


@pytest.mark.parametrize("sells", [lambda bid: bid >= 0.05, lambda bid: max(bid, 0.1) > 0, lambda bid: bid > -math.inf])
def test_a_float_that_changes_no_answer_passes(sells):
    assert certify(Instance(TENTHS, first_price_if(sells))).algorithm.regret == Fraction(1, 20)


def test_decimal_bids():
    def auction(bids):
        return bids.index(max(bids)), (min(bids) * Decimal("1.0")).quantize(Decimal("0.01"))

    report = certify(Instance(TENTHS, Algorithm(auction, numbers="decimal", returns="winner-price")))
    assert report.algorithm.revenue == Fraction(1, 8)  # The lower bid is 0.2 one time in four, and else 0.1.
    with pytest.raises(AlgorithmError, match='numbers = "decimal"'):
        certify(Instance(TENTHS, Algorithm(auction, returns="winner-price")))


def highest_cube(check):
    def auction(bids):
        check(bids)
        return np.arange(2) == (bids**3).argmax(axis=1)[:, None]

    return Algorithm(auction, numbers="int", batch=True)


@pytest.mark.parametrize("check", [len, np.isfinite])
def test_an_overflow_is_refused(check):
    with pytest.raises(AlgorithmError, match="overflows"):
        certify(Instance([Distribution([1, 2, 2_100_000])] * 2, highest_cube(check)))
    assert not certify(Instance(PRIORS, highest_cube(check))).warnings


def test_an_overflow_check_that_cannot_run_says_so():
    report = certify(Instance(PRIORS, highest_cube(lambda bids: np.bincount(bids.ravel()))))
    assert "may overflow unseen" in report.warnings[0]


PROGRAM = """
    import json, sys
    memo = {}
    for line in sys.stdin:
        bids = json.loads(line)["bids"]
        winner = WINNER
        print(json.dumps({"allocation": [int(agent == winner) for agent in range(len(bids))]}), flush=True)
"""


@pytest.fixture
def program(cli, write):
    def certified(winner, values="[1, 2, 3]"):
        write("program.py", PROGRAM.replace("WINNER", winner))
        case = (
            f'[[agents]]\ncount = 3\nvalues = {values}\n[algorithm]\ncommand = ["{sys.executable}", "-S", "program.py"]'
        )
        return cli("certify", write("case.toml", case))

    return certified


@pytest.mark.parametrize(
    "winner", ["memo.setdefault(0, bids.index(max(bids)) + int(bids[0]) % 2)", "'abc'.index(next(iter(set('abc'))))"]
)
def test_a_program_is_started_afresh(program, winner):
    run = program(winner)
    assert run.status == 2 and "started afresh" in run.err


def test_a_program_that_compares_bids_as_text(program):
    headline, _, warning = program("bids.index(max(bids))", "[2, 10]").text.partition("Warning: ")
    assert headline.startswith("Not monotone") and 'add numbers = "int"' in warning
