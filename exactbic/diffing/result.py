"""How two algorithms compare, and the words for that. Attributes bear the names of the JSON keys."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from exactbic.calling.instance import Instance
from exactbic.data import context
from exactbic.diffing.sameness import Expected
from exactbic.display.notation import spell, spell_bid
from exactbic.display.outline import Cell, Outline, Paragraph, bid_cells, closing_notes, column_grid, warning_lines
from exactbic.display.sentences import counted
from exactbic.display.views import Shown, View
from exactbic.model.outcome import Bids, Chance
from exactbic.model.run import bundle_words, lottery_words
from exactbic.proof.domain import Domain
from exactbic.proof.result import bids_covered, proved
from exactbic.properties.judging.words import bids_tried
from exactbic.rational import ZERO


@dataclass(frozen=True)
class Disagreement:
    bids: Bids
    first: Expected
    second: Expected


@dataclass(frozen=True)
class Difference(Shown):
    """It is true if they are the same."""

    same: bool | None
    """None if that is undecided, which happens only over all bids."""
    witness: Disagreement | None
    """The simplest bids at which they differ."""
    payments_compared: bool
    """False unless both set payments."""
    ties_forgiven: bool
    tolerance: Fraction
    profiles: int | None = None
    differing: int | None = None
    forgiven: int | None = None
    """Of the `profiles` on the case's bids, how many differ, and how many more would but for ties."""
    domain: Domain | None = None
    paths: int | None = None
    arithmetic: Literal["exact", "real"] = "exact"
    """These three are for a comparison over all bids, as in a `Proof`."""
    reason: str | None = None
    """Why it is undecided, and what to try."""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    instance: Instance | None = context(None)

    def __bool__(self) -> bool:
        return bool(self.same)

    def _view(self) -> View:
        return View(_describe_difference, self.instance.market.marginals if self.instance else ())


def _describe_difference(found: Difference) -> Outline:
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
    what = "lottery" if found.instance.market.is_typed else "quantity"
    what += " and payment" if found.payments_compared else ""
    what += f", up to {spell(found.tolerance)}" if found.tolerance else ""
    ties = ", but for how ties are broken" if found.ties_forgiven and found.forgiven != 0 else ""
    if found.domain is None:
        bids = f"{bids_tried(found.instance.market, found.instance.allowed_bids, 'bid')} only"
        return f"The same. Each agent expects the same {what}{ties}. That is for {bids}."
    scope = f"{counted(found.instance.agents, 'agent')} and {bids_covered(found.domain, found.instance)}"
    rounding = " Rounding is not covered." if found.arithmetic == "real" else ""
    return f"The same. {proved(found.arithmetic)} Each agent expects the same {what}{ties}, for {scope}.{rounding}"


def _columns(witness: Disagreement, names: Sequence[str]) -> dict[str, Sequence[Cell]]:
    columns: dict[str, Sequence[Cell]] = {"agent": names, "bid": bid_cells(witness.bids)}
    is_priced = witness.first.payments or witness.second.payments
    for label, side in (("first", witness.first), ("second", witness.second)):
        columns[f"{label}: gets"] = list(map(_lottery, side.allocation)) if side.chances else side.allocation
        if is_priced:
            columns[f"{label}: pays"] = side.payments or ([""] if any(side.allocation) else [ZERO]) * len(names)
    return columns


def _lottery(lottery: Sequence[Chance]) -> str:
    return lottery_words(lottery, bundle_words)
