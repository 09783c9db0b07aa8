"""Sybil-proofness, or false-name-proofness: no agent gains by bidding under several names."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product
from operator import attrgetter, ge, lt
from typing import Any

import numpy as np

from exactbic.display.notation import spell
from exactbic.errors import InputError
from exactbic.model.market import Market
from exactbic.model.rule import Rule
from exactbic.model.types import Type
from exactbic.properties.judging.attacks import (
    NO_PAYMENTS_TO_ATTACK,
    NOT_FOR_DESIGN,
    Attack,
    Scenario,
    best_attack,
    lacks_payments,
)
from exactbic.properties.judging.definition import Paths, Property
from exactbic.properties.judging.figures import UTILITY, Deviation
from exactbic.properties.judging.mechanism import Mechanism
from exactbic.properties.judging.verdict import Verdict
from exactbic.properties.judging.words import agent_at, placing

_ONE_IDENTITY = "the utility has no parameter named agents, so it cannot say what several bids are worth to one owner"


@dataclass(frozen=True)
class Sybil(Attack):
    """The bids at the end of `reports` are the agent's too."""

    agent: int
    value: Type

    what_is_made = "utility"

    @property
    def copies(self) -> Sequence[int]:
        return [self.agent] * (len(self.reports) - len(self.bids))

    def sentence(self, market: Market) -> str:
        own = placing(market, self.agent, self.reports[self.agent])
        how = f"{own} and adding {self.added(market)} under another name" if self.copies else own
        return f"{agent_at(market, self.agent, self.value, self.bids)} gains {spell(self.gain)} by {how}."


def _why_not(market: Market) -> str | None:
    preferences = market.preferences
    return _ONE_IDENTITY if preferences.utility and "agents" not in preferences.utility_takes else None


def _on_table(mechanism: Mechanism) -> Verdict:
    """Among equal gains, the witness has the fewest further bids."""
    assert mechanism.rule is not None and mechanism.further is not None
    if reason := _why_not(mechanism.market) or (lacks_payments(mechanism) and NO_PAYMENTS_TO_ATTACK):
        return Verdict.unknown(reason)
    honest, found = mechanism.rule, []
    for count, agent in product(range(mechanism.extra_bids + 1), range(mechanism.market.agents)):
        attacked = mechanism.further.with_copies((agent,) * count) if count else honest
        found += [_best_for(honest, attacked, agent, truth) for truth in honest.profiles.truths(agent)]
    return Verdict.against(max(filter(None, found), key=attrgetter("gain"), default=None))


def _best_for(honest: Rule, attacked: Rule, agent: int, truth: int) -> Sybil | None:
    """The attack by which this type gains most, against any profile of the others."""
    identities = (agent, *range(honest.market.agents, attacked.market.agents))
    lines = honest.profiles.lines[agent]
    choices = len(attacked.profiles) // len(honest.profiles)
    reached = (lines[:, :, None] * choices + np.arange(choices)).reshape(len(lines), -1)
    if (allowed := attacked.allowed(identities)) is not None:
        reached = reached[:, allowed[truth].ravel()]
    if not reached.size:
        return None
    by_truth, by_attack = honest.utility(agent, truth), attacked.owners_utility(identities, truth)
    starts, rivals = lines[:, truth], np.arange(len(lines))
    if honest.market.preferences.are_interdependent:  # The others' bids must then be their types.
        rivals = np.flatnonzero(np.isin(starts, honest.profiles.truthful))
    gain, line, choice = best_attack(by_truth[starts], by_attack[reached], rivals)
    if gain <= 0:
        return None
    start, end = int(starts[line]), int(reached[line, choice])
    runs = Scenario.at(honest, start, by_truth.at(start)), Scenario.at(attacked, end, by_attack.at(end))
    return Sybil.of(*runs, agent=agent, value=runs[0].bids[agent])


def _on_paths(paths: Paths) -> Iterator[Any]:
    if reason := _why_not(paths.market):
        raise InputError(f"sybil-proof cannot be decided: {reason}.")
    for count, agent in product(range(paths.extra_bids + 1), paths.agents):
        level, reports = paths.level(UTILITY, agent), paths.reports([agent])
        further = paths.further_bids([agent] * count)
        yield paths.question(
            paths.somewhere(UTILITY, partial(ge, level), agent),
            paths.somewhere(UTILITY, partial(lt, paths.beyond(level)), agent, reports, further),
            paths.may_place(reports[agent], *further),
            reports=reports,
            further=further,
        )


PROPERTY = Property(
    name="sybil_proof",
    words="Sybil-proof",
    meaning="no agent gains by any bid together with further bids under other names",
    place=18,
    figure=UTILITY,
    deviation=Deviation.FURTHER_BIDS,
    witness=Sybil,
    on_table=_on_table,
    on_paths=_on_paths,
    declines={"design": NOT_FOR_DESIGN},
)
