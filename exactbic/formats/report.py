"""A report as JSON data, and a case's `[expect]` table held against it."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from exactbic.errors import InputError, suggestion
from exactbic.exact.report import Report
from exactbic.formats.documents import plain
from exactbic.rational import rational, show

REPORT_FORMAT = 1


def report_data(report: Report) -> dict[str, Any]:
    """What `certify --json` prints."""
    return {"format": REPORT_FORMAT, **plain(report)}


@dataclass(frozen=True)
class Unmet:
    """An expectation that the report does not bear out. `found` is None if that key was not checked."""

    key: str
    expected: str
    found: str | None


def unmet(expected: Mapping[str, Any], report: Report) -> list[Unmet]:
    """Where `report` differs from `expected`, which is any part of a report. A list may be a table by index."""
    return list(_differences(expected, report_data(report), "", report.not_checked))


def _differences(expected: Any, found: Any, key: str, not_checked: Mapping[str, str]) -> Iterator[Unmet]:
    if isinstance(found, list) and isinstance(expected, Mapping):
        found = {str(index): item for index, item in enumerate(found)}
    if isinstance(expected, Mapping) and isinstance(found, dict):
        for name, item in expected.items():
            place = f"{key}.{name}".lstrip(".")
            if name not in found:
                raise InputError(f"expect.{place} is not part of a report. {suggestion(name, found)}")
            yield from _differences(item, found[name], place, not_checked)
    elif isinstance(expected, list) and isinstance(found, list) and len(expected) == len(found):
        for index, (mine, theirs) in enumerate(zip(expected, found, strict=True)):
            yield from _differences(mine, theirs, f"{key}[{index}]", not_checked)
    elif not _same(expected, found):
        subject = key.rpartition(".")[2].removesuffix("_witness").replace("worst_case_bids", "worst_case_ratio")
        yield Unmet(key, _text(expected), None if found is None and subject in not_checked else _text(found))


def _same(expected: Any, found: Any) -> bool:
    if type(expected) is type(found) and expected == found:
        return True
    try:
        return (found == "inf" and expected == Decimal("inf")) or show(rational(expected)) == str(found)
    except InputError:
        return False


def _text(item: Any) -> str:
    return str(item) if isinstance(item, str | Decimal) else json.dumps(item, default=str)
