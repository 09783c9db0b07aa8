"""Whether outcomes of any form hold the same. Unlike a snapshot, this takes 2 for 2.0, and a list for a tuple."""

import numbers
from collections import deque
from collections.abc import Callable, Iterable, Mapping, Set
from dataclasses import fields, is_dataclass
from enum import Enum
from fractions import Fraction
from functools import partial
from typing import Any, TypeAlias

from exactbic.rational import is_finite_number

SameNumbers: TypeAlias = Callable[[Any, Any], bool]


def same_lotteries(
    first: Iterable[tuple[Fraction, Any]], second: Iterable[tuple[Fraction, Any]], same_numbers: SameNumbers
) -> bool:
    """Whether each outcome is as likely under the one as under the other. Either may list an outcome many times."""
    outcomes: list[Any] = []
    surplus: list[Fraction] = []
    for chance, outcome in (*first, *((-chance, outcome) for chance, outcome in second)):
        alike = (place for place, known in enumerate(outcomes) if are_alike(known, outcome, same_numbers))
        if (place := next(alike, None)) is None:
            outcomes.append(outcome)
            surplus.append(chance)
        else:
            surplus[place] += chance
    return not any(surplus)


def are_alike(first: Any, second: Any, same_numbers: SameNumbers) -> bool:
    first, second = _plain(first), _plain(second)
    if is_finite_number(first) and is_finite_number(second):
        return same_numbers(first, second)
    if isinstance(first, Mapping) and isinstance(second, Mapping):
        return first.keys() == second.keys() and all(are_alike(first[key], second[key], same_numbers) for key in first)
    if isinstance(first, list) and isinstance(second, list):
        return len(first) == len(second) and all(map(partial(are_alike, same_numbers=same_numbers), first, second))
    return bool(first == second)


def _plain(item: Any) -> Any:
    """An object as the dict or the list of what it holds. Two files never share a class."""
    if isinstance(item, numbers.Number | str | Mapping | Set):
        return int(item) if isinstance(item, bool) else item
    if isinstance(item, Enum):
        return item.name
    if hasattr(item, "tolist"):
        return _plain(item.tolist())
    if isinstance(item, list | tuple | deque):
        return list(item)
    if is_dataclass(item):
        return {field.name: getattr(item, field.name) for field in fields(item)}
    return getattr(item, "__dict__", item)
