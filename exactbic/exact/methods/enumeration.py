"""The method that always applies: one call for each profile."""

from dataclasses import dataclass

from exactbic.calling.checks.repeating import check_repeatable
from exactbic.calling.costs import Costs
from exactbic.calling.instance import Instance
from exactbic.calling.tabulating import tabulate_chunk
from exactbic.exact.methods.tally import Tally, fold
from exactbic.exact.methods.walk import Space
from exactbic.model.chunks import Chunk
from exactbic.model.table import Table


@dataclass(frozen=True)
class Profiles(Space):
    """Every profile, as a space to walk."""

    instance: Instance
    method = "enumeration"

    def run(self, chunk: Chunk, costs: Costs) -> tuple[Tally, Table]:
        table = tabulate_chunk(self.instance, chunk)
        check_repeatable(self.instance, table, chunk.positions, first=chunk.start == 0)
        return fold(self.instance, chunk, table, costs), table
