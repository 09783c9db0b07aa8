from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from exactbic import Distribution, load_case
from exactbic.display.notation import Given, Notation

NUMBERS = st.builds(lambda number, power: number * Fraction(10) ** power, st.fractions(-9, 9), st.integers(-30, 30))
NOTATIONS = st.builds(Notation, st.integers(0, 4), st.booleans(), st.booleans())


@pytest.mark.parametrize(
    ("values", "number", "text"),
    [
        ([1.38], "69/50", "1.38"),
        ([1.38], "11/5", "2.20"),
        ([1.38], "1/2", "0.50"),
        ([1.38], "1/3", "1/3"),
        ([1.38], "7/3", "~2.33333"),
        ([1.38], "1234567.89", "1234567.89"),
        ([1.38], "10000000/3", "~3333333.33"),
        ([1.38], "308929786000000016113/2880000000000000000000", "~0.107267"),
        ([1, 2], "1/2", "1/2"),
        ([1, 2], "14/9", "14/9"),
        ([1, 2], "19773/20", "988.65"),
        ([1, 2], "1/3000000000", "~3.33333e-10"),
        (["1/2", "3/2"], "3/2", "3/2"),
        ([0.5, 1.5], "3/2", "1.5"),
        ([Fraction(1, 3), Fraction(1, 2)], "5/2", "5/2"),
    ],
)
def test_a_number_follows_the_values(values, number, text):
    assert Notation.of([Distribution(values)], exact=False).spell(Fraction(number)) == text


@pytest.mark.parametrize(("values", "text"), [('"0..1:1/4"', "5/4"), ('["1/4"]', "5/4"), ('"0..1:0.25"', "1.25")])
def test_a_case_passes_on_how_its_values_were_written(write, values, text):
    case = write("case.toml", f'agents = [{{ values = {values} }}]\nalgorithm.builtin = "first-price"')
    assert Notation.of(load_case(case).priors, exact=False).spell(Fraction(5, 4)) == text


@given(NOTATIONS, NUMBERS)
def test_a_number_is_exact_unless_it_is_marked(notation, number):
    text = notation.spell(number)
    if text.startswith("~"):
        assert not notation.exact and len(text) <= 22
        assert abs(Fraction(text[1:]) - number) <= abs(number) / 100
    else:
        assert Fraction(text) == number


@given(NOTATIONS, st.lists(st.fractions(-200, 200, max_denominator=400) | NUMBERS, max_size=6))
def test_a_table_has_fractions_or_decimals_and_never_both(usual, numbers):
    texts = list(map(usual.for_table(numbers).spell, numbers))
    assert not (any("/" in text for text in texts) and any("." in text and "e" not in text for text in texts))
    assert all(Fraction(text) == number for text, number in zip(texts, numbers, strict=True) if "~" not in text)


@pytest.mark.parametrize(
    ("numbers", "texts"),
    [
        ("13/12 26/25 312/305", "~1.08333 1.04 ~1.02295"),
        ("13/12 26/25 3", "13/12 26/25 3"),
        ("305/4 1/2", "76.25 0.5"),
        ("1/2 3/4", "1/2 3/4"),
    ],
)
def test_a_table_takes_the_form_that_has_all_its_numbers(numbers, texts):
    numbers = list(map(Fraction, numbers.split()))
    assert list(map(Notation().for_table(numbers).spell, numbers)) == texts.split()


@given(NOTATIONS, NUMBERS)
def test_a_bid_is_never_rounded(notation, number):
    assert Fraction(notation.spell(Given(number))) == number
