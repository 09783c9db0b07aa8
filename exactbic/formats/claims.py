"""Files of claims: any part of what `certify --json` prints, from another implementation."""

from pathlib import Path
from typing import Any

from exactbic.errors import InputError
from exactbic.formats.documents import read_document
from exactbic.formats.report import REPORT_FORMAT
from exactbic.oracle.claims import text


def read_claims(path: Path) -> dict[str, Any]:
    """The claims in a JSON or TOML file. `format` may be left out."""
    claims = read_document(path)
    if (version := text(claims.get("format", REPORT_FORMAT))) != str(REPORT_FORMAT):
        raise InputError(f"{path}: format is {version}, and this exactbic reads format {REPORT_FORMAT}. Upgrade it.")
    return claims
