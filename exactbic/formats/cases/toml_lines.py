"""TOML with a key to a line. tomli_w would give a line to each entry of a list, and a case should fit a blackboard."""

import re
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import groupby
from typing import Any

import tomli_w

from exactbic.model.market import Market
from exactbic.model.parameters import mapped
from exactbic.rational import as_decimal, as_fraction, decimal_places

_LARGEST_INTEGER = 2**63 - 1
_BARE_KEY = re.compile(r"[A-Za-z0-9_-]+")


def key_lines(table: Mapping[str, Any]) -> str:
    """A key whose value is None is left out."""
    return "".join(
        f"{key if _BARE_KEY.fullmatch(key) else inline(key)} = {inline(item)}\n"
        for key, item in table.items()
        if item is not None
    )


def inline(item: Any) -> str:
    if isinstance(item, list | tuple):
        return f"[{', '.join(map(inline, item))}]"
    if isinstance(item, Mapping):
        return f"{{ {', '.join(key_lines({str(key): entry for key, entry in item.items()}).splitlines())} }}"
    if isinstance(item, Fraction):
        item = item.numerator if item.denominator == 1 and abs(item) <= _LARGEST_INTEGER else as_fraction(item)
    return tomli_w.dumps({"key": item}).removeprefix("key = ").rstrip("\n")


def in_decimals(item: Any) -> Any:
    """`item` with 1.38 in the place of 69/50, so that a case's reports spell its values that way."""
    if isinstance(item, list | tuple):
        return list(map(in_decimals, item))
    if isinstance(item, Mapping):
        return {key: in_decimals(entry) for key, entry in item.items()}
    if isinstance(item, Fraction) and (places := decimal_places(item)):
        return Decimal(as_decimal(item, places))
    return item


def as_given(numbers: Any, market: Market) -> Any:
    """Values and money, as decimals unless the values were given as fractions."""
    in_fractions = any(getattr(prior, "in_fractions", False) for prior in market.marginals)
    return numbers if in_fractions else in_decimals(numbers)


def prior_tables(market: Market, *, are_asks: bool = False) -> list[str]:
    """The `[[agents]]` tables and any `[joint]`. A run of unnamed agents with one prior shares a table."""

    def masses(key: str, listed: Any, weights: Sequence[int]) -> dict[str, Any]:
        if are_asks:
            listed = mapped(abs, listed)
        return {key: as_given(listed, market), "weights": list(map(Fraction, weights)) if max(weights) > 1 else None}

    names = [None if name == str(place) else name for place, name in enumerate(market.names, start=1)]
    if joint := market.joint:
        named = [f"[[agents]]\n{key_lines({'name': name})}" for name in market.names] if any(names) else []
        return [*named, "[joint]\n" + key_lines(masses("profiles", joint.profiles, joint.weights))]
    tables: list[dict[str, Any]] = []
    for (name, prior), run in groupby(zip(names, market.marginals, strict=True)):
        own, copies = masses("types" if market.is_typed else "values", prior.values, prior.weights), len(list(run))
        tables += [{"count": copies, **own}] if name is None and copies > 1 else [{"name": name, **own}] * copies
    return [f"[[agents]]\n{key_lines(table)}" for table in tables]


def preferences_table(written: Mapping[str, Any], restated: Callable[[str], str]) -> str:
    """A case's `[preferences]`, with each reference to a function `restated` for the file that will hold it."""
    moved = {key: restated(written[key]) for key in ("utility", "allowed") if written.get(key)}
    return "[preferences]\n" + key_lines({**written, **moved})
