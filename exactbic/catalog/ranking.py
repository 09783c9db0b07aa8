"""Auctions that rank the agents by a score of their own bid and hand out slots from the top."""

import inspect
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import groupby, pairwise
from typing import Any, Literal, TypeAlias

from exactbic.calling.algorithm import Algorithm
from exactbic.calling.coins.draws import Coins
from exactbic.catalog.slots import SingleItem, Slots
from exactbic.errors import InputError, suggestion
from exactbic.model.outcome import Bids, Outcome
from exactbic.model.setting import Setting
from exactbic.rational import ZERO, Number, rational, rationals

Reserve: TypeAlias = Number | Iterable[Number] | None
"""The least bid that can win: one for all, or one per agent."""

Pricing: TypeAlias = Literal["own", "next", "threshold"]


@dataclass(frozen=True)
class Ranking:
    """The rule itself, kept as data so that its interim rules can be computed without enumeration."""

    score: Callable[..., Any] | None
    reserve: Fraction | tuple[Fraction, ...] | None
    ties: str
    pricing: Pricing | None

    def slots(self, setting: Setting | None, agents: int) -> tuple[Fraction, ...]:
        """The quantities that go to the ranks, from the top. Without a setting there is one item."""
        if not isinstance(setting, Slots | None):
            raise InputError("an auction that ranks bids needs a single-item, units or positions setting.")
        if isinstance(self.reserve, tuple) and len(self.reserve) != agents:
            raise InputError(f"reserve has {len(self.reserve)} entries for {agents} agents. Give one, or one each.")
        return (setting or SingleItem()).slots(agents)

    def reserve_of(self, agent: int) -> Fraction | None:
        return self.reserve[agent] if isinstance(self.reserve, tuple) else self.reserve

    @cached_property
    def _score_wants_agent(self) -> bool:
        try:
            return self.score is not None and "agent" in inspect.signature(self.score).parameters
        except ValueError:  # Some functions written in C have no signature.
            return False

    def score_of(self, agent: int, bid: Fraction) -> Fraction | None:
        """The figure by which `agent` is ranked, or None if it cannot win with this bid."""
        if (reserve := self.reserve_of(agent)) is not None and bid < reserve:
            return None
        if self.score is None:
            return bid
        score = self.score(bid, agent=agent) if self._score_wants_agent else self.score(bid)
        return score if isinstance(score, Fraction | None) else rational(score, "the score")

    def price(self, agent: int, rival: Fraction | None) -> Fraction:
        """The price per unit for beating a `rival` bid, or no rival at all."""
        return max((bound for bound in (rival, self.reserve_of(agent)) if bound is not None), default=ZERO)

    def expected_quantity(self, slots: Sequence[Fraction], agent: int, bids: Bids) -> Fraction:
        """What `agent` gets of these `slots`, on average over random ties."""
        scores = [self.score_of(rival, bid) for rival, bid in enumerate(bids)]
        if (own := scores[agent]) is None:
            return ZERO
        ahead = sum(score is not None and score > own for score in scores)
        tied = [rival for rival, score in enumerate(scores) if score == own]
        ranks = range(len(tied)) if self.ties == "random" else [tied.index(agent)]
        return sum((slots[ahead + rank] for rank in ranks if ahead + rank < len(slots)), ZERO) / len(ranks)

    def __call__(self, bids: Bids, rng: Coins, setting: Setting | None = None) -> Outcome:
        slots = self.slots(setting, len(bids))
        ranked = self._rank(bids, len(slots), rng)
        allocation = [ZERO] * len(bids)
        for agent, quantity in zip(ranked, slots, strict=False):
            allocation[agent] = quantity
        if self.pricing is None:
            return Outcome(allocation)
        below = [*(bids[agent] for agent in ranked[1:]), *[None] * len(slots)]
        steps = [upper - lower for upper, lower in pairwise((*slots, ZERO))]
        payments = {}
        for rank, agent in enumerate(ranked[: len(slots)]):
            if self.pricing == "threshold":
                payments[agent] = sum(steps[at] * self.price(agent, below[at]) for at in range(rank, len(slots)))
            else:
                payments[agent] = slots[rank] * (
                    bids[agent] if self.pricing == "own" else self.price(agent, below[rank])
                )
        return Outcome(allocation, payments)

    def _rank(self, bids: Bids, slots: int, rng: Coins) -> list[int]:
        scores = {agent: score for agent, bid in enumerate(bids) if (score := self.score_of(agent, bid)) is not None}
        ranked: list[int] = []
        for _, group in groupby(sorted(scores, key=scores.__getitem__, reverse=True), key=scores.__getitem__):
            tied = list(group)
            if self.ties == "random" and len(ranked) < slots:
                drawn = rng.sample(tied, min(len(tied), slots - len(ranked)))
                tied = [*drawn, *(agent for agent in tied if agent not in drawn)]
            ranked += tied
        return ranked


def _ranking(score: Callable[..., Any] | None, reserve: Reserve, ties: str, pricing: Pricing | None) -> Algorithm:
    if ties not in ("first", "random"):
        raise InputError(f'ties cannot be "{ties}". {suggestion(str(ties), ("first", "random"))}')
    if isinstance(reserve, Iterable) and not isinstance(reserve, str):
        return Algorithm(Ranking(score, rationals(reserve, "reserve"), ties, pricing))
    return Algorithm(Ranking(score, None if reserve is None else rational(reserve, "reserve"), ties, pricing))


def rank_by(score: Callable[..., Any], reserve: Reserve = None, ties: str = "first") -> Algorithm:
    """Slots go to the highest `score(bid)`, or `score(bid, agent)` if it has that parameter. It sets no payments.

    The score need not be monotone, and a score of None cannot win. Ties go to the "first" agent or a "random" one.
    """
    if not callable(score):
        raise InputError("score must be a function of a bid.")
    return _ranking(score, reserve, ties, None)


def first_price(reserve: Reserve = None, ties: str = "first") -> Algorithm:
    """The highest bids win and pay what they bid."""
    return _ranking(None, reserve, ties, "own")


def second_price(reserve: Reserve = None, ties: str = "first") -> Algorithm:
    """The highest bids win and pay the highest losing bid, or the reserve if that is more.

    Among positions, each step in clicks is paid for at the bid that it displaces, as in VCG.
    """
    return _ranking(None, reserve, ties, "threshold")


def gsp(reserve: Reserve = None, ties: str = "first") -> Algorithm:
    """Generalized second price: each winner pays the next bid for every click. With two slots it is not truthful."""
    return _ranking(None, reserve, ties, "next")
