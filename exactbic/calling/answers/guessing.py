"""Which form a function's answers have, where nothing declares it. A form is taken only if no other fits."""

from collections.abc import Iterable, Iterator, Set
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

from exactbic.calling.answers.reading import Reader
from exactbic.calling.instance import Instance
from exactbic.calling.processes.forking import out_of_sight
from exactbic.calling.time_limit import TimeLimitError, time_limit
from exactbic.errors import ExactBICError
from exactbic.model.outcome import Outcome

MEANINGS = {
    "winner-price": "a winner and its price",
    "allocation-payments": "an allocation and its payments",
    "prices": "the price of each winner",
    "winners": "the winners",
    "quantities": "a quantity for each agent",
}
_BIDS = (23, 41, 17, 41, 29)
"""None of them could be taken for the index of an agent."""
_SCALES = (1, 10**5)
"""A reserve may well turn the first bids away."""


def possible_shapes(instance: Instance, counts: Iterable[int], seconds: float) -> tuple[list[str], Any]:
    """The values of `returns` that fit its answers for so many agents, with an example of those.

    Of two that read them all alike, the first will do. There is none if they speak for themselves, or if none fits.
    """
    return out_of_sight(instance.watch, partial(_possible_shapes, instance, counts, seconds))


def _possible_shapes(instance: Instance, counts: Iterable[int], seconds: float) -> tuple[list[str], Any]:
    seen: list[tuple[int, Any]] = []
    with suppress(TimeLimitError), time_limit(seconds):
        seen += _answers(instance, counts)
    unclear = [answer for _, answer in seen if not isinstance(answer, Outcome | Set | None)]
    readings: dict[object, str] = {}
    for shape in MEANINGS if unclear else ():
        with suppress(ExactBICError, TypeError):
            read = (Reader(agents, _names(agents), shape).read(answer).content for agents, answer in seen)
            readings.setdefault(tuple(read), shape)
    return list(readings.values()), next(iter(unclear), None)


def _answers(instance: Instance, counts: Iterable[int]) -> Iterator[tuple[int, Any]]:
    """A call that fails is passed over, since the work that follows will report it."""
    algorithm = replace(instance.algorithm, returns=None)
    for agents in counts:
        tried = Instance(instance.priors[:1] * agents, algorithm)
        for turn, scale in enumerate(_SCALES * 2):
            bids = [Fraction(scale * (agents + _BIDS[(turn + agent) % len(_BIDS)])) for agent in range(agents)]
            with suppress(Exception, SystemExit), tried.watch.opened():
                outcomes = tried.outcomes(tuple(map(algorithm.convert, bids)))
                yield from ((agents, answer) for _, answer in outcomes)


def _names(agents: int) -> list[str]:
    return [str(number) for number in range(1, agents + 1)]
