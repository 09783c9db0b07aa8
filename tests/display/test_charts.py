import math
from collections import Counter
from fractions import Fraction
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from exactbic import Distribution, Items, Outcomes, Types, certify, design, load_case
from exactbic.catalog import SingleItem
from exactbic.design.menus import MenuEntry, menu_chart
from exactbic.display.charts import EVEN, LOSES, PAYS, brief, rank_axis, scaled
from exactbic.exact.reports.charts import MOST_TILES, agent_charts, gain_map
from exactbic.model.market import Market
from exactbic.model.outcome import Chance
from tests.display.reports import report_of, rough_rule

FIGURES = st.builds(lambda number, power: number * Fraction(10) ** power, st.fractions(-9, 9), st.integers(-500, 500))


def sign(tile):
    return 1 if tile.colour in PAYS else -1 if tile.colour in LOSES else {EVEN: 0}[tile.colour]


def test_the_first_agent_of_appendix_c(cases):
    rule, hull, payments, gains = agent_charts(certify(load_case(cases / "appendix-c.toml")).agents[0]).values()
    assert [[y for _, y in line.points] for line in rule.lines] == [
        [2 / 3, 1 / 3],
        [1 / 2] * 2,
        [2 / 3, 2 / 3, 1 / 3],
        [1 / 2] * 3,
    ]
    assert rule.x.ticks == {1: "1", 100: "100"} and rule.bands == [(1, 112.5)]
    assert [line.points for line in hull.lines] == [[(0, 0), (1 / 2, 1 / 3), (1, 1 / 2)], [(0, 0), (1, 1 / 2)]]
    assert [line.points[-1][1] for line in payments.lines if line.joined] == [-98 / 3, 1 / 2]
    assert [[tile.label for tile in row] for row in gains.tiles] == [["0", "33"], ["0", "0"]]


@pytest.mark.parametrize("size", [1, 7, MOST_TILES, MOST_TILES + 1, 3 * MOST_TILES])
def test_a_tile_has_the_sign_of_its_best_lie(size):
    agent = report_of(rough_rule(size, seed=size)).agents[0]
    v, x, p = agent.values, agent.allocation, agent.payments
    tiles = gain_map("", v, x, p).tiles
    count = min(size, MOST_TILES)
    runs = [range(size * at // count, size * (at + 1) // count) for at in range(count)]
    best = [[max(v[i] * (x[j] - x[i]) - p[j] + p[i] for i in row for j in bids) for bids in runs] for row in runs]
    assert [list(map(sign, row)) for row in tiles] == [[(gain > 0) - (gain < 0) for gain in row] for row in best]


def area_of(corners):
    return abs(sum(a * d - b * c for (a, b), (c, d) in pairwise([*corners, corners[0]]))) / 2


@pytest.mark.parametrize(
    ("values", "rule", "payment"),
    [
        ([1, 2, 10], ["1/4", "1/2", 1], 1 / 4 + 2 / 4 + 10 / 2),
        ([1, 100], ["2/3", "1/3"], 1 / 2),
        ([-50, -30, -10], ["1/9", "4/9", 1], 50 / 9 + 30 / 3 + 10 * 5 / 9),
    ],
)
def test_a_payment_is_an_area(values, rule, payment):
    chart = agent_charts(report_of((values, rule)).agents[0])["rule"]
    assert area_of(chart.areas[0].corners) == pytest.approx(payment)
    assert chart.x.label.startswith("cost" if values[0] < 0 else "value") and min(chart.x.ticks) >= 0


def test_no_area_is_shaded_across_zero():
    assert not agent_charts(report_of(([-1, 2], [1, 2])).agents[0])["rule"].areas


def regions(chart):
    """The area of each option, by its name in the key."""
    names = {colour: name for name, colour in chart.key.items()}
    sizes = Counter()
    for area in chart.areas:
        sizes[names[area.colour]] += area_of(area.corners)
    return sizes


def test_a_menu_parts_the_plane():
    """Each item costs 1 and both cost 3/2, in a square whose side is 6/5 of the highest value, 2."""
    market = Market.of([Types([(0, 0), (2, 0), (0, 2), (2, 2)])], Items(items=["a", "b"]))
    offers = [(("a",), 1), (("b",), 1), (("a", "b"), Fraction(3, 2))]
    menu = [MenuEntry((Chance(Fraction(1), (bundle,)),), Fraction(price), ()) for bundle, price in offers]
    single, nothing = 1.4 * 0.5, 1 - 0.5 * 0.5 / 2
    both = 2.4**2 - 2 * single - nothing
    assert regions(menu_chart(market, menu)) == pytest.approx(
        {"a": single, "b": single, "a and b": both, "nothing": nothing}
    )


@pytest.mark.parametrize(
    ("prior", "setting", "title"),
    [
        (Distribution([1, 3, 4]), SingleItem(), "The best rule"),
        (Types([(1, 2), (3, 1), (2, 2)]), Items("unit-demand"), "Who chooses what"),
        (Types([(1, 2), (3, 0)]), Outcomes(["park", "road"]), "Who chooses what"),
        (Types([(1, 2, 0), (3, 1, 1)]), Items(), "The options"),
        (Types([(-1, 2), (3, 1)]), Items(), "The options"),
    ],
)
def test_every_kind_of_menu_has_a_plot(prior, setting, title):
    best = design([prior], setting)
    chart = menu_chart(best.market, best.menu)
    assert chart.title == title and f"<h3>{title}</h3>" in best._repr_html_()
    if title == "Who chooses what":
        assert sum(area_of(area.corners) for area in chart.areas) == pytest.approx(3.6**2)


def test_a_gain_that_no_float_can_see_still_pays():
    tiny = Fraction(1, 10**500)
    agent = report_of(([1, 2, 3], [1, 1, 1], [1, 1 + tiny, 10**500])).agents[0]
    assert [list(map(sign, row)) for row in agent_charts(agent)["gains"].tiles] == [[0, -1, -1], [1, 0, -1], [1, 1, 0]]


@given(st.lists(FIGURES, min_size=1, max_size=4))
def test_an_axis_holds_any_figures_and_says_its_unit(figures):
    axis, (heights,) = scaled("y", [figures])
    unit = Fraction(axis.label.partition("in units of ")[2] or 1)
    assert 2 <= len(axis.ticks) <= 8 and all(math.isclose(float(label), at) for at, label in axis.ticks.items())
    assert all(axis.low < height < axis.high for height in heights)
    assert all(abs(Fraction(height) - figure / unit) < 1e-9 for height, figure in zip(heights, figures, strict=True))


@given(FIGURES)
def test_a_label_is_exact_unless_marked(number):
    label = brief(number)
    assert len(label) <= 11
    assert abs(Fraction(label.removeprefix("≈")) - number) <= (abs(number) / 100 if "≈" in label else 0)


def test_values_that_round_alike_are_told_apart_by_rank():
    axis = rank_axis("value", [Fraction(10**30 + step) for step in (1, 2, 3)])
    assert (axis.label, list(axis.ticks.values())) == ("value, by rank", ["1", "2", "3"])
