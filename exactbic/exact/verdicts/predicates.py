"""A user's own tests, of each outcome or of the whole report."""

import reprlib
from collections.abc import Iterable
from functools import partial

from exactbic.calling.failures import guarded
from exactbic.errors import AlgorithmError
from exactbic.exact.demands import Predicate
from exactbic.exact.report import PredicateVerdict, Report, Sale
from exactbic.model.types import show_profile
from exactbic.rational import is_bool


def judge_sales(predicate: Predicate, sales: Iterable[Sale]) -> PredicateVerdict:
    """The witness is the first sale of which it is False."""
    for sale in sales:
        if not is_true_of_sale(predicate, sale):
            return PredicateVerdict(predicate.name, False, sale)
    return PredicateVerdict(predicate.name, True)


def is_true_of_sale(predicate: Predicate, sale: Sale) -> bool:
    ask = partial(predicate.function, sale.bids, sale.allocation, sale.payments)
    return _as_bool(guarded(ask, lambda: f"the predicate failed at bids {show_profile(sale.bids)}"))


def judge_report(predicate: Predicate, report: Report) -> PredicateVerdict:
    answer = guarded(partial(predicate.function, report), lambda: "the predicate failed")
    return PredicateVerdict(predicate.name, _as_bool(answer, " A number that was not checked is None."))


def _as_bool(answer: object, hint: str = "") -> bool:
    if not is_bool(answer):
        raise AlgorithmError(
            f"the predicate returned {reprlib.repr(answer)}. Return True where the claim holds and False where it "
            f"fails.{hint}"
        )
    return bool(answer)
