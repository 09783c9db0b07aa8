"""How every result shows itself, in `print` and in a notebook."""

from dataclasses import Field, field, fields, is_dataclass
from typing import Any


class Shown:
    """A result that `exactbic.display.views` can describe. That is loaded only when one is shown."""

    def __str__(self) -> str:
        from exactbic.display.views import as_text

        return as_text(self)

    def show(self, *, full: bool = False, exact: bool = False) -> None:
        """Print it: in `full`, and not only what fits a screen; and if `exact`, with no number rounded."""
        from exactbic.display.views import as_text

        print(as_text(self, full=full, exact=exact))

    def _repr_html_(self) -> str:
        from exactbic.display.views import as_html

        return as_html(self)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        """What IPython shows where it has no HTML."""
        printer.text(str(self))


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
