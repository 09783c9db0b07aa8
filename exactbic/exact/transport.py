"""The transport repair, for independent types of any dimension (Hartline, Kleinberg and Malekian; Bei and Huang).

Each report is replaced by a type that is drawn by a plan. The plan keeps the prior as it is, so one agent's repair
changes nothing for the others, and of all such plans it serves the agent most value.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from exactbic.curves.cycles import least_levels, least_utilities
from exactbic.display.notation import quoted
from exactbic.display.outline import Grid, bid_cells
from exactbic.errors import LimitError
from exactbic.model.arrays import Rationals
from exactbic.model.market import Market
from exactbic.model.outcome import Answer, Table, mix
from exactbic.model.profiles import Matrix, Profiles
from exactbic.model.rule import Rule
from exactbic.model.types import Type
from exactbic.properties.judging.mechanism import Mechanism
from exactbic.properties.judging.offers import OfferTable
from exactbic.properties.judging.words import noun
from exactbic.rational import ZERO, dot, over_common_denominator

MAX_TYPES = 300


@dataclass(frozen=True)
class Transport:
    """One agent's repair. `plan[t][s]` is the chance that it has the type t and that the algorithm is told s."""

    name: str
    values: tuple[Type, ...]
    plan: tuple[tuple[Fraction, ...], ...]
    prices: tuple[Fraction, ...]

    def chances(self, report: int) -> dict[int, Fraction]:
        """The types that the algorithm may be told after `report`, with their chances."""
        mass = sum(self.plan[report])
        return {told: share / mass for told, share in enumerate(self.plan[report]) if share}

    @property
    def is_identity(self) -> bool:
        return not any(share for truth, row in enumerate(self.plan) for told, share in enumerate(row) if told != truth)


def check_types(shape: Sequence[int]) -> None:
    if max(shape) > MAX_TYPES:
        raise LimitError(f"an agent has {max(shape):,} types, and the limit for transport is {MAX_TYPES}.")


def transported(given: Mechanism) -> tuple[Mechanism, tuple[Transport, ...]]:
    """The repair, with each agent's plan. The algorithm's input keeps its distribution, and so its mean cost."""
    market = given.market.without_bids
    transports, offers = [], []
    for name, own in zip(market.names, given.offers, strict=True):
        types = range(len(own.prior))
        worths = [[own.deal(truth, told).worth for told in types] for truth in types]
        plan = best_plan(own.prior.probabilities, worths)
        transports.append(Transport(name, own.prior.values, tuple(map(tuple, plan)), least_prices(plan, worths)))
        after, payments = ([*map(Rationals.of, matrix)] for matrix in _expected_after(transports[-1], worths))
        offers.append(OfferTable(own.prior, own.prior.values, after, payments))
    rule = given.rule and _transported_rule(given.rule.on_values, transports)
    return given.repaired(offers, rule), tuple(transports)


def best_plan(masses: Sequence[Fraction], worths: Matrix) -> Matrix:
    """The plan of the most worth that has `masses` as both marginals. It is the identity if no cycle of lies gains.

    `worths[t][s]` is what the type t expects the outcome to be worth when the algorithm is told s.
    """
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


def _expected_after(transport: Transport, worths: Matrix) -> tuple[Matrix, Matrix]:
    """The worth and the payment that each type expects from each report, once the plan is followed."""
    if transport.is_identity:
        return worths, [list(transport.prices)] * len(worths)
    draws = [transport.chances(report) for report in range(len(worths))]
    after = [[dot(draw.values(), (row[told] for told in draw)) for draw in draws] for row in worths]
    return after, [_mean_prices(transport)] * len(worths)


def _mean_prices(transport: Transport) -> list[Fraction]:
    draws = map(transport.chances, range(len(transport.values)))
    return [dot(draw.values(), (transport.prices[told] for told in draw)) for draw in draws]


def _transported_rule(rule: Rule, transports: Sequence[Transport]) -> Rule:
    """The repaired mechanism at every profile of reports."""
    profiles = rule.profiles
    unpriced = [Answer(tuple(b._replace(payments=None) for b in answer.branches)) for answer in rule.table.answers]
    table = Table.join([Table(unpriced, rule.table.indices)])
    for agent, transport in enumerate(transports):
        if not transport.is_identity:
            table = _redrawn(profiles, table, agent, transport)
    payments = [Rationals.of(_mean_prices(own))[profiles.positions(agent)] for agent, own in enumerate(transports)]
    return Rule(profiles, table, rule.cost_of).charging(payments)


def _redrawn(profiles: Profiles, table: Table, agent: int, transport: Transport) -> Table:
    lines = profiles.lines[agent]
    places: dict[Answer, int] = {}
    indices = np.empty_like(table.indices)
    for report in range(lines.shape[1]):
        draw = transport.chances(report)
        mixtures, mixture_of_line = np.unique(table.indices[lines[:, list(draw)]], axis=0, return_inverse=True)
        answers = (mix(zip(draw.values(), (table.answers[at] for at in row), strict=True)) for row in mixtures)
        numbers = np.array([places.setdefault(answer, len(places)) for answer in answers])
        indices[lines[:, report]] = numbers[mixture_of_line.ravel()]
    return Table(tuple(places), indices)


def transport_grid(own: Transport, market: Market) -> Grid:
    types = bid_cells(own.values)
    rows = [
        (report, types[told], chance, own.prices[told])
        for place, report in enumerate(types)
        for told, chance in own.chances(place).items()
    ]
    header = [f"reported {noun(market)}", "is run as", "with chance", "and pays"]
    return Grid(f"Agent {quoted(own.name)}: transport", header, rows)
