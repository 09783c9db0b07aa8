"""Why a rule without payments is not truthful. Made-up payments would only distract from that: it is not monotone."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

from exactbic.curves import Curve
from exactbic.display.notation import capitalized, quoted, spell, spell_bid
from exactbic.display.outline import Paragraph, with_evidence
from exactbic.model.market import Market
from exactbic.model.outcome import Bids
from exactbic.model.rule import Deal
from exactbic.properties.judging.words import as_said, at_bids, deals_grid
from exactbic.rational import ZERO


@dataclass(frozen=True)
class Fall:
    """The `agent` gets less by the `higher` bid than by the `lower`: against the others' `bids`, or on average."""

    agent: int
    lower: Deal
    higher: Deal
    bids: Bids | None
    is_between_values: bool
    """Otherwise one of the two is a further bid, which some other price might deter."""

    def refutation(self, market: Market, claim: str) -> Paragraph:
        """`claim` is "BIC" or "DSIC"."""
        name, deals = quoted(market.names[self.agent]), (self.lower, self.higher)
        change = (
            "supplies less{} by lowering its ask" if self.agent in market.sellers else "gets less{} by raising its bid"
        )

        def sentence() -> str:
            start, end = (spell_bid(as_said(market, self.agent, deal.bid)) for deal in deals)
            clause = f"agent {name} {change.format('' if self.bids else ' on average')} from {start} to {end}."
            where = f"{at_bids(market, self.bids, self.agent)}, {clause}" if self.bids else capitalized(clause)
            if self.is_between_values:
                return f"{where} No payments make that {claim}."
            return f"{where} So it is not {claim} with Myerson's payments."

        evidence = deals_grid(market, [self.agent], ("before", "after"), deals, on_average=not self.bids)
        return with_evidence("Not monotone.", sentence, evidence)

    def in_brief(self, market: Market) -> str:
        """A sentence with all the numbers, for a fall on average that has no table."""
        gets, bids = ("supplies", "asking") if self.agent in market.sellers else ("gets", "bidding")
        start, end = (spell_bid(as_said(market, self.agent, deal.bid)) for deal in (self.lower, self.higher))
        before = f"{gets} {spell(self.lower.quantity)} on average by {bids} {start}"
        return f"Agent {quoted(market.names[self.agent])} {before}, but {spell(self.higher.quantity)} by {bids} {end}."


def steepest_fall(
    agent: int, bids: Curve, quantities: Sequence[Fraction], values: Curve, at: Bids | None = None
) -> Fall | None:
    """Among neighbouring `values` if there is one, and else among all `bids`. `at` has the others' bids, if any."""
    offers, truths = sorted(zip(bids, quantities, strict=True)), set(values)
    for is_between_values in (True, False):
        line = [offer for offer in offers if offer[0] in truths or not is_between_values]
        steps = [(lower, higher) for lower, higher in pairwise(line) if higher[1] < lower[1]]
        if steps:
            steepest = min(steps, key=lambda step: step[1][1] - step[0][1])
            lower, higher = (Deal(bid, quantity, ZERO, None) for bid, quantity in steepest)
            profile = at and (*at[:agent], steepest[0][0], *at[agent + 1 :])
            return Fall(agent, lower, higher, profile, is_between_values)
    return None
