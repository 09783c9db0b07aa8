"""What an audit needs to know about the algorithm, from one pass over the profiles."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import product
from typing import TypeAlias

from exactbic.calling.instance import Instance
from exactbic.curves import Curve
from exactbic.errors import InputError, LimitError
from exactbic.exact.analysis import analyze
from exactbic.exact.methods.walk import MAX_PROFILES
from exactbic.model.chunks import Progress
from exactbic.model.outcome import Allocation, Table, winners_of
from exactbic.rational import over_common_denominator, show, show_all, show_count
from exactbic.sampled.mechanism import binary
from exactbic.sampled.sampler import Offer, offer

Odds: TypeAlias = tuple[tuple[Offer, int], ...]
"""Offers from the cheapest up, each with a positive weight."""


@dataclass(frozen=True, eq=False)
class Truth:
    instance: Instance
    rules: tuple[Curve, ...]
    cost: Fraction
    welfare: Fraction
    offers: Sequence[Offer]
    """Every allocation that the algorithm can return, from the cheapest up. Empty if there is no table."""
    weights: Sequence[Sequence[Mapping[int, int]]] | None
    """For each agent and value, the weight with which that value and each of `offers` occur together."""
    deficit: str | None
    """Why the premise of the welfare bounds is not known to hold: that no cost and no welfare is ever negative."""
    notes: tuple[str, ...]
    most_branches: int | None = None
    """The most ways in which the algorithm answers one profile. None if there is no table."""
    warnings: tuple[str, ...] = ()

    def odds(self, agent: int, piece: Sequence[int]) -> tuple[Odds, Odds]:
        """What the algorithm returns with `agent` and without it, given that the agent's value is in `piece`."""
        if self.weights is None:
            raise LimitError(
                f"the counts cannot be simulated or enumerated without a table of all "
                f"{show_count(self.instance.profiles)} profiles. Give --samples and --no-simulate, to make real calls."
            )
        key = (agent, *piece)
        if key not in self._odds:
            total = sum((Counter(self.weights[agent][index]) for index in piece), Counter[int]())
            odds = [(self.offers[place], weight) for place, weight in sorted(total.items())]
            self._odds[key] = (
                tuple(pair for pair in odds if pair[0].allocation[agent]),
                tuple(pair for pair in odds if not pair[0].allocation[agent]),
            )
        return self._odds[key]

    def rate(self, agent: int, piece: Sequence[int]) -> Fraction:
        """The chance that `agent` is served, given that its value is in `piece`."""
        served, omitted = map(total_weight, self.odds(agent, piece))
        return Fraction(served, served + omitted)

    def cost_of(self, allocation: Allocation) -> Fraction:
        if allocation not in self._costs:
            self._costs[allocation] = offer(self.instance, allocation).cost
        return self._costs[allocation]

    @cached_property
    def _odds(self) -> dict[tuple[int, ...], tuple[Odds, Odds]]:
        return {}

    @cached_property
    def _costs(self) -> dict[Allocation, Fraction]:
        return {allocation: cost for cost, allocation in self.offers}


def total_weight(odds: Odds) -> int:
    return sum(weight for _, weight in odds)


def ground_truth(
    instance: Instance, max_profiles: int = MAX_PROFILES, progress: Progress | None = None, *, adaptive: bool = False
) -> Truth:
    """The algorithm's exact rules, or an error if it is ever infeasible or not binary.

    The `adaptive` build takes other quantities too, and needs neither `weights` nor a `deficit`.
    """
    analysis = analyze(instance, keep_table=True, interim_only=True, max_profiles=max_profiles, progress=progress)
    report, table = analysis.report, analysis.table
    cost, welfare, offence = report.algorithm.cost, report.algorithm.welfare, report.algorithm.feasible_witness
    if cost is None or welfare is None:
        where = f" at bids {show_all(offence.bids)}" if offence else ""
        raise InputError(f"the algorithm is infeasible{where}, and the sampled reduction needs a feasible one.")
    rules = tuple(agent.allocation for agent in report.agents)
    if table is None:
        free = instance.setting is None or instance.setting.downward_closed
        deficit = None if free else "there are too many profiles to check that welfare is never negative"
        demand = "within the largest quantity" if adaptive else "binary"
        note = f"There are too many profiles to list, so allocations were checked to be {demand} only where sampled."
        return Truth(instance, rules, cost, welfare, (), None, deficit, (*report.notes, note), None, report.warnings)
    allocations = {branch.allocation for answer in table.answers for branch in answer.branches}
    offers = sorted(offer(instance, allocation if adaptive else binary(allocation)) for allocation in allocations)
    branches = max(len(answer.branches) for answer in table.answers)
    if adaptive:
        return Truth(instance, rules, cost, welfare, offers, None, None, report.notes, branches, report.warnings)
    weights, deficit = _tally(instance, table, offers), _deficit(instance, table, offers)
    return Truth(instance, rules, cost, welfare, offers, weights, deficit, report.notes, branches, report.warnings)


def _tally(instance: Instance, table: Table, offers: Sequence[Offer]) -> list[list[Counter[int]]]:
    places = {allocation: place for place, (_, allocation) in enumerate(offers)}
    scale = math.lcm(*{branch.probability.denominator for answer in table.answers for branch in answer.branches})
    lotteries = [
        [(places[allocation], int(chance * scale)) for chance, allocation, _ in answer.branches]
        for answer in table.answers
    ]
    weights = [[Counter[int]() for _ in range(size)] for size in instance.shape]
    masses = map(math.prod, product(*(prior.weights for prior in instance.priors)))
    for counters, mass, index in zip(product(*weights), masses, table.indices.tolist(), strict=True):
        for place, chance in lotteries[index]:
            weight = mass * chance
            for counter in counters:
                counter[place] += weight
    return weights


def _deficit(instance: Instance, table: Table, offers: Sequence[Offer]) -> str | None:
    if offers[0].cost < 0:
        return f"the allocation {show_all(offers[0].allocation)} has the negative cost {show(offers[0].cost)}"
    if offers[-1].cost == 0:
        return None
    scale = over_common_denominator([value for prior in instance.priors for value in prior.values])[1]
    bills = {allocation: (winners_of(allocation), math.ceil(cost * scale)) for cost, allocation in offers}
    owed = [[bills[branch.allocation] for branch in answer.branches] for answer in table.answers]
    profiles = product(*([int(value * scale) for value in prior.values] for prior in instance.priors))
    for profile, (values, index) in enumerate(zip(profiles, table.indices.tolist(), strict=True)):
        if any(sum(values[winner] for winner in winners) < cost for winners, cost in owed[index]):
            return f"the algorithm's welfare is negative at bids {show_all(instance.bids_at(profile))}"
    return None
