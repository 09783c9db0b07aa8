"""Mechanisms that run: what each is, what it promises, and how one run came out."""

from collections.abc import Sequence

from exactbic.display.content.grids import Cell, Grid, blocks_text, column_grid
from exactbic.display.content.outline import Outline, Paragraph
from exactbic.display.content.report import describe_report
from exactbic.display.content.sentences import counted, quoted, rounded
from exactbic.exact.mechanism import IronedMechanism
from exactbic.exact.verdicts.overall import verdict_on
from exactbic.model.outcome import Bids
from exactbic.model.redrawing import Result
from exactbic.sampled import Build, Plan, SampledMechanism


def describe_run(result: Result, names: Sequence[str] = (), bids: Bids = ()) -> Outline:
    names = names or [str(number) for number, _ in enumerate(result.allocation, start=1)]
    winners = ", ".join(quoted(names[agent]) for agent in result.winners)
    yield Paragraph(f"Winners: {winners or 'none'}.", "strong")
    columns: dict[str, Sequence[Cell]] = {
        "agent": names,
        "bid": bids,
        "allocation": result.allocation,
        "payment": result.payments,
    }
    yield column_grid("", {heading: cells for heading, cells in columns.items() if cells})


def describe_ironed(mechanism: IronedMechanism) -> Outline:
    return describe_report(mechanism.report, verdict_on(mechanism.report, ironed=True))


def describe_plan(plan: Plan) -> Outline:
    return map(Paragraph, plan_sentences(plan))


def describe_build(build: Build) -> Outline:
    yield from describe_plan(build.plan)
    yield from describe_sampled(build.mechanism)


def describe_sampled(mechanism: SampledMechanism) -> Outline:
    stair = f" With probability {rounded(mechanism.delta)}, a stair decides instead." if mechanism.delta else ""
    yield Paragraph(f"Each bid is redrawn within its block before the algorithm sees it.{stair}")
    instance = mechanism.instance
    rows = [
        (name, blocks_text(prior.values, blocks))
        for name, prior, blocks in zip(instance.names, instance.priors, mechanism.blocks, strict=True)
    ]
    yield Grid("", ["agent", "blocks"], rows)


def plan_sentences(plan: Plan) -> list[str]:
    """The construction, and then its guarantee or what is gone of it."""
    what = (
        f"Sampled by {plan.kind.source} with epsilon {rounded(plan.epsilon)} and {counted(plan.samples, 'sample')} "
        f"a piece, which is up to {counted(plan.calls, 'call')}."
    )
    if plan.caveats:
        return [what, *plan.caveats]
    incentives = "is BIC" if plan.kind.stair else f"has a regret of at most {rounded(plan.most_regret)}"
    promise = (
        f"A build {incentives} except with probability {rounded(plan.failure_probability)}. If the algorithm's "
        f"welfare is never negative, a build loses at most {rounded(plan.most_loss)} of it on average."
    )
    return [what, promise]
