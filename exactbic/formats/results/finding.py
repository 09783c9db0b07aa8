"""What a search found, as JSON data."""

from typing import Any

from exactbic.exact.demands import RATIOS
from exactbic.formats.cases.found import setting_fields, table_rows
from exactbic.formats.documents import plain
from exactbic.search import Finding
from exactbic.shown import data_fields

FINDING_FORMAT = 1


def finding_data(finding: Finding) -> dict[str, Any]:
    """What `search --json` prints, but for the file that was written."""
    claim, found, bounds = finding.claim, finding.counterexample, plain(finding.scope)
    bound = claim.bound if claim.name in RATIOS else None
    data = {
        "format": FINDING_FORMAT,
        **{name: getattr(finding, name) for name in data_fields(finding) if name != "scope"},
        "claim": {"property": claim.name, "ironed": claim.ironed, "bound": bound, "tolerance": claim.tolerance},
        "bounds": bounds | {"values": [sorted(grid) for grid in finding.scope.values]},
    }
    if found:
        table = table_rows(found) if "algorithm" in finding.scope.vary else None
        data["counterexample"] = {"agents": found.priors, "setting": setting_fields(found), "table": table}
    return dict(plain(data))
