"""Payments for an algorithm that sets none, or the cycle of lies that rules them all out."""

from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any, ClassVar, Literal

import numpy as np

from exactbic.curves.cycles import gain_around, least_utilities
from exactbic.curves.payments import rate_and_fee
from exactbic.data import context
from exactbic.display.groups import by_name, go_by_place
from exactbic.display.notation import listing, quoted, spell, spell_bid
from exactbic.display.outline import Grid
from exactbic.model.arrays import Rationals
from exactbic.model.market import Market
from exactbic.model.preferences import utility_of
from exactbic.model.profiles import Matrix, Profiles
from exactbic.model.rule import Deal, Rule
from exactbic.model.types import Type
from exactbic.properties.judging.verdict import Witness
from exactbic.properties.judging.words import TRUTH_AND_LIE, deals_grid, noun
from exactbic.rational import ZERO

Kind = Literal["dominant", "interim", "bets"]


@dataclass(frozen=True)
class Cycle(Witness):
    """If each of the agent's `values` reports the next, and the last the first, they get `gain` more value in all.

    They would make the same payments between them, whatever those are, so one of the lies pays. That is on average, or
    when the others report as in `bids`.
    """

    agent: int
    values: tuple[Type, ...]
    gain: Fraction
    bids: tuple[Any, ...] | None = None
    deals: tuple[Deal, ...] = context(())
    """The truth and then the lie, for one value after another."""
    qualifier: ClassVar[str] = ", under any payments"

    @property
    def shortfall(self) -> Fraction:
        """Under any payments, the best lie of the cycle gains at least the cycle's mean."""
        return self.gain / len(self.values)

    def sentence(self, market: Market) -> str:
        steps = zip(self.values, (*self.values[1:], self.values[0]), strict=True)
        lies = listing([f"{spell_bid(truth)} reports {spell_bid(report)}" for truth, report in steps])
        others = [spell_bid(bid) for agent, bid in enumerate(self.bids or ()) if agent != self.agent]
        when = f"the other{'s report' if len(others) > 1 else ' reports'} {listing(others)}" if others else ""
        if others and not go_by_place(market.names):
            names = [name for agent, name in enumerate(market.names) if agent != self.agent]
            when = f"the others report {by_name(names, others)}"
        return (
            f"Of the {noun(market)}s of agent {quoted(market.names[self.agent])}, suppose that {lies}"
            f"{when and f', while {when}'}. Between them they {'' if self.bids else 'expect to '}pay the same as by "
            f"the truth and get {spell(self.gain)} more value, so one of these lies pays."
        )

    def in_brief(self, market: Market) -> str:
        liar = quoted(market.names[self.agent])
        return f"A cycle of {len(self.values)} lies by agent {liar} gains {spell(self.gain)} in all."

    def evidence(self, market: Market) -> Grid | None:
        labels = [f"{noun(market)} {spell_bid(value)}, {side}" for value in self.values for side in TRUTH_AND_LIE]
        return deals_grid(market, [self.agent], labels, self.deals, on_average=not self.bids)


@dataclass(frozen=True)
class FoundPayments:
    """`payments` of the best `kind` that exists, with the cycles that rule out the better kinds."""

    kind: Kind | None
    payments: tuple[Rationals, ...] | None
    dsic_cycle: Cycle | None = None
    cycle: Cycle | None = None


def find_payments(rule: Rule) -> FoundPayments:
    """The highest that are DSIC and ex post IR if any are DSIC. Otherwise, some that are BIC and interim IR."""
    agents = range(rule.market.agents)
    dominant = []
    for agent in agents:
        if isinstance(found := _dominant(rule, agent), Cycle):
            break
        dominant.append(_deterring(rule, agent, found))
    else:
        return FoundPayments("dominant", tuple(dominant))
    dsic_cycle = found
    bayesian, stakes = [], []
    for agent in agents:
        if isinstance(outcome := _bayesian(rule.on_values, agent), Cycle):
            return FoundPayments(None, None, dsic_cycle, outcome)
        bayesian.append(_deterring(rule, agent, _at_all_bids(rule, agent, outcome[0])))
        stakes.append(outcome[1])
    return FoundPayments("bets" if any(stakes) else "interim", tuple(bayesian), dsic_cycle)


def spread(rule: Rule, agent: int, means: list[Fraction]) -> Rationals:
    """Payments with these means for each report, under which no truthful profile is a loss unless the mean is.

    Where it can be done, they are in proportion to the value received. Under independence, BIC sees only the means.
    """
    profiles, served = rule.profiles, rule.worth(agent)
    reports = profiles.positions(agent)
    ever_harmed = set(reports[served.numerators < 0].tolist())
    pairs = enumerate(zip(means, profiles.truthful_means(agent, served), strict=True))
    charges = (rate_and_fee(mean, worth, in_proportion=report not in ever_harmed) for report, (mean, worth) in pairs)
    rates, fees = zip(*charges, strict=True)
    return served * Rationals.of(rates)[reports] + Rationals.of(fees)[reports]


def _dominant(rule: Rule, agent: int) -> Rationals | Cycle:
    """Rochet's payments against each profile of the others."""
    profiles, worths = rule.profiles, rule.worths[agent]
    truths = list(profiles.truths(agent))
    lines = profiles.lines[agent][:, truths]
    kinds: dict[tuple[int, ...], int] = {}
    kind_of_answer = np.array([kinds.setdefault(tuple(row), len(kinds)) for row in worths.numerators.tolist()])
    menus = kind_of_answer[rule.table.indices[lines]]
    _, firsts, menu_of_line = np.unique(menus, axis=0, return_index=True, return_inverse=True)
    payments = []
    for line in lines[firsts]:
        offered = worths[rule.table.indices[line]]
        matrix = [list(offered[:, truth].fractions()) for truth in truths]
        utilities, cycle = least_utilities(matrix)
        if cycle:
            return _cycle(profiles, agent, matrix, cycle, profiles.at(line[cycle[0]]))
        payments += [matrix[own][own] - utility for own, utility in enumerate(utilities)]
    return profiles.scattered(Rationals.of(payments).reshape(len(firsts), -1)[menu_of_line.ravel()], lines)


def _bayesian(rule: Rule, agent: int) -> tuple[Rationals, Fraction] | Cycle:
    """A fee for each report, and a bet on the others' reports with the least stake that leaves no cycle gaining.

    The bet costs a lie the squared distance between the two types' beliefs. So only a cycle among types with the same
    beliefs survives every stake, and that one rules out all payments.
    """
    profiles, worths = rule.profiles, rule.profiles.interim(agent, partial(rule.worth, agent))
    bets = _bets(profiles, agent)
    losses = profiles.interim(agent, lambda _: bets)
    stake = ZERO
    while True:
        net = [
            [worth - stake * loss for worth, loss in zip(*rows, strict=True)]
            for rows in zip(worths, losses, strict=True)
        ]
        utilities, cycle = least_utilities(net)
        if not cycle:
            break
        if not (deterrent := gain_around(losses, cycle)):
            return _cycle(profiles, agent, worths, cycle, None)
        stake = gain_around(worths, cycle) / deterrent
    fees = [net[own][own] - utility for own, utility in enumerate(utilities)]
    if profiles.market.joint is None:
        return spread(rule, agent, fees), stake
    return bets * Rationals.of([stake]) + Rationals.of(fees)[profiles.positions(agent)], stake


def _bets(profiles: Profiles, agent: int) -> Rationals:
    """What the agent loses at each profile under the quadratic scoring rule, for the beliefs of the type it reports."""
    if profiles.market.joint is None:
        return Rationals.of([ZERO])[np.zeros(len(profiles), dtype=np.int64)]
    losses = []
    for report in range(profiles.market.shape[agent]):
        beliefs = profiles.beliefs(agent, report)
        losses.append((beliefs * beliefs).sum(0) - beliefs - beliefs)
    return profiles.scattered(Rationals.join(losses).reshape(len(losses), -1).swap(0, 1), profiles.lines[agent])


def _at_all_bids(rule: Rule, agent: int, payments: Rationals) -> Rationals:
    """Where another agent places a further bid, which has no mass, this one pays all that its outcome is worth."""
    if rule.market.bids is None:
        return payments
    worths, truthful = rule.worth(agent), rule.profiles.truthful
    return worths + rule.profiles.scattered(payments - worths[truthful], truthful)


def _deterring(rule: Rule, agent: int, payments: Rationals) -> Rationals:
    """`payments`, with the least price on each of the agent's further bids at which no type would place it."""
    if rule.market.bids is None:
        return payments
    lines, truths = rule.profiles.lines[agent], rule.profiles.truths(agent)
    further = lines[:, sorted(set(range(lines.shape[1])).difference(truths))]
    margins = []
    for truth in truths:
        worths = rule.worth(agent, truth)
        honest = utility_of(worths, payments)[lines[:, [truth]]]
        margins.append((worths[further] - honest).reshape(-1))
    prices = Rationals.join(margins).reshape(len(truths), further.size).max(axis=0)
    return payments + rule.profiles.scattered(prices - payments[further.ravel()], further.ravel())


def _cycle(
    profiles: Profiles, agent: int, worths: Matrix, cycle: tuple[int, ...], bids: tuple[object, ...] | None
) -> Cycle:
    values = tuple(profiles.market.type_at(agent, position) for position in cycle)
    deals = (
        Deal(profiles.market.type_at(agent, told), None, worths[truth][told], None)
        for truth, lie in zip(cycle, (*cycle[1:], cycle[0]), strict=True)
        for told in (truth, lie)
    )
    return Cycle(agent, values, gain_around(worths, cycle), bids, tuple(deals))
