"""How a command's result reaches the user: on the screen, as JSON, as a page and as tables."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, fields
from functools import partial, wraps
from pathlib import Path
from typing import Any

import click

from exactbic.calling.instance import Instance
from exactbic.catalog.descriptions import about
from exactbic.cli.options import file_option, json_option
from exactbic.cli.output import print_json
from exactbic.display.media.terminal import print_document
from exactbic.display.screen import Pointers
from exactbic.display.views import Showing
from exactbic.display.writing import TABLE_SUFFIXES, save_page, save_tables
from exactbic.formats.cases.case import Case, read_case
from exactbic.formats.cases.sources import check_targets

_ON_THE_COMMAND_LINE = Pointers("--full", "--exact")

_OPTIONS = (
    click.option("--full", is_flag=True, help="Print everything, and not only what fits a screen."),
    click.option("--exact", is_flag=True, help="Round no number."),
    file_option("--html", "Write the result as one self-contained page."),
    file_option("--tables", "Write the tables, as .csv or .tex.", *TABLE_SUFFIXES),
    json_option,
)


@dataclass(frozen=True)
class Presenter:
    """What the user asked for."""

    full: bool
    exact: bool
    html: Path | None
    tables: Path | None
    as_json: bool

    def read_case(
        self,
        path: Path,
        *others: Path | None,
        needs_algorithm: bool = True,
        parameters: Mapping[str, Any] | None = None,
    ) -> Case:
        """The case at `path`, for a command that takes no further demands."""
        case = read_case(path, needs_algorithm=needs_algorithm, parameters=parameters)
        case.check_fit()
        self.check_targets(case, *others)
        return case

    def check_targets(self, case: Case, *others: Path | None) -> None:
        """Make sure that neither our files nor the `others` would replace one of the case's own."""
        check_targets(case, self.html, self.tables, *others)

    def present(
        self,
        result: object,
        data: Callable[[], Mapping[str, Any]] | None,
        *,
        remarks: Callable[[], Iterable[str]] = tuple,
        instance: Instance | None = None,
        is_repaired: bool = False,
        **details: Any,
    ) -> None:
        """Write the files first, since a reader such as head may end us. Then print `result`, or its `data` as JSON.

        The `instance` shows how the user writes numbers and what a page is about, and `is_repaired` says that the
        result is not about its rule as given. The `details` are for the result's describer.
        """
        priors = instance.market.marginals if instance else None
        subject = partial(about, instance, is_repaired=is_repaired) if instance else tuple
        showing = Showing(result, details, remarks, self.exact, priors, subject)
        if self.html:
            save_page(self.html, showing)
        if self.tables:
            save_tables(self.tables, showing)
        if not self.as_json:
            print_document(showing.in_full() if self.full else showing.on_screen(_ON_THE_COMMAND_LINE))
        elif data:
            print_json(data())


def presenter_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the options, and hand them to `command` as its `presenter`."""

    @wraps(command)
    def with_presenter(**given: Any) -> Any:
        chosen = {field.name: given.pop(field.name) for field in fields(Presenter)}
        return command(presenter=Presenter(**chosen), **given)

    for option in reversed(_OPTIONS):
        with_presenter = option(with_presenter)
    return with_presenter
