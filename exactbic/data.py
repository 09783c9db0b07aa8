"""Which fields of a result are its data: what JSON has, and what a claim can be held against."""

from collections.abc import Mapping
from dataclasses import Field, field, fields, is_dataclass
from fractions import Fraction
from typing import Any

from exactbic.rational import as_fraction

MOST_DIGITS = 4000
"""Of an integer in JSON. Python will neither read nor print one of more than 4,300."""
LARGEST_INTEGER = 10**MOST_DIGITS


def context(default: Any) -> Any:
    """A field that a result needs only to show itself, such as the agents' names. It is no part of its data."""
    return field(default=default, compare=False, repr=False, metadata={"context": True})


def on_request(*, given_with: str | None = None) -> Any:
    """A field that is None unless it was asked for, and is then left out of the data too.

    A witness is None where there is nothing to show, so it is in the data whenever the field `given_with` is.
    """
    return field(default=None, metadata={"on_request": True, "given_with": given_with})


def data_fields(result: object) -> list[str]:
    """The names of a dataclass's fields, but for its `context` and what was not asked for."""
    assert is_dataclass(result)
    return [field.name for field in fields(result) if _is_data(result, field)]


def plain(result: object) -> Any:
    """A result as JSON data: a dataclass becomes an object, and a rational a string such as "2/3"."""
    if isinstance(result, Fraction | float) or (isinstance(result, int) and result > LARGEST_INTEGER):
        return as_fraction(result)
    if is_dataclass(result):
        return {name: plain(getattr(result, name)) for name in data_fields(result)}
    if isinstance(result, Mapping):
        return {key: plain(item) for key, item in result.items()}
    if isinstance(result, list | tuple):
        return [plain(item) for item in result]
    return result


def is_context(field: Field[Any]) -> bool:
    return bool(field.metadata.get("context"))


def _is_data(result: object, field: Field[Any]) -> bool:
    if field.metadata.get("on_request"):
        return getattr(result, field.metadata["given_with"] or field.name) is not None
    return not is_context(field)
