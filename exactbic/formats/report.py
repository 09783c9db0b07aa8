"""A report as JSON data, and a case's `[expect]` table held against it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from exactbic.errors import located
from exactbic.exact.claims import Claim, entries, text
from exactbic.exact.report import Report
from exactbic.formats.documents import plain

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
    with located("expect."):
        claims = list(Claim(expected, {"format": REPORT_FORMAT, **(entries(report) or {})}).parts())
    return [
        Unmet(
            claim.key, text(claim.claimed), None if claim.unchecked_because(report.not_checked) else text(claim.found)
        )
        for claim in claims
        if not claim.agrees()
    ]
