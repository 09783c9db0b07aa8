"""The one pass over the profiles."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from operator import add
from typing import TypeAlias

from exactbic.errors import LimitError
from exactbic.exact.calls import check_repeatable, tabulate
from exactbic.exact.chunks import Chunk, chunks
from exactbic.exact.table import Table
from exactbic.exact.tally import Costs, Tally, fold, remembered_costs
from exactbic.model.instance import Instance
from exactbic.model.outcome import Bids
from exactbic.rational import show_count

MAX_PROFILES = 10**7

Progress: TypeAlias = Callable[[int, int], None]
"""Told how many profiles are done, and how many there are."""


@dataclass(frozen=True)
class Survey:
    """What the pass found: the sums, and the whole table if it was asked for."""

    method: str
    tally: Tally
    table: Table | None = None
    notes: tuple[str, ...] = ()


def enumerate_profiles(
    instance: Instance, *, keep_table: bool, max_profiles: int = MAX_PROFILES, progress: Progress | None = None
) -> Survey:
    """Run the algorithm at every profile."""
    if instance.profiles > max_profiles:
        raise LimitError(
            f"there are {show_count(instance.profiles)} profiles, and the limit is {max_profiles:,}. Raise it with "
            "--max-profiles, or use fewer agents or values (levels, for samples)."
        )
    costs = remembered_costs(instance)
    total: list[Tally] = []
    tables = []
    for chunk in chunks(instance.shape):
        tally, table = run_chunk(instance, chunk, costs)
        total = [reduce(add, total, tally)]
        tables += [table] if keep_table else []
        if progress:
            progress(chunk.start + len(chunk), instance.profiles)
    return Survey("enumeration", total[0], Table.join(tables) if keep_table else None)


def run_chunk(instance: Instance, chunk: Chunk, costs: Costs) -> tuple[Tally, Table]:
    def bids_at(place: int) -> Bids:
        return instance.bids_at(chunk.start + place)

    table = tabulate(instance, chunk.profiles(instance.supports), len(chunk), bids_at)
    check_repeatable(instance, table, bids_at, (64 if chunk.start == 0 else 1) + len(chunk) // 512)
    return fold(instance, chunk, table, costs), table
