"""What the attacks have in common: a witness that sets the honest run beside the attack."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from exactbic.data import context
from exactbic.display.groups import go_by_place
from exactbic.display.notation import listing, spell_bid
from exactbic.display.outline import Cell, Grid, Phrase, column_grid
from exactbic.model.arrays import Rationals
from exactbic.model.market import Market
from exactbic.model.outcome import Chance
from exactbic.model.rule import Rule
from exactbic.model.types import Profile
from exactbic.properties.judging.figures import BURNED, REVENUE
from exactbic.properties.judging.mechanism import Mechanism
from exactbic.properties.judging.verdict import Witness
from exactbic.properties.judging.words import amounts_words, auctioneer, bid_words, what_happens

KEPT = REVENUE - BURNED
"""What the seller keeps. Its own bids pay nothing, since it would pay itself."""

NO_PAYMENTS_TO_ATTACK = "the algorithm sets no payments, and none can be made up for further bids"
NOT_FOR_DESIGN = "it is about more bids than there are agents, and a design has an outcome only for theirs"


@dataclass(frozen=True)
class Scenario:
    """What is expected at these `bids`, and what the attacker `makes` of it. `payments` is None if none are known."""

    bids: Profile
    payments: tuple[Fraction, ...] | None
    burned: Fraction
    makes: Fraction
    lottery: tuple[Chance, ...] = context(())

    @classmethod
    def at(cls, rule: Rule, profile: int, makes: Fraction) -> "Scenario":
        is_priced = rule.has_own_payments or rule.pricing
        payments = tuple(column.at(profile) for column in rule.payments) if is_priced else None
        lottery = () if rule.redraw else rule.lottery_at(profile)  # The table of an ironed rule is the algorithm's.
        return cls(rule.profiles.at(profile), payments, rule.burned.at(profile), makes, lottery)


@dataclass(frozen=True)
class Attack(Witness):
    """When the values are `bids`, the attacker gains `gain` by turning the profile into `reports`."""

    bids: Profile
    reports: Profile
    gain: Fraction
    honest: Scenario
    attack: Scenario

    what_is_made: ClassVar[str]
    """The heading of the last column, in which {} stands for the auctioneer."""

    @classmethod
    def of(cls, honest: Scenario, attack: Scenario, **who: Any) -> Self:
        return cls(honest.bids, attack.bids, attack.makes - honest.makes, honest, attack, **who)

    @property
    def shortfall(self) -> Fraction:
        return self.gain

    def added(self, market: Market) -> str:
        """Such as "a bid of 3"."""
        pairs = zip(self.copies, self.reports[len(self.bids) :], strict=True)
        further = [bid_words(market, agent, bid) for agent, bid in pairs]
        one, several = ("an ask", "asks") if market.is_procurement else ("a bid", "bids")
        return f"{one if len(further) == 1 else several} of {listing(further)}"

    def supports(self) -> list[set[Any]]:
        """For each agent, the bids that it takes for the attack to be found again."""
        supports = [{bid} for bid in self.bids]
        for owner, bid in zip((*range(len(self.bids)), *self.copies), self.reports, strict=True):
            supports[owner].add(bid)
        return supports

    @property
    def copies(self) -> Sequence[int]:
        """For each further bid, the agent whose copy places it."""
        return ()

    def evidence(self, market: Market) -> Grid:
        runs = self.honest, self.attack
        columns: dict[str, Sequence[Cell]] = {"": ["honest", "the attack"]}
        if go_by_place(market.names) and not market.sellers:  # Otherwise it is long, and the sentence has it.
            columns["bids"] = [spell_bid(run.bids) for run in runs]
        if self.honest.lottery:
            heading = "outcome" if market.preferences.utility else "allocation"
            columns[heading] = [what_happens(market, run.lottery) for run in runs]
        if any(run.payments for run in runs):
            heading, sign = ("is paid", -1) if market.is_procurement else ("payments", 1)
            amounts = ([sign * payment for payment in run.payments or ()] for run in runs)
            columns[heading] = [Phrase(partial(amounts_words, market, each)) for each in amounts]
        if any(run.burned for run in runs):
            columns["burned"] = [run.burned for run in runs]
        columns[self.what_is_made.format(auctioneer(market))] = [run.makes for run in runs]
        return column_grid("", columns)


def lacks_payments(mechanism: Mechanism) -> bool:
    """Code that serves nobody at the values may well give no payments there, so a further bid is tried too."""
    assert mechanism.rule is not None and mechanism.further is not None
    if mechanism.rule.has_own_payments or not mechanism.market.preferences.are_quasilinear:
        return False
    return not mechanism.further.with_copies((0,)).has_own_payments


def best_attack(honest: Rationals, attacks: Rationals, among: NDArray[np.intp]) -> tuple[Fraction, int, int]:
    """The largest gain in the rows `among`, with its row and column. `attacks` has a row for each entry of `honest`."""
    gains = (attacks - honest[:, None])[among]
    best = int(gains.numerators.argmax())
    row, column = divmod(best, gains.numerators.shape[1])
    return gains.at(best), int(among[row]), column
