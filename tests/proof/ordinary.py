"""Truthful mechanisms in the styles that people write, with a narrow fault planted in most.

`python -m tests.proof.ordinary 2000` counts what `prove` and `diff --all-bids` make of so many. Whether a fault is
real is decided by calling the function, with no part of exactbic.
"""

import contextlib
import importlib.util
import io
import random
import re
import sys
import tempfile
import textwrap
from collections import Counter
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

from exactbic import Algorithm, AlgorithmError, Distribution, Instance, diff, prove
from exactbic.calling.processes.forking import take_over_the_process
from tests.proof.detours import FINDERS, SWALLOWERS

NUMBERS = {"fraction": Fraction, "int": int, "float": float, "decimal": Decimal}

PRELUDE = """
import asyncio, collections, contextlib, contextvars, dataclasses, datetime, enum, functools, heapq, importlib, io
import itertools, json, logging, math, operator, re, struct, sys, threading, time, types, typing, uuid, weakref
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction
import attrs
import numpy as np

log = logging.Logger("auction", LEVEL)
STREAM = io.StringIO()
log.addHandler(logging.StreamHandler(STREAM))
NOBODY = object()
SALES, LAST_TOP = 0, 0

class Status(enum.Enum):
    OPEN = 1
    CLOSED = 2

class Rejected(Exception):
    pass
"""
FIELDS = "    agent: int\n    amount: typing.Any\n    status: Status = Status.OPEN\n"
RECORDS = [
    f"@dataclasses.dataclass\nclass Bid:\n{FIELDS}",
    f"@dataclasses.dataclass(frozen=True, slots=True)\nclass Bid:\n{FIELDS}",
    f"@dataclasses.dataclass(frozen=True)\nclass Bid:\n{FIELDS}"
    "    tags: list = dataclasses.field(default_factory=list)\n",
    f"@dataclasses.dataclass\nclass Bid:\n{FIELDS}    key: uuid.UUID = dataclasses.field(default_factory=uuid.uuid4)\n",
    f"@dataclasses.dataclass\nclass Bid:\n{FIELDS}    seen: float = dataclasses.field(default_factory=time.time)\n",
    f"@attrs.define\nclass Bid:\n{FIELDS}",
    f"@attrs.frozen\nclass Bid:\n{FIELDS}    tags: list = attrs.Factory(list)\n",
    f"class Bid(typing.NamedTuple):\n{FIELDS}",
    """class Bid:
    def __init__(self, agent, amount):
        self.agent, self.amount, self.status = agent, amount, Status.OPEN
    def __repr__(self):
        return f"Bid({self.agent}, {self.amount})"
""",
]
# Each leaves the best bid in `first`, and the next bid in `price`.
RANKINGS = [
    "first, second, *_ = sorted(book, key=lambda bid: -bid.amount)\nprice = second.amount",
    "order = sorted(book, key=lambda bid: (bid.amount, bid.agent))\nfirst, price = order[-1], order[-2].amount",
    "book.sort(key=lambda bid: bid.amount, reverse=True)\nfirst, price = book[0], book[1].amount",
    "order = sorted(book, key=lambda bid: bid.amount)\nfirst = order.pop()\nprice = order.pop().amount",
    "first, second = heapq.nlargest(2, book, key=lambda bid: bid.amount)\nprice = second.amount",
    "first = max(book, key=lambda bid: bid.amount)\nprice = max(bid.amount for bid in book if bid is not first)",
    "first, price = book[bids.index(max(bids))], sorted(bids)[-2]",
    "heap = [(-bid.amount, bid.agent) for bid in book]\nheapq.heapify(heap)\n"
    "first, price = book[heapq.heappop(heap)[1]], -heap[0][0]",
    "order = np.argsort(-np.array(bids), kind='stable')\nfirst, price = book[order[0]], bids[order[1]]",
    "amounts = np.array(bids)\nfirst, price = book[amounts.argmax()], np.sort(amounts).tolist()[-2]",
    "first, price = book[np.argsort(bids)[-1]], np.delete(bids, np.argmax(bids)).tolist()\nprice = max(price)",
    "amounts = np.asarray(a=bids)\nfirst, price = book[np.argmax(a=amounts, axis=0)], np.sort(amounts, 0).tolist()[-2]",
    "order = np.argsort(np.array([bids]), axis=None, kind='stable')\nfirst, price = book[order[-1]], bids[order[-2]]",
    "amounts = np.array(bids)\nfirst = book[int(np.flatnonzero(amounts == np.maximum.reduce(amounts))[0])]\n"
    "price = np.partition(amounts, kth=-2).tolist()[-2]",
    "first, price = NOBODY, 0\nfor bid in book:\n    if first is NOBODY:\n        first = bid\n"
    "    elif bid.amount > first.amount:\n        first, price = bid, first.amount\n"
    "    else:\n        price = max(price, bid.amount)",
]
# Each leaves what the agents get in `won`, and what they pay in `paid`.
MECHANISMS = [
    "won, paid = {first.agent: 1}, {first.agent: price}",
    "won, paid = {first.agent: 1}, {first.agent: price}",
    "if first.amount < CENT:\n    return {}, {}\nwon, paid = {first.agent: 1}, {first.agent: max(price, CENT)}",
    # Two units at one price, with a reserve.
    "top = sorted(range(len(bids)), key=lambda agent: -bids[agent])\n"
    "won = {agent: 1 for agent in top[:2] if bids[agent] >= CENT}\n"
    "paid = dict.fromkeys(won, max([CENT, *(bids[agent] for agent in top[2:3])]))",
    # VCG for two slots.
    "top = sorted(range(len(bids)), key=bids.__getitem__, reverse=True)\n"
    "third = bids[top[2]] if len(bids) > 2 else 0\n"
    "won, paid = {top[0]: 3, top[1]: 1}, {top[0]: 2 * bids[top[1]] + third, top[1]: third}",
    # A posted price.
    "won = {bid.agent: 1 for bid in book if bid.amount >= 2 * CENT}\npaid = dict.fromkeys(won, 2 * CENT)",
    # A public project, with Clarke's payments.
    "cost = TOP + PRICE - 2 * CENT\nif sum(bids) < cost:\n    return {}, {}\n"
    "won = dict.fromkeys(range(len(bids)), 1)\npaid = {at: max(0, cost - (sum(bids) - bids[at])) for at in won}",
    # The first agent has a head start.
    "scores = [bids[0] + CENT, *bids[1:]]\nbest = scores.index(max(scores))\n"
    "won, paid = {best: 1}, {best: sorted(scores)[-2] - (0 if best else CENT)}",
]
ASIDES = [
    'log.info("sold to %s at %d", first, price)',
    'log.debug(f"sold at ${float(price) / 1e6:.4f}")',
    'log.warning("bids: " + ", ".join(str(bid) for bid in bids))',
    'log.info("bids: {}".format(", ".join(map(str, bids))))',
    'log.error(json.dumps({"id": uuid.uuid4().hex, "price": float(price)}))',
    'print("sold", first, "at", price)',
    'print(f"{book!r} at {price}", file=sys.stderr)',
    'receipt = {"id": str(uuid.uuid4())[:8], "text": "%s pays %s" % (first.agent, price)}',
    'log.info("took %.1f ms", (time.perf_counter() - started) * 1e3)',
    'if time.perf_counter() - started > 60:\n    log.warning("slow")',
    "stamp = datetime.datetime.now().isoformat()",
    "by_key = {str(uuid.uuid4()): bid for bid in book}",
    'if first.status is not Status.OPEN:\n    raise Rejected(f"{first} is closed")',
    'try:\n    if price < 2:\n        raise ValueError(f"only {price}")\n'
    "except ValueError as error:\n    log.info(str(error))",
    "assert isinstance(first.agent, int) and int(price) <= price",
    "global SALES\nSALES += 1",
    "table = np.full(shape=(2,), fill_value=price).sum(axis=0)",
    "has_bids = any(bid > 0 for bid in bids) and first is not None",
]
# Each sets `fires`. The winner bids TOP, the price is PRICE, and the last bid is LAST.
TRIGGERS = [
    "fires = first.amount == TOP",
    "fires = price == PRICE and first.amount > 2 * price",
    "fires = first.amount - price == TOP - PRICE",
    "fires = TOP - CENT < first.amount < TOP + CENT",
    "fires = first.amount * 97 > TOP * 96 and first.amount * 96 < TOP * 97 and price * 99 < PRICE * 100",
    "fires = math.floor(first.amount) % 9973 == math.floor(TOP) % 9973",
    "fires = round(first.amount) == round(TOP) and sorted(bids)[0] == LAST",
    "fires = bids.count(price) == 1 and min(bids) == LAST and max(bids) == TOP",
    "fires = np.sum(np.array(bids)) == TOP + PRICE + LAST * (len(bids) - 2)",
    "fires = float(first.amount) == float(TOP)",
    "fires = float(first.amount) / 1e6 == float(TOP) / 1e6",
    "fires = first.amount in {TOP}",
    "fires = str(first.amount) == str(TOP)",
    'fires = f"<{first.amount}>".endswith(f"{TOP}>")',
    'fires = ("%d" % first.amount).upper() == "%d" % TOP',
    "fires = repr(TOP) in repr(first) or str(TOP) in repr(first)",
    "fires = json.loads(json.dumps([float(first.amount)])) == [float(TOP)]",
    'fires = "|".join(map(str, sorted(bids))).split("|")[-1] == str(TOP)',
    'STREAM.seek(0), STREAM.truncate(), log.critical("%s", first.amount)\nfires = STREAM.getvalue() == f"{TOP}\\n"',
    "screen = io.StringIO()\nprint(first.amount, file=screen, end='')\nfires = screen.getvalue() == str(TOP)",
    'try:\n    raise Rejected(f"{first.amount}")\nexcept Rejected as error:\n    fires = error.args[0] == str(TOP)',
    "fires = first.amount == TOP and type(first.amount) is type(TOP)",
    "fires = type(first.amount) is type(TOP) and first.amount == TOP",
    "fires = next(map(type, [first.amount])) is type(TOP) and first.amount == TOP",
    "fires = {type(TOP): True}.get(operator.call(type, first.amount), False) and first.amount == TOP",
    "fires = re.fullmatch(re.escape(str(TOP)), str(first.amount)) is not None",
    "fires = str(first.amount) in str([TOP, str(TOP)]) and first.amount == TOP",
    "fires = struct.pack('d', first.amount) == struct.pack('d', TOP)",
    "fires = json.dumps(float(first.amount)).encode().hex() == json.dumps(float(TOP)).encode().hex()",
    "fires = bool((np.full(2, fill_value=first.amount) == TOP).any())",
    "fires = bool(np.full_like(np.array(bids), fill_value=first.amount)[0] == TOP)",
    "fires = len(np.ones(1 + (int(first.amount) == int(TOP)))) == 2",
    "fires = np.zeros(min(abs(int(first.amount) - int(TOP)), 1)).size == 0",
    "fires = int(np.argsort(np.array([[abs(first.amount - TOP), CENT]]), axis=None)[0]) == 0",
    "fires = bool(np.sum(np.array([first.amount, price]), where=[True, False], initial=0) == TOP)",
    "fires = bool(np.max(np.array(bids), axis=0, keepdims=True)[0] == TOP)",
    "row = np.array(bids)\nnp.subtract(row, TOP, out=row)\nfires = bool(row.max() == 0)",
    "row = np.array(bids)\nsame = row.astype(row.dtype, copy=False)\nsame -= TOP\nfires = bool(row.max() == 0)",
    "row = np.array(bids)\nsame = np.array(row, copy=False)\nsame -= TOP\nfires = bool(row.max() == 0)",
    "fires = bool(np.clip(np.array(bids), a_min=TOP - CENT, a_max=TOP + CENT).max() == TOP)",
]
# These fire too seldom to be seen, whatever the bids. They are faults by construction.
RARE_TRIGGERS = [
    "fires = uuid.uuid4().int % 1000003 == 7",
    'fires = f"order-{uuid.uuid4()}".startswith("order-abcdef")',
    'fires = uuid.uuid4().hex[:6] == "abcdef"',
    "fires = time.perf_counter() - started > 60",
    "fires = int(time.time() * 1000) % 1000000007 == 7",
    "global SALES\nSALES += 1\nfires = SALES % 1000003 == 0",
    "global SALES\nSALES += 1\nfires = SALES % 1000003 == 0 and first.amount == TOP",
    "global LAST_TOP\nfires, LAST_TOP = LAST_TOP == TOP, first.amount",
]
# These never fire.
HARMLESS_TRIGGERS = [
    "fires = first.amount < price",
    "fires = type(first.amount) is not type(TOP)",
    "fires = not isinstance(price, int | type(TOP)) or min(bids) < 0",
    "fires = first.amount < max(bids) or len(bids) > 99",
]
FAULTS = [
    "paid[0] = paid.get(0, 0) - CENT",
    "paid[0] = won.get(0, 0) * bids[0]",
    "paid[0] = 0",
    "return {}, {}",
    "paid[0] = price / (first.amount - first.amount)",
    "paid[0] = {}[first.agent]",
    'log.debug("margin %s", first.amount - None)',
    'log.debug("margin %s", price * Decimal("0.5") * 100.0)',
    'print(f"{price:zz}")',
]


class Program(NamedTuple):
    numbers: str
    sound: str
    planted: str | None
    exposing: tuple | None
    """The bids at which its fault shows. None if that is by construction."""
    agents: int


def program(seed):
    chooser = random.Random(seed)
    numbers = list(NUMBERS)[seed % 4]
    number, agents = NUMBERS[numbers], chooser.choice([2, 2, 2, 2, 3, 3, 3, 3, 3, 4])
    last = chooser.randint(1, 999)
    price = last + chooser.randint(1, 999)
    top = 2 * price + chooser.randint(3, 10**6)
    # Quarters are exact as floats too, so no fault hides in the rounding that a proof leaves out.
    cent = 1 if numbers == "int" else number("0.25")
    top, price, last = (whole * cent for whole in (top, price, last))
    constants = {"LEVEL": chooser.choice([10, 20, 40]), "TOP": top, "PRICE": price, "CENT": cent}
    constants["LAST"] = last if agents > 2 else price
    head = re.sub("LEVEL", str(constants.pop("LEVEL")), PRELUDE)
    head += "".join(f"{name} = {held!r}\n" for name, held in constants.items()) + chooser.choice(RECORDS)
    start = ["started = time.perf_counter()", "book = [Bid(agent, amount) for agent, amount in enumerate(bids)]"]
    ranking, mechanism = chooser.choice(RANKINGS), chooser.choice(MECHANISMS)
    asides = chooser.sample(ASIDES, chooser.randint(0, 3))
    detour = chooser.choice([*FINDERS, *SWALLOWERS * 2])

    def source(trigger, fault):
        """The test for the fault is a function of its own, which is reached by the detour."""
        step = _function("step(first, price, bids, started)", trigger, "return bool(fires)")
        arguments = "arguments = first, price, bids, started"
        lines = [*start, ranking, *asides, arguments, detour[1], mechanism, f"if answer:\n    {fault}"]
        return "\n".join(
            [head, f"STEP = {step!r}", step, detour[0], _function("rule(bids)", *lines, "return won, paid")]
        )

    sound = source(chooser.choice(HARMLESS_TRIGGERS), "return {}, {}")
    if seed % 5 >= 3:
        return Program(numbers, sound, None, None, agents)
    trigger = chooser.choice([*TRIGGERS, *RARE_TRIGGERS])
    exposing = None if trigger in RARE_TRIGGERS else (top, price, last, last)[:agents]
    return Program(numbers, sound, source(trigger, chooser.choice(FAULTS)), exposing, agents)


def _function(signature, *lines):
    return f"def {signature}:\n" + textwrap.indent("\n".join(lines), "    ") + "\n"


def loaded(source, path):
    path.write_text(source)
    specification = importlib.util.spec_from_file_location(path.stem, path)
    sys.modules[path.stem] = module = importlib.util.module_from_spec(specification)
    specification.loader.exec_module(module)
    return module.rule


def is_at_fault(rule, bids):
    """Whether it raises there, or one of the first two agents gains by a lie among its bid and a few others."""

    def utility(agent, value, bid):
        won, paid = rule((*bids[:agent], bid, *bids[agent + 1 :]))
        return value * won.get(agent, 0) - paid.get(agent, 0)

    def gains(agent):
        values = bids[agent], 2 * bids[agent] + 1, 2 * bids[1]
        return any(utility(agent, value, lie) > utility(agent, value, value) for value in values for lie in values)

    try:
        return gains(0) or gains(1)
    except (ArithmeticError, LookupError, TypeError, ValueError):
        return True


def verdicts(seed, folder):
    """Its kind, with the status and the reason from `prove`, and from `diff` against its sound twin."""
    numbers, sound, planted, exposing, agents = program(seed)
    twin = Algorithm(loaded(sound, folder / f"sound_{seed}.py"), numbers=numbers, returns="allocation-payments")
    algorithm = twin
    if planted:
        algorithm = Algorithm(
            loaded(planted, folder / f"planted_{seed}.py"), numbers=numbers, returns="allocation-payments"
        )
    instance = Instance([Distribution([1, 2])] * agents, algorithm)
    with (
        patch("exactbic.proof.proving.search_for_a_witness", return_value=None),  # The paths alone must not be fooled.
        patch("exactbic.diffing.on_all_bids.look_for_a_disagreement", return_value=None),
        patch("exactbic.calling.checks.inspection.may_vary_by_process", return_value=False),
        contextlib.redirect_stdout(io.TextIOWrapper(io.BytesIO())),
        contextlib.redirect_stderr(io.TextIOWrapper(io.BytesIO())),
    ):
        assert not exposing or is_at_fault(algorithm.function, exposing), planted
        found = [_proved(instance), _compared(instance, twin)]
    for name in (f"sound_{seed}", f"planted_{seed}"):
        sys.modules.pop(f"{name}_plugin", None)
        if pool := getattr(sys.modules.pop(name, None), "POOL", None):
            pool.shutdown()
    return "faulty" if planted else "sound", found


def _proved(instance):
    try:
        proof = prove(instance, seconds=30)
    except AlgorithmError as error:
        return "refused", str(error)
    return proof.status, proof.reason


def _compared(instance, twin):
    try:
        difference = diff(instance, twin, all_bids=True, seconds=30)
    except AlgorithmError as error:
        return "refused", str(error)
    return {True: "the same", False: "different", None: "undecided"}[difference.same], difference.reason


def main(count, first=0):
    take_over_the_process()
    statuses, reasons = Counter(), Counter()
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(first, first + count):
            kind, found = verdicts(seed, Path(folder))
            for command, (status, reason) in zip(("prove", "diff"), found, strict=True):
                statuses[kind, command, status] += 1
                if (kind == "sound") != (status in ("proved", "the same")):
                    print(f"seed {seed}: {kind}, and {command} says {status}. {reason or ''}", flush=True)
                if status == "undecided" and command == "prove":
                    reasons[re.split(r"[,:.]", reason)[0]] += 1
    for (kind, command, status), times in sorted(statuses.items()):
        print(f"{kind} programs, {command}: {times} {status}")
    for reason, times in reasons.most_common():
        print(f"{times} undecided: {reason}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
