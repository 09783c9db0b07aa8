"""Our draws accept and reject what the real ones do, and have the same results."""

import random
import warnings
from collections import deque
from decimal import Decimal
from fractions import Fraction
from itertools import product

import numpy as np
import pytest

from exactbic import Algorithm, AlgorithmError, Distribution, Instance, certify
from exactbic.calling.coins.paths import every_path
from exactbic.calling.watching.watch import Watch

# Each argument is source text, so that every call gets an object of its own, and a failure shows what was called.
NAMES = {"np": np, "deque": deque, "Decimal": Decimal, "Fraction": Fraction, "nan": float("nan")}
POPULATIONS = [
    *("[5, 6]", "(5, 6)", "'ab'", "range(2)", "deque([5, 6])", "{5, 6}", "{0: 5, 1: 6}", "iter([5, 6])", "[]", "(5,)"),
    *("np.array([5, 6])", "[(1, 2), (3, 4)]", "[(1,), (2, 3)]", "[Fraction(1, 2), 1]", "2", "0", "2.0", "None"),
]
WEIGHTS = [
    *("None", "[1, 3]", "[0.25, 0.75]", "[0.33, 0.33]", "[0, 1]", "[0, 0]", "[1]", "[-1, 2]", "[2, -1]", "[nan, 1]"),
    *("[True, False]", "[True, True]", "np.array([True, True])", "np.array([0.25, 0.75], dtype=np.float32)", "1"),
    *("[Fraction(1, 4), Fraction(3, 4)]", "[Decimal('0.25'), Decimal('0.75')]", "['1/4', '3/4']", "iter([1, 3])"),
]
COUNTS = ["0", "1", "2", "3", "-1", "1.0", "1.5", "True", "np.int64(2)", "Fraction(2)", "Decimal(2)", "'1'", "None"]
SIZES = ["None", "0", "1", "2", "-1", "(1, 2)", "()", "1.0"]
CHANCES = ["0", "1", "0.5", "1.5", "-0.5", "nan", "True", "Fraction(1, 2)", "Decimal('0.5')", "[0.5, 1]", "'1'", "None"]

PYTHON = [
    ("choice({})", POPULATIONS),
    ("choices({}, k={})", POPULATIONS, ["0", "1", "-1", "1.0"]),
    ("choices({}, {})", ["[5, 6]", "np.array([5, 6])", "{5, 6}"], WEIGHTS),
    ("choices('ab', cum_weights={})", [weights for weights in WEIGHTS if "nan" not in weights]),
    ("choices('abc', {})", ["[2, -1, 2]", "[-1, 3, -1]", "[3, -2, 1]"]),
    ("sample({}, {})", POPULATIONS, ["0", "1", "3"]),
    ("sample('ab', {})", COUNTS),
    ("sample('ab', 1, counts={})", [weights for weights in WEIGHTS if "-1" not in weights and "np." not in weights]),
    ("shuffle({})", POPULATIONS),
    ("randrange({})", COUNTS),
    ("randrange(0, {}, {})", ["None", "3", "-3"], ["1", "2", "-2", "0"]),
    ("randint(0, {})", COUNTS),
    ("getrandbits({})", COUNTS),
    ("uniform(0, {}) > 0.5 and 1 or 0", COUNTS),
    ("random() * {} > 0.5 and 1 or 0", COUNTS),
    ("random() + {} > 0.5 and 1 or 0", COUNTS),
    ("random() / {} > 0.25 and 1 or 0", COUNTS),
    ("random() < {}", [chance for chance in CHANCES if chance != "nan"]),
]
NUMPY = [
    ("choice({})", POPULATIONS),
    ("choice([5, 6], p={})", WEIGHTS),
    ("choice([5, 6], {}, replace={})", [*SIZES, "3"], ["True", "False"]),
    ("choice([5, 6], 2, replace=False, p={})", ["[0, 1]", "[0.5, 0.5]"]),
    ("permutation({})", POPULATIONS),
    ("shuffle({})", POPULATIONS),
    ("binomial({}, 0.5)", COUNTS),
    ("binomial(1, {})", CHANCES),
    ("multinomial({}, [0.5, 0.5])", COUNTS),
    ("multinomial(1, {})", [*WEIGHTS, "[0.5, 0]", "[0.5, 0.9]"]),
    ("random({}) < 0.5", SIZES),
    ("uniform(0, {}) > 0.5", COUNTS),
    *((f"{name}({{}})", COUNTS) for name in ("integers", "randint")),
    *((f"{name}(2, size={{}})", SIZES) for name in ("integers", "randint")),
    *((f"{name}(2, dtype={{}})", ["int", "bool", "np.int8", "float"]) for name in ("integers", "randint")),
]
_REAL_DRAWS = 100
"""No result here is rarer than one in eight, so these are all but sure to show each."""


def calls(forms):
    return [form.format(*arguments) for form, *kinds in forms for arguments in product(*kinds)]


def function_for(call):
    if call.startswith("shuffle"):
        call = f"shuffle(items := {call.removeprefix('shuffle(')} or items"
    return eval(f"lambda generator: generator.{call}", NAMES | {"__name__": __name__})


def results_of(draw_all):
    """What can come out, or else the kind of exception."""
    with warnings.catch_warnings(action="ignore"):
        try:
            return {repr(result) for result in draw_all()}
        except Exception as error:
            return type(error)


def as_an_argument(function, _):
    return [result for _, result in every_path(function)]


def from_a_library(function, generator):
    def run(_):
        return function(generator)

    watch = Watch(run)
    with watch.opened():
        return [result for _, result in watch.paths(run, 1000).results]


@pytest.mark.parametrize(
    ("forms", "seeded", "ours"),
    [
        (PYTHON, random.Random, as_an_argument),
        (PYTHON, random.Random, from_a_library),
        (NUMPY, np.random.RandomState, from_a_library),
        (NUMPY, np.random.default_rng, from_a_library),
    ],
)
def test_many_kinds_of_argument(forms, seeded, ours):
    generator = seeded(0)

    def difference(call):
        function = function_for(call)
        real = results_of(lambda: [function(generator) for _ in range(_REAL_DRAWS)])
        enumerated = results_of(lambda: ours(function, generator))
        return None if enumerated == real else (call, real, enumerated)

    assert [found for found in map(difference, calls(forms)) if found] == []


def certified(auction):
    return certify(Instance([Distribution([1, 2, 3])] * 2, Algorithm(auction, returns="winner-price")))


def sample_of_array(bids):
    tied = np.flatnonzero([bid == max(bids) for bid in bids])
    return int(random.sample(tied, 1)[0]), min(bids)


@pytest.mark.parametrize(
    ("auction", "error"),
    [
        (sample_of_array, "TypeError"),
        (lambda bids: (random.choices([0, 1], [Decimal(1), Decimal(2)])[0], 0), "TypeError"),
        (lambda bids: np.random.choice([(0, 1), (1, 1)]), "ValueError"),
    ],
)
def test_code_that_really_raises_does_not_hold(auction, error):
    with pytest.raises(AlgorithmError, match=f"it raised {error}"):
        certified(auction)


def test_the_last_of_a_multinomial_gets_what_is_left():
    def three_reserves(bids):
        reserve = int(np.random.multinomial(1, [0.33, 0.33, 0.33]).argmax())
        return (bids.index(max(bids)), max(min(bids), reserve)) if max(bids) >= reserve else None

    # Over the nine profiles the lower bids add up to 14. A reserve of 2 loses 1 at (1, 1), and gains 1 at four others.
    report = certified(three_reserves)
    assert report.algorithm.dsic and report.algorithm.revenue == (14 + Fraction(34, 100) * 3) / 9


def test_truth_values_are_weights():
    report = certified(lambda bids: (random.choices([0, 1], [bid == max(bids) for bid in bids])[0], min(bids)))
    assert report.algorithm.dsic and report.agents[0].allocation == (Fraction(1, 6), Fraction(1, 2), Fraction(5, 6))


def test_a_form_that_only_the_real_function_takes_is_refused_and_not_blamed_on_the_code():
    with pytest.raises(AlgorithmError, match="cannot be enumerated"):
        certified(lambda bids: (int(np.random.default_rng().random(out=np.zeros(1))[0] < 0.5), 0))
