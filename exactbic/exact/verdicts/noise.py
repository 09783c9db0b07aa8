"""Telling a failure from the rounding of floats. This never makes anything hold: it only passes over a witness."""

from fractions import Fraction

from exactbic.exact.demands import RatioBound
from exactbic.exact.report import FLOATS_NOTE, Report
from exactbic.rational import ONE

_NOISE = Fraction(1, 10**13)
"""About a thousand times the precision of a float."""


def is_float_noise(report: Report, demand: str | RatioBound, *, ironed: bool = False) -> bool:
    """Whether the algorithm gave floats, and the demand fails by no more than their rounding."""
    if FLOATS_NOTE not in report.notes:
        return False
    side = report.ironed if ironed else report.algorithm
    if isinstance(demand, RatioBound):
        return bool(getattr(side, demand.ratio) <= demand.bound * (1 + _NOISE))
    stake = max(abs(value) for agent in report.agents for value in agent.values)
    quantity = max(ONE, *(max(agent.allocation) for agent in report.agents))
    shortfall = side.shortfall(demand)
    return shortfall is not None and shortfall <= _NOISE * stake * quantity
