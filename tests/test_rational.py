from fractions import Fraction

import pytest

from exactbic import InputError
from exactbic.rational import approximate, rational, show


@pytest.mark.parametrize("written", [0.1, "0.1", ".1", "1/10", " 1 / 10 ", "1e-1", "+10E-2"])
def test_a_tenth(written):
    assert rational(written) == Fraction(1, 10)


@pytest.mark.parametrize("written", ["", "x", "1/0", "nan", float("inf"), "1e999999999", None, True, 1j])
def test_what_is_no_number(written):
    with pytest.raises(InputError, match="the price"):
        rational(written, "the price")


def test_fractions_past_pythons_digit_guard():
    huge = Fraction(10**5000 + 1, 3)
    assert show(huge) == "1" + "0" * 4999 + "1/3"
    assert rational(show(huge)) == huge
    assert approximate(huge) == "3.33333e+4999"
