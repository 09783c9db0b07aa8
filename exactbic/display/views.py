"""How a result shows itself. It derives from `Shown`, and its `View` has the functions that put it in words."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from itertools import takewhile
from typing import Any, NamedTuple

from exactbic.advice import for_the_caller
from exactbic.data import data_fields, plain
from exactbic.display.asks import in_sellers_terms
from exactbic.display.charts import AgentCharts
from exactbic.display.notation import Notation, written_in
from exactbic.display.outline import Document, Grid, Outline, Paragraph, Part
from exactbic.display.screen import Pointers, short_form
from exactbic.errors import InputError

_PAGE_SECTIONS, _NOTEBOOK_SECTIONS = 100, 6


class View(NamedTuple):
    """Each function takes the result, and any details that the caller gives."""

    full: Callable[..., Outline]
    priors: Iterable[Any] = ()
    """They show how the user writes numbers."""
    screen: Callable[..., Outline] | None = None
    """Its short form, where that is more than the parts that are marked for the screen."""
    page: Callable[..., Outline] | None = None
    """Its form with charts. It is also told how many sections there is room for."""
    rectangle: Callable[[Any], Iterable[Sequence[object]]] | None = None
    """Its rows for a spreadsheet, where it has a layout of its own."""
    plots: Callable[[Any], Sequence[AgentCharts]] | None = None
    is_verdict: bool = False
    """Whether it answers yes or no, so that its tables and notes give way where the screen is full."""
    about: Callable[[], Sequence[str]] | None = None
    """Gives the sentences with which a page states the setting and the rule."""
    are_asks: bool = False
    """Whether the bids are sellers' asks, so that its bids and its tables are to be put in their terms."""


class Shown:
    """A result that shows itself in `print`, in a notebook, as a page and as tables."""

    _is_a_mechanism = False

    def _view(self) -> View:
        raise NotImplementedError

    def __str__(self) -> str:
        return _as_text(Showing(self).on_screen(IN_PYTHON))

    def show(self, *, full: bool = False, exact: bool = False) -> None:
        """Print it: in `full`, and not only what fits a screen; and if `exact`, with no number rounded."""
        showing = Showing(self, exact=exact)
        print(_as_text(showing.in_full() if full else showing.on_screen(IN_PYTHON)))

    def to_json(self) -> str:
        """Its data, as the command prints it under --json, but for the names of files."""
        if self._is_a_mechanism:
            raise InputError("a mechanism's JSON is a file that is tied to its code. Write it with save_mechanism.")
        return json.dumps(self._data())

    def _data(self) -> dict[str, Any]:
        return {"format": 1, **plain(self)}

    def _repr_html_(self) -> str:
        from exactbic.display.media.page import notebook_html

        return notebook_html(Showing(self).in_notebook())

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        """What IPython shows where it has no HTML."""
        printer.text(str(self))


IN_PYTHON = Pointers(".show(full=True)", ".show(exact=True)")


@dataclass(frozen=True)
class Showing:
    """A result, and what only the caller knows about how to show it."""

    result: Any
    details: Mapping[str, Any] = field(default_factory=dict)
    """For its describer, such as the verdict to lead with."""
    remarks: Callable[[], Iterable[str]] = tuple
    """Gives sentences to end with. It is called under the result's notation, so they may hold numbers."""
    exact: bool = False
    priors: Iterable[Any] | None = None
    about: Callable[[], Sequence[str]] = tuple
    """These two are for a result that does not hold its own."""

    def in_full(self) -> Document:
        return self._document(self.view.full)

    def on_screen(self, pointers: Pointers) -> Document:
        view = self.view
        long = self._document(view.screen or view.full, is_brief=True)
        return short_form(long, pointers, has_more=view.screen is not None, is_verdict=view.is_verdict)

    def on_page(self, most_sections: int = _PAGE_SECTIONS) -> Document:
        """What the result is about stands after its verdict and its warnings."""
        document = self._document(self.view.page, most_sections) if self.view.page else self.in_full()
        opening = list(takewhile(lambda part: getattr(part, "tone", "plain") not in ("plain", "note"), document.parts))
        about = map(Paragraph, (self.view.about or self.about)())
        return replace(document, parts=[*opening, *about, *document.parts[len(opening) :]])

    def in_notebook(self) -> Document:
        return self.on_page(_NOTEBOOK_SECTIONS)

    def in_tables(self) -> Document:
        """A result that is all sentences gets a table of its plain attributes."""
        document = self.in_full()
        return document if document.grids else replace(document, parts=[*document.parts, _attributes(self.result)])

    @cached_property
    def view(self) -> View:
        if not isinstance(self.result, Shown):
            kind = type(self.result).__name__
            raise InputError(f"a {kind} is no result. Give the file's path first, and then what certify returned.")
        return self.result._view()

    def _document(self, describe: Callable[..., Outline], *arguments: int, is_brief: bool = False) -> Document:
        notation = Notation.of(self.view.priors or self.priors or (), exact=self.exact)
        notation = replace(notation, is_brief=is_brief, are_asks=self.view.are_asks)
        with written_in(notation):
            outline = describe(self.result, *arguments, **self.details)
            parts: list[Part] = [*outline, *map(Paragraph, self.remarks())]
        parts = [
            replace(part, text=for_the_caller(part.text)) if isinstance(part, Paragraph) else part for part in parts
        ]
        if self.view.are_asks:
            parts = list(map(in_sellers_terms, parts))
        return Document(getattr(self.result, "title", ""), parts, notation)


def _as_text(document: Document) -> str:
    from exactbic.display.media.terminal import document_text

    return document_text(document)


def _attributes(result: Shown) -> Grid:
    rows = []
    for name in data_fields(result):
        if isinstance(value := getattr(result, name), str | int | Fraction):
            rows.append((name.replace("_", " "), value if isinstance(value, str | bool) else Fraction(value)))
    return Grid("", ["", "result"], rows, caption="The result, under the names that its JSON has.")
