"""The payments that were judged are the algorithm's, and were not made up for it."""

from collections.abc import Iterator
from typing import Any

from exactbic.model.outcome import Answer
from exactbic.properties.judging.definition import Paths, Property
from exactbic.properties.judging.figures import Over
from exactbic.properties.judging.verdict import Verdict


def _on_report(report: Any, side: Any, repair: Any) -> Verdict:
    if report.market.preferences.utility and not report.own_payments and report.market.preferences.money:
        return Verdict.unknown(report.not_checked["revenue"])
    made_up = ", so Myerson's were judged in their place" if report.ironed else ""
    return Verdict.unless(not report.own_payments, f"The algorithm sets none{made_up}.")


def _on_paths(paths: Paths) -> Iterator[Any]:
    """Code may well leave out the payments where it serves nobody, so such bids refute it only if all do that."""

    def is_unpriced(answer: Answer) -> bool:
        serves = any(any(branch.allocation) for branch in answer.branches)
        return not paths.is_priced and (serves or paths.is_complete)

    yield paths.question(paths.some_answer(is_unpriced))


PROPERTY = Property(
    name="own_payments",
    words="demand for its own payments",
    clause="the algorithm sets its own payments",
    denial="No payments of its own.",
    meaning="the algorithm sets its own payments",
    place=101,
    over=Over.THE_RUN,
    on_report=_on_report,
    on_paths=_on_paths,
    declines={
        "search": "it is about the code, and not about a prior. Use certify or prove",
        "design": "every design has its own payments",
    },
)
