"""Which form a function's answers have, where nothing declares it. A form is taken only if no other fits."""

from collections.abc import Iterable, Iterator, Set
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

from exactbic.calling.answers.reading import Reader
from exactbic.calling.answers.shapes import MEANINGS
from exactbic.calling.instance import Instance
from exactbic.calling.processes.forking import out_of_sight
from exactbic.calling.time_limit import TimeLimitError, time_limit
from exactbic.calling.watching.watch import draws_limited_to
from exactbic.errors import ExactBICError
from exactbic.model.outcome import Answer, Bids, Outcome

_BIDS = (23, 41, 17, 41, 29)
"""None of them could be taken for the index of an agent."""
_SCALES = (1, 10**5, 1, 10**5, 10**9)
"""A reserve may well turn the first bids away."""


class Guess(NamedTuple):
    """What a few answers show of their form."""

    shapes: list[str]
    """The values of `returns` that fit them all. Every one does if they speak for themselves."""
    distinct: list[str]
    """Of any that read them alike, only the first. It is empty if they speak for themselves."""
    example: Any
    favours_low_bids: bool
    """Whether the first of those shapes always serves the lowest bid and never the highest, as a tender does."""


def guess_shape(instance: Instance, counts: Iterable[int], seconds: float) -> Guess:
    """From its answers for so many agents."""
    return out_of_sight(instance.watch, partial(_guess, instance, counts, seconds))


def _guess(instance: Instance, counts: Iterable[int], seconds: float) -> Guess:
    seen: list[tuple[Bids, Any]] = []
    with suppress(TimeLimitError), time_limit(seconds), draws_limited_to(seconds / len(_SCALES)):
        seen += _answers(instance, counts)

    readings: dict[str, list[Answer]] = {}
    for shape in MEANINGS:
        with suppress(ExactBICError, TypeError):
            readings[shape] = [Reader(len(bids), _names(len(bids)), shape).read(answer) for bids, answer in seen]
    unclear = [answer for _, answer in seen if not isinstance(answer, Outcome | Set | None)]
    if not unclear:
        return Guess(list(MEANINGS), [], None, favours_low_bids=False)

    firsts: dict[object, str] = {}
    for shape, answers in readings.items():
        firsts.setdefault(tuple(answer.content for answer in answers), shape)
    sales = zip((bids for bids, _ in seen), next(iter(readings.values()), ()), strict=False)
    verdicts = {_serves_the_lowest(*sale) for sale in sales if any(sale[1].branches[0].allocation)}
    return Guess(list(readings), list(firsts.values()), unclear[0], verdicts == {True})


def _serves_the_lowest(bids: Bids, answer: Answer) -> bool:
    return answer.quantity(bids.index(min(bids))) > answer.quantity(bids.index(max(bids))) == 0


def _answers(instance: Instance, counts: Iterable[int]) -> Iterator[tuple[Bids, Any]]:
    """A call that fails is passed over, since the work that follows will report it."""
    algorithm = replace(instance.algorithm, returns=None, parameters=instance.algorithm._given.example())
    sign = -1 if algorithm.takes == "asks" else 1
    for agents in counts:
        tried = Instance(instance.priors[:1] * agents, algorithm)
        for turn, scale in enumerate(_SCALES):
            sizes = (agents + _BIDS[(turn + agent) % len(_BIDS)] for agent in range(agents))
            bids = tuple(Fraction(sign * scale * size) for size in sizes)
            with suppress(Exception, SystemExit), tried.watch.opened():
                outcomes = tried.outcomes(tuple(map(algorithm.convert, bids)))
                yield from ((bids, answer) for _, answer in outcomes)


def _names(agents: int) -> list[str]:
    return [str(number) for number in range(1, agents + 1)]
