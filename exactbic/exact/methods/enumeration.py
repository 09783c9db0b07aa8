"""The method that always applies: one call for each profile."""

from dataclasses import dataclass
from typing import Any

from exactbic.calling.checks.repeating import check_repeatable
from exactbic.calling.instance import Instance
from exactbic.calling.tabulating import Rows, tabulate_chunk, tabulate_rows
from exactbic.exact.methods.tally import Tally, fold, summarize
from exactbic.exact.methods.walk import ProfileSpace
from exactbic.model.chunks import Chunk
from exactbic.model.outcome import Table
from exactbic.model.rule import Costs
from exactbic.rational import ZERO


@dataclass(frozen=True)
class EveryProfile(ProfileSpace):
    """Every profile, as a space to walk."""

    instance: Instance
    method = "enumeration"

    def run(self, chunk: Chunk, costs: Costs) -> tuple[Tally, Table]:
        with self.instance.watch.opened():  # Once for both: opening it costs more than a small table does.
            table = tabulate_chunk(self.instance, chunk)
            check_repeatable(self.instance, table, chunk.positions, first=chunk.start == 0)
        return fold(self.instance, chunk, table, costs), table


@dataclass(frozen=True, eq=False)
class ListedProfiles(ProfileSpace):
    """Some profiles, for a prior or types that have no curves to sum. Only their table is of use."""

    instance: Instance
    rows: Rows
    method = "enumeration"

    @property
    def shape(self) -> tuple[int, ...]:
        return (len(self.rows),)

    def run(self, chunk: Chunk, costs: Costs) -> tuple[Tally, Table]:
        rows = self.rows[chunk.start : chunk.start + len(chunk)]
        table = tabulate_rows(self.instance, rows)
        check_repeatable(self.instance, table, rows.__getitem__, first=chunk.start == 0)

        def earliest(places: Any) -> int:
            return self.instance.index_of(rows[places[0]].tolist())

        return summarize(
            self.instance, table, costs, marginals=lambda _: (), mean=lambda _: ZERO, earliest=earliest
        ), table
