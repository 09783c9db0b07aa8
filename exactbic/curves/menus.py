"""What each type earns from the best offer in each menu, where an offer has a chance of each item and a payment."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from exactbic.model.arrays import Rationals
from exactbic.rational import ONE

_LEADING_BITS = 36


def best_utilities_by_type(
    types: Sequence[Sequence[Fraction]], chances: Sequence[Rationals], payments: Rationals
) -> Rationals:
    """A row for each menu and a column for each of `types`. Each array has a row for each menu, with its offers.

    A network's floats make integers too long for the machine. So their leading bits first rule out the offers that are
    worse by more than the dropped bits could make up. Only the rest are worked out in full.
    """
    menus, size = payments.numerators.shape
    columns = [column.reshape(-1) for column in (*chances, payments)]
    offers = Rationals.join(columns).reshape(len(columns), menus, size)
    rough = offers.leading_bits(_LEADING_BITS)
    weights = Rationals.of([weight for own in types for weight in (*own, -ONE)]).reshape(len(types), -1)
    # Each rough entry is short by less than 1, so the difference between two offers is off by less than this.
    slack = len(columns) * weights.bound
    best = []
    for truth in range(len(types)):
        own = weights[truth]
        earned = (rough * own.reshape(-1, 1, 1)).sum(0)[0]
        behind = earned.max(axis=1).reshape(-1, 1) - earned
        rows, reports = np.nonzero(behind.numerators <= slack)
        exact = (offers[:, rows, reports] * own.reshape(-1, 1)).sum(0)[0]
        best.append(exact.max_runs(np.searchsorted(rows, np.arange(menus))))
    return Rationals.join(best).reshape(len(types), menus).swap(0, 1)
