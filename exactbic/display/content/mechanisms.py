"""Mechanisms that run: what each is, what it promises, and how one run came out."""

from collections.abc import Sequence

from exactbic.display.content.certify.grids import blocks_text
from exactbic.display.content.certify.report import describe_report, report_on_page, report_on_screen
from exactbic.display.content.notation import ROUNDED, spell, spell_bid
from exactbic.display.content.outline import (
    FEW_ROWS,
    Cell,
    Grid,
    Outline,
    Paragraph,
    Range,
    bid_cells,
    column_grid,
    warning_lines,
)
from exactbic.display.content.sentences import counted, quoted
from exactbic.exact.mechanism import IronedMechanism
from exactbic.exact.verdicts.overall import verdict_on
from exactbic.model.redrawing import Result
from exactbic.rational import approximate, show, show_count
from exactbic.sampled import AdaptiveBuild, Build, Plan, SampledMechanism
from exactbic.sampled.adaptive.building import AdaptivePlan
from exactbic.sampled.payments import AveragedResult

SINGLE_PAYMENTS = "A payment is right on average, and one can be far below 0. --payment-runs narrows the spread."
AS_GIVEN = "This is the algorithm as given, on the bids as given. It need not be truthful."
_NOT_ITS_OWN = "The prices are the ironing's, not the algorithm's own, which --as-given shows."
PRICES = {
    "threshold": f"{_NOT_ITS_OWN} They are threshold prices over the listed values, under which the truth is dominant.",
    "per-unit": f"{_NOT_ITS_OWN} They depend on the agent's own bid alone, and make the truth best on average.",
    "sampled": _NOT_ITS_OWN,
    "transport": "This is the transport repair, at its prices. --as-given runs the algorithm itself.",
    "own": "The prices are its own.",
    "none": "It set no payments here.",
}
FELL_BACK = "Serving the highest bid alone seems to be worth more than the algorithm, so the mechanism does that."


def describe_run(
    result: Result,
    warnings: Sequence[str] = (),
    build: Build | AdaptiveBuild | None = None,
) -> Outline:
    """`build` is the sampled mechanism that was run, if it was one."""
    names = result.names or [str(number) for number, _ in enumerate(result.allocation, start=1)]
    winners = ", ".join(quoted(names[agent]) for agent in result.winners)
    yield Paragraph(f"Winners: {winners or 'none'}.", "strong")
    yield from warning_lines(warnings)
    columns: dict[str, Sequence[Cell]] = {
        "agent": names,
        "bid": bid_cells(result.bids),
        "allocation": result.allocation,
        "payment": result.payments,
    }
    if isinstance(result, AveragedResult):
        columns |= _spread_columns(result)
    yield column_grid("", {heading: cells for heading, cells in columns.items() if cells})
    if isinstance(result, AveragedResult):
        yield Paragraph(f"A winner pays the average of {counted(result.payment_runs, 'single payment')}.")
    if build:
        yield from describe_plan(build.plan)
    if build and build.mechanism.fallback:
        yield Paragraph(FELL_BACK)


def _spread_columns(result: AveragedResult) -> dict[str, Sequence[Cell]]:
    return {
        "single payments": [Range(spread.least, spread.most) if spread else "" for spread in result.spreads],
        "standard error": [
            ROUNDED + approximate(spread.standard_error, 2) if spread else "" for spread in result.spreads
        ],
    }


def describe_ironed(mechanism: IronedMechanism) -> Outline:
    return describe_report(mechanism.report, verdict_on(mechanism.report, ironed=True))


def ironed_on_screen(mechanism: IronedMechanism) -> Outline:
    return report_on_screen(mechanism.report, verdict_on(mechanism.report, ironed=True))


def ironed_on_page(mechanism: IronedMechanism, most: int) -> Outline:
    return report_on_page(mechanism.report, most, verdict_on(mechanism.report, ironed=True))


def describe_plan(plan: Plan | AdaptivePlan) -> Outline:
    return map(Paragraph, plan_sentences(plan))


def describe_build(build: Build | AdaptiveBuild) -> Outline:
    yield from describe_plan(build.plan)
    yield from describe_sampled(build.mechanism)


def describe_sampled(mechanism: SampledMechanism) -> Outline:
    if mechanism.fallback:
        yield Paragraph(FELL_BACK)
        return
    stair = f" With probability {spell(mechanism.delta)}, a stair decides instead." if mechanism.delta else ""
    yield Paragraph(f"Each bid is redrawn within its block before the algorithm sees it.{stair}")
    instance = mechanism.instance
    rows = [
        (name, blocks_text(prior.values, blocks))
        for name, prior, blocks in zip(instance.names, instance.priors, mechanism.blocks, strict=True)
    ]
    yield Grid("", ["agent", "blocks"], rows, on_screen=FEW_ROWS)


def switch_sentence(plan: Plan, max_calls: int) -> str:
    """Why the construction is not the theorem's."""
    return (
        f"{plan.kind.source} needs {counted(plan.calls, 'call')}, and the limit is {show_count(max_calls)}. "
        "So this is the adaptive construction."
    )


def plan_sentences(plan: Plan | AdaptivePlan) -> list[str]:
    """The construction, and then its guarantee or what is gone of it."""
    if isinstance(plan, AdaptivePlan):
        return _adaptive_sentences(plan)
    what = (
        f"Sampled by {plan.kind.source} with epsilon {spell_bid(plan.epsilon)} and {counted(plan.samples, 'sample')} "
        f"a piece, which is up to {counted(plan.calls, 'call')}."
    )
    if plan.caveats:
        return [what, *plan.caveats]
    if plan.kind.fallback:
        ratio = (
            f"A build is BIC except with probability {spell(plan.failure_probability)}. On average it keeps "
            f"{spell(1 / (1 + plan.epsilon))} of the algorithm's welfare, or of the highest bid's if that is more."
        )
        return [what, ratio]
    incentives = "is BIC" if plan.kind.stair else f"has a regret of at most {spell(plan.most_regret)}"
    promise = (
        f"A build {incentives} except with probability {spell(plan.failure_probability)}. If the algorithm's "
        f"welfare is never negative, a build loses at most {spell(plan.most_loss)} of it on average."
    )
    return [what, promise]


def _adaptive_sentences(plan: AdaptivePlan) -> list[str]:
    what = f"Sampled adaptively with epsilon {spell_bid(plan.epsilon)}, in {counted(plan.calls, 'call')}."
    less = f" minus {show(plan.most_loss)}" if plan.most_loss else ""  # Rounding could make it too low.
    promise = (
        f"Except with probability {show(plan.risk)}, this build is BIC, and its expected welfare is at least the "
        f"algorithm's{less}."
    )
    premise = (
        f"That assumes that the algorithm is feasible and gives no agent more than {spell_bid(plan.max_quantity)}, "
        "which was checked only where it was sampled."
    )
    return [what, promise, *plan.caveats, *([] if plan.listed else [premise])]
