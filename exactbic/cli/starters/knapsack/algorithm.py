"""Put your own algorithm here. It gets one bid per agent, and returns the set of winners' indices.

To set payments too, return exactbic.Outcome(winners, payments={agent: price}). To randomize, add a parameter `rng`.
"""

import math
from fractions import Fraction

from exactbic import Setting


def allocate(bids: tuple[Fraction, ...], setting: Setting) -> set[int]:
    """Round each bid up to fifths of the largest, then pack the knapsack as well as can be."""
    unit = max(bids) / 5 or 1
    rounded = [Fraction(math.ceil(bid / unit)) for bid in bids]
    return {agent for agent, served in enumerate(setting.optimum(rounded)) if served}
