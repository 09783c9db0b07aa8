"""Files of claims: any part of what `certify --json` prints, from another implementation."""

from pathlib import Path
from typing import Any

from exactbic.errors import InputError
from exactbic.exact.claims import Claim, text
from exactbic.formats.documents import read_document
from exactbic.formats.report import REPORT_FORMAT


def read_claims(path: Path) -> dict[str, Any]:
    """The claims in a JSON or TOML file. `format` may be left out."""
    claims = read_document(path)
    if not Claim(version := claims.get("format", REPORT_FORMAT), REPORT_FORMAT).agrees():
        raise InputError(f"{path}: format is {text(version)}, and this exactbic reads {REPORT_FORMAT}. Upgrade it.")
    return claims
