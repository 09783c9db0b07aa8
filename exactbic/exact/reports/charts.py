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
    Curves,
    Polyline,
    Tile,
    banded,
    brief,
    rank_axis,
    scaled,
    step_chart,
    with_payment_area,
)
from exactbic.display.notation import are_costs
from exactbic.exact.reports.agents import AgentReport
from exactbic.rational import ZERO, as_fraction

MOST_TILES = 40
"""The most rows or columns of a map of gains."""

_LABELLED, _LABELLED_GAINS = 4, 8
"""The most rows of a map in which every tile bears its number, and in which those that pay do."""

_GETS = "What the agent {gets} by each bid, on average over the others."

_STEPS = "Each step is drawn level up to the next value. The code may do otherwise in between."

_RISES = "A better bid never gets less, so payments can make it truthful."

_DIPS = "Where a better bid gets less, no payments make it truthful. Ironing levels each shaded block."

_AREA = "The blue area, {payment}, is Myerson's payment at {value} for the solid line."

_NOT_THE_AREA = (
    "The algorithm's own payment is {payment}, and no listed lie gains this agent anything on average. "
    "Where there are gaps between the values, the rule does not fix the payments."
)

_HULL = (
    "The area under the interim rule, up to each quantile of the agent's values. "
    "The ironed rule is the slope of its convex hull."
)

_PAYS = "What the agent {pays} on average by each bid."

_BESIDE = "The solid line has the truthful payments of Myerson's formula, for the {rule}."

_GAINS = "What each true value (a row) gains on average by each of the values as a bid (a column), over the truth."

_SOME_PAY = "A red tile is a lie that pays."

_NONE_PAYS = "No tile is red, so none of these lies pays."

_MOST_DOTTED = 20


def agent_charts(agent: AgentReport) -> dict[str, Chart]:
    """The rule before and after ironing, its cumulative curve and hull, the payments, and the gain from each lie."""
    return {
        "rule": _rule_chart(agent),
        "hull": _hull_chart(agent),
        "payments": _payments_chart(agent, as_given=True, ironed=True),
        "gains": _gains_chart(agent),
    }


def telling_charts(agent: AgentReport, *, has_payments: bool, with_ironing: bool) -> list[Chart]:
    """The charts that show something. `has_payments` is False where the rule falls and the algorithm sets none."""
    if len(agent.values) == 1:
        return []
    charts = [_rule_chart(agent)] if any(agent.allocation) else []
    if not agent.monotone:
        charts.append(_hull_chart(agent))
    if any(agent.payments) or any(agent.ironed_payments):
        charts.append(_payments_chart(agent, as_given=has_payments, ironed=with_ironing or agent.regret > 0))
    if has_payments and agent.regret:
        charts.append(_gains_chart(agent))
    return charts


def _rule_chart(agent: AgentReport) -> Chart:
    values, sign = agent.values, -1 if agent.is_seller else 1
    curves: Curves = {"interim rule": (AFTER, agent.allocation)}
    if not agent.monotone:
        curves = {"as given": (BEFORE, agent.allocation), "ironed": (AFTER, agent.ironed_allocation)}
    gets = _GETS.format(gets="supplies" if agent.is_seller else "gets")
    caption = f"{gets} {_STEPS} {_RISES if agent.monotone else _DIPS}"
    chart = step_chart("Interim rule", caption, values, "allocation", curves, agent.blocks, "ironed block")
    payment, top = agent.ironed_payments[-1], brief(sign * values[-1])
    if not payment or values[0] < 0 < values[-1]:  # Across 0, part of the area would count against the rest.
        return chart
    area = _AREA.format(payment=brief(sign * payment), value=top)
    has_its_own = agent.payment_ranges is not None  # Only own payments on a monotone rule have ranges.
    if has_its_own and not agent.regret and agent.payments[-1] != payment:
        area += " " + _NOT_THE_AREA.format(payment=brief(sign * agent.payments[-1]))
    return with_payment_area(replace(chart, caption=f"{caption} {area}"), f"payment at {top}")


def _payments_chart(agent: AgentReport, *, as_given: bool, ironed: bool) -> Chart:
    sign = -1 if agent.is_seller else 1
    own, myersons = ([sign * paid for paid in curve] for curve in (agent.payments, agent.ironed_payments))
    caption = _PAYS.format(pays="is paid" if agent.is_seller else "pays")
    name = "Myerson's" if agent.monotone else "ironed"
    curves: Curves = {"as given": (AFTER, own)} if as_given else {name: (AFTER, myersons)}
    if as_given and ironed and own != myersons:
        curves = {"as given": (BEFORE, own), name: (AFTER, myersons)}
        caption += " " + _BESIDE.format(rule="same rule" if agent.monotone else "ironed rule")
    return step_chart("Interim payments", caption, agent.values, "payment", curves, agent.blocks, "ironed block")


def _gains_chart(agent: AgentReport) -> Chart:
    return gain_map("Gain from each lie, as given", agent.values, agent.allocation, agent.payments)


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
    bid, truth, sign = ("ask", "true cost", -1) if are_costs(values) else ("bid", "true value", 1)
    x = rank_axis(bid, [sign * value for value in values])
    y = replace(x, label=x.label.replace(bid, truth))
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
