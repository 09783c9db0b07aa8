"""A property that a user states as a function: of `(bids, allocation, payments)`, `(bids, outcome)` or a report."""

import inspect
import reprlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import Any

from exactbic.calling.failures import guarded
from exactbic.calling.watching.watch import Watch
from exactbic.display.notation import legible
from exactbic.errors import AlgorithmError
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


def is_true_of(function: Callable[..., object], sale: Sale) -> bool:
    ask = partial(function, sale.bids, sale.allocation, sale.payments)
    return _as_bool(guarded(ask, lambda: f"the predicate failed at bids {show_profile(sale.bids)}"))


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
    assert mechanism.rule is not None
    rule = mechanism.rule.on_values

    def first_failure() -> Sale | None:
        return next((sale for sale in _sales(rule) if not is_true_of(function, sale)), None)

    return Verdict.against(Watch(function).without_draws("the predicate", first_failure))


def _on_outcomes(function: Callable[..., object], mechanism: Mechanism) -> Verdict:
    assert mechanism.further is not None
    found = mechanism.further.first_failure(function)
    return Verdict.against(found and Breach(found[0], outcome_words(found[1], show)))


def _on_paths(function: Callable[..., object], paths: Paths) -> Iterator[Any]:
    yield paths.question(paths.some_outcome_fails(function))


def _sales(rule: Rule) -> Iterator[Sale]:
    """Each outcome of the algorithm's draws at each profile."""
    free = (ZERO,) * rule.market.agents
    for profile, (bids, answer) in enumerate(zip(rule.profiles, rule.table, strict=True)):
        for _, allocation, payments in answer.branches:
            paid = _made_up(rule, profile, allocation) if rule.pricing else payments or free
            yield Sale(bids, rule.market.written(allocation), paid)


def _made_up(rule: Rule, profile: int, allocation: Allocation) -> tuple[Fraction, ...]:
    """Payments that were made up are known only as means over the draws. Myerson's are shared out by quantity."""
    means = tuple(column.at(profile) for column in rule.payments)
    if rule.market.is_general:
        return means
    parts = zip(allocation, means, rule.quantities, strict=True)
    return tuple(quantity and quantity * mean / served.at(profile) for quantity, mean, served in parts)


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
