"""Writing a designed mechanism as a case that needs no other file."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from exactbic.design import Design
from exactbic.design.problem import demands_of
from exactbic.errors import InputError, LimitError
from exactbic.exact.reports.base import ALWAYS_DEMANDED
from exactbic.files import write_whole
from exactbic.formats.cases.case import Case
from exactbic.formats.cases.keys import CASE_FORMAT
from exactbic.formats.cases.toml_lines import as_given, inline, key_lines, preferences_table, prior_tables
from exactbic.formats.documents import MAX_TOML_BYTES

_ROWS = "# A row has the bids, a probability, the allocation that is made with that probability, and the payments."


def check_name(path: Path) -> None:
    if path.suffix.lower() == ".json":
        raise InputError(f"{path} cannot hold the mechanism's case, which is TOML. Name a file like best.toml.")


def write_designed(path: Path, design: Design, case: Case) -> None:
    """`case` is the one that it was designed for. Only the code of its preferences stays in another file."""
    assert design.mechanism is not None
    claims = demands_of(design.ic, design.ir, design.require)
    demands = [claim.spelled for claim in claims if claim.name not in ALWAYS_DEMANDED]
    title = f"The best {design.objective}" + (f": {design.title}" if design.title else "")
    rows = [
        [as_given(row.bids, design.market), each.probability, each.allocation, as_given(row.payments, design.market)]
        for row in design.mechanism
        for each in row.lottery
    ]
    figures = {"revenue": design.revenue if design.market.preferences.money else None, "welfare": design.welfare}
    parts = [
        "# Written by exactbic design.\n"
        + key_lines({"format": CASE_FORMAT, "title": title, "require": demands or None}),
        *prior_tables(design.market),
        "[setting]\n" + key_lines(_standing_alone(case.document["setting"], design)),
        f"[algorithm]\n{_ROWS}\nrows = [\n" + "".join(f"    {inline(row)},\n" for row in rows) + "]\n",
        "[expect.algorithm]\n" + key_lines(figures),
    ]
    if preferences := case.document.get("preferences"):
        parts.insert(-1, preferences_table(preferences, partial(_from_anywhere, case.path.parent)))
    text = "\n".join(parts)
    if len(text.encode()) > MAX_TOML_BYTES:
        raise LimitError(f"{path} would be past the limit of {MAX_TOML_BYTES:,} bytes for a case. --json has it all.")
    write_whole(path, text)


def _from_anywhere(folder: Path, reference: str) -> str:
    source, _, name = reference.rpartition(":")
    return f"{(folder / source).resolve()}:{name}" if source.endswith(".py") else reference


def _standing_alone(setting: Mapping[str, Any], design: Design) -> Mapping[str, Any]:
    """A setting that lives in another file gives way to the list of its allocations."""
    if setting.keys().isdisjoint(("file", "python")):
        return setting
    assert design.proof is not None
    allocations, costs = zip(*design.proof.formulation.problem.options, strict=True)
    return {"kind": "sets", "allocations": allocations, "costs": costs}
