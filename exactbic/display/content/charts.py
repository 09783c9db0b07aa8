"""What a plot shows, ready for any medium. Floats only place the marks: labels and colours are exact."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import NamedTuple, TypeAlias

from exactbic.curves import Curve
from exactbic.curves.ironing import cumulative
from exactbic.curves.regret import best_utilities, in_integers
from exactbic.exact.report import AgentReport
from exactbic.model.redrawing import Blocks
from exactbic.rational import ONE, ZERO, approximate, as_fraction


class Pen(NamedTuple):
    colour: str
    dashed: bool = False


Curves: TypeAlias = Mapping[str, tuple[Pen, Sequence[Fraction]]]
"""Numbers to draw, by their name in the key."""

# Orange against blue, and dashed against solid as in the paper, so that neither colour blindness nor print hides one.
BEFORE, AFTER, BOUND = Pen("#d95f02", dashed=True), Pen("#1f5fa8"), Pen("#6b7280", dashed=True)
BAND = "#faf3e0"
PAYS = ("#f6a582", "#e8765a", "#cf4436", "#a5141f")
EVEN = "#f1f1f1"
LOSES = ("#cfe1f0", "#b1cfe7", "#93bcdd", "#74a8d2")

PLOTS = ("rule", "hull", "payments", "gains")
"""The names of an agent's charts."""
MOST_TILES = 40
"""The most rows or columns of a map of gains."""
_TICK_ROOM = 36
"""The characters that fit along an axis."""
_MOST_DOTTED = 20
_LABELLED, _LABELLED_GAINS = 4, 8
"""The most rows of a map in which every tile bears its number, and in which those that pay do."""

_GETS = "What the agent gets by each bid, on average over the others' values."
_RISES = "It never falls as the bid rises, so ironing leaves it alone."
_DIPS = "Where it falls as the bid rises, no payments make it truthful. Ironing levels each shaded block."
_HULL = (
    "The area under the interim rule, up to each quantile of the agent's values. "
    "The ironed rule is the slope of its convex hull."
)
_PAYS = "What the agent pays on average by each bid: as given, and by Myerson's formula for the ironed rule."
_GAINS = "What each true value (a row) gains on average by each of the values as a bid (a column), over the truth."
_SOME_PAY = "A red tile is a lie that pays."
_NONE_PAYS = "No tile is red, so none of these lies pays."


@dataclass(frozen=True)
class Axis:
    label: str
    low: float
    high: float
    ticks: Mapping[float, str]


@dataclass(frozen=True)
class Line:
    pen: Pen
    points: Sequence[tuple[float, float]]
    dotted: bool = False
    """Whether each point gets a dot."""


class Tile(NamedTuple):
    colour: str
    label: str

    @property
    def ink(self) -> str:
        """A colour in which the label can be read."""
        return "#ffffff" if self.colour in PAYS[2:] else "#1c2430"


@dataclass(frozen=True)
class Chart:
    """Lines over shaded `bands` of the x axis, or else rows of `tiles` that fill the frame from the bottom up."""

    title: str
    caption: str
    """How to read it."""
    x: Axis
    y: Axis
    key: Mapping[str, Pen | str]
    """What each pen or colour stands for."""
    lines: Sequence[Line] = ()
    bands: Sequence[tuple[float, float]] = ()
    tiles: Sequence[Sequence[Tile]] = ()


def brief(number: Fraction) -> str:
    """A short label: exact, as a decimal or else a fraction, where that fits. Otherwise it is marked as rounded."""
    if len(decimal := _decimal(number, 7)) <= 7 and Fraction(Decimal(decimal)) == number:
        return decimal
    return exact if len(exact := as_fraction(number)) <= 5 else f"≈{_decimal(number, 3)}"


def _decimal(number: Fraction, digits: int) -> str:
    decimal = Decimal(approximate(number, digits)).normalize()
    return f"{decimal:f}" if -4 <= decimal.adjusted() <= 6 else f"{decimal:e}".replace("+", "")


def rank_axis(label: str, values: Sequence[Fraction]) -> Axis:
    """An axis with the j-th value at j, so that 1000 and 1001 are as far apart as 10 and 1000."""
    widest = max(len(brief(value)) for value in (*values[:: math.ceil(len(values) / 12)], values[-1]))
    places = range(0, len(values), math.ceil(len(values) / max(1, _TICK_ROOM // (widest + 1))))
    ticks: dict[float, str] = {place: brief(values[place]) for place in places}
    if len(set(ticks.values())) < len(ticks):
        label, ticks = f"{label}, by rank", {place: str(place + 1) for place in places}
    return Axis(label, -0.5, len(values) - 0.5, ticks)


def scaled(label: str, curves: Sequence[Sequence[Fraction]]) -> tuple[Axis, list[list[float]]]:
    """An axis that holds 0 and `curves`, and their heights on it. A power of ten brings them within a float's reach."""
    low, high = (extreme([ZERO, *map(extreme, curves)]) for extreme in (min, max))
    if low == high:
        high = ONE
    exponent, unit = Decimal(approximate(high - low)).adjusted(), ONE
    if not -3 <= exponent <= 4:
        label, unit = f"{label}, in units of 1e{exponent}", Fraction(10) ** exponent
    bottom, top = float(low / unit), float(high / unit)
    power = 10.0 ** math.floor(math.log10((top - bottom) / 5))
    step = next(power * factor for factor in (1, 2, 5, 10) if top - bottom < 5.5 * power * factor)
    bottom, top = bottom - (top - bottom) / 20, top + (top - bottom) / 20
    ticks = {at * step: f"{at * step:g}" for at in range(math.ceil(bottom / step), math.floor(top / step) + 1)}
    return Axis(label, bottom, top, ticks), [[float(number / unit) for number in curve] for curve in curves]


def point_chart(title: str, caption: str, x: Axis, label: str, curves: Curves) -> Chart:
    """Curves with a point at each of 0, 1, 2 and so on."""
    y, heights = scaled(label, [curve for _, curve in curves.values()])
    pens = {name: pen for name, (pen, _) in curves.items()}
    lines = [Line(pen, list(enumerate(curve)), dotted=True) for pen, curve in zip(pens.values(), heights, strict=True)]
    return Chart(title, caption, x, y, pens, lines)


def step_chart(
    title: str, caption: str, values: Curve, label: str, curves: Curves, blocks: Blocks, block_name: str
) -> Chart:
    """Curves with a level step for each value, over a band for each block that pools several."""
    chart = point_chart(title, caption, rank_axis("value", values), label, curves)
    lines = [Line(line.pen, [(x + side, y) for x, y in line.points for side in (-0.5, 0.5)]) for line in chart.lines]
    return _banded(replace(chart, lines=lines), blocks, block_name, [at - 0.5 for at in range(len(values) + 1)])


def _banded(chart: Chart, blocks: Blocks, block_name: str, edges: Sequence[float]) -> Chart:
    bands = [(edges[block[0]], edges[block[-1] + 1]) for block in blocks if len(block) > 1]
    return replace(chart, bands=bands, key={**chart.key, block_name: BAND}) if bands else chart


def agent_charts(agent: AgentReport) -> dict[str, Chart]:
    """The rule before and after ironing, its cumulative curve and hull, the payments, and the gain from each lie."""
    values, blocks = agent.values, agent.blocks
    rule = {"as given": (BEFORE, agent.allocation), "ironed": (AFTER, agent.ironed_allocation)}
    payments = {"as given": (BEFORE, agent.payments), "ironed": (AFTER, agent.ironed_payments)}
    rule_caption = f"{_GETS} {_RISES if agent.monotone else _DIPS}"
    return {
        "rule": step_chart("Interim rule", rule_caption, values, "allocation", rule, blocks, "ironed block"),
        "hull": _hull_chart(agent),
        "payments": step_chart("Interim payments", _PAYS, values, "payment", payments, blocks, "ironed block"),
        "gains": gain_map("Gain from each lie, as given", values, agent.allocation, agent.payments),
    }


def _hull_chart(agent: AgentReport) -> Chart:
    """Hartline and Lucier, Figure 2."""
    quantiles = [float(quantile) for quantile in accumulate(agent.probabilities, initial=ZERO)]
    x = Axis("quantile", -0.03, 1.03, {at / 4: as_fraction(Fraction(at, 4)) for at in range(5)})
    y, (areas,) = scaled("area", [cumulative(agent.probabilities, agent.allocation)])
    curve = list(zip(quantiles, areas, strict=True))
    hull = [curve[0], *(curve[block[-1] + 1] for block in agent.blocks)]
    lines = [Line(pen, points, len(curve) <= _MOST_DOTTED) for pen, points in ((BEFORE, curve), (AFTER, hull))]
    chart = Chart("Cumulative curve and its hull", _HULL, x, y, {"as given": BEFORE, "convex hull": AFTER}, lines)
    return _banded(chart, agent.blocks, "ironed block", quantiles)


def gain_map(title: str, values: Curve, allocation: Curve, payments: Curve) -> Chart:
    """What each value gains over the truth by each bid.

    Past `MOST_TILES` values a tile holds several lies and shows the best, so that none that pays is hidden.
    """
    gains, denominator = _best_gains(values, allocation, payments)
    most, least = max(map(max, gains)), min(map(min, gains))

    def tile(gain: int) -> Tile:
        shades, extreme = (PAYS, most) if gain > 0 else (LOSES, least)
        colour = shades[min(len(shades) * gain // extreme, len(shades) - 1)] if gain else EVEN
        label = brief(Fraction(gain, denominator)) if len(gains) <= (_LABELLED_GAINS if gain > 0 else _LABELLED) else ""
        return Tile(colour, label if len(label) * len(gains) <= _TICK_ROOM else "")

    key = {f"pays, up to {brief(Fraction(most, denominator))}": PAYS[-1]} if most else {}
    key |= {"even": EVEN, "loses": LOSES[1]}
    x = rank_axis("bid", values)
    y = replace(x, label=x.label.replace("bid", "true value"))
    caption = f"{_GAINS} {_SOME_PAY if most else _NONE_PAYS}"
    if len(values) > MOST_TILES:
        caption += " A tile shows the best of the lies that it holds."
    return Chart(title, caption, x, y, key, tiles=[list(map(tile, row)) for row in gains])


def _best_gains(values: Curve, allocation: Curve, payments: Curve) -> tuple[list[list[int]], int]:
    """The best gain in each tile, by value and then by bid, as integers over the denominator that is returned."""
    worth, offers, denominator = in_integers(values, allocation, payments)
    count = min(len(values), MOST_TILES)
    runs = [slice(*ends) for ends in pairwise(len(values) * at // count for at in range(count + 1))]
    honest, columns = [value * level - paid for value, (level, paid) in zip(worth, offers, strict=True)], []
    for bids in runs:
        gains = [best - truth for best, truth in zip(best_utilities(worth, offers[bids]), honest, strict=True)]
        columns.append([max(gains[run]) for run in runs])
    return [list(row) for row in zip(*columns, strict=True)], denominator
