"""An algorithm that is a table of outcomes."""

from collections.abc import Mapping
from dataclasses import dataclass

from exactbic.errors import InputError
from exactbic.model.outcome import Bids


@dataclass(frozen=True, eq=False)
class Lookup:
    """Returns what `rows` holds for the bids: anything that an algorithm may return."""

    rows: Mapping[Bids, object]
    source: str = "the table"

    def for_types(self, setting: object) -> "Lookup":
        return self

    def __call__(self, bids: Bids) -> object:
        if bids not in self.rows:
            raise InputError(f"{self.source} has no row for this profile. Add one: every profile needs its outcome.")
        return self.rows[bids]
