"""The checks of the code itself, which every audit makes, on the case and on a fixture."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction

from exactbic.calling.coins.draws import Coins
from exactbic.oracle.audit.adaptive import SOURCE
from exactbic.oracle.audit.checking.charging import charging_rows
from exactbic.oracle.audit.checking.counting import (
    adaptive_counting_rows,
    counting_rows,
    floor_rows,
    repeats_row,
    sampler_rows,
)
from exactbic.oracle.audit.checking.edge_cases import (
    disc_row,
    fallback_rows,
    listing_row,
    loss_row,
    rounding_row,
    stair_row,
    trim_rows,
)
from exactbic.oracle.audit.checking.fixture import fixture
from exactbic.oracle.audit.checking.premises import adaptive_premise_rows, premise_rows
from exactbic.oracle.audit.judging import AnyBuild, try_build
from exactbic.oracle.audit.results import Audit, Lemma
from exactbic.oracle.audit.rows import count_row, mean_rows, rate_rows, row
from exactbic.oracle.audit.simulation import Simulator
from exactbic.oracle.audit.truth import Truth, ground_truth
from exactbic.oracle.audit.witnessing import Recorder
from exactbic.rational import ONE, ZERO
from exactbic.sampled import AdaptiveBuild, build_adaptive, monotonize, plan_build
from exactbic.sampled.bounds import rounded_up
from exactbic.sampled.plan import CONSTRUCTIONS

RISK = Fraction(1, 10**6)
"""The chance that sound code fails a check."""
_SHARE = RISK / 5
"""Each group of checks that is not exact gets this much. An audit has at most five such groups."""
_CALLS = 1000
_FEW_CALLS = 100


def with_checks(result: Audit, truth: Truth, build: AnyBuild, coins: Coins) -> Audit:
    """`result` with its `checks`. Call it last, so that a seed gives the same builds as it does in `run`."""
    checks = (
        *_building_rows(truth, build, coins),
        *charging_rows(build.mechanism, coins, _SHARE),
        rounding_row(),
    )
    false_alarm = min(rounded_up(result.false_alarm + RISK, 2), ONE)
    return replace(result, checks=checks, false_alarm=false_alarm)


def _building_rows(truth: Truth, build: AnyBuild, coins: Coins) -> Iterator[Lemma]:
    if isinstance(build, AdaptiveBuild):
        yield from adaptive_premise_rows(truth, build)
        yield from _summarized(_adaptive_fixture_rows(coins))
    else:
        unplanned = build.mechanism.fallback and not build.plan.kind.fallback
        yield count_row("Corollary F.1", "fallbacks in a construction that has none", [unplanned])
        yield from premise_rows(truth.instance, build.plan)
        yield from counting_rows(truth, build.plan, _CALLS, coins, _SHARE)
        yield from _summarized(_fixture_rows(build.plan.construction, coins))


def _summarized(rows: Iterable[Lemma]) -> Iterator[Lemma]:
    """One row for all of the fixture's `rows`, whose figures say nothing of the case, then those that are broken."""
    broken = [each for each in rows if each.status == "broken"]
    yield row("The construction", "bounds that it breaks on a fixture", Fraction(len(broken)), ZERO)
    yield from (replace(each, claim=f"on the fixture, {each.claim}") for each in broken)


def _fixture_rows(construction: str, coins: Coins) -> Iterator[Lemma]:
    kind = CONSTRUCTIONS[construction]
    instance = fixture(costs=not kind.free)
    truth = ground_truth(instance)
    yield from sampler_rows(truth)

    # An epsilon this large makes Disc join values.
    recorder = Recorder(instance)
    coarse = plan_build(recorder.instance, Fraction(9, 10), construction=construction, rng=coins)
    floor = coarse.welfare_floor
    if floor is not None:
        yield from floor_rows(recorder, floor, _SHARE)
    yield from premise_rows(instance, coarse)
    yield from counting_rows(truth, coarse, _FEW_CALLS, coins, _SHARE)

    # One this small leaves the bounds no slack. The chances of the paper's two mishaps add up to less than it.
    fine = plan_build(instance, _SHARE, construction=construction, welfare_floor=floor)
    trial = try_build(truth, monotonize(instance, fine, Simulator(truth, coins)))
    yield from trial.rows
    yield from rate_rows([trial.mishaps])
    yield from mean_rows([trial.means])

    yield disc_row()
    if kind.stair:
        yield stair_row(coarse)
        yield from trim_rows(instance, coarse)
    if kind.fallback:
        yield from fallback_rows(coins)


def _adaptive_fixture_rows(coins: Coins) -> Iterator[Lemma]:
    most = Fraction(3)
    truth = ground_truth(fixture(quantity=most), adaptive=True)
    records = []
    # One build lists the quantities and has several rounds. One is too short to list them, and one to see every value.
    for max_calls, max_quantity in ((_CALLS, None), (50, most), (4, most)):
        recorder = Recorder(truth.instance)
        build = build_adaptive(recorder.instance, _SHARE, max_quantity=max_quantity, max_calls=max_calls, rng=coins)
        calls, limit = Fraction(len(recorder.calls)), Fraction(max_calls)
        yield row(SOURCE, "its calls, by the limit", calls, limit)
        if build.plan.caveats:
            yield row(SOURCE, "calls that were left when it said that they ran out", limit - calls, ZERO)
        yield from adaptive_counting_rows(truth, build, recorder, _SHARE)
        yield from adaptive_premise_rows(truth, build)
        yield from try_build(truth, build).rows
        records.append(recorder.calls[-sum(build.counts[0].seen) :])
    yield repeats_row([call for record in records for call in record])
    yield loss_row()
    yield listing_row(coins)
