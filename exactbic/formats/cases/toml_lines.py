"""TOML with a key to a line. tomli_w would give a line to each entry of a list, and a case should fit a blackboard."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

import tomli_w

from exactbic.rational import as_decimal, as_fraction, decimal_places

_LARGEST_INTEGER = 2**63 - 1


def key_lines(table: Mapping[str, Any]) -> str:
    """A key whose value is None is left out."""
    return "".join(f"{key} = {inline(item)}\n" for key, item in table.items() if item is not None)


def inline(item: Any) -> str:
    if isinstance(item, list | tuple):
        return f"[{', '.join(map(inline, item))}]"
    if isinstance(item, Fraction):
        item = item.numerator if item.denominator == 1 and abs(item) <= _LARGEST_INTEGER else as_fraction(item)
    return tomli_w.dumps({"key": item}).removeprefix("key = ").rstrip("\n")


def in_decimals(item: Any) -> Any:
    """`item` with 1.38 in the place of 69/50, so that a case's reports spell its values that way."""
    if isinstance(item, list | tuple):
        return list(map(in_decimals, item))
    if isinstance(item, Fraction) and (places := decimal_places(item)):
        return Decimal(as_decimal(item, places))
    return item
