"""A mechanism's own `run`, down every path of its coins, beside what its blocks and stairs say that it should do.

The whole of `run` has paths without end, since a payment counts runs until one wins. So it is taken in three parts,
each through the real code: the allocation, one further run of a payment, and the payment given how those runs fall.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from fractions import Fraction
from functools import cache, partial
from itertools import product
from typing import Any, NamedTuple, TypeAlias, TypeVar

from exactbic.calling.coins.draws import Coins
from exactbic.calling.coins.paths import every_path
from exactbic.calling.instance import Instance
from exactbic.curves import Curve
from exactbic.model.outcome import Allocation, Bids, serving
from exactbic.rational import ONE, ZERO
from exactbic.sampled import SampledMechanism
from exactbic.sampled.fallback import contenders

T = TypeVar("T")


class Event(NamedTuple):
    """One way for a run to go: the profiles that the algorithm was `told`, in order, and what was handed out."""

    told: tuple[Bids, ...]
    allocation: Allocation


Events: TypeAlias = dict[Event, Fraction]


class Recorder:
    """Its `instance` answers as the given one does, and notes the `calls`. The algorithm is asked once a profile."""

    def __init__(self, instance: Instance) -> None:
        self.answer = cache(instance.answer)
        self.calls: list[tuple[Bids, Allocation]] = []
        self.instance = Instance(instance.priors, self._call, instance.setting)

    def _call(self, bids: Bids, rng: Coins) -> Allocation:
        branches = self.answer(tuple(bids)).branches
        if len(branches) > 1:
            branches = tuple(rng.choices(branches, [branch.probability for branch in branches]))
        self.calls.append((tuple(bids), branches[0].allocation))
        return branches[0].allocation


class WitnessedMechanism:
    """Runs `mechanism` with a recorder between it and its algorithm."""

    def __init__(self, mechanism: SampledMechanism) -> None:
        self._mechanism, self._instance = mechanism, mechanism.instance
        self._recorder = Recorder(self._instance)
        self._unpaid = _Unpaid(**_fields(replace(mechanism, instance=self._recorder.instance)))

    def real(self, positions: Sequence[int]) -> Events:
        """What `run` does when each agent has the value at its position."""
        return self.real_at(self._instance.bids_of(positions))

    def real_at(self, bids: Bids) -> Events:
        """What `run` does at any bids."""
        return self._events(lambda coins: self._unpaid.run(bids, coins).allocation)

    def real_as_algorithm(self, bids: Bids) -> Events:
        """What the mechanism does when it is called as an algorithm."""
        return self._events(partial(self._unpaid, bids))

    def real_rerun(self, agent: int, position: int) -> Events:
        """What one further run of a payment does. Only the quantity of `agent` is seen."""
        return self._events(lambda coins: (Fraction(self._unpaid._is_served(agent, coins, position)),))

    def designed(self, positions: Sequence[int | None]) -> Events:
        """What `real` should be. None is a bid below the support, which runs as the lowest value and gets nothing."""
        events: Events = defaultdict(Fraction)
        for chance, (told, allocation) in self._design([position or 0 for position in positions]):
            kept = tuple(ZERO if at is None else quantity for at, quantity in zip(positions, allocation, strict=True))
            if chance:
                events[Event(told, kept)] += chance
        return events

    def designed_rerun(self, agent: int, position: int) -> Events:
        """What `real_rerun` should be: a run against rivals from their priors."""
        masses = [dict(enumerate(prior.probabilities)) for prior in self._instance.priors]
        masses[agent] = {position: ONE}
        events: Events = defaultdict(Fraction)
        for mass, positions in independently(masses):
            for (told, allocation), chance in self.designed(positions).items():
                events[Event(told, (allocation[agent],))] += mass * chance
        return events

    def _design(self, positions: Sequence[int]) -> Iterator[tuple[Fraction, Event]]:
        mechanism, instance = self._mechanism, self._instance
        if mechanism.fallback:
            values = instance.bids_of(positions)
            ranked = sorted(contenders(instance), key=lambda agent: -values[agent])
            yield ONE, Event((), serving(ranked[:1], instance.agents))
            return
        for stair, position in zip(mechanism.stairs, positions, strict=False):
            taken, step = mechanism.delta / instance.agents, stair.steps[position]
            yield taken * step, Event((), stair.serving)
            yield taken * (1 - step), Event((), stair.omitting)
        masses = []
        for prior, blocks, position in zip(instance.priors, mechanism.blocks, positions, strict=True):
            block = next(block for block in blocks if position in block)
            total = sum(prior.weights[index] for index in block)
            masses.append({index: Fraction(prior.weights[index], total) for index in block})
        for mass, redrawn in independently(masses):
            bids = instance.bids_of(redrawn)
            for chance, allocation, _ in self._recorder.answer(bids).branches:
                yield (1 - mechanism.delta) * mass * chance, Event((bids,), allocation)

    def _events(self, run: Callable[[Coins], Allocation]) -> Events:
        def event(coins: Coins) -> Event:
            self._recorder.calls.clear()
            allocation = run(coins)
            return Event(tuple(bids for bids, _ in self._recorder.calls), allocation)

        return law_of(event)


def law_of(run: Callable[[Coins], T]) -> dict[T, Fraction]:
    """The chance of each result of `run`, over every path of its coins."""
    law: dict[T, Fraction] = defaultdict(Fraction)
    for chance, result in every_path(run):
        law[result] += chance
    return law


def gap(one: Mapping[T, Fraction], other: Mapping[T, Fraction]) -> Fraction:
    """The most by which two laws differ on the chance of a result."""
    return max(abs(one.get(result, ZERO) - other.get(result, ZERO)) for result in one.keys() | other.keys())


def independently(masses: Sequence[dict[int, Fraction]]) -> Iterator[tuple[Fraction, tuple[int, ...]]]:
    """Each way to draw one position from each of `masses`, with its probability."""
    for positions in product(*masses):
        yield math.prod((own[at] for own, at in zip(masses, positions, strict=True)), start=ONE), positions


def real_payment(
    mechanism: SampledMechanism,
    agent: int,
    position: int,
    rule: Curve,
    wins: Curve,
    far: int,
    *,
    bid: Fraction | None = None,
    payment_runs: int = 1,
) -> Fraction:
    """The mean of what `run` charges `agent`, if a run serves it with the chances `wins`, and `rule` on average.

    The runs until it wins again number 1/chance on average. A sound payment is linear in that number, so its mean
    is on the line through the payments after 1 run and after `far` runs. A `bid` is placed instead of the value.
    """
    positions = [position if other == agent else 0 for other in range(mechanism.instance.agents)]
    bids = list(mechanism.instance.bids_of(positions))
    if bid is not None:
        bids[agent] = bid

    def charged(won: bool, tries: int) -> Fraction:
        script = _Script(agent, position, rule, wins, won, tries)
        scripted = _Scripted(**_fields(mechanism), script=script)
        paths = every_path(partial(scripted.run, bids, payment_runs=payment_runs))
        return sum((chance * result.payments[agent] for chance, result in paths), ZERO)

    chance, on_losing = wins[position], charged(False, 1)
    if not chance:
        return on_losing
    first = charged(True, 1)
    slope = (charged(True, far) - first) / (far - 1)
    return chance * (first + slope * (1 / chance - 1)) + (1 - chance) * on_losing


def _fields(mechanism: SampledMechanism) -> dict[str, Any]:
    return {each.name: getattr(mechanism, each.name) for each in fields(SampledMechanism)}


class _Unpaid(SampledMechanism):
    def _pay(self, agent: int, position: int, quantity: Fraction, coins: Coins) -> Fraction:
        return ZERO


@dataclass
class _Script:
    """`agent` has `won` or not. A further run wins with its true chance at a lower value, and after `tries` here."""

    agent: int
    position: int
    rule: Curve
    wins: Curve
    won: bool
    tries: int
    tried: int = 0

    def prize(self, position: int) -> Fraction:
        return self.rule[position] / self.wins[position]


@dataclass(frozen=True)
class _Scripted(SampledMechanism):
    script: _Script = field(kw_only=True)

    def _allocate(self, positions: Sequence[int], coins: Coins) -> Allocation:
        script = self.script
        script.tried = 0
        quantity = script.prize(script.position) if script.won else ZERO
        return tuple(quantity if agent == script.agent else ZERO for agent in range(len(positions)))

    def _is_served(self, agent: int, coins: Coins, position: int) -> Fraction:
        script = self.script
        if position == script.position:
            script.tried += 1
            won = script.tried % script.tries == 0
        else:
            won = coins.flip(script.wins[position])
        return script.prize(position) if won and script.wins[position] else ZERO
