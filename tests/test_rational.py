from decimal import Decimal
from fractions import Fraction

import gmpy2
import numpy as np
import pytest
import sympy

from exactbic import InputError
from exactbic.rational import approximate, is_float, rational, rationals, show


@pytest.mark.parametrize("written", [0.1, "0.1", ".1", "1/10", " 1 / 10 ", "1e-1", "+10E-2", "10%", Decimal("0.10")])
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


@pytest.mark.parametrize("kind", [np.float16, np.float32, np.float64, np.array, sympy.Float, gmpy2.mpfr])
def test_a_float_of_any_library_is_the_decimal_that_prints_it(kind):
    assert rational(kind(0.1)) == Fraction(1, 10) and is_float(kind(0.1))


def test_two_doubles_never_become_one_number():
    assert rational(sympy.Float(0.1 + 0.2)) == Fraction("0.30000000000000004")


@pytest.mark.parametrize("kind", [np.int8, np.uint64, np.array, sympy.Integer, sympy.Rational, gmpy2.mpz, gmpy2.mpq])
def test_an_integer_of_any_library_cannot_overflow(kind):
    assert rational(kind(100)) ** 20 == 10**40 and not is_float(kind(100))


@pytest.mark.parametrize("number", [sympy.sqrt(2), sympy.oo, np.True_, np.float32("nan"), Decimal("NaN"), np.ones(2)])
def test_what_cannot_be_exact(number):
    with pytest.raises(InputError, match="the price"):
        rational(number, "the price")


def test_arrays_are_lists():
    assert rationals(np.array([0.1, 2], dtype=np.float32), "values") == (Fraction(1, 10), 2)
    with pytest.raises(InputError, match="must be a list"):
        rationals(np.array(2), "values")
