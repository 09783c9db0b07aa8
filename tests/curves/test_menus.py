import random
from fractions import Fraction

import pytest

from exactbic.curves.payments import myerson_payments
from exactbic.curves.regret import best_utilities_by_menu
from exactbic.model.arrays import Rationals


@pytest.mark.parametrize("unit", [Fraction(1, 3), Fraction(10**20)], ids=["small", "past 64 bits"])
@pytest.mark.parametrize("count", [1, 2, 3, 7, 8, 9, 21])
def test_each_value_earns_the_most_that_any_report_offers(count, unit):
    draws = random.Random(count)
    values = [unit * value for value in sorted(draws.sample(range(-10, 20), count))]
    quantities = [[Fraction(draws.randint(0, 5), 2) for _ in values] for _ in range(6)]
    payments = [[unit * draws.randint(-5, 15) for _ in values] for _ in range(6)]
    for truthful in (1, 4):
        quantities[truthful].sort()
        payments[truthful] = myerson_payments(values, quantities[truthful])
    tables = (Rationals.of([entry for row in rows for entry in row]).reshape(6, -1) for rows in (quantities, payments))
    menus = [list(zip(*rows, strict=True)) for rows in zip(quantities, payments, strict=True)]
    expected = tuple(max(value * x - paid for x, paid in menu) for menu in menus for value in values)
    assert best_utilities_by_menu(Rationals.of(values), *tables).fractions() == expected
