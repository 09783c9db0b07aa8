"""The checks of the code itself, which every audit makes, on the case and on a stand-in for it.

A case may never reach a fault: second price needs no ironing, and uniform priors hide a draw that ignores the masses.
So the same construction is also built for a stand-in that has what such a case lacks.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction

from exactbic.calling.coins.draws import Coins
from exactbic.calling.instance import Instance
from exactbic.catalog import Sets
from exactbic.model.distribution import Distribution
from exactbic.model.outcome import Allocation, Bids
from exactbic.oracle.audit.charging import charging_rows
from exactbic.oracle.audit.counting import adaptive_counting_rows, counting_rows, floor_rows, sampler_rows
from exactbic.oracle.audit.judging import AnyBuild, try_build
from exactbic.oracle.audit.premises import adaptive_premise_rows, premise_rows
from exactbic.oracle.audit.results import Audit, Lemma
from exactbic.oracle.audit.rows import mean_rows, rate_rows, row
from exactbic.oracle.audit.simulation import Simulator
from exactbic.oracle.audit.truth import Truth, ground_truth
from exactbic.oracle.audit.witnessing import Witness
from exactbic.rational import ONE, ZERO, rationals
from exactbic.sampled import AdaptiveBuild, Plan, build_adaptive, monotonize, plan_build
from exactbic.sampled.bounds import rounded_up

RISK = Fraction(1, 10**6)
"""The chance that sound code fails a check. At most four checks are not exact, and each gets a quarter."""
_SHARE = RISK / 4
_CALLS = 1000
_STAND_IN_CALLS = 100

_PRIORS = (
    Distribution([1, 2, 30, 45, 64], weights=[1, 2, 8, 1, 1]),
    Distribution([8, 40, 41], weights=[1, 2, 4]),
    Distribution([3, 5], weights=[2, 1]),
)
_WINNERS = {
    1: ("", "", "B"),
    2: ("", "B", "B"),
    30: ("AB", "A", "A"),
    45: ("B", "", "B"),
    64: ("", "B", "AB"),
}
"""Whether the first agent, A, and the second, B, are served: by A's value, and then by B's. The third always is."""


def with_checks(result: Audit, truth: Truth, build: AnyBuild, coins: Coins) -> Audit:
    """`result` with its `checks`. Call it last, so that a seed gives the same builds as it does in `run`."""
    if isinstance(build, AdaptiveBuild):
        building = [*adaptive_premise_rows(truth, build), *_on_stand_in(_adaptive_stand_in_rows(coins))]
    else:
        building = [
            *premise_rows(truth.instance, build.plan),
            *counting_rows(truth, build.plan, _CALLS, coins, _SHARE),
            *_on_stand_in(_stand_in_rows(build.plan, coins)),
        ]
    checks = (*building, *charging_rows(build.mechanism, coins, _SHARE))
    return replace(result, checks=checks, false_alarm=min(rounded_up(result.false_alarm + RISK, 2), ONE))


def _on_stand_in(rows: Iterable[Lemma]) -> Iterator[Lemma]:
    """One row for all of `rows`, whose figures say nothing of the case, and then those that are broken."""
    broken = [each for each in rows if each.status == "broken"]
    yield row("The construction", "bounds that it breaks on a stand-in", Fraction(len(broken)), ZERO)
    yield from (replace(each, claim=f"on the stand-in, {each.claim}") for each in broken)


def _stand_in_rows(like: Plan, coins: Coins) -> Iterator[Lemma]:
    truth = ground_truth(_stand_in(ONE, costs=not like.kind.free))
    yield from sampler_rows(truth)

    # An epsilon this large makes Disc join values.
    witness = Witness(truth.instance)
    coarse = plan_build(witness.instance, Fraction(9, 10), construction=like.construction, rng=coins)
    yield from floor_rows(witness, coarse)
    yield from premise_rows(truth.instance, coarse)
    yield from counting_rows(truth, coarse, _STAND_IN_CALLS, coins, _SHARE)

    # One this small leaves the bounds no slack. The chances of the paper's two mishaps add up to less than it.
    fine = plan_build(truth.instance, _SHARE, construction=like.construction, welfare_floor=coarse.welfare_floor)
    trial = try_build(truth, monotonize(truth.instance, fine, Simulator(truth, coins)))
    yield from (*trial.rows, *rate_rows([trial.mishaps]), *mean_rows([trial.means]))


def _adaptive_stand_in_rows(coins: Coins) -> Iterator[Lemma]:
    most = Fraction(3)
    truth = ground_truth(_stand_in(most, costs=False), adaptive=True)
    # The first has several rounds, and lists the quantities. The second leaves values that were never seen.
    for calls, max_quantity in ((_CALLS, None), (4, most)):
        witness = Witness(truth.instance)
        build = build_adaptive(witness.instance, _SHARE, max_quantity=max_quantity, max_calls=calls, rng=coins)
        yield from adaptive_counting_rows(truth, build, witness, _SHARE)
        yield from adaptive_premise_rows(truth, build)
        yield from try_build(truth, build).rows


def _stand_in(most: Fraction, *, costs: bool) -> Instance:
    """Unequal masses, close values, rules that fall, and values at which an agent is never served or always.

    The first two agents get `most` if they are served, and the third gets 1.
    """

    def algorithm(bids: Bids) -> Allocation:
        winners = _WINNERS[int(bids[0])][_PRIORS[1].values.index(bids[1])]
        return (most * ("A" in winners), most * ("B" in winners), ONE)

    # The dearer of two allocations is at times the first in order, so that the least is not the cheapest by accident.
    prices = {(0, 0, 0): 0, (0, 0, 1): 2, (0, 1, 1): 1, (1, 0, 1): 20, (1, 1, 1): 10}
    setting = Sets([rationals(each, "allocation") for each in prices], rationals(prices.values(), "costs"))
    return Instance(_PRIORS, algorithm, setting if costs else None)
