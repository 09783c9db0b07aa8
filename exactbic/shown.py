"""How every result shows itself, in `print` and in a notebook."""

from dataclasses import field, fields, is_dataclass
from typing import Any


class Shown:
    """A result that `exactbic.display.views` can describe. That is loaded only when one is shown."""

    def __str__(self) -> str:
        from exactbic.display.views import as_text

        return as_text(self)

    def _repr_html_(self) -> str:
        from exactbic.display.views import as_html

        return as_html(self)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        """What IPython shows where it has no HTML."""
        printer.text(str(self))


def context(default: Any) -> Any:
    """A field that a result needs only to show itself, such as the agents' names. It is no part of its data."""
    return field(default=default, compare=False, repr=False, metadata={"context": True})


def data_fields(result: object) -> list[str]:
    """The names of a dataclass's fields, but for its `context`."""
    assert is_dataclass(result)
    return [field.name for field in fields(result) if not field.metadata.get("context")]
