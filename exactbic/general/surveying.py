"""Calling the algorithm at every profile of a domain, while its code is inspected."""

from collections.abc import Generator
from contextlib import closing
from dataclasses import dataclass
from typing import NamedTuple

from exactbic.calling.checks.inspection import Inspection
from exactbic.calling.checks.repeating import check_repeatable
from exactbic.calling.costs import remembered_costs
from exactbic.calling.failures import unpriced_error
from exactbic.calling.instance import Instance
from exactbic.calling.tabulating import Rows, tabulate_rows
from exactbic.exact.methods.walk import FEW_CHUNKS, Execution
from exactbic.exact.report import FLOATS_NOTE
from exactbic.general.domain import Domain
from exactbic.general.rule import Rule
from exactbic.model.chunks import CHUNK_SIZE
from exactbic.model.outcome import Answer
from exactbic.model.table import Table

_SMALLEST_CHUNK = 256


class Surveyed(NamedTuple):
    rule: Rule
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


def survey(door: Instance, domain: Domain, execution: Execution) -> Surveyed:
    door.rewatch()
    with Inspection(door) as inspection:
        table = _tabulate(door, domain, execution)
    rule = Rule(domain, table, remembered_costs(door))
    if rule.has_own_payments:
        for index in table.where(_serves_unpriced)[:1].tolist():
            raise unpriced_error(door.show_bids(domain.profile(index)))
    notes = (FLOATS_NOTE,) if any(answer.floats for answer in table.answers) else ()
    return Surveyed(rule, notes, tuple(inspection.warnings))


def _serves_unpriced(answer: Answer) -> bool:
    return any(branch.payments is None and any(branch.allocation) for branch in answer.branches)


@dataclass(frozen=True)
class _Job:
    door: Instance
    rows: Rows

    def __call__(self, span: range) -> Table:
        rows = self.rows[span.start : span.stop]
        table = tabulate_rows(self.door, rows)
        check_repeatable(self.door, table, rows.__getitem__, first=span.start == 0)
        return table


def _tabulate(door: Instance, domain: Domain, execution: Execution) -> Table:
    total = len(domain)
    size = max(_SMALLEST_CHUNK, min(CHUNK_SIZE, total // FEW_CHUNKS))
    spans = [range(start, min(start + size, total)) for start in range(0, total, size)]
    tables: dict[range, Table] = {}
    with closing(_results(_Job(door, domain.rows), spans, execution)) as results:
        for span, table in results:
            tables[span] = table
            if execution.progress:
                execution.progress(sum(map(len, tables)), total)
    return Table.join([tables[span] for span in spans])


def _results(job: _Job, spans: list[range], execution: Execution) -> Generator[tuple[range, Table]]:
    if execution.scheduler is None and execution.workers == 1:
        yield from zip(spans, map(job, spans), strict=True)
        return
    from exactbic.calling.processes.workers import run_locally, run_on_dask

    if execution.scheduler is None:
        yield from run_locally(job, spans, execution.workers)
    else:
        yield from run_on_dask(job, spans, execution.scheduler)
