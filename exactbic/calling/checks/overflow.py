"""numpy's integers wrap around without a word, so a batch of them is asked again in numbers that do not."""

import numpy as np

from exactbic.calling.answers.distinct import DistinctAnswers
from exactbic.calling.batch import add_batch, bid_type, call_batch
from exactbic.calling.checks.rounding import is_close
from exactbic.calling.failures import describe_failure, show_bids
from exactbic.calling.instance import Instance
from exactbic.calling.tabulating import Rows
from exactbic.errors import AlgorithmError
from exactbic.model.table import Table

_WIDER = {"Python's integers": object, "floats": np.longdouble}


def check_overflow(instance: Instance, rows: Rows, table: Table) -> list[str]:
    """Refuse the algorithm if its answers at `rows` differ in wider numbers. Returns a warning if it takes none."""
    algorithm = instance.algorithm
    if not algorithm.batch or bid_type(algorithm.numbers, instance.supports) is not np.int64:
        return []
    if instance.watch.eventful:
        return ["A check could not run: a batch that draws random numbers is not asked again for overflow."]
    bids = [[int(bid) for bid in instance.bids_of(row)] for row in rows]
    causes = []
    for name, dtype in _WIDER.items():
        distinct = DistinctAnswers(instance.reader)
        try:
            indices = add_batch(distinct, *call_batch(instance.bound, algorithm.returns, np.array(bids, dtype=dtype)))
        except Exception as error:
            causes.append(describe_failure(error).partition("\n")[0])
            continue
        for row, answer, index in zip(rows, table, indices, strict=True):
            if not is_close(answer, distinct.answers[index]):
                raise AlgorithmError(
                    f"the algorithm's answer at bids {show_bids(instance.bids_of(row))} differs between 64-bit "
                    f'integers and {name}, so it overflows or breaks ties by an unstable sort. Use kind="stable", '
                    'or numbers = "fast".'
                )
        return []
    return [f"A check could not run: the batch may overflow unseen, since on wider numbers {causes[0]}."]
