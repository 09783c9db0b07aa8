"""Shill-proofness: the seller keeps no more by adding bids of its own."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from itertools import product
from operator import add, attrgetter, ge, lt
from typing import Any

from exactbic.display.notation import spell
from exactbic.model.arrays import Rationals
from exactbic.model.market import Market
from exactbic.model.rule import Rule
from exactbic.properties.judging.attacks import (
    KEPT,
    NO_PAYMENTS_TO_ATTACK,
    NOT_FOR_DESIGN,
    Attack,
    Scenario,
    best_attack,
    lacks_payments,
)
from exactbic.properties.judging.definition import Paths, Property
from exactbic.properties.judging.figures import Deviation
from exactbic.properties.judging.mechanism import Mechanism
from exactbic.properties.judging.verdict import Verdict
from exactbic.properties.judging.words import at_bids, auctioneer


@dataclass(frozen=True)
class Shill(Attack):
    """The bids at the end of `reports` are the seller's. Each is placed as a copy of the agent that `copied` lists."""

    copied: tuple[int, ...]

    what_is_made = "{} keeps"

    @property
    def copies(self) -> Sequence[int]:
        return self.copied

    def sentence(self, market: Market) -> str:
        gain = f"keeps {spell(self.gain)} more"
        return f"{at_bids(market, self.bids)}, {auctioneer(market)} {gain} by adding {self.added(market)}."


def _casts(kinds: Sequence[int], most: int) -> Iterator[tuple[int, ...]]:
    """Each way to choose the agents that up to `most` shills pass for, the fewest first."""
    return (cast for count in range(1, most + 1) for cast in product(kinds, repeat=count))


def _on_table(mechanism: Mechanism) -> Verdict:
    honest, further = mechanism.rule, mechanism.further
    assert honest is not None and further is not None
    if lacks_payments(mechanism):
        return Verdict.unknown(NO_PAYMENTS_TO_ATTACK)
    casts = _casts(further.distinct_copies(), mechanism.extra_bids)
    found = (_best_with(honest, further.with_copies(cast), cast) for cast in casts)
    return Verdict.against(max(filter(None, found), key=attrgetter("gain"), default=None))


def _best_with(honest: Rule, attacked: Rule, copied: tuple[int, ...]) -> Shill | None:
    def kept(rule: Rule) -> Rationals:
        return reduce(add, rule.payments[: honest.market.agents]) - rule.burned

    before, after = kept(honest), kept(attacked)
    gain, start, choice = best_attack(before, after.reshape(len(honest.profiles), -1), honest.profiles.truthful)
    if gain <= 0:
        return None
    end = start * len(attacked.profiles) // len(honest.profiles) + choice
    return Shill.of(
        Scenario.at(honest, start, before.at(start)), Scenario.at(attacked, end, after.at(end)), copied=copied
    )


def _on_paths(paths: Paths) -> Iterator[Any]:
    for cast in _casts(paths.distinct_copies(), paths.extra_bids):
        level, further = paths.level(KEPT, 0), paths.further_bids(cast)
        honest = paths.somewhere(KEPT, partial(ge, level))
        yield paths.question(
            honest, paths.somewhere(KEPT, partial(lt, paths.beyond(level)), further=further), further=further
        )


PROPERTY = Property(
    name="shill_proof",
    words="shill-proof",
    meaning="the seller keeps no more of the payments by adding bids of its own",
    place=19,
    figure=KEPT,
    deviation=Deviation.FURTHER_BIDS,
    witness=Shill,
    on_table=_on_table,
    on_paths=_on_paths,
    declines={"design": NOT_FOR_DESIGN},
)
