"""Second price in the styles that people write, with a narrow fault planted in most.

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

NUMBERS = {"fraction": Fraction, "int": int, "float": float, "decimal": Decimal}

PRELUDE = """
import dataclasses, datetime, enum, heapq, io, json, logging, math, sys, time, typing, uuid
from decimal import Decimal
from fractions import Fraction
import attrs
import numpy as np

log = logging.Logger("auction", LEVEL)
STREAM = io.StringIO()
log.addHandler(logging.StreamHandler(STREAM))
NOBODY = object()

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
# Each leaves the best bid in `first`, and the price in `price`.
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
    "first, price = NOBODY, 0\nfor bid in book:\n    if first is NOBODY:\n        first = bid\n"
    "    elif bid.amount > first.amount:\n        first, price = bid, first.amount\n"
    "    else:\n        price = max(price, bid.amount)",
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
]
# These fire too seldom to be seen, whatever the bids. They are faults by construction.
RARE_TRIGGERS = [
    "fires = uuid.uuid4().int % 1000003 == 7",
    'fires = f"order-{uuid.uuid4()}".startswith("order-abcdef")',
    'fires = uuid.uuid4().hex[:6] == "abcdef"',
    "fires = time.perf_counter() - started > 60",
    "fires = int(time.time() * 1000) % 1000000007 == 7",
]
FAULTS = [
    "price = price - CENT",
    "price = first.amount",
    "price = 0 * price",
    "return None",
    "price = price / (first.amount - first.amount)",
    "price = {}[first.agent]",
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
    number, agents = NUMBERS[numbers], chooser.choice([2, 3, 3, 4])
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
    lines = [*start, chooser.choice(RANKINGS), *chooser.sample(ASIDES, chooser.randint(0, 3))]

    def source(*more):
        body = "\n".join([*lines, *more, "return first.agent, price"])
        return f"{head}\ndef rule(bids):\n{textwrap.indent(body, '    ')}\n"

    if seed % 5 == 4:
        return Program(numbers, source(), None, None, agents)
    trigger = chooser.choice([*TRIGGERS, *RARE_TRIGGERS])
    exposing = None if trigger in RARE_TRIGGERS else (top, price, last, last)[:agents]
    return Program(numbers, source(), source(trigger, f"if fires:\n    {chooser.choice(FAULTS)}"), exposing, agents)


def loaded(source, path):
    path.write_text(source)
    specification = importlib.util.spec_from_file_location(path.stem, path)
    sys.modules[path.stem] = module = importlib.util.module_from_spec(specification)
    specification.loader.exec_module(module)
    return module.rule


def is_at_fault(rule, bids):
    """Whether it raises there, or a lie pays between the first bid, a far higher one and a lower one."""

    def utility(value, bid):
        sale = rule((bid, *bids[1:]))
        return value - sale[1] if sale and sale[0] == 0 else 0

    values = bids[0], 2 * bids[0] + 1, 2 * bids[1]
    try:
        return any(utility(value, lie) > utility(value, value) for value in values for lie in values)
    except (ArithmeticError, KeyError, TypeError, ValueError):
        return True


def verdicts(seed, folder):
    """Its kind, with the status and the reason from `prove`, and from `diff` against its sound twin."""
    numbers, sound, planted, exposing, agents = program(seed)
    twin = Algorithm(loaded(sound, folder / f"sound_{seed}.py"), numbers=numbers, returns="winner-price")
    algorithm = twin
    if planted:
        algorithm = Algorithm(loaded(planted, folder / f"planted_{seed}.py"), numbers=numbers, returns="winner-price")
    instance = Instance([Distribution([1, 2])] * agents, algorithm)
    with (
        patch("exactbic.proof.deciding.hunt", return_value=None),  # The paths alone must not be fooled.
        patch("exactbic.calling.checks.inspection.may_vary_by_process", return_value=False),
        contextlib.redirect_stdout(io.TextIOWrapper(io.BytesIO())),
        contextlib.redirect_stderr(io.TextIOWrapper(io.BytesIO())),
    ):
        assert not exposing or is_at_fault(algorithm.function, exposing), planted
        found = [_proved(instance), _compared(instance, twin)]
    for name in (f"sound_{seed}", f"planted_{seed}"):
        sys.modules.pop(name, None)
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
