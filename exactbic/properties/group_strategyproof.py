"""Group-strategyproofness: no group can lie so that one member gains and none loses. Members pay each other nothing."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from operator import ge
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exactbic.data import context
from exactbic.display.groups import agents_named
from exactbic.display.notation import listing, quoted, spell
from exactbic.display.outline import Grid
from exactbic.errors import InputError
from exactbic.model.arrays import MACHINE_LIMIT, Rationals
from exactbic.model.market import Market
from exactbic.model.outcome import Bids
from exactbic.model.rule import Deal, Rule
from exactbic.properties.judging.definition import Paths, Property
from exactbic.properties.judging.figures import UTILITY, Deviation
from exactbic.properties.judging.mechanism import Mechanism
from exactbic.properties.judging.verdict import Verdict, Witness
from exactbic.properties.judging.words import TRUTH_AND_LIE, at_values, bid_words, deals_grid, profile_words
from exactbic.rational import show_count

_MOST_STEPS = 10**9
_NAMED = 3
"""The largest group whose members a sentence goes through."""
_INTERDEPENDENT = "it is not defined here for values that depend on the others' types"


@dataclass(frozen=True)
class Coalition(Witness):
    """When the values are `bids`, the `agents` bid so that the profile is `reports`. Each has its entry of `gains`."""

    agents: tuple[int, ...]
    gains: tuple[Fraction, ...]
    bids: Bids
    reports: Bids
    deals: tuple[Deal, ...] = context(())
    """The truth and then the lie, for one agent after another."""

    @property
    def shortfall(self) -> Fraction:
        return max(self.gains)

    def sentence(self, market: Market) -> str:
        where, who = at_values(market, self.bids, *self.agents[:_NAMED]), agents_named(market.names, self.agents)
        if len(self.agents) > _NAMED:
            reports = profile_words(market, self.reports, are_true=False)
            gains = f"None loses, and one gains {spell(max(self.gains))}"
            return f"{where}, a group of {len(self.agents):,} changes them to the {reports}. {gains}."
        gains = listing(list(map(spell, self.gains)))
        told = listing([bid_words(market, agent, self.reports[agent]) for agent in self.agents])
        verb = "reporting" if market.is_typed else "asking" if market.is_procurement else "bidding"
        return f"{where}, {who} gain{'s' * (len(self.agents) == 1)} {gains} by {verb} {told}."

    def evidence(self, market: Market) -> Grid | None:
        labels = [f"{quoted(market.names[agent])}, {side}" for agent in self.agents for side in TRUTH_AND_LIE]
        return deals_grid(market, self.agents, labels, self.deals, on_average=False)


def _on_table(mechanism: Mechanism) -> Verdict:
    rule = mechanism.rule
    assert rule is not None
    if rule.market.preferences.are_interdependent:
        return Verdict.unknown(_INTERDEPENDENT)
    if (steps := len(rule.profiles.truthful) * len(rule.profiles) * rule.market.agents) > _MOST_STEPS:
        return Verdict.unknown(f"it takes {show_count(steps)} steps, and the limit is {_MOST_STEPS:,}")
    if (found := _most_persuasive(rule, mechanism.tolerance)) is None:
        return Verdict(True)
    deals = (
        rule.deal_at(agent, found.bids[agent], told) for agent in found.agents for told in (found.bids, found.reports)
    )
    return Verdict.against(replace(found, deals=tuple(deals)))


def _most_persuasive(rule: Rule, tolerance: Fraction) -> Coalition | None:
    """Try every profile of reports against each profile of values.

    The witness gains more than the `tolerance` if any does, and then the liar who gains least gains as much as can be.
    Among equals it has the fewest liars.
    """
    profiles = rule.profiles
    positions = profiles.rows.T
    utilities, denominator = _utilities(rule)
    firsts = np.cumsum([0, *profiles.shape[:-1]])
    permissions = [rule.allowed((agent,)) for agent in range(rule.market.agents)]
    forgiven = tolerance * denominator // 1
    best: tuple[tuple[bool, int, int, int], Coalition] | None = None
    for truth in profiles.truthful.tolist():
        earned = utilities[firsts + positions[:, truth]]
        gains = earned - earned[:, truth, None]
        lying = positions != positions[:, truth, None]
        is_tempting = (gains > 0).any(axis=0) & ~(lying & (gains < 0)).any(axis=0)
        for allowed, own in zip(permissions, positions, strict=True):
            if allowed is not None:
                is_tempting &= allowed[own[truth], own]
        (tempting,) = is_tempting.nonzero()
        if not len(tempting):
            continue
        most = gains[:, tempting].max(axis=0)
        least = np.where(lying[:, tempting], gains[:, tempting], most).min(axis=0)
        honest = (~lying[:, tempting]).sum(axis=0)
        ranks = list(zip((most > forgiven).tolist(), least.tolist(), most.tolist(), honest.tolist(), strict=True))
        if best is None or max(ranks) > best[0]:
            report = int(tempting[ranks.index(max(ranks))])
            members = _members(gains[:, report].tolist(), lying[:, report].tolist())
            shares = tuple(Fraction(int(gains[agent, report]), denominator) for agent in members)
            best = max(ranks), Coalition(members, shares, profiles.at(truth), profiles.at(report))
    return best and best[1]


def _utilities(rule: Rule) -> tuple[NDArray[Any], int]:
    """Numerators over one denominator: a row for each type of each agent, and a column for each profile of reports."""
    rows = [rule.utility(agent, truth) for agent, size in enumerate(rule.profiles.shape) for truth in range(size)]
    joined = Rationals.join(rows)
    numerators = joined.numerators if 2 * joined.bound < MACHINE_LIMIT else joined.numerators.astype(object)
    return numerators.reshape(len(rows), -1), joined.denominator


def _members(gains: Sequence[int], lying: Sequence[bool]) -> tuple[int, ...]:
    """The liars, and the agent that gains most, who may just look on."""
    return tuple(agent for agent, lies in enumerate(lying) if lies or agent == gains.index(max(gains)))


def _on_paths(paths: Paths) -> Iterator[Any]:
    """For each agent: can it gain by some profile of reports, in which every agent that lies does no worse?"""
    if paths.market.preferences.are_interdependent:
        raise InputError(f"group-strategyproof cannot be decided: {_INTERDEPENDENT}.")
    reports = paths.reports(paths.agents)

    def fares(agent: int, compare: Callable[[Any, Any], Any]) -> Any:
        level = paths.level(UTILITY, agent, nth=agent)
        honest = paths.somewhere(UTILITY, lambda utility: utility <= level, agent)
        return honest & paths.somewhere(UTILITY, lambda utility: compare(utility, level), agent, reports)

    content = [paths.is_truth(reports[agent]) | fares(agent, ge) for agent in paths.agents]
    allowed = [paths.may_place(report) for report in reports.values()]
    for agent in paths.agents:
        others = (content[other] for other in paths.agents if other != agent)
        yield paths.question(
            fares(agent, lambda utility, level: utility > paths.beyond(level)), *others, *allowed, reports=reports
        )


PROPERTY = Property(
    name="group_strategyproof",
    words="group-strategyproof",
    meaning="no group can lie so that one member gains and none loses",
    place=12,
    figure=UTILITY,
    deviation=Deviation.A_GROUP,
    witness=Coalition,
    on_table=_on_table,
    on_paths=_on_paths,
    declines={"design": "it allows either of two things for each member, so it is no linear constraint"},
)
