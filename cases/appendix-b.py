"""The auction of Hartline and Lucier's Appendix B, with first-price payments."""

from fractions import Fraction

from exactbic import Outcome


def low_bids_first(bids, rng):
    """The highest of the n bids that are at most 1/n^2 wins, or else the highest of all. Ties are broken at random."""
    low = [bid for bid in bids if bid <= Fraction(1, len(bids) ** 2)]
    winning = max(low or bids)
    winner = rng.choice([agent for agent, bid in enumerate(bids) if bid == winning])
    return Outcome({winner}, payments={winner: winning})
