"""Any result as a file: a page, or tables."""

from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

from exactbic.arguments import checked
from exactbic.display.views import Showing, Shown
from exactbic.errors import InputError
from exactbic.files import write_whole

TABLE_SUFFIXES = (".csv", ".tex")


@checked
def write_page(
    path: str | Path, report: Shown, verdict: object = None, unmet: Sequence[object] = (), *, exact: bool = False
) -> None:
    """Write a report, or any other result, as a page that needs no other file and no network.

    With `exact`, no number is rounded. The `verdict` on a report is by default the algorithm's.
    """
    details = {"verdict": verdict, "unmet": unmet} if verdict or unmet else {}
    save_page(path, Showing(report, details, exact=exact))


@checked
def write_tables(path: str | Path, report: Shown, *, exact: bool = False) -> None:
    """Write the tables of a report, or of any other result, as a .csv or a .tex file.

    CSV always has every digit, and LaTeX has with `exact`.
    """
    save_tables(path, Showing(report, exact=exact))


def save_page(path: str | Path, showing: Showing) -> None:
    from exactbic.display.media.page import page_html

    text = page_html(showing.on_page())
    write_whole(Path(path), text)


def save_tables(path: str | Path, showing: Showing) -> None:
    from exactbic.display.media.latex import document_latex
    from exactbic.display.media.spreadsheet import csv_text, document_csv

    if not isinstance(path, str | PathLike):
        raise InputError("the path comes first, and then the result.")
    path = Path(path)
    if path.suffix.lower() not in TABLE_SUFFIXES:
        raise InputError(f"{path}: tables are written as CSV or LaTeX. End the name in .csv or .tex.")
    if path.suffix.lower() == ".tex":
        text = document_latex(showing.in_tables(), path.stem)
    elif showing.view.rectangle:
        text = csv_text(showing.view.rectangle(showing.result))
    else:
        text = document_csv(replace(showing, exact=True).in_tables())
    write_whole(path, text)
