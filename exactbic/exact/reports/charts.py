"""The charts of one agent's curves."""

from dataclasses import replace
from fractions import Fraction
from itertools import accumulate, pairwise

from exactbic.curves import Curve
from exactbic.curves.ironing import cumulative
from exactbic.curves.regret import best_utilities, in_integers
from exactbic.display.charts import (
    AFTER,
    BEFORE,
    EVEN,
    LOSES,
    PAYS,
    TICK_ROOM,
    Axis,
    Chart,
    Polyline,
    Tile,
    banded,
    brief,
    rank_axis,
    scaled,
    step_chart,
)
from exactbic.exact.reports.agents import AgentReport
from exactbic.rational import ZERO, as_fraction

MOST_TILES = 40
"""The most rows or columns of a map of gains."""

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

_MOST_DOTTED = 20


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
    lines = [Polyline(pen, points, len(curve) <= _MOST_DOTTED) for pen, points in ((BEFORE, curve), (AFTER, hull))]
    chart = Chart("Cumulative curve and its hull", _HULL, x, y, {"as given": BEFORE, "convex hull": AFTER}, lines)
    return banded(chart, agent.blocks, "ironed block", quantiles)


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
        return Tile(colour, label if len(label) * len(gains) <= TICK_ROOM else "")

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
