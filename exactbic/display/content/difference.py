"""Two algorithms side by side, at the simplest bids where they differ."""

from collections.abc import Sequence

from exactbic.diffing.result import Difference, Disagreement
from exactbic.display.content.certify.headline import numbers_tried
from exactbic.display.content.notation import spell, spell_bid
from exactbic.display.content.outline import (
    Cell,
    Outline,
    Paragraph,
    bid_cells,
    closing_notes,
    column_grid,
    warning_lines,
)
from exactbic.display.content.proof import bids_covered, proved
from exactbic.display.content.sentences import counted
from exactbic.rational import ZERO


def describe_difference(found: Difference) -> Outline:
    assert found.instance is not None
    if found.witness:
        share = (
            f" They differ at {found.differing:,} of {counted(found.profiles, 'profile')}." if found.profiles else ""
        )
        yield Paragraph(f"Not the same, at bids {spell_bid(found.witness.bids)}.{share}", "refuted")
    elif found.same:
        yield Paragraph(_same(found), "holds")
    else:
        yield Paragraph(f"Undecided. {found.reason}", "undecided")
    yield from warning_lines(found.warnings)
    if found.witness:
        yield column_grid("", _columns(found.witness, found.instance.names))
    if found.same and found.paths:
        yield Paragraph(f"It rests on {counted(found.paths, 'path')} through the code, and trusts z3.")
    yield from closing_notes(found.notes, {})


def _same(found: Difference) -> str:
    assert found.instance is not None
    what = "quantity and payment" if found.payments_compared else "quantity"
    what += f", up to {spell(found.tolerance)}" if found.tolerance else ""
    ties = ", but for how ties are broken" if found.ties_forgiven and found.forgiven != 0 else ""
    if found.domain is None:
        bids = f"{numbers_tried(found.instance.allowed_bids, 'bid')} only"
        return f"The same. Each agent expects the same {what}{ties}. That is for {bids}."
    scope = f"{counted(found.instance.agents, 'agent')} and {bids_covered(found.domain, found.instance)}"
    rounding = " Rounding is not covered." if found.arithmetic == "real" else ""
    return f"The same. {proved(found.arithmetic)} Each agent expects the same {what}{ties}, for {scope}.{rounding}"


def _columns(witness: Disagreement, names: Sequence[str]) -> dict[str, Sequence[Cell]]:
    columns: dict[str, Sequence[Cell]] = {"agent": names, "bid": bid_cells(witness.bids)}
    is_priced = witness.first.payments or witness.second.payments
    for label, side in (("first", witness.first), ("second", witness.second)):
        columns[f"{label}: gets"] = side.allocation
        if is_priced:
            columns[f"{label}: pays"] = side.payments or ([""] if any(side.allocation) else [ZERO]) * len(names)
    return columns
