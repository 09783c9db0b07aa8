"""What a plot shows, ready for any medium. Floats only place the marks: labels and colours are exact."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple, TypeAlias

from exactbic.display.notation import are_costs
from exactbic.rational import ONE, ZERO, approximate, as_fraction


class Pen(NamedTuple):
    colour: str
    dashed: bool = False


_Blocks: TypeAlias = Sequence[Sequence[int]]
Curves: TypeAlias = Mapping[str, tuple[Pen, Sequence[Fraction]]]
"""Numbers to draw, by their name in the key."""

# Orange against blue, and dashed against solid as in the paper, so that neither colour blindness nor print hides one.
BEFORE, AFTER, BOUND = Pen("#d95f02", dashed=True), Pen("#1f5fa8"), Pen("#6b7280", dashed=True)
BAND = "#faf3e0"
PAYMENT = "#c9dcf0"
REGIONS = ("#c9dcf0", "#fbd9b5", "#cfe8cf", "#e4d3ec", "#f7f0b2", "#f6cfd4", "#c8e9e6", "#e0d6c8")
PAYS = ("#f6a582", "#e8765a", "#cf4436", "#a5141f")
EVEN = "#f1f1f1"
LOSES = ("#cfe1f0", "#b1cfe7", "#93bcdd", "#74a8d2")

PLOTS = ("rule", "hull", "payments", "gains")
"""The names of an agent's charts."""
PLOT_SUFFIXES = (".svg", ".pdf", ".png")
TICK_ROOM = 36
"""The characters that fit along an axis."""
_LAST_STEP = Fraction(1, 8)
"""The room beyond the highest value, as a share of the axis."""
_MOST_MARKED = 8
"""The most values that take the place of round numbers along an axis."""


@dataclass(frozen=True)
class Axis:
    label: str
    low: float
    high: float
    ticks: Mapping[float, str]


@dataclass(frozen=True)
class Polyline:
    pen: Pen
    points: Sequence[tuple[float, float]]
    dotted: bool = False
    """Whether each point gets a dot."""
    joined: bool = True


class Area(NamedTuple):
    colour: str
    corners: Sequence[tuple[float, float]]
    label: str = ""

    @property
    def centre(self) -> tuple[float, float]:
        across, up = zip(*self.corners, strict=True)
        return sum(across) / len(across), sum(up) / len(up)


class Tile(NamedTuple):
    colour: str
    label: str

    @property
    def ink(self) -> str:
        """A colour in which the label can be read."""
        return "#ffffff" if self.colour in PAYS[2:] else "#1c2430"


@dataclass(frozen=True)
class Chart:
    """Lines over `areas` and `bands` of the x axis, or else rows of `tiles` that fill the frame from the bottom up."""

    title: str
    caption: str
    """How to read it."""
    x: Axis
    y: Axis
    key: Mapping[str, Pen | str]
    """What each pen or colour stands for."""
    lines: Sequence[Polyline] = ()
    bands: Sequence[tuple[float, float]] = ()
    tiles: Sequence[Sequence[Tile]] = ()
    areas: Sequence[Area] = ()


def brief(number: Fraction) -> str:
    """A short label: exact, as a decimal or else a fraction, where that fits. Otherwise it is marked as rounded."""
    if len(decimal := _decimal(number, 7)) <= 7 and Fraction(Decimal(decimal)) == number:
        return decimal
    return exact if len(exact := as_fraction(number)) <= 5 else f"≈{_decimal(number, 3)}"


def _decimal(number: Fraction, digits: int) -> str:
    decimal = Decimal(approximate(number, digits)).normalize()
    return f"{decimal:f}" if -4 <= decimal.adjusted() <= 6 else f"{decimal:e}".replace("+", "")


def rank_axis(label: str, values: Sequence[Fraction]) -> Axis:
    """An axis with the j-th value at j, for what is laid out like a table."""
    widest = max(len(brief(value)) for value in (*values[:: math.ceil(len(values) / 12)], values[-1]))
    places = range(0, len(values), math.ceil(len(values) / max(1, TICK_ROOM // (widest + 1))))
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
    lines = [
        Polyline(pen, list(enumerate(curve)), dotted=True) for pen, curve in zip(pens.values(), heights, strict=True)
    ]
    return Chart(title, caption, x, y, pens, lines)


def value_axis(values: Sequence[Fraction]) -> tuple[Axis, list[float]]:
    """An axis to scale that holds 0, with where each value's step begins and where the last ends.

    A seller's has its costs, so its steps run from right to left.
    """
    span = max(values[-1], ZERO) - min(values[0], ZERO) or ONE
    if are_costs(values):
        label, edges = "cost", [*(-value for value in values), -values[-1] - span * _LAST_STEP]
    else:
        label, edges = "value", [*values, values[-1] + span * _LAST_STEP]
    axis, (places,) = scaled(label, [edges])
    if len(values) > _MOST_MARKED or axis.label != label:
        return axis, places
    marks = {0.0: "0"} | {place: brief(edge) for place, edge in zip(places[:-1], edges, strict=False)}
    ticks: dict[float, str] = {}
    for place, text in sorted(marks.items(), reverse=True):
        room = (axis.high - axis.low) / TICK_ROOM
        if all(abs(place - other) >= room * (len(text) + len(ticks[other]) + 1) / 2 for other in ticks):
            ticks[place] = text
    return replace(axis, ticks=ticks), places


def step_chart(
    title: str,
    caption: str,
    values: Sequence[Fraction],
    label: str,
    curves: Curves,
    blocks: _Blocks = (),
    block_name: str = "",
) -> Chart:
    """Curves that are level from each value to the next, over a band for each block that pools several.

    A dot marks each value, since only those were measured. Nothing is drawn beyond the last.
    """
    x, edges = value_axis(values)
    chart = point_chart(title, caption, x, label, curves)
    dots, steps = [], []
    for line in chart.lines:
        points = [(place, y) for place, (_, y) in zip(edges, line.points, strict=False)]
        dots.append(Polyline(line.pen, points, dotted=True, joined=False))
        corners = [corner for (_, before), (place, y) in pairwise(points) for corner in ((place, before), (place, y))]
        steps.append(Polyline(line.pen, [points[0], *corners]))
    x = replace(x, label=f"{x.label} (measured only at the dots)")
    return banded(replace(chart, x=x, lines=[*dots, *steps]), blocks, block_name, edges)


def with_payment_area(chart: Chart, name: str) -> Chart:
    """Shade Myerson's payment at the highest value, which lies between the value 0 and the steps of the last curve."""
    steps = chart.lines[-1].points
    corners = [(0.0, 0.0), (steps[0][0], 0.0), *steps, (0.0, steps[-1][1])]
    return replace(chart, areas=[Area(PAYMENT, corners)], key={**chart.key, name: PAYMENT})


def banded(chart: Chart, blocks: _Blocks, block_name: str, edges: Sequence[float]) -> Chart:
    bands = [(edges[block[0]], edges[block[-1] + 1]) for block in blocks if len(block) > 1]
    return replace(chart, bands=bands, key={**chart.key, block_name: BAND}) if bands else chart


class AgentCharts(NamedTuple):
    """What there is to plot of one agent. Agents whose numbers are all the same share a `group`, which is its title."""

    name: str
    group: str
    regret: Fraction
    has_curve: bool
    charts: Callable[[], Mapping[str, Chart]]
