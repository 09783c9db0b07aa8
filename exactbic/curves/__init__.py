"""Pure mathematics on one agent's curve: ironing, payments and regret."""

from fractions import Fraction
from typing import TypeAlias

Curve: TypeAlias = tuple[Fraction, ...]
"""One figure for each value of a support, from the lowest value up."""
