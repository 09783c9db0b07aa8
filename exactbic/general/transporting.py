"""The transport repair, for independent types of any dimension (Hartline, Kleinberg and Malekian; Bei and Huang).

Each report is replaced by a type that is drawn by a plan. The plan keeps the prior as it is, so one agent's repair
changes nothing for the others, and of all such plans it serves the agent most value.
"""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from exactbic.curves.cycles import least_levels, least_utilities
from exactbic.errors import LimitError
from exactbic.general.domain import Domain, Matrix
from exactbic.general.market import Market
from exactbic.general.report import Transport
from exactbic.general.rule import Offers, Rule
from exactbic.model.arrays import Rationals
from exactbic.model.outcome import Answer, mix
from exactbic.model.table import Table
from exactbic.rational import ZERO, dot, over_common_denominator

MAX_TYPES = 300


def check_types(shape: Sequence[int]) -> None:
    if max(shape) > MAX_TYPES:
        raise LimitError(f"an agent has {max(shape):,} types, and the limit for transport is {MAX_TYPES}.")


def transport_agent(market: Market, agent: int, worths: Matrix) -> Transport:
    """`worths[t][s]` is what the type t expects the outcome to be worth when the algorithm is told s."""
    prior = market.marginals[agent]
    plan = best_plan(prior.probabilities, worths)
    return Transport(market.names[agent], prior.values, tuple(map(tuple, plan)), least_prices(plan, worths))


def best_plan(masses: Sequence[Fraction], worths: Matrix) -> Matrix:
    """The plan of the most worth that has `masses` as both marginals. It is the identity if no cycle of lies gains."""
    types = range(len(masses))
    if not least_utilities(worths).cycle:
        return [[masses[truth] if told == truth else ZERO for told in types] for truth in types]
    import networkx as nx

    # The network simplex method is exact in integers.
    supplies, whole = over_common_denominator(masses)
    gains, _ = over_common_denominator([worth for row in worths for worth in row])
    network: nx.DiGraph[tuple[str, int]] = nx.DiGraph()
    for truth, supply in enumerate(supplies):
        network.add_node(("has", truth), demand=-supply)
        network.add_node(("told", truth), demand=supply)
        for told in types:
            network.add_edge(("has", truth), ("told", told), weight=-gains[truth * len(masses) + told])
    _, flow = nx.network_simplex(network)
    return [[Fraction(flow["has", truth]["told", told], whole) for told in types] for truth in types]


def least_prices(plan: Matrix, worths: Matrix) -> tuple[Fraction, ...]:
    """The least prices from 0 up under which each type likes best all that it is sent to.

    Where negative values would then make a type lose, all are lowered by that loss.
    """
    types = range(len(plan))
    senders = [[truth for truth in types if plan[truth][told]] for told in types]
    margins = [
        [max(worths[truth][other] - worths[truth][told] for truth in senders[told]) for told in types]
        for other in types
    ]
    prices, cycle = least_levels(margins)
    assert not cycle, "such prices exist exactly if the plan is the best"
    lowest = min(worths[truth][told] - prices[told] for told in types for truth in senders[told])
    return tuple(price + min(lowest, ZERO) for price in prices)


def transported_offers(transport: Transport, worths: Matrix) -> Offers:
    if transport.is_identity:
        return Offers(worths, [list(transport.prices)] * len(worths))
    draws = [transport.chances(report) for report in range(len(worths))]
    after = [[dot(draw.values(), (row[told] for told in draw)) for draw in draws] for row in worths]
    return Offers(after, [mean_prices(transport)] * len(worths))


def mean_prices(transport: Transport) -> list[Fraction]:
    draws = map(transport.chances, range(len(transport.values)))
    return [dot(draw.values(), (transport.prices[told] for told in draw)) for draw in draws]


def transported_rule(rule: Rule, transports: Sequence[Transport]) -> Rule:
    """The repaired mechanism at every profile of reports."""
    domain = rule.domain
    unpriced = [Answer(tuple(b._replace(payments=None) for b in answer.branches)) for answer in rule.table.answers]
    table = Table.join([Table(unpriced, rule.table.indices)])
    for agent, transport in enumerate(transports):
        if not transport.is_identity:
            table = _redrawn(domain, table, agent, transport)
    payments = (Rationals.of(mean_prices(own))[domain.rows[:, agent]] for agent, own in enumerate(transports))
    return Rule(domain, table, rule.cost_of, tuple(payments))


def _redrawn(domain: Domain, table: Table, agent: int, transport: Transport) -> Table:
    lines = domain.lines[agent]
    places: dict[Answer, int] = {}
    indices = np.empty_like(table.indices)
    for report in range(lines.shape[1]):
        draw = transport.chances(report)
        mixtures, mixture_of_line = np.unique(table.indices[lines[:, list(draw)]], axis=0, return_inverse=True)
        answers = (mix(zip(draw.values(), (table.answers[at] for at in row), strict=True)) for row in mixtures)
        numbers = np.array([places.setdefault(answer, len(places)) for answer in answers])
        indices[lines[:, report]] = numbers[mixture_of_line.ravel()]
    return Table(tuple(places), indices)
