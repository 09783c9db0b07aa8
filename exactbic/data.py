"""Which fields of a result are its data: what JSON has, and what a claim can be held against."""

from dataclasses import Field, field, fields, is_dataclass
from typing import Any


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


def is_context(field: Field[Any]) -> bool:
    return bool(field.metadata.get("context"))


def _is_data(result: object, field: Field[Any]) -> bool:
    if field.metadata.get("on_request"):
        return getattr(result, field.metadata["given_with"] or field.name) is not None
    return not is_context(field)
