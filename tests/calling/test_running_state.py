"""State that the code changes and then depends on is found, whatever its period. Other state is passed in silence."""

import re
from textwrap import dedent, indent

import pytest

from exactbic import Algorithm, AlgorithmError, Distribution, Instance, certify, prove, search

HEADER = """
import itertools, json, logging, time
from collections import Counter, OrderedDict, defaultdict, deque
from dataclasses import asdict, dataclass, replace
from types import SimpleNamespace
import numpy as np
log = logging.getLogger("auction")
"""


@pytest.fixture(autouse=True)
def no_other_processes(monkeypatch):
    monkeypatch.setattr("exactbic.calling.checks.inspection.may_vary_by_process", lambda instance: False)


def instance_of(setup, body, *, values=(1, 2, 3), parameters="bids"):
    """A second-price auction that runs `body` before it answers, in a module that begins with `setup`."""
    lines = f"winner, price = bids.index(max(bids)), min(bids)\n{body}\nreturn winner, price"
    module = {"__name__": "house"}
    exec(f"{HEADER}{dedent(setup)}\ndef auction({parameters}):\n{indent(lines, '    ')}", module)
    return Instance([Distribution(values)] * 2, Algorithm(module["auction"], returns="winner-price"))


def complaints(judge, instance):
    try:
        return " ".join(judge(instance).warnings)
    except AlgorithmError as error:
        return str(error)


def first_price_if(condition):
    return f"\nif {condition}: price = max(bids)"


@pytest.mark.parametrize(
    ("judge", "period"),
    [
        *((certify, period) for period in (2, 7, 100, 1000, 1_000_003)),
        *((prove, period) for period in (2, 1000, 1_000_003)),
        pytest.param(prove, 100, marks=pytest.mark.slow),  # Tracing meets the hundredth call, and a search takes over.
    ],
)
def test_every_hundredth(judge, period):
    instance = instance_of("sales = 0", "global sales; sales += 1" + first_price_if(f"sales % {period} == 0"))
    assert "changes `sales` from call to call, and then depends on it" in complaints(judge, instance)


CLOSURE = """
    def counter():
        sales = 0
        def count():
            nonlocal sales
            sales += 1
            return sales
        return count
    count = counter()
"""
FROZEN = """
    @dataclass(frozen=True)
    class Books:
        sold: int = 0
    sales = Books()
"""


@pytest.mark.parametrize(
    ("setup", "change", "condition"),
    [
        ("house = SimpleNamespace(sales=0)", "house.sales += 1", "house.sales == 54321"),
        ("class House: sales = 0", "House.sales += 1", "House.sales % 9973 == 0"),
        ("class House: sales = 0\nhouse = House()", "house.sales += 1", "house.sales % 9973 == 0"),
        ("stats = {'sales': 0}", "stats['sales'] += 1", "not stats['sales'] % 9973"),
        ("sales = Counter()", "sales[winner] += 1", "sales[winner] in {54321}"),
        ("sales = np.zeros(2, int)", "sales[winner] += 1", "sales.sum() % 9973 == 0"),
        (CLOSURE, "", "count() % 9973 == 0"),
        (FROZEN, "global sales; sales = Books(sales.sold + 1)", "sales.sold % 9973 == 0"),
        ("sales = []", "sales.append(price)", "len(sales) % 9973 == 0"),
        ("sales = []", "sales.append({'price': price})", "sum(sale['price'] for sale in sales) == -1"),
        ("sales = []", "sales.append('sold')", "sales.count('sold') == 54321"),
        ("sales = deque(maxlen=10**5)", "sales.append(price)", "len(sales) == sales.maxlen"),
        ("sales = {}", "sales[len(sales)] = price", "len(sales) % 9973 == 0"),
        ("sales = itertools.count(1)", "", "next(sales) % 9973 == 0"),
        ("sales = itertools.count(1).__next__", "", "sales() % 9973 == 0"),
        ("sales = (n == 54321 for n in itertools.count())", "", "next(sales)"),
        ("sales = 0", "global sales; sales += 1", "isinstance(sales, int) and sales % 9973 == 0"),
        ("sales = 0", "global sales; sales += 1", "([0] * 9972 + [1])[sales % 9973]"),
        ("sales = 0", "global sales; sales = (sales + 1) % 9", "sales == 0 and price == 77"),
    ],
)
def test_other_kinds_of_state(setup, change, condition):
    said = complaints(certify, instance_of(setup, change + first_price_if(condition)))
    assert re.search("changes `[^`]*sales.* from call to call, and then depends on it", said)


def test_a_log_in_a_default_argument():
    instance = instance_of("", "sales.append(1)" + first_price_if("len(sales) == 54321"), parameters="bids, sales=[]")
    assert "changes `sales`" in complaints(certify, instance)


@pytest.mark.parametrize("price", ["price + sales % 9973 // 9972", "min(max(bids), price * (1 + sales // 10**15))"])
def test_a_counter_that_goes_into_the_price(price):
    instance = instance_of("sales = 0", f"global sales; sales += 1; price = {price}")
    assert "changes `sales` from call to call, and then depends on it" in complaints(certify, instance)


def test_state_that_changes_only_at_bids_beyond_the_first_sample():
    body = "global sales\nif bids == (17, 5):\n    sales += 1\n    if sales == 54321: price = 0"
    assert "changes `sales`" in complaints(certify, instance_of("sales = 0", body, values=range(20)))


def test_an_exhaustive_search_proves_nothing_of_such_code():
    instance = instance_of("sales = 0", "global sales; sales += 1" + first_price_if("sales % 1_000_003 == 0"))
    with pytest.raises(AlgorithmError, match=r"no search can prove.*`sales`"):
        search(instance, exhaustive=True)


def test_a_proof_looks_on_every_path():
    body = "global sales\nif price > 77:\n    sales += 1\n    if sales == 54321: price = 0"
    assert "changes `sales`" in complaints(prove, instance_of("sales = 0", body))


def test_a_counter_that_acts_through_its_text():
    instance = instance_of("sales = 0", "global sales; sales += 1" + first_price_if("len(str(sales)) > 5"))
    assert "changes `sales` from call to call, and then depends on it" in complaints(certify, instance)


def test_what_cannot_be_followed_is_not_passed_in_silence():
    body = "global sales; sales = replace(sales, sold=sales.sold + 1)"
    assert "changes `sales` from call to call" in complaints(certify, instance_of(FROZEN, body))


@pytest.mark.parametrize(
    ("setup", "body"),
    [
        ("sales = 0", "global sales; sales += 1"),
        ("revenue = 0", "global revenue; revenue = price + revenue"),
        ("sales = 0", "global sales; sales += 1; log.warning('%d', sales); f'{sales:4}', '%d' % sales"),
        ("stats = Counter()", "stats['sales'] += 1; stats[winner] += price; json.dumps({'n': stats['sales']})"),
        ("sales = []", "sales.append((winner, price)); log.warning('sale %d', len(sales))"),
        ("sales = deque(maxlen=5)", "sales.append(price)"),
        ("sales = {}; numbers = itertools.count()", "sales[next(numbers)] = price"),
        ("wins = np.zeros(2, int)", "wins[winner] += 1"),
        ("slowest = 0.0", "global slowest; slowest = max(slowest, time.perf_counter())"),
        (FROZEN + "    numbers = itertools.count()", "receipt = asdict(Books(next(numbers)))"),
        ("memo = {}", "if bids not in memo: memo[bids] = min(bids)\nprice = memo[bids]"),
        ("memo = {}", "if len(memo) > 3: memo.clear()\nprice = memo.setdefault(bids, price)"),
        ("last = [None, 0]", "if last[0] != bids: last[:] = bids, price\nprice = last[1]"),
        ("reserve = None", "global reserve\nif reserve is None: reserve = 0\nprice = max(price, reserve)"),
        ("house = SimpleNamespace()", "house.started = time.time(); house.started > 0 or 1 / 0"),
    ],
)
def test_counters_logs_and_memos_are_silent(setup, body):
    report = certify(instance_of(setup, body))
    assert report.algorithm.dsic and not report.warnings


def test_no_opaque_value_is_left_behind():
    instance = instance_of("sales = 0; seen = []", "global sales; sales += 1; seen.append(sales)")
    assert prove(instance) and not certify(instance).warnings
    module = instance.algorithm.function.__globals__
    assert type(module["seen"]) is list and {type(number) for number in (module["sales"], *module["seen"])} == {int}
    assert "max" not in module
