"""The verdicts that need only what each type expects from each report."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from exactbic.exact.report import Deal, Deficit, Infeasibility, Loss, Witness
from exactbic.general.domain import Matrix
from exactbic.general.market import Market
from exactbic.general.report import AgentFigures, GeneralVerdicts
from exactbic.general.rule import Offers, Rule
from exactbic.rational import ZERO, dot


def best_lie(market: Market, agent: int, offers: Offers) -> Witness | None:
    """The lie that gains most. Among equals, the first type and then the first report."""
    best = None
    for truth in range(market.shape[agent]):
        utilities = [offers.utility(truth, report) for report in range(market.shape[agent])]
        gain = max(utilities) - utilities[truth]
        if gain > (best.gain if best else 0):
            report = utilities.index(max(utilities))
            deals = tuple(_deal(market, agent, offers, truth, told) for told in (truth, report))
            best = Witness(agent, market.type_at(agent, truth), market.type_at(agent, report), gain, deals)
    return best


def worst_loss(market: Market, agent: int, offers: Offers) -> Loss | None:
    utility, truth = min((offers.utility(own, own), own) for own in range(market.shape[agent]))
    if utility >= 0:
        return None
    return Loss(agent, market.type_at(agent, truth), utility, deals=(_deal(market, agent, offers, truth, truth),))


def _deal(market: Market, agent: int, offers: Offers, truth: int, report: int) -> Deal:
    value, worth = market.type_at(agent, truth), offers.worths[truth][report]
    quantity = worth / value if value and not market.is_typed else None
    return Deal(market.type_at(agent, report), quantity, worth, offers.payments[truth][report])


def truthful_total(market: Market, matrices: Sequence[Matrix]) -> Fraction:
    """The sum over the agents of the mean of a figure, when each tells the truth."""
    pairs = zip(market.marginals, matrices, strict=True)
    return sum((dot(prior.probabilities, diagonal(matrix)) for prior, matrix in pairs), ZERO)


def diagonal(matrix: Matrix) -> tuple[Fraction, ...]:
    return tuple(row[own] for own, row in enumerate(matrix))


def judge_interim(
    market: Market, offers: Sequence[Offers], cost: Fraction | None, offence: Infeasibility | None
) -> GeneralVerdicts:
    """BIC and interim IR from their inequalities, with welfare and the budget. `cost` is None if it is infinite."""
    lies = [best_lie(market, agent, own) for agent, own in enumerate(offers)]
    losses = [worst_loss(market, agent, own) for agent, own in enumerate(offers)]
    lie = max(filter(None, lies), key=lambda lie: lie.gain, default=None)
    loss = min(filter(None, losses), key=lambda loss: loss.utility, default=None)
    served = truthful_total(market, [own.worths for own in offers])
    revenue = truthful_total(market, [own.payments for own in offers])
    return GeneralVerdicts(
        bic=lie is None,
        regret=lie.gain if lie else ZERO,
        witness=lie,
        interim_ir=loss is None,
        interim_ir_witness=loss,
        feasible=None if market.setting is None else offence is None,
        feasible_witness=offence,
        value_served=served,
        cost=cost,
        welfare=None if cost is None else served - cost,
        revenue=revenue,
        budget_balance=None if cost is None else revenue >= cost,
        budget_balance_witness=Deficit(revenue, cost) if cost is not None and revenue < cost else None,
    )


def agent_figures(rule: Rule, agent: int, offers: Offers, *, priced: bool = True) -> AgentFigures:
    market, prior = rule.domain.market, rule.domain.market.marginals[agent]
    places = range(agent * market.width, (agent + 1) * market.width)
    chances = [rule.domain.truthful_means(agent, rule.table.quantities(place)) for place in places]
    allocation: Any = tuple(zip(*chances, strict=True)) if market.is_typed else chances[0]
    lie = best_lie(market, agent, offers)
    return AgentFigures(
        name=market.names[agent],
        values=prior.values,
        probabilities=prior.probabilities,
        allocation=allocation,
        worths=diagonal(offers.worths),
        payments=diagonal(offers.payments) if priced else None,
        regret=(lie.gain if lie else ZERO) if priced else None,
        value_served=dot(prior.probabilities, diagonal(offers.worths)),
    )
