"""A report as JSON data, and parts of one from elsewhere: a case's `[expect]` table, or a file of claims."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from exactbic.errors import InputError, located
from exactbic.exact.claims import ClaimedValue, entries, text
from exactbic.exact.report import Report
from exactbic.formats.documents import plain, read_document

if TYPE_CHECKING:
    from exactbic.general.report import GeneralReport

REPORT_FORMAT = 1


def report_data(report: "Report | GeneralReport") -> dict[str, Any]:
    """What `certify --json` prints."""
    return {"format": REPORT_FORMAT, **plain(report)}


@dataclass(frozen=True)
class Unmet:
    """An expectation that the report does not bear out. `found` is None if that key was not checked."""

    key: str
    expected: str
    found: str | None


def unmet(expected: Mapping[str, Any], report: "Report | GeneralReport") -> list[Unmet]:
    """Where `report` differs from `expected`, which is any part of a report. A list may be a table by index."""
    with located("expect."):
        claims = list(ClaimedValue(expected, {"format": REPORT_FORMAT, **(entries(report) or {})}).parts())
    return [
        Unmet(
            claim.key, text(claim.claimed), None if claim.unchecked_because(report.not_checked) else text(claim.found)
        )
        for claim in claims
        if not claim.agrees()
    ]


def read_claims(path: Path) -> dict[str, Any]:
    """The claims in a JSON or TOML file. `format` may be left out."""
    claims = read_document(path)
    if not ClaimedValue(version := claims.get("format", REPORT_FORMAT), REPORT_FORMAT).agrees():
        raise InputError(f"{path}: format is {text(version)}, and this exactbic reads {REPORT_FORMAT}. Upgrade it.")
    return claims
