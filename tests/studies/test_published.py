"""Published and worked figures, each named for its source. The appendices are Hartline and Lucier's."""

from fractions import Fraction as F  # noqa: N817
from itertools import product

import pytest
from sympy import Rational as R  # noqa: N817
from sympy import Symbol, integrate, sqrt

from exactbic import Distribution, Instance, catalog, certify, load_case, studies
from exactbic.exact.ironing import redrawing
from exactbic.studies import continuous
from exactbic.studies.continuous import PiecewiseUniform
from exactbic.studies.tabulation import tabulated

v = Symbol("v")


@pytest.fixture(scope="module")
def appendix_a():
    return continuous.compare_ironings([PiecewiseUniform(["3/8", "1/2", 1])] * 2).agents[0]


def test_appendix_a_virtual_values(appendix_a):
    assert appendix_a.virtual_values.pieces == [(R(3, 8), R(1, 2), 2 * v - R(5, 8)), (R(1, 2), 1, 2 * v - 1)]


def test_appendix_a_erratum_the_virtual_value_irons_to_a_quarter(appendix_a):
    def excess(low, high, level):
        """The mean of the virtual value less `level`, with the densities 4 and 1. Ironing must make it 0."""
        return integrate(4 * (2 * v - R(5, 8) - level), (v, low, R(1, 2))) + integrate(
            2 * v - 1 - level, (v, R(1, 2), high)
        )

    assert appendix_a.ironed_virtual_values.pieces[1] == (R(7, 16), R(5, 8), R(1, 4))
    assert excess(R(7, 16), R(5, 8), R(1, 4)) == 0
    assert excess(R(13, 32), R(19, 32), R(3, 16)) != 0  # What the paper prints.


def test_appendix_a_the_two_ironings_differ_at_the_lowest_value(appendix_a):
    assert (appendix_a.myerson_allocation("3/8"), appendix_a.ironed_allocation("3/8")) == (0, R(1, 16))


def test_appendix_a_the_flat_level_of_the_ironed_allocation(appendix_a):
    low, high, level = appendix_a.ironed_allocation.pieces[1]
    assert level == 1 - sqrt(210) / 24
    # The chance that the rival's virtual value is lower, worked out by hand, with the density on each piece.
    first, second, third = 5 * v - R(29, 16), v - R(1, 2), 5 * v - R(11, 4)
    parts = [(4, first, low, R(1, 2)), (1, second, R(1, 2), R(9, 16)), (1, third, R(9, 16), high)]
    assert sum(integrate(density * (x - level), (v, a, b)) for density, x, a, b in parts).expand() == 0
    assert (first.subs(v, low), third.subs(v, high)) == (level, level)


def test_appendix_b_every_equilibrium_loses_welfare_that_ironing_keeps(cases):
    instance = load_case(cases / "appendix-b.toml")
    found = studies.pure_equilibria(instance)
    assert all(bids[1:] == (F(1, 9), F(1, 9)) for one in found.equilibria for bids in one.strategies)
    # At the lowest value an agent earns nothing either way, so it may bid 1 or 100 if someone else is sure to bid 1/9.
    assert found.count == 3**3 - 2**3
    assert found.worst.welfare == instance.priors[0].mean
    assert found.best.welfare < F(2, 3) * found.truthful_welfare < F(2, 3) * found.ironed_welfare
    ironed = studies.judge_profile(instance, ironed=True)
    assert ironed.equilibrium and ironed.welfare == found.ironed_welfare


def test_appendix_c_curves_regret_and_welfare(cases):
    report = certify(load_case(cases / "appendix-c.toml"))
    first, second = report.agents
    assert (first.allocation, first.blocks, first.ironed_allocation) == ((F(2, 3), F(1, 3)), ((0, 1),), (F(1, 2),) * 2)
    assert (second.allocation, second.payments) == ((F(1, 2), 1, 1), (5, 505, 505))
    assert (report.algorithm.regret, report.algorithm.welfare, report.ironed.welfare) == (33, F(2057, 3), F(8327, 12))
    assert (report.algorithm.worst_case_ratio, report.ironed.worst_case_ratio) == (F(11, 10), 2)


def test_appendix_c_ironing_destroys_the_worst_case_ratio(cases):
    found = studies.compare_ratios(load_case(cases / "appendix-c.toml"))
    assert (found.preserved, found.worst.ratio, found.ironed_worst.ironed_ratio) == (False, F(11, 10), 2)
    row = next(row for row in found.profiles if row.values == (100, 10))
    assert (row.optimal_welfare, row.ironed_welfare) == (110, 55)


def test_appendix_d_makespan_goes_from_two_to_nine_quarters(cases):
    found = studies.compare_objective(load_case(cases / "appendix-d.toml"), studies.makespan)
    assert (found.algorithm, found.ironed) == (2, F(9, 4))


def test_appendix_d_erratum_the_slow_machine_has_makespan_three(cases):
    # Its 3 jobs at speed 1 take 3, as do the first machine's 6 at speed 2. With 2 jobs each the times are 2 and 1.
    slow, fast = studies.compare_objective(load_case(cases / "appendix-d.toml"), studies.makespan).profiles
    assert (slow.values[4], slow.algorithm, slow.ironed) == (1, 3, F(3 + 2, 2))
    assert (fast.values[4], fast.algorithm, fast.ironed) == (2, 1, F(3 + 1, 2))


def test_appendix_e_recursive_ironing_is_not_ex_post_monotone(cases):
    found = studies.iron_recursively(load_case(cases / "appendix-e.toml"))
    assert (found.at([1, 5]).allocation, found.at([2, 5]).allocation) == ((F(47, 100),) * 2, (F(46, 100),) * 2)
    assert (found.witness.agent, found.witness.lower.bids, found.witness.higher.bids) == (0, (1, 5), (2, 5))


@pytest.mark.parametrize(
    ("bids", "percentages"),
    [
        ((1, 5), [[50, 50, 52, 52, 54, 54, *[40] * 6], [45, 45, 46, 46, 47, 47] * 2]),
        ((2, 5), [[80, 52, 52, 52, 52, 24, 20, 40, 40, 40, 40, 60], [50, 46, 46, 46, 46, 42] * 2, [46] * 12]),
    ],
)
def test_appendix_e_the_table_after_each_step(cases, bids, percentages):
    instance = load_case(cases / "appendix-e.toml")
    blocks = [tuple(product(range(size))) for size in instance.shape]
    for step, table in zip(studies.iron_recursively(instance).at(bids).steps, percentages, strict=True):
        blocks[step.agent] = step.blocks
        assert [
            100 * x for x in redrawing(instance.market, blocks)(tabulated(instance, 12).rule.quantities[0]).fractions()
        ] == table


def test_myerson_on_values_2_3_5_irons_and_earns_3():
    instance = Instance([Distribution([2, 3, 5], ["1/2", "1/6", "1/3"])] * 2, catalog.myerson())
    found = studies.compare_ironings(instance)
    assert (found.agents[0].virtual_values, found.agents[0].ironed_virtual_values) == (
        (1, -1, 5),
        (F(1, 2), F(1, 2), 5),
    )
    assert certify(instance).algorithm.revenue == found.myerson.revenue == 3
    # Unironed, value 3 never wins. So the first agent's rule (2/3, 0, 1) irons to (1/2, 1/2, 1), the second's
    # (1/6, 0, 2/3) to (1/8, 1/8, 2/3), and the values 2 and 3 together hold a virtual value of 1/3.
    assert not found.same and found.ironed.revenue == F(1, 3) * (F(1, 2) + F(1, 8)) + F(5, 3) * (1 + F(2, 3))


def test_myerson_on_two_bidders_uniform_on_0_1_2_earns_ten_ninths():
    assert certify(Instance([Distribution([0, 1, 2])] * 2, catalog.myerson())).algorithm.revenue == F(10, 9)


def test_myerson_on_uniform_0_1_and_uniform_0_2_earns_31_48():
    found = continuous.compare_ironings([PiecewiseUniform([0, 1]), PiecewiseUniform([0, 2])])
    assert found.myerson.revenue == found.ironed.revenue == R(31, 48)


def test_gambit_agent_max_regret_of_first_price_is_four_ninths():
    instance = Instance([Distribution([1, 2, 3])] * 3, catalog.first_price())
    assert certify(instance).algorithm.regret == studies.judge_profile(instance).regret == F(4, 9)
