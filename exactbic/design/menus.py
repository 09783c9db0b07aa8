"""A single buyer's menu, and its plot."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from itertools import cycle, pairwise
from typing import Any, TypeAlias

from exactbic.curves.ironing import is_monotone
from exactbic.curves.payments import myerson_payments
from exactbic.display.charts import (
    AFTER,
    BEFORE,
    EVEN,
    REGIONS,
    Area,
    Chart,
    Pen,
    Polyline,
    brief,
    point_chart,
    rank_axis,
    scaled,
    step_chart,
    with_payment_area,
)
from exactbic.model.market import Market
from exactbic.model.outcome import Chance
from exactbic.model.preferences import utility_of
from exactbic.model.types import Share, Type
from exactbic.rational import ONE, ZERO

_Point: TypeAlias = tuple[Fraction, Fraction]

_TYPES = Pen("#1c2430")
_MARGIN = Fraction(6, 5)
"""How far the plane reaches, as a multiple of the highest value."""
_LEAST_LABELLED = Fraction(1, 50)
"""The share of the plane that a region needs to hold its label."""

_STEPS = "What each value chooses, and so gets."
_AREA = "The blue area is what the highest value pays."
_PLANE = (
    "Each point is a pair of values, in the colour of the option that it likes best. The dots are the listed types."
)
_PRICES = "The price of each option, from the cheapest up."
_WORTH = "The dashed line is the least that it is worth to a type that chooses it."


@dataclass(frozen=True)
class MenuEntry:
    """A lottery that a single buyer can have at `price`, and the `types` that choose it."""

    lottery: tuple[Chance, ...]
    price: Fraction
    types: tuple[Type, ...]


def menu_chart(market: Market, menu: Sequence[MenuEntry]) -> Chart:
    """A rule for one value, the regions of the plane for two, and otherwise the prices alone."""
    types: Any = market.marginals[0].values
    if market.preferences.utility:
        return _price_chart(market, menu)
    if not market.is_typed:
        return _rule_chart(menu)
    if market.width == 2 and min(map(min, types)) >= 0 and market.preferences.money:
        return _plane_chart(market, menu)
    return _price_chart(market, menu)


def _rule_chart(menu: Sequence[MenuEntry]) -> Chart:
    choices: dict[Any, MenuEntry] = {value: entry for entry in menu for value in entry.types}
    values = sorted(choices)
    rule = [sum((each.probability * each.allocation[0] for each in choices[value].lottery), ZERO) for value in values]
    chart = step_chart("The best rule", _STEPS, values, "allocation", {"allocation": (AFTER, rule)})
    price = choices[values[-1]].price
    if values[0] >= 0 and is_monotone(rule) and 0 < price == myerson_payments(values, rule)[-1]:
        return with_payment_area(replace(chart, caption=f"{_STEPS} {_AREA}"), f"a price of {brief(price)}")
    return chart


def _price_chart(market: Market, menu: Sequence[MenuEntry]) -> Chart:
    options = sorted(menu, key=lambda entry: entry.price)
    curves, caption = {"price": (AFTER, [entry.price for entry in options])}, _PRICES
    if not market.preferences.utility:
        worths = [min(_worth(market, entry, own) for own in entry.types) for entry in options]
        curves["worth"], caption = (BEFORE, worths), f"{_PRICES} {_WORTH}"
    x = rank_axis("option", [Fraction(number) for number, _ in enumerate(options, start=1)])
    return point_chart("The options", caption, x, "price", curves)


def _plane_chart(market: Market, menu: Sequence[MenuEntry]) -> Chart:
    types: Any = market.marginals[0].values
    side = _MARGIN * max(map(max, types)) or ONE
    options = [*sorted(menu, key=lambda entry: entry.price), MenuEntry((), ZERO, ())]  # A buyer may stay away.
    utilities = [partial(_utility, market, entry) for entry in options]
    names = _names(market)
    x, ((unit_side,),) = scaled(f"value of {names[0]}", [[side]])
    y, _ = scaled(f"value of {names[1]}", [[side]])

    def placed(points: Sequence[_Point]) -> list[tuple[float, float]]:
        return [(unit_side * float(across / side), unit_side * float(up / side)) for across, up in points]

    areas, key, colours = [], {}, cycle(REGIONS)
    for place, entry in enumerate(options):
        if not (region := _best_for(utilities[place], utilities[:place], utilities[place + 1 :], side)):
            continue
        words = _option_words(market, entry)
        colour = EVEN if words == "nothing" and not entry.price else next(colours)
        largest = max(region, key=_size)
        label = f"pays {brief(entry.price)}" if _size(largest) >= _LEAST_LABELLED * side**2 and entry.price else ""
        areas += [Area(colour, placed(part), label if part is largest else "") for part in region]
        if len(options) <= len(REGIONS):
            key[words] = colour
    dots = Polyline(_TYPES, placed(types), dotted=True, joined=False)
    return Chart("Who chooses what", _PLANE, x, y, key, [dots], areas=areas)


def _best_for(
    utility: Callable[[_Point], Fraction],
    earlier: Sequence[Callable[[_Point], Fraction]],
    later: Sequence[Callable[[_Point], Fraction]],
    side: Fraction,
) -> list[list[_Point]]:
    """The polygons in which this option is best, on each side of the diagonal, where a unit-demand utility bends."""
    region = []
    for corner in ((side, ZERO), (ZERO, side)):
        triangle = polygon = [(ZERO, ZERO), corner, (side, side)]
        if any(all(rival(point) == utility(point) for point in triangle) for rival in earlier):
            continue  # It is the same as an option that has been drawn.
        for rival in (*earlier, *later):
            polygon = _clipped(polygon, [utility(point) - rival(point) for point in polygon])
        if _size(polygon):
            region.append(polygon)
    return region


def _clipped(polygon: Sequence[_Point], leads: Sequence[Fraction]) -> list[_Point]:
    """The part where a linear function, which has these `leads` at the corners, is at least 0 (Sutherland-Hodgman)."""
    corners, kept = list(zip(polygon, leads, strict=True)), []
    for (start, before), (end, after) in pairwise([*corners, *corners[:1]]):
        if before >= 0:
            kept.append(start)
        if before * after < 0:
            share = before / (before - after)
            kept.append((start[0] + share * (end[0] - start[0]), start[1] + share * (end[1] - start[1])))
    return kept


def _size(polygon: Sequence[_Point]) -> Fraction:
    edges = pairwise([*polygon, *polygon[:1]])
    return abs(sum((start[0] * end[1] - end[0] * start[1] for start, end in edges), ZERO)) / 2


def _shares(market: Market, entry: MenuEntry) -> list[tuple[Fraction, Share]]:
    setting: Any = market.setting
    return [(each.probability, setting.read(each.allocation, 1, lambda _: 0)) for each in entry.lottery]


def _worth(market: Market, entry: MenuEntry, own: Any) -> Fraction:
    worths = (chance * market.valuation.worth_of_share(own, share) for chance, share in _shares(market, entry))
    return sum(worths, ZERO)


def _utility(market: Market, entry: MenuEntry, own: _Point) -> Fraction:
    return utility_of(_worth(market, entry, own), entry.price)


def _names(market: Market) -> list[str]:
    """Of the items or the outcomes."""
    setting: Any = market.setting
    labels = setting.items if setting.kind == "items" else setting.outcomes
    return [label if isinstance(label, str) else f"item {label}" for label in labels]


def _option_words(market: Market, entry: MenuEntry) -> str:
    """Such as "a and b", or "a (chance 0.5)"."""
    parts = []
    for place, name in enumerate(_names(market)):
        if chance := sum((chance * share[place] for chance, share in _shares(market, entry)), ZERO):
            parts.append(name if chance == 1 else f"{name} (chance {brief(chance)})")
    return " and ".join(parts) or "nothing"
