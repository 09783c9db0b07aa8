"""Payments for an algorithm that sets none, or the cycle of lies that rules them all out."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

import numpy as np

from exactbic.curves.cycles import gain_around, least_utilities
from exactbic.exact.report import Deal
from exactbic.general.domain import Domain, Matrix
from exactbic.general.report import Cycle
from exactbic.general.rule import Rule
from exactbic.model.arrays import Rationals
from exactbic.rational import ZERO

Kind = Literal["dominant", "interim", "bets"]


@dataclass(frozen=True)
class Found:
    """`payments` of the best `kind` that exists, with the cycles that rule out the better kinds."""

    kind: Kind | None
    payments: tuple[Rationals, ...] | None
    dsic_cycle: Cycle | None = None
    cycle: Cycle | None = None


def find_payments(rule: Rule) -> Found:
    """The highest that are DSIC and ex post IR if any are DSIC. Otherwise, some that are BIC and interim IR."""
    agents = range(rule.domain.market.agents)
    dominant = []
    for agent in agents:
        if isinstance(found := _dominant(rule, agent), Cycle):
            break
        dominant.append(found)
    else:
        return Found("dominant", tuple(dominant))
    dsic_cycle = found
    bayesian, stakes = [], []
    for agent in agents:
        if isinstance(outcome := _bayesian(rule, agent), Cycle):
            return Found(None, None, dsic_cycle, outcome)
        bayesian.append(outcome[0])
        stakes.append(outcome[1])
    return Found("bets" if any(stakes) else "interim", tuple(bayesian), dsic_cycle)


def spread(rule: Rule, agent: int, means: list[Fraction]) -> Rationals:
    """Payments with these means for each report, under which no truthful profile is a loss unless the mean is.

    Where it can be done, they are in proportion to the value received. Under independence, BIC sees only the means.
    """
    domain, served = rule.domain, rule.served(agent)
    reports = domain.rows[:, agent]
    ever_harmed = set(reports[served.numerators < 0].tolist())
    rates, fees = [], []
    for report, (worth, mean) in enumerate(zip(domain.truthful_means(agent, served), means, strict=True)):
        rates.append(mean / worth if worth and report not in ever_harmed else Fraction(1))
        fees.append(mean - rates[-1] * worth)
    return served * Rationals.of(rates)[reports] + Rationals.of(fees)[reports]


def _dominant(rule: Rule, agent: int) -> Rationals | Cycle:
    """Rochet's payments against each profile of the others."""
    domain, worths = rule.domain, rule.worths[agent]
    lines = domain.lines[agent]
    kinds: dict[tuple[int, ...], int] = {}
    kind_of_answer = np.array([kinds.setdefault(tuple(row), len(kinds)) for row in worths.numerators.tolist()])
    menus = kind_of_answer[rule.table.indices[lines]]
    _, firsts, menu_of_line = np.unique(menus, axis=0, return_index=True, return_inverse=True)
    payments = []
    for line in lines[firsts]:
        offered = worths[rule.table.indices[line]]
        matrix = [list(offered[:, truth].fractions()) for truth in range(len(line))]
        utilities, cycle = least_utilities(matrix)
        if cycle:
            return _cycle(domain, agent, matrix, cycle, domain.profile(line[cycle[0]]))
        payments += [matrix[own][own] - utility for own, utility in enumerate(utilities)]
    return domain.column_from_lines(agent, Rationals.of(payments).reshape(len(firsts), -1)[menu_of_line.ravel()])


def _bayesian(rule: Rule, agent: int) -> tuple[Rationals, Fraction] | Cycle:
    """A fee for each report, and a bet on the others' reports with the least stake that leaves no cycle gaining.

    The bet costs a lie the squared distance between the two types' beliefs. So only a cycle among types with the same
    beliefs survives every stake, and that one rules out all payments.
    """
    domain, worths = rule.domain, rule.interim_worths(agent)
    bets = _bets(domain, agent)
    losses = domain.interim(agent, lambda _: bets)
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
            return _cycle(domain, agent, worths, cycle, None)
        stake = gain_around(worths, cycle) / deterrent
    fees = [net[own][own] - utility for own, utility in enumerate(utilities)]
    if domain.market.joint is None:
        return spread(rule, agent, fees), stake
    return bets * Rationals.of([stake]) + Rationals.of(fees)[domain.rows[:, agent]], stake


def _bets(domain: Domain, agent: int) -> Rationals:
    """What the agent loses at each profile under the quadratic scoring rule, for the beliefs of the type it reports."""
    if domain.market.joint is None:
        return Rationals.of([ZERO])[np.zeros(len(domain), dtype=np.int64)]
    losses = []
    for report in range(domain.market.shape[agent]):
        beliefs = domain.beliefs(agent, report)
        losses.append((beliefs * beliefs).sum(0) - beliefs - beliefs)
    return domain.column_from_lines(agent, Rationals.join(losses).reshape(len(losses), -1).swap(0, 1))


def _cycle(
    domain: Domain, agent: int, worths: Matrix, cycle: tuple[int, ...], bids: tuple[object, ...] | None
) -> Cycle:
    values = tuple(domain.market.type_at(agent, position) for position in cycle)
    deals = (
        Deal(domain.market.type_at(agent, told), None, worths[truth][told], None)
        for truth, lie in zip(cycle, (*cycle[1:], cycle[0]), strict=True)
        for told in (truth, lie)
    )
    return Cycle(agent, values, gain_around(worths, cycle), bids, tuple(deals))
