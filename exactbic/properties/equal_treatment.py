"""Equal treatment of equals: agents with the same bid expect the same. A biased lottery is truthful, and fails this."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations, permutations
from typing import Any

import numpy as np

from exactbic.display.notation import quoted, spell
from exactbic.display.outline import Grid
from exactbic.model.market import Market
from exactbic.model.outcome import Bids
from exactbic.model.rule import Rule
from exactbic.properties.judging.definition import Paths, Property
from exactbic.properties.judging.mechanism import Mechanism
from exactbic.properties.judging.verdict import Verdict, Witness
from exactbic.properties.judging.words import EVIDENCE_ROWS, as_said, at_bids, bid_words


@dataclass(frozen=True)
class UnequalTreatment(Witness):
    """At `bids`, the two `agents` bid alike. The means over the draws are for everyone, in the agents' order."""

    bids: Bids
    agents: tuple[int, int]
    quantities: tuple[Fraction, ...]
    """One for each agent, or for types one for each item or outcome of each agent."""
    payments: tuple[Fraction, ...] | None
    """None if the algorithm sets none."""

    def sentence(self, market: Market) -> str:
        one, other = self.agents
        shares = market.shares(self.quantities)
        if shares[one] != shares[other] or self.payments is None:
            verb = "supply" if one in market.sellers else "get"
            amounts = [", ".join(map(spell, shares[agent])) for agent in self.agents]
        else:
            verb = "be paid" if one in market.sellers else "pay"
            amounts = [spell(as_said(market, agent, self.payments[agent])) for agent in self.agents]
        who = f"agents {quoted(market.names[one])} and {quoted(market.names[other])}"
        return (
            f"{at_bids(market, self.bids, one, other)}, {who} bid alike, and expect to {verb} {' and '.join(amounts)}."
        )

    def evidence(self, market: Market) -> Grid:
        rows = []
        for agent, share in enumerate(market.shares(self.quantities)):
            paid = [as_said(market, agent, self.payments[agent])] if self.payments else []
            gets = share[0] if len(share) == 1 else ", ".join(map(spell, share))
            rows.append([market.names[agent], bid_words(market, agent, self.bids[agent]), gets, *paid])
        header = ["asks", "supplies", "is paid"] if market.is_procurement else ["bids", "gets", "pays"]
        return Grid("", ["agent", *header[: 3 if self.payments else 2]], rows, on_screen=EVIDENCE_ROWS)


def _on_table(mechanism: Mechanism) -> Verdict:
    """Payments that were made up for the algorithm are ours, and are not held against it."""
    assert mechanism.rule is not None
    rule = mechanism.rule
    is_priced = rule.has_own_payments or mechanism.is_repair
    found = []
    for one, other in combinations(range(rule.market.agents), 2):
        columns = [[*rule.share(agent), *([rule.payments[agent]] if is_priced else [])] for agent in (one, other)]
        differs = [(first - second).numerators != 0 for first, second in zip(*columns, strict=True)]
        profiles = np.flatnonzero(_bid_alike(rule, one, other) & np.logical_or.reduce(differs))
        found += [(int(profile), one, other) for profile in profiles[:1]]
    if not found:
        return Verdict(True)

    profile, one, other = min(found)
    quantities = tuple(column.at(profile) for column in rule.quantities)
    payments = tuple(column.at(profile) for column in rule.payments) if is_priced else None
    return Verdict.against(UnequalTreatment(rule.profiles.at(profile), (one, other), quantities, payments))


def _bid_alike(rule: Rule, one: int, other: int) -> Any:
    """For each profile, whether the two have the same bid."""
    own, theirs = (rule.market.allowed_bids[agent] for agent in (one, other))
    place_of = {bid: place for place, bid in enumerate(theirs)}
    among_theirs = np.array([place_of.get(bid, -1) for bid in own])
    return among_theirs[rule.profiles.positions(one)] == rule.profiles.positions(other)


def _on_paths(paths: Paths) -> Iterator[Any]:
    for one, other in permutations(paths.agents, 2):
        yield paths.question(paths.bid_alike(one, other), paths.any_of(paths.gets_more(one, other)))


PROPERTY = Property(
    name="equal_treatment",
    words="equal treatment of equals",
    clause="agents with equal bids expect the same quantity and payment",
    denial="No equal treatment.",
    meaning="agents with equal bids expect the same quantity and the same payment, at every profile",
    place=14,
    witness=UnequalTreatment,
    also_needs=("allocation", "table"),
    on_table=_on_table,
    on_paths=_on_paths,
)
