from collections import Counter
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from exactbic import Distribution, InputError


def test_unsorted_repeated_and_massless_values_are_normalized():
    prior = Distribution([3, 0.1, "3", 7], weights=[1, 2, 1, 0])
    assert prior == Distribution([Fraction(1, 10), 3], ["1/2", "1/2"])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"values": []}, "empty"),
        ({"values": "12"}, "must be a list"),
        ({"values": [True]}, r"values\[0\]"),
        ({"values": [1, 2], "probabilities": [0.33, 0.66]}, "99/100"),
        ({"values": [1, 2], "probabilities": [2, -1]}, r"probabilities\[1\]"),
        ({"values": [1, 2], "weights": [1]}, "1 entries for 2"),
        ({"values": [1], "weights": [0]}, "all 0"),
        ({"values": [1], "weights": [1], "probabilities": [1]}, "both"),
    ],
)
def test_bad_priors(arguments, cause):
    with pytest.raises(InputError, match=cause):
        Distribution(**arguments)


@given(st.lists(st.integers(0, 9), min_size=1, max_size=30), st.integers(1, 40))
def test_samples_round_down_to_quantiles(samples, levels):
    support = {sorted(samples)[level * len(samples) // levels] for level in range(levels)}
    counts = Counter(max(value for value in support if value <= sample) for sample in samples)
    assert Distribution.from_samples(samples, levels) == Distribution(list(counts), weights=list(counts.values()))
    # Here one value may be counted under two spellings.
    spelled = Counter(str(sample) if place % 2 else sample for place, sample in enumerate(samples))
    assert Distribution.from_samples(spelled, levels) == Distribution.from_samples(samples, levels)


def test_values_that_no_float_tells_apart_are_sorted():
    values = [1 + Fraction(step, 10**40) for step in (2, -1, 1)]
    assert Distribution.from_samples(values).values == tuple(sorted(values))
