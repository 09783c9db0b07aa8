"""The values that each agent may be given."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from random import Random
from typing import Any, TypeAlias

from exactbic.calling.algorithm import Algorithm
from exactbic.calling.instance import Instance
from exactbic.catalog.lookup import Lookup
from exactbic.errors import InputError
from exactbic.model.distribution import Distribution
from exactbic.model.parameters import MOST_LISTED, ParameterRange
from exactbic.model.records import Record
from exactbic.model.types import Type, Types, parameters
from exactbic.rational import ONE, ZERO

Grid: TypeAlias = tuple[Any, ...]
"""Distinct values, nearest to 0 first: the order in which a counterexample shrinks.

A list has a value from the grid in each place, and a record has a grid for each field. Only for a table does the grid
list whole types.
"""

_MOST_DENSE = 1000


def as_grid(values: set[Any]) -> Grid:
    if isinstance(next(iter(values)), tuple | Record):
        return tuple(sorted(values, key=lambda own: (magnitude(own), own)))
    return tuple(sorted(values, key=_from_zero))


def as_grids(values: Iterable[set[Any]]) -> tuple[Grid, ...]:
    """Agents that have the same values share a grid, which is sorted only once."""
    keys = list(map(frozenset, values))
    grids = {key: as_grid(set(key)) for key in set(keys)}
    return tuple(grids[key] for key in keys)


def for_each_grid(make: Callable[[Grid], Any], grids: Sequence[Grid]) -> tuple[Any, ...]:
    """What is made of a grid that many agents share is made once."""
    distinct = {id(grid): grid for grid in grids}
    made = {key: make(grid) for key, grid in distinct.items()}
    return tuple(made[id(grid)] for grid in grids)


def place_in(grid: Grid, value: Fraction) -> int:
    """Where `value` stands in a grid of numbers, or where it would."""
    return bisect_left(grid, _from_zero(value), key=_from_zero)


def _from_zero(value: Fraction) -> tuple[Fraction, bool]:
    return abs(value), value < 0


def magnitude(own: Type) -> Fraction:
    return abs(own) if isinstance(own, Fraction) else sum(map(abs, parameters(own)), ZERO)


def numbers_in(prior: Distribution | Types) -> list[Fraction]:
    """Its values, or all the parameters of its types, in rising order."""
    return sorted({number for own in prior.values for number in parameters(own)})


def listed_values(start: Instance) -> list[set[Any]] | None:
    """What each agent can bid if the algorithm is a table. A table with gaps is only known to cover the priors."""
    table = start.algorithm.function
    if not isinstance(table, Lookup):
        return None
    columns = [set(column) for column in zip(*table.rows, strict=True)]
    if len(columns) == start.agents and math.prod(map(len, columns)) == len(table.rows):
        return columns
    return [set(prior.values) for prior in start.market.marginals]


def wide_values(listed: Sequence[Sequence[Fraction]]) -> list[set[Fraction]]:
    """The whole numbers up to 100, and round numbers on the scale of each agent's `listed` ones if those go beyond."""
    own = {abs(value) for values in listed for value in values} - {ZERO}
    sizes = own | set(map(Fraction, range(1, 101)))
    top = 2 * max(own, default=ONE)
    if top > 100 or any(size.denominator > 1 for size in own):
        step = ONE
        while top / step > 100:
            step *= 10
        while top / step < 10:
            step /= 10
        sizes |= {step * count for count in range(1, math.floor(top / step) + 1)}
    return [_signed(values, sizes) for values in listed]


def other_scales(start: Instance) -> list[list[set[Fraction]]]:
    """More grids to try in turn: thousandths, cents, fractions, each power of ten up to 10^9, and last all mixed.

    A fault often needs values that are close to each other, so each grid is dense on one scale.
    """
    counts = range(1, 101)
    grids = [{Fraction(count, 10**digits) for count in counts} for digits in (3, 2, 1)]
    grids.append({Fraction(count * count * 37 % 9973 + 1, 100) for count in counts})  # Prices with odd cents.
    grids.append({Fraction(top, bottom) for top in range(1, 25) for bottom in (1, 2, 3, 4, 7)})
    grids += [{Fraction(count * 10**digits) for count in counts} for digits in range(1, 8)]
    grids.append({lead * Fraction(10) ** digits for digits in range(-3, 9) for lead in (1, 2, 3, 5, 10)})
    carried = ({size for size in grid if start.algorithm.carries([size])} for grid in grids)
    return [
        [_signed(numbers_in(prior), sizes, own=False) for prior in start.market.marginals]
        for sizes in carried
        if len(sizes) > 30
    ]


def dense_values(start: Instance) -> list[set[Fraction]] | None:
    """Numbers up to twice the start's largest, with as many digits as its own. None if `wide_values` has them all.

    Round numbers hide what goes wrong in rounding, and are too far apart for many bids to be close and yet not tie.
    """
    listed = list(map(numbers_in, start.market.marginals))
    own = {abs(value) for values in listed for value in values}
    unit = Fraction(1, math.lcm(*(size.denominator for size in own)))
    top = int(2 * max(own) / unit)
    if top <= 100 and unit == 1:
        return None
    chooser, stride = Random(0), -(-top // _MOST_DENSE)
    sizes = {unit * (count + chooser.randrange(stride)) for count in range(1, top + 1, stride)}
    carried = {size for size in sizes if start.algorithm.carries([size])}
    return [_signed(values, carried) for values in listed]


def own_scale(start: Instance, grids: Sequence[Grid]) -> list[set[Fraction]]:
    """Those of each agent's grid that lie from half of the start's least value to twice its greatest, in size."""
    sizes = [abs(value) for prior in start.market.marginals for value in numbers_in(prior)]
    least, greatest = min(sizes) / 2, 2 * max(sizes)
    return [{value for value in grid if least <= abs(value) <= greatest} for grid in grids]


def narrow_values(listed: Sequence[Sequence[Fraction]]) -> list[set[Fraction]]:
    """The whole numbers up to 4 and the agent's own values: few enough to exhaust."""
    return [_signed(values, set(map(Fraction, range(1, 5)))) for values in listed]


def chosen_values(
    listed: Sequence[Sequence[Fraction]], given: Iterable[Fraction] | None, step: Fraction | None, *, few: bool
) -> list[set[Fraction]]:
    """For each agent, the multiples of any `step` among the `given` values, or among some like its `listed` ones."""
    unit, distinct = step or ONE, list(dict.fromkeys(map(tuple, listed)))
    if given is None:
        in_steps = (narrow_values if few else wide_values)([[value / unit for value in own] for own in distinct])
        grids = [{count * unit for count in own} for own in in_steps]
    else:
        grids = [set(given)] * len(distinct)
    grids = [{value for value in grid if not step or value % step == 0} for grid in grids]
    if not all(grids):
        raise InputError("values has no multiple of the step. Give one that it has.")
    by_listed = dict(zip(distinct, grids, strict=True))
    return [by_listed[tuple(own)] for own in listed]


def _signed(values: Sequence[Fraction], sizes: set[Fraction], *, own: bool = True) -> set[Fraction]:
    """Buyers stay buyers and sellers stay sellers. Only one that has the value 0 gets it: code divides by bids."""
    buying = sizes if values[-1] > 0 or values[0] == 0 else set()
    return {*(values if own else ()), *buying, *(-size for size in sizes if values[0] < 0)}


def range_grid(span: ParameterRange, algorithm: Algorithm, *, whole: bool) -> Grid:
    """The numbers to draw for a parameter: all of its range if that is short, or must be covered `whole`."""
    if span.size <= MOST_LISTED:
        return as_grid(set(span.listed()))
    if whole:
        raise InputError(
            f"an exhaustive search cannot cover the range {span}. Give it two ends and a step, with at most "
            f"{MOST_LISTED:,} numbers, or use prove."
        )

    unit = span.step or ONE
    distances = {
        unit * count for count in (*range(101), *(lead * 10**digits for lead in (2, 5, 10) for digits in (2, 3, 5)))
    }
    if span.low is not None and span.high is not None:
        shares = ((span.high - span.low) * count / 100 for count in range(101))
        distances |= {share - share % span.step if span.step else share for share in shares}
    starts = (span.example(), span.low, span.high)
    near = {
        start + sign * distance for start in starts if start is not None for distance in distances for sign in (1, -1)
    }
    return as_grid({number for number in near if span.holds(number) and algorithm.carries([number])})
