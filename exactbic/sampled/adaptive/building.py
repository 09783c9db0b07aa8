"""The rounds of the adaptive build: sample, prove what the samples prove, and double them if that is too little."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from operator import add
from typing import NamedTuple

from exactbic.calling.coins.draws import Coins, as_coins, seeded
from exactbic.calling.instance import Instance
from exactbic.display.notation import counted, spell_bid
from exactbic.display.views import Shown, View
from exactbic.errors import AlgorithmError, InputError, LimitError
from exactbic.formats.cases.subject import Subject, as_instance
from exactbic.model.outcome import Allocation
from exactbic.model.redrawing import Blocks
from exactbic.rational import ONE, ZERO, Number, rational, show, show_count, whole
from exactbic.sampled.adaptive.blocks import as_runs, certain_blocks, loss_bound
from exactbic.sampled.adaptive.intervals import CallSequence, Counts, Intervals, surprise
from exactbic.sampled.bounds import read_epsilon, rounded_up
from exactbic.sampled.mechanism import Rng, SampledMechanism, at_most, describe_build
from exactbic.sampled.plan import ADAPTIVE, MAX_CALLS
from exactbic.sampled.resampling import welfare_unit
from exactbic.sampled.sampler import offer

RISK = Fraction(1, 10**6)
FIRST_ROUND = 100
"""The calls of the first round. As many again may go to listing every allocation of a small instance."""
_DIGITS = 12


@dataclass(frozen=True)
class AdaptivePlan:
    """What one adaptive build promises: except with probability `risk`, it is BIC and loses at most `most_loss`."""

    construction: str
    epsilon: Fraction
    risk: Fraction
    unit: Fraction
    """The largest value."""
    max_quantity: Fraction
    """The promise assumes that the algorithm is feasible, and never gives one agent more than this."""
    listed: bool
    """Whether that was checked at every profile, and not only at those that were sampled."""
    calls: int
    """The calls to the algorithm that were made."""
    rounds: int
    most_loss: Fraction
    """The bound that the samples proved. It is at most `epsilon` times `unit`, unless the calls ran out."""
    most_regret: Fraction
    caveats: tuple[str, ...]
    """It says so here if the calls ran out."""

    def sentences(self) -> list[str]:
        what = f"Sampled adaptively with epsilon {spell_bid(self.epsilon)}, in {counted(self.calls, 'call')}."
        less = f" minus {show(self.most_loss)}" if self.most_loss else ""  # Rounding could make it too low.
        promise = (
            f"Except with probability {show(self.risk)}, this build is BIC, and its expected welfare is at least the "
            f"algorithm's{less}."
        )
        premise = (
            f"That assumes that the algorithm is feasible and gives no agent more than {spell_bid(self.max_quantity)}, "
            "which was checked only where it was sampled."
        )
        return [what, promise, *self.caveats, *([] if self.listed else [premise])]


@dataclass(frozen=True)
class AdaptiveBuild(Shown):
    """A `mechanism` with no stair, what is promised of it, and each agent's `counts`, which prove that."""

    plan: AdaptivePlan
    counts: tuple[Counts, ...]
    mechanism: SampledMechanism

    _is_a_mechanism = True

    @property
    def calls(self) -> int:
        return self.plan.calls

    def _view(self) -> View:
        return View(describe_build, self.mechanism.instance.priors)


def build_adaptive(
    instance: Subject,
    epsilon: Number,
    *,
    risk: Number = RISK,
    max_quantity: Number | None = None,
    max_calls: int = MAX_CALLS,
    workers: int = 1,
    rng: Rng = None,
    seed: int | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> AdaptiveBuild:
    """A mechanism that is BIC and loses at most `epsilon` times the largest value, except with probability `risk`.

    If `max_calls` run out first it is still BIC at that risk, and `plan.most_loss` is the bound that it reached.
    `max_quantity` is the most that one agent can get: 1, unless it is given or a small instance shows more.
    `progress` is told the calls so far, and those at the end of this round. `workers` never change the result.
    """
    rng = seeded(rng, seed)
    instance = as_instance(instance)
    share, chance, unit = read_epsilon(epsilon), read_epsilon(risk, "risk"), welfare_unit(instance)
    limit, workers = whole(max_calls, 1, "max_calls"), whole(workers, 1, "workers")
    most, listed, spent = list_allocations(instance, max_quantity, min(FIRST_ROUND, limit // 2))
    sampling = CallSequence(instance, most, as_coins(rng).pick(2**128))
    counts = tuple(Counts((0,) * size, (0,) * size) for size in instance.shape)
    done = 0
    for rounds, calls in enumerate(_rounds(limit - spent), start=1):
        for batch, more in sampling.counts(calls, workers):
            counts, done = tuple(map(add, counts, more)), done + len(batch)
            if progress:
                progress(done, calls.stop)
        blocks, bound = _prove(instance, counts, surprise(instance.shape, chance, rounds))
        loss = max(most * bound, ZERO)
        if loss <= share * unit:
            break
    # A short decimal reads better than a fraction of a hundred digits, and a higher bound is as true.
    reached = loss <= share * unit
    most_loss = min(rounded_up(loss), share * unit) if reached else rounded_up(loss)
    plan = AdaptivePlan(
        construction=ADAPTIVE,
        epsilon=share,
        risk=chance,
        unit=unit,
        max_quantity=most,
        listed=listed,
        calls=spent + done,
        rounds=rounds,
        most_loss=most_loss,
        most_regret=ZERO,
        caveats=() if reached else (_ran_out(limit, share * unit),),
    )
    return AdaptiveBuild(plan, counts, SampledMechanism(instance, blocks, max_quantity=most))


def _rounds(limit: int) -> Iterator[range]:
    """The new calls of each round. No sample has a say in them, which the proof needs."""
    start, stop = 0, FIRST_ROUND
    while start < limit:
        yield range(start, min(stop, limit))
        start, stop = stop, 2 * stop


def _prove(instance: Instance, counts: Sequence[Counts], level: Fraction) -> tuple[tuple[Blocks, ...], Fraction]:
    """Blocks under which every rule is monotone, and their loss per unit of quantity, if every interval holds."""
    blocks, loss = [], ZERO
    for prior, own in zip(instance.priors, counts, strict=True):
        intervals = Intervals(own, level)
        blocks.append(certain_blocks(prior, own.estimate(), intervals))
        # Exact sums over all agents would have the least common multiple of every count for their denominator.
        loss += sum(rounded_up(loss_bound(prior, block, intervals), _DIGITS) for block in as_runs(blocks[-1]))
    return tuple(blocks), loss


def _ran_out(limit: int, asked: Fraction) -> str:
    return (
        f"The calls ran out at {show_count(limit)}, before the loss was bounded by the {show(asked)} that epsilon "
        "asks for. Raise --max-calls for that."
    )


class QuantityRange(NamedTuple):
    max_quantity: Fraction
    complete: bool
    """Whether every allocation that the algorithm can return was seen, and is feasible and within that."""
    calls: int


def list_allocations(instance: Instance, max_quantity: Number | None, budget: int) -> QuantityRange:
    """Look at all that the algorithm can return, if that takes at most `budget` calls.

    The largest quantity is the one that is given, or else the largest that was listed, and at least 1.
    """
    most = None if max_quantity is None else rational(max_quantity, "the largest quantity")
    if most is not None and most <= 0:
        raise InputError(f"the largest quantity is {show(most)}, but must be above 0.")
    if instance.profiles > budget:
        return QuantityRange(most or ONE, complete=False, calls=0)
    allocations, complete, calls = _list(instance, budget)
    most = most or max([ONE, *map(max, allocations)])
    for allocation in allocations:
        offer(instance, at_most(allocation, most))
    return QuantityRange(most, complete, calls)


def _list(instance: Instance, budget: int) -> tuple[list[Allocation], bool, int]:
    """The allocations that were seen, whether those are all, and the calls that it took."""
    allocations: list[Allocation] = []
    calls = 0

    def run(coins: Coins) -> None:
        nonlocal calls
        calls += 1
        allocations.append(instance.draw(instance.bids_at(coins.pick(instance.profiles)), coins).allocation)

    # Draws that cannot be listed can still be sampled, and a fault in the code shows again when they are.
    with suppress(LimitError, AlgorithmError), instance.watch.opened():
        instance.watch.paths(run, budget)
        return allocations, True, calls
    return allocations, False, calls
