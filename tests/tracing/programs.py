"""Small random auctions as Python source, full of the ways in which a value can escape from a symbolic value."""

import random
import re

SLOT = re.compile(r"\b[ABCKW]\b")

PRELUDE = """
import bisect, copy, functools, heapq, json, math, random, statistics
from decimal import ROUND_HALF_UP, Decimal
from fractions import Fraction
from numbers import Rational
import numpy as np
from exactbic import Lottery, Outcome

@functools.cache
def cached(x):
    return x * 2

def guarded(call, otherwise):
    try:
        return call()
    except Exception:
        return otherwise
"""

# In each template, A and B are smaller expressions, C is a condition, K a constant and W a whole one.
FOLLOWED = [
    *("A + B", "A - B", "A * B", "K * A", "K - A", "-A", "abs(A)", "A * A - B", "A ** 2", "max(A, B)", "min(A, B, K)"),
    *("A // W", "A % W", "divmod(A, W)[0]", "W // (abs(A) + 1)", "math.floor(A)", "math.ceil(A)", "math.trunc(A)"),
    *("round(A)", "round(A, 1)", "round(A, -1)", "sorted(bids)[-2]", "sum(bids)", "heapq.nlargest(2, bids)[-1]"),
    *("(A if C else B)", "(A or B)", "copy.deepcopy(A)", "bisect.bisect([1, 2, 4], A)", "bids.count(A)"),
    "A * 10**18 * B // 10**17",
]
BY_TYPE = {
    "fraction": ["A / W", "A / (B if B else 3)", "Fraction(A) / 3", "Fraction(A, 2)", "statistics.median(bids)"],
    "int": ["A & 1", "A >> 1", "~A", "math.gcd(A, 6)", "[3, 1, 2][A % 3]", "math.floor(Fraction(A, 3))", "int(A / W)"],
    "decimal": [
        "A / 4",
        "A / 3",
        "A.quantize(Decimal(1)) if isinstance(A, Decimal) else A",
        "Decimal(A).sqrt() if C and A > 0 else B",
        "(A + Decimal(0)).quantize(Decimal('0.1'), ROUND_HALF_UP)",
    ],
    "fast": ["A * Fraction(1, 3)", "max(A, Fraction(5, 2))"],
}
ESCAPES = [
    *("int(float(A) * 1.5)", "int(A)", "len(str(A))", "len(format(A))", "hash(A) % 3", "cached(A)", "len({A, B})"),
    *("{1: 5, 2: 0}.get(A, B)", "A.as_integer_ratio()[0]", "getattr(A, 'numerator', 1)", "int(math.sqrt(abs(A)))"),
    *("int(np.argmax(np.array(bids)))", "int(np.int64(2) * int(A))", "int(statistics.mean(bids))"),
    *("guarded(lambda: len(json.dumps(A)), B)", "guarded(lambda: 6 // A, K)", "guarded(lambda: A.bit_length(), B)"),
    "guarded(lambda: int(Decimal(A)), B)",
]
CONDITIONS = [
    *("A < B", "A <= B", "A == B", "A != K", "A > K", "K >= A", "A > 2.5", "A < math.inf", "A in (1, 3)", "not A"),
    *("A < B and B < K", "A > K or B > K", "(A, 0) < (B, 1)"),
]
TYPE_TESTS = [
    *("type(A) is Fraction", "type(A) == int", "type(A).__name__ == 'Decimal'", "isinstance(A, int)"),
    *("isinstance(A, Rational)", "hasattr(A, 'quantize')", "bids[0] is bids[1]", "id(bids[0]) == id(bids[1])"),
    "np.isscalar(A)",
]
COINS = ["random.random() < 0.25", "random.choice([A, B]) > K"]
ANSWERS = [
    "{winner}",
    "Outcome({winner}, {winner: A})",
    "Outcome({winner}, [A for _ in bids]) if C else None",
    "{at for at, bid in enumerate(bids) if bid > A}",
    "Outcome([abs(A) for _ in bids], [B for _ in bids])",
    "Lottery([(Fraction(1, 3), Outcome({winner}, {winner: A})), (Fraction(2, 3), Outcome({0}, {0: B}))])",
]


def program(seed, numbers):
    """The source of a function `rule` for bids of the type `numbers`. Half of the seeds give no escapes."""
    chooser = random.Random(f"{seed} {numbers}")
    escapes = seed % 2
    expressions = [*FOLLOWED, *BY_TYPE[numbers] * 2, *ESCAPES * escapes]
    conditions = [*CONDITIONS, *TYPE_TESTS * escapes]
    constants = ["1", "2", "3", *{"fraction": ["Fraction(3, 2)"], "decimal": ["Decimal('1.5')"]}.get(numbers, [])]

    def filled(template, depth):
        parts = {
            "A": lambda: number(depth),
            "B": lambda: number(depth),
            "C": lambda: filled(chooser.choice(conditions), max(depth - 1, 0)),
            "K": lambda: chooser.choice(constants),
            "W": lambda: chooser.choice(["2", "3", "-2"]),
        }
        chosen = {slot: f"({parts[slot]()})" for slot in sorted(set(SLOT.findall(template)))}
        return SLOT.sub(lambda slot: chosen[slot[0]], template)

    def number(depth):
        if depth == 0 or chooser.random() < 0.3:
            return chooser.choice(["bids[0]", "bids[1]", "bids[-1]", "bid"])
        return filled(chooser.choice(expressions), depth - 1)

    lines = [
        "bid = bids[0]",
        f"scores = [{number(2)} for bid in bids]",
        "winner = max(range(len(bids)), key=scores.__getitem__)",
        f"if {filled(chooser.choice([*conditions, *COINS]), 1)}: winner = len(bids) - 1 - winner",
        "bid = bids[winner]",
        f"return {filled(chooser.choice(ANSWERS), 2)}",
    ]
    return PRELUDE + "\ndef rule(bids):\n" + "".join(f"    {line}\n" for line in lines)
