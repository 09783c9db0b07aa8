"""A property that a user states as a function: of `(bids, allocation, payments)`, `(bids, outcome)` or a report."""

import inspect
import reprlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import Any

from exactbic.calling.asks import negated
from exactbic.calling.failures import guarded
from exactbic.calling.watching.watch import Watch
from exactbic.display.notation import legible
from exactbic.errors import AlgorithmError, LimitError
from exactbic.model.market import Market
from exactbic.model.outcome import Allocation, Bids
from exactbic.model.rule import Rule
from exactbic.model.run import outcome_words
from exactbic.model.types import Profile, show_profile
from exactbic.properties.judging.definition import Paths, Property
from exactbic.properties.judging.figures import Over
from exactbic.properties.judging.mechanism import Mechanism
from exactbic.properties.judging.verdict import Verdict, Witness
from exactbic.properties.judging.words import allocation_words, amounts_words, at_bids
from exactbic.rational import ZERO, is_bool, show

_NOT_THE_REPAIRS_PRICES = (
    "the algorithm's outcome holds its own payments, and a repair charges others. Have the predicate take (bids, "
    "allocation, payments)"
)


@dataclass(frozen=True)
class Sale(Witness):
    """What may happen at `bids`."""

    bids: Bids
    allocation: Allocation
    payments: tuple[Fraction, ...]

    def sentence(self, market: Market) -> str:
        allocation = allocation_words(market, self.allocation)
        if market.is_procurement:
            paid = amounts_words(market, (-payment for payment in self.payments))
            return f"{at_bids(market, self.bids)} it buys {allocation} and pays {paid}."
        charged = amounts_words(market, self.payments)
        return f"{at_bids(market, self.bids)} it allocates {allocation} and charges {charged}."


@dataclass(frozen=True)
class Breach(Witness):
    """What may be returned at `bids`, in words."""

    bids: Profile
    outcome: str

    def sentence(self, market: Market) -> str:
        return f"{at_bids(market, self.bids)} it returns {self.outcome}."


def predicate(name: str, function: Callable[..., object]) -> Property:
    """The property that `function` is True. It is about the report if it can take one argument."""
    stated = replace(words_for(name), predicate=function)
    if _takes(function, 1):
        return replace(stated, over=Over.THE_PRIOR, also_needs=(), on_report=partial(_on_report, function))
    if _takes(function, 2) and not _takes(function, 3):
        judges = {"on_table": partial(_on_outcomes, function), "on_paths": partial(_on_paths, function)}
        return replace(stated, also_needs=("table",), **judges)  # type: ignore[arg-type]
    return replace(stated, on_table=partial(_on_table, function))


def words_for(name: str) -> Property:
    """A predicate as a report knows it, which is by its name alone."""
    return Property(
        name=name,
        words=f"predicate {legible(name)}",
        clause=f"the predicate {legible(name)} is true",
        denial=f"The predicate {legible(name)} is false.",
        also_needs=("payments", "allocation", "table"),
        meaning="the function of (bids, outcome), or of (bids, allocation, payments), is always True",
        declines={"design": "a predicate is no linear constraint. From Python, state it as a Constraint"},
    )


def is_true_of(function: Callable[..., object], sale: Sale, *, takes_asks: bool) -> bool:
    """Beside an algorithm that `takes_asks`, a predicate gets the asks and what each seller is paid."""
    bids, payments = (negated(sale.bids), negated(sale.payments)) if takes_asks else (sale.bids, sale.payments)
    ask = partial(function, bids, sale.allocation, payments)
    return _as_bool(guarded(ask, lambda: f"the predicate failed at bids {show_profile(bids)}"))


def _takes(function: Callable[..., object], arguments: int) -> bool:
    try:
        inspect.signature(function).bind(*range(arguments))
    except TypeError:
        return False
    except ValueError:  # Some functions written in C have no signature.
        pass
    return True


def _on_table(function: Callable[..., object], mechanism: Mechanism) -> Verdict:
    """The witness is the first sale of which it is False."""
    assert mechanism.rule is not None and mechanism.further is not None
    rule, takes_asks = mechanism.rule.on_values, mechanism.further.takes_asks

    def first_failure() -> Sale | None:
        return next((sale for sale in _sales(rule) if not is_true_of(function, sale, takes_asks=takes_asks)), None)

    return _judged(mechanism, partial(Watch(function).without_draws, "the predicate", first_failure))


def _on_outcomes(function: Callable[..., object], mechanism: Mechanism) -> Verdict:
    further = mechanism.further
    assert further is not None
    if mechanism.is_repair and further.sets_payments:
        return Verdict.unknown(_NOT_THE_REPAIRS_PRICES)

    def first_failure() -> Breach | None:
        found = further.first_failure(function, mechanism.rule if mechanism.is_repair else None)
        return found and Breach(found[0], outcome_words(found[1], show))

    return _judged(mechanism, first_failure)


def _judged(mechanism: Mechanism, first_failure: Callable[[], object]) -> Verdict:
    """The ironing is judged unasked, so an error that it alone brings about must not cost the rest of the report."""
    try:
        return Verdict.against(first_failure())
    except (AlgorithmError, LimitError) as error:
        if not mechanism.is_repair:
            raise
        return Verdict.unknown(str(error).rstrip("."))


def _on_paths(function: Callable[..., object], paths: Paths) -> Iterator[Any]:
    yield paths.question(paths.some_outcome_fails(function))


def _sales(rule: Rule) -> Iterator[Sale]:
    """Each outcome of the mechanism's draws at each profile."""
    for profile, bids in enumerate(rule.profiles):
        for allocation, payments in rule.runs(profile) if rule.runs else _runs_as_given(rule, profile):
            yield Sale(bids, rule.market.written(allocation), payments)


def _runs_as_given(rule: Rule, profile: int) -> Iterator[tuple[Allocation, tuple[Fraction, ...]]]:
    """Payments that were made up are known only as means over the draws. Myerson's are shared out by quantity."""
    for _, allocation, payments in rule.table[profile].branches:
        if not rule.pricing:
            yield allocation, payments or (ZERO,) * rule.market.agents
        elif rule.market.is_general:
            yield allocation, tuple(column.at(profile) for column in rule.payments)
        else:
            yield allocation, rule.shared_out(profile, allocation)


def _on_report(function: Callable[..., object], report: Any, side: Any, repair: Any) -> Verdict:
    answer = guarded(partial(function, report), lambda: "the predicate failed")
    return Verdict(_as_bool(answer, " A number that was not checked is None."))


def _as_bool(answer: object, hint: str = "") -> bool:
    if not is_bool(answer):
        raise AlgorithmError(
            f"the predicate returned {reprlib.repr(answer)}. Return True where the claim holds and False where it "
            f"fails.{hint}"
        )
    return bool(answer)
