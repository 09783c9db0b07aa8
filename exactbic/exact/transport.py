"""The transport repair, for independent types of any dimension (Hartline, Kleinberg and Malekian; Bei and Huang).

Each report is replaced by a type that is drawn by a plan. The plan keeps the prior as it is, so one agent's repair
changes nothing for the others, and of all such plans it serves the agent most value.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import product

import numpy as np

from exactbic.curves import Curve
from exactbic.curves.cycles import least_levels, least_utilities
from exactbic.curves.payments import rate_and_fee
from exactbic.data import context, on_request
from exactbic.display.notation import quoted, spell
from exactbic.display.outline import Grid, bid_cells
from exactbic.errors import LimitError
from exactbic.model.arrays import Rationals
from exactbic.model.chunks import index_in
from exactbic.model.market import Market
from exactbic.model.outcome import Allocation, Answer, Table, mix
from exactbic.model.profiles import Matrix, Profiles
from exactbic.model.rule import Rule
from exactbic.model.types import Type, parameters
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
    """The least prices go by the type that the algorithm is told. The highest are each report's mean payment."""
    rates: tuple[Fraction, ...] | None = on_request()
    fees: tuple[Fraction, ...] | None = on_request()
    """How the highest prices are charged: a report pays its rate times the value that it receives, and its fee."""
    highest_revenue: Fraction | None = context(None)
    """What the highest prices earn from this agent, whether or not they are the ones charged."""

    def payment(self, report: int, told: int, received: Fraction) -> Fraction:
        """For one run, whose outcome is worth `received` to the type that was reported."""
        if self.rates is None or self.fees is None:
            return self.prices[told]
        return self.rates[report] * received + self.fees[report]

    @property
    def mean_payments(self) -> Curve:
        """What each report expects to pay."""
        if self.rates is not None:
            return self.prices
        draws = map(self.chances, range(len(self.values)))
        return tuple(dot(draw.values(), (self.prices[told] for told in draw)) for draw in draws)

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


def transported(given: Mechanism, prices: str = "least") -> tuple[Mechanism, tuple[Transport, ...]]:
    """The repair, with each agent's plan. The algorithm's input keeps its distribution, and so its mean cost."""
    transports, offers = [], []
    for name, own in zip(given.market.names, given.offers, strict=True):
        types, masses = range(len(own.prior)), own.prior.probabilities
        worths = [[own.deal(truth, told).worth for told in types] for truth in types]
        plan = best_plan(masses, worths)
        transport = Transport(name, own.prior.values, tuple(map(tuple, plan)), least_prices(plan, worths))
        after = _worths_after(transport, worths)
        highest = highest_prices(after)
        if prices == "highest":
            transport = _charging_in_step(transport, highest, after)
        transports.append(replace(transport, highest_revenue=dot(masses, highest)))
        payments = Rationals.of(transport.mean_payments)
        offers.append(OfferTable(own.prior, own.prior.values, list(map(Rationals.of, after)), [payments] * len(after)))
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


def highest_prices(worths: Matrix) -> Curve:
    """Each report's mean payment, where `worths[t][r]` is what the report r is worth to the type t.

    They leave each type the least that keeps it truthful and from a loss. So no BIC and interim IR payments for
    this allocation take more from any type.
    """
    utilities, cycle = least_utilities(worths)
    assert not cycle, "the least prices are BIC, so no cycle of lies gains"
    return tuple(worths[own][own] - utility for own, utility in enumerate(utilities))


def _charging_in_step(transport: Transport, means: Curve, worths: Matrix) -> Transport:
    """The same plan, with payments that have these `means` and under which a truthful type loses in no run."""
    charges = []
    for own, (values, mean) in enumerate(zip(map(parameters, transport.values), means, strict=True)):
        has_one_sign = min(values) >= 0 or max(values) <= 0
        charges.append(rate_and_fee(mean, worths[own][own], in_proportion=has_one_sign))
    rates, fees = zip(*charges, strict=True)
    return replace(transport, prices=means, rates=rates, fees=fees)


def _worths_after(transport: Transport, worths: Matrix) -> Matrix:
    """The worth that each type expects from each report, once the plan is followed."""
    if transport.is_identity:
        return worths
    draws = [transport.chances(report) for report in range(len(worths))]
    return [[dot(draw.values(), (row[told] for told in draw)) for draw in draws] for row in worths]


def _transported_rule(rule: Rule, transports: Sequence[Transport]) -> Rule:
    """The repaired mechanism at every profile of reports."""
    profiles = rule.profiles
    unpriced = [Answer(tuple(b._replace(payments=None) for b in answer.branches)) for answer in rule.table.answers]
    table = Table.join([Table(unpriced, rule.table.indices)])
    for agent, transport in enumerate(transports):
        if not transport.is_identity:
            table = _redrawn(profiles, table, agent, transport)

    def told(profile: int) -> list[list[int]]:
        return [list(own.chances(profiles.positions(agent)[profile])) for agent, own in enumerate(transports)]

    def runs(profile: int) -> Iterator[tuple[Allocation, tuple[Fraction, ...]]]:
        reports, worth = profiles.at(profile), rule.market.valuation.worth
        for positions in product(*told(profile)):
            for _, allocation, _ in rule.table[index_in(profiles.shape, positions)].branches:
                payments = (
                    own.payment(profiles.positions(agent)[profile], positions[agent], worth(agent, bid, allocation))
                    for agent, (own, bid) in enumerate(zip(transports, reports, strict=True))
                )
                yield allocation, tuple(payments)

    repaired = Rule(profiles, table, rule.cost_of, told=told, runs=runs)
    return repaired.charging([_payments(repaired, agent, own) for agent, own in enumerate(transports)])


def _payments(repaired: Rule, agent: int, transport: Transport) -> Rationals:
    """What the agent expects to pay at each profile."""
    reports = repaired.profiles.positions(agent)
    if transport.rates is None or transport.fees is None:
        return Rationals.of(transport.mean_payments)[reports]
    return repaired.worth(agent) * Rationals.of(transport.rates)[reports] + Rationals.of(transport.fees)[reports]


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


def prices_note(transports: Sequence[Transport] | None, highest_revenue: Fraction | None, market: Market) -> list[str]:
    """What the highest prices would earn, if the repair charges the least."""
    if not transports or transports[0].rates is not None or highest_revenue is None:
        return []
    if market._are_asks:
        return [f"The repair pays sellers the most. With --prices highest it would pay out {spell(-highest_revenue)}."]
    return [f"The repair charges the least prices. With --prices highest it would earn {spell(highest_revenue)}."]


def transport_grid(own: Transport, market: Market) -> Grid:
    types = bid_cells(market._shown(own.values))
    header = [f"reported {noun(market)}", "is run as", "with chance"]
    header += ["and pays"] if own.rates is None else ["pays for each unit of value", "and a fee"]

    if market._are_asks:
        header = [heading.replace("value", "cost").replace("pays", "is paid") for heading in header]

    def charges(report: int, told: int) -> tuple[Fraction, ...]:
        if own.rates and own.fees:
            return (own.rates[report], *market._shown([own.fees[report]]))
        return market._shown([own.prices[told]])

    rows = [
        (types[report], types[told], chance, *charges(report, told))
        for report in range(len(types))
        for told, chance in own.chances(report).items()
    ]
    caption = f"How the transport repair redraws each report of agent {quoted(own.name)}, and what it charges."
    return Grid(f"Agent {quoted(own.name)}: transport", header, rows, caption=caption)
