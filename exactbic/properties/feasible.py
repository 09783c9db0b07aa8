"""Feasibility: the setting allows every allocation that can be returned."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from exactbic.model.market import Market
from exactbic.model.outcome import Allocation, Bids
from exactbic.properties.judging.definition import Paths, Property
from exactbic.properties.judging.mechanism import Mechanism
from exactbic.properties.judging.verdict import Verdict, Witness
from exactbic.properties.judging.words import allocation_words, at_bids

FEASIBILITY_UNCHECKED = "It was not checked that the setting allows its allocations: see --property feasible."
"""For a pass on truthfulness alone. `certify` checks both unasked, so a reader may take the one for the two."""


@dataclass(frozen=True)
class Infeasibility(Witness):
    """An allocation that may be returned at `bids`, and that the setting forbids."""

    bids: Bids
    allocation: Allocation

    def sentence(self, market: Market) -> str:
        return f"{at_bids(market, self.bids)} it allocates {allocation_words(market, self.allocation)}."


def _on_table(mechanism: Mechanism) -> Verdict:
    """Every method notes the first infeasible allocation as it goes, so this needs no table."""
    found: Any = mechanism.infeasible
    return Verdict.against(found and Infeasibility(*found))


def _on_paths(paths: Paths) -> Iterator[Any]:
    yield paths.question(paths.some_answer(lambda answer: not paths.is_feasible(answer)))


PROPERTY = Property(
    name="feasible",
    words="feasible",
    meaning="the setting allows every allocation",
    place=3,
    witness=Infeasibility,
    is_routine=True,
    also_needs=("setting",),
    on_table=_on_table,
    on_paths=_on_paths,
    declines={"design": "every design is feasible"},
)
