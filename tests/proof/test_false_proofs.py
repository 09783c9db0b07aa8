"""Faulty auctions that a tracer could be fooled into proving, and sound ones of the same kinds that it must prove."""

import importlib
import sys
from decimal import Decimal
from textwrap import dedent, indent

import pytest

from exactbic import Algorithm, AlgorithmError, Distribution, Instance, certify, diff, prove, search
from exactbic.search import Bounds, Budget
from exactbic.tracing.instrumenting.rewriting import instrumented
from tests.proof.ordinary import loaded

HOUSE_RULES = """
from decimal import Decimal
SALES = 0

def is_reserved(cents):
    try:
        return Decimal(cents) / 100 == Decimal("99.99")
    except Exception:
        return False

def price(top, second):
    global SALES
    SALES += 1
    return second if SALES % 100_000 else top
"""
PRELUDE = """
import asyncio, functools, importlib, itertools, operator, queue, re, sys, threading, types
from collections import namedtuple
from concurrent.futures import ThreadPoolExecutor
import numpy as np
import house_rules

def second_price(bids, is_dropped=lambda bid: False):
    left = [agent for agent in range(len(bids)) if not is_dropped(bids[agent])]
    left.sort(key=lambda agent: -bids[agent])
    return (left[0], bids[left[1]] if left[1:] else 0) if left else None

def discounted(bids, is_due):
    return bids.index(max(bids)), sorted(bids)[-2] - (25 if is_due else 0)
"""


@pytest.fixture
def auction(write, tmp_path, monkeypatch):
    """The algorithm whose function has this `body`. Only its paths may find a fault, and no search."""
    monkeypatch.setattr("exactbic.proof.proving.search_for_a_witness", lambda *_: None)
    monkeypatch.setattr("exactbic.calling.checks.inspection.may_vary_by_process", lambda instance: False)
    write("house_rules.py", HOUSE_RULES)
    monkeypatch.syspath_prepend(tmp_path)

    def instance(body, setup="", *, numbers="int", returns="winner-price", values=(1, 2, 3), agents=2):
        source = f"{PRELUDE}{dedent(setup)}\ndef rule(bids):\n{indent(dedent(body), '    ')}\n"
        algorithm = Algorithm(loaded(source, tmp_path / "house.py"), numbers=numbers, returns=returns)
        return Instance([Distribution(values)] * agents, algorithm)

    yield instance
    for name in ("house", "house_rules"):
        sys.modules.pop(name, None)


FOUND_AS_IT_RUNS = {
    "by name": ("getattr(house_rules, 'is_' + 'reserved')", ""),
    "by import": ("getattr(importlib.import_module('house_rules'), 'is_' + 'reserved')", ""),
    "in a registry": (
        "RULES['odd']",
        "RULES = types.MappingProxyType({'odd': lambda x: type(x) is int and x == 9999})",
    ),
    "in the globals": ("globals()['od' + 'd']", "def odd(cents): return type(cents) is int and cents == 9999"),
    "as a subclass": (
        "Rule.__subclasses__()[0]().drops",
        "class Rule: pass\nclass Odd(Rule):\n    def drops(self, cents): return type(cents) is int and cents == 9999",
    ),
    "as an operator": (
        "lambda cents: cents in globals()['OD' + 'D']",
        "class Odd:\n    def __contains__(self, cents): return type(cents) is int and cents == 9999\nODD = Odd()",
    ),
    "by compiled code": ("lambda cents: next(map(type, [cents])) is int and cents == 9999", ""),
    "in a pool": (
        "lambda cents: POOL.submit(house_rules.is_reserved, cents).result()",
        "POOL = ThreadPoolExecutor(1)\nPOOL.submit(int).result()",
    ),
}


@pytest.mark.forks
@pytest.mark.parametrize("way", FOUND_AS_IT_RUNS)
def test_a_function_is_followed_however_it_is_found(way, auction):
    """A bid of 9999 is dropped. So against 1, a value of 9999 gets nothing, where a bid of 1 would get it 9998."""
    is_dropped, setup = FOUND_AS_IT_RUNS[way]
    instance = auction(f"return second_price(bids, {is_dropped})", setup)
    assert 9999 in prove(instance).witness.bids
    assert 9999 in diff(instance, Algorithm(plain, numbers="int", returns="winner-price"), all_bids=True).witness.bids
    if pool := getattr(sys.modules["house"], "POOL", None):
        pool.shutdown()


def plain(bids):
    return bids.index(max(bids)), sorted(bids)[-2]


@pytest.mark.slow
@pytest.mark.forks
def test_certify_and_search_trace_by_the_same_rules(auction):
    body = "return second_price(bids, getattr(house_rules, 'is_' + 'reserved'))"
    report = certify(auction(body, values=[*range(1, 20), 9999, *range(10_000, 10_020)], agents=3))
    assert report.method == "tracing" and report.algorithm.dsic is False
    finding = search(
        auction(body), "dsic", bounds=Bounds(values=range(9000, 11_000)), budget=Budget(calls=3000), seed=0
    )
    assert any(9999 in prior.values for prior in finding.counterexample.priors)


def test_a_counter_is_seen_however_its_function_is_found(auction):
    instance = auction("return bids.index(max(bids)), getattr(house_rules, 'pri' + 'ce')(max(bids), min(bids))")
    assert "changes `SALES` from call to call" in prove(instance).reason
    assert "changes `SALES` from call to call" in certify(instance).warnings[0]


KEEPING_STATE = {
    "a variable by name": ("n = 0", "globals()['' + 'n'] += 1\nis_due = globals()['' + 'n'] % 99_991 == 0"),
    "a counter and a bid": ("n = 0", "global n\nn += 1\nis_due = n % 99_991 == 0 and max(bids) == 4711"),
    "the last bid": ("last = 0", "global last\nis_due, last = last == 4711, max(bids)"),
    "a switch": (
        "is_on = False",
        "global is_on\nis_due = is_on and max(bids) == 7\nif max(bids) == 4711: is_on = True",
    ),
    "a counter of rare sales": ("n = 0", "global n\nis_due = n == 99_991\nif max(bids) == 4711: n += 1"),
    "None at times": ("last = 0", "global last\nis_due, last = last is None, None if max(bids) == 4711 else 0"),
    "the last bid in a deque": (
        "import collections\nlast = collections.deque([0], maxlen=1)",
        "is_due = last[0] == 4711\nlast.append(max(bids))",
    ),
    "a queue": ("sales = queue.Queue()", "sales.put(1)\nis_due = sales.qsize() == 99_991"),
    "a graph": (
        "import networkx\nG = networkx.Graph(sales=0)",
        "G.graph['sales'] += 1\nis_due = G.graph['sales'] == 99_991",
    ),
}


@pytest.mark.parametrize("kind", KEEPING_STATE)
def test_state_that_changes_the_price_is_never_proved(kind, auction):
    setup, lines = KEEPING_STATE[kind]
    try:
        said = prove(auction(f"{lines}\nreturn discounted(bids, is_due)", setup)).reason
    except AlgorithmError as refusal:
        said = str(refusal)
    assert "keeps state" in said


@pytest.mark.parametrize("draw", ["RULES['draw']()", "RULES['generator'].random()"])
def test_a_generator_that_no_search_finds_is_not_taken_for_a_constant(draw, auction):
    setup = "RNG = np.random.default_rng()\n"
    setup += "RULES = types.MappingProxyType({'generator': RNG, 'draw': lambda: RNG.random()})"
    assert not prove(auction(f"return discounted(bids, max(bids) == 4711 and {draw} < 2**-30)", setup))


def test_a_counter_that_cannot_change_the_outcome_is_no_obstacle(auction):
    body = "global calls\ncalls += 1\nif calls % 1000 == 0:\n    print(calls, 'so far')\nreturn second_price(bids)"
    proof = prove(auction(body, "calls = 0"), agents=[2, 3])
    assert proof and not proof.warnings and "counters" in proof.notes[0]


def test_an_exception_that_a_library_swallows(auction):
    setup = """
        async def is_odd(cents):
            return re.fullmatch("9999", str(cents)) is not None

        async def screened(cents):
            return await asyncio.gather(is_odd(cents), return_exceptions=True)
    """
    instance = auction("return second_price(bids, lambda cents: asyncio.run(screened(cents)) == [True])", setup)
    assert prove(instance).status == "undecided"
    assert prove(instance, values="9998..10000").witness.value == 9999


def test_an_exception_that_only_a_symbolic_value_causes_is_named(auction):
    body = """
        try:
            is_due = str(max(bids)) in "4711" and max(bids) > 1000
        except TypeError:
            is_due = False
        return discounted(bids, is_due)
    """
    assert prove(auction(body)).status == "undecided"
    assert 4711 in [(lie := prove(auction(body), values="4710..4712").witness).value, lie.report]


def test_the_same_instructions_in_another_order_are_other_steps(auction):
    """The constant takes the real bid's branch, so the symbolic run reaches each instruction that the real one does."""
    body = "hits = [getattr(x, '_given', None) is None and x == 4711 for x in (0, max(bids))]\n"
    assert "other steps" in prove(auction(body + "return discounted(bids, any(hits))")).reason


@pytest.mark.forks
def test_a_thread_that_outlives_the_call_is_not_trusted(auction):
    setup = """
        asked, answered, workers = queue.SimpleQueue(), queue.SimpleQueue(), []

        def work():
            while True:
                cents = asked.get()
                answered.put(type(cents) is int and cents == 9999)

        def is_dropped(cents):
            if not workers:
                workers.append(threading.Thread(target=work, daemon=True).start())
            asked.put(cents)
            return answered.get()
    """
    assert "leaves a thread running" in prove(auction("return second_price(bids, is_dropped)", setup)).reason


IN_NUMPY = {
    "a keyword": ("top = np.full(2, fill_value=max(bids))\nis_due = ((top > 5000) & (top < 5010)).any()", 5001),
    "a shape": ("is_due = len(np.ones(min(max(bids) // 1000, 10), dtype=int)) == 7", 7000),
}


@pytest.mark.parametrize("through", IN_NUMPY)
def test_a_bid_does_not_leak_through_an_argument_of_numpy(through, auction):
    lines, least = IN_NUMPY[through]
    lie = prove(auction(f"{lines}\nreturn discounted(bids, is_due)")).witness
    assert (lie.report, lie.gain) == (least, 25)


def test_an_argsort_of_all_entries_compares_all_entries(auction):
    """The first agent's score falls to 0 above 5000."""
    body = """
        scores = np.outer(np.array([bids[0] if bids[0] <= 5000 else 0, bids[1] + 4990]), np.array([3, 1]))
        return {int(np.argsort(-scores, axis=None)[0]) // 2}
    """
    fall = prove(auction(body, returns=None)).witness
    assert fall.value <= 5000 < fall.report


def test_an_array_that_is_not_copied_is_not_traced_as_a_copy(auction):
    body = """
        amounts = np.array(bids)
        winner = int(amounts.argmax())
        others = amounts.astype(np.int64, copy=False)
        others[winner] = 0
        price = int(others.max())
        return winner, price + (1 if amounts[winner] == 0 and price == 4711 else 0)
    """
    assert "numpy's astype" in prove(auction(body)).reason.lower()


def test_a_real_failure_is_no_rounding(auction):
    """As Decimals, 10 / 3 * 3 is not 10, so nobody is found to have bid it."""
    body = """
        best = max(bid / 3 for bid in bids) * 3
        return next(((agent, min(bids)) for agent, bid in enumerate(bids) if bid == best), None)
    """
    instance = auction(body, numbers="decimal")
    lie, rule = prove(instance).witness, instance.algorithm.function
    truth = [Decimal(bid.numerator) / bid.denominator for bid in lie.bids]
    assert rule(truth) is None and lie.gain >= 1
    assert diff(instance, Algorithm(plain, numbers="decimal", returns="winner-price"), all_bids=True).same is False
    assert "such bids are not covered" in prove(instance, "ex-post-ir").notes[-1]


SOUND = {
    "a class made in the call": "Bid = namedtuple('Bid', 'amount')\nreturn second_price([Bid(x).amount for x in bids])",
    "eval": "return eval('second_price(bids)')",
    "a cached method": "return Sale(bids).outcome()",
    "identifiers from a generator": "receipt = next(numbers)\nreturn second_price(bids)",
    "a coroutine": "return asyncio.run(later(bids))",
    "a pool": "with ThreadPoolExecutor(2) as pool:\n    return second_price(list(pool.map(abs, bids)))",
    "a scratch list": "book.clear()\nbook.extend(bid for bid in bids if bid > 1)\n"
    "book.sort()\nreturn second_price(bids) if book[:1] != [0] else None",
    "a deep copy": "import copy\nreturn second_price(copy.deepcopy(list(bids)))",
    "a library": "import networkx\nG = networkx.Graph([(0, 1)])\nG[0][1]['weight'] = bids[0]\n"
    "return second_price([networkx.dijkstra_path_length(G, 0, 1), bids[1]])",
}
SOUND_SETUP = """
    book = []
    numbers = (number for number in itertools.count())

    async def later(bids):
        await asyncio.sleep(0)
        return second_price(bids)

    class Sale:
        def __init__(self, bids):
            self.bids = bids

        @functools.lru_cache
        def outcome(self):
            return second_price(self.bids)
"""


@pytest.mark.parametrize("kind", SOUND)
def test_sound_code_of_the_same_kinds_is_proved(kind, auction):
    importlib.import_module("networkx")
    proof = prove(auction(SOUND[kind], SOUND_SETUP))
    assert proof and not proof.warnings, proof.reason


def test_a_line_with_far_columns_is_rewritten_safely(auction):
    """A table of lines that ran past its code would have Python write past a buffer."""
    rule = auction(f"price = 0\nreturn ({' ' * 130}abs(0), price)").algorithm.function
    code = instrumented(rule.__code__)
    assert max(end for _, end, _ in code.co_lines()) == len(code.co_code)
