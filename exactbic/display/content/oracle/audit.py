"""An audit of a sampled mechanism."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from string import ascii_lowercase

from exactbic.display.content.certify.grids import block_numbers
from exactbic.display.content.mechanisms import FELL_BACK, plan_sentences
from exactbic.display.content.notation import spell
from exactbic.display.content.outline import (
    Cell,
    Grid,
    Outline,
    Paragraph,
    Range,
    Tone,
    bid_cells,
    closing_notes,
    column_grid,
    warning_lines,
)
from exactbic.display.content.sentences import counted, quoted
from exactbic.display.content.witnesses import refuted_by
from exactbic.oracle.audit.results import Audit, ExAnte, Runs, Sweep
from exactbic.rational import show_count
from exactbic.sampled import Plan
from exactbic.sampled.adaptive.building import AdaptivePlan

_SIMULATED = "This build is simulated: its counts were drawn from their true distribution, with no calls made."
_REST_OF_F = (
    "The rest of Appendix F is about --construction scaled, scaled-epsilon-bic, feasibility and downward-closed."
)


def describe_audit(audit: Audit) -> Outline:
    """The verdict first, then the evidence."""
    yield from describe_verdict(audit)
    for place, agent in enumerate(audit.agents):
        yield replace(agent_grid(audit, place), title=f"Agent {quoted(agent.name)}", on_screen=0)
    yield from describe_bounds(audit)
    yield from describe_more_builds(audit)
    yield from closing_notes(audit.notes, {})


def describe_verdict(audit: Audit) -> Outline:
    """What holds, what was built and how, and its totals."""
    tone: Tone = "holds" if audit.holds else "refuted"
    if audit.witness is not None:
        yield refuted_by("Not BIC.", audit.witness, [agent.name for agent in audit.agents])
    elif audit.broken and not audit.observed:
        yield Paragraph("The built mechanism is BIC, if it runs as it was built.", tone)
    else:
        yield Paragraph("The built mechanism is BIC.", tone)
    yield from (Paragraph(sentence, tone) for sentence in _promises(audit))
    yield from warning_lines(audit.warnings)
    yield from map(Paragraph, plan_sentences(audit.plan))
    if audit.fallback:
        yield Paragraph(FELL_BACK)
    if audit.simulated:
        yield Paragraph(_SIMULATED)
    yield Grid(audit.title, ["", "built mechanism"], list(_totals(audit).items()), "summary")


def _promises(audit: Audit) -> Iterator[str]:
    plan, aim = audit.plan, _aim(audit.plan)
    if audit.witness and aim != "BIC":
        within = "is" if audit.regret <= plan.most_regret else "is not"
        yield f"It {within} epsilon-BIC, which allows a gain of {spell(plan.most_regret)}."
    if not isinstance(plan, Plan) and (loss := audit.algorithm_welfare - audit.welfare) > plan.most_loss:
        yield f"It loses {spell(loss)}, and promised to lose at most {spell(plan.most_loss)}."
    for lemma in audit.broken:
        yield f"{lemma.source} is broken. {lemma.claim}: {spell(lemma.value)}, where the bound is {spell(lemma.bound)}."
    if audit.runs and audit.runs.failures:
        yield f"Not {aim} in {audit.runs.failures:,} of {counted(audit.runs.runs, 'more build')}."
    studies = [*([audit.runs] if audit.runs else ()), *(audit.sweep.sizes if audit.sweep else ())]
    if broken := sum(study.broken for study in studies):
        yield f"A bound that applies is broken in {counted(broken, 'more build')}."
    if audit.holds:
        applying = sum(lemma.status == "holds" for lemma in audit.lemmas)
        yield f"No bound that applies is broken. Of {len(audit.lemmas)} bounds, {applying} apply."


def _aim(plan: Plan | AdaptivePlan) -> str:
    return "epsilon-BIC" if isinstance(plan, Plan) and not plan.kind.stair else "BIC"


def _totals(audit: Audit) -> dict[str, Cell]:
    totals: dict[str, Cell] = {
        "BIC": audit.bic,
        "regret": audit.regret,
        "welfare": audit.welfare,
        "the algorithm's welfare": audit.algorithm_welfare,
        "cost": audit.cost,
        "revenue": audit.revenue,
        "the estimate's error": audit.estimate_error,
    }
    if not isinstance(audit.plan, Plan):
        return totals
    return totals | {
        "delta": audit.mechanism.delta,
        "the paper's delta": audit.plan.theorem_delta,
        "smallest delta for BIC": "there is none" if audit.smallest_delta is None else audit.smallest_delta,
    }


def agent_grid(audit: Audit, place: int) -> Grid:
    agent = audit.agents[place]
    columns: dict[str, Sequence[Cell]] = {
        "value": bid_cells(agent.values),
        "algorithm": agent.algorithm_allocation,
        "piece": block_numbers(agent.pieces),
        "true rule": agent.true_rule,
        "estimate": agent.estimate,
        "block": block_numbers(audit.mechanism.blocks[place]),
        "allocation": agent.allocation,
        "payment": agent.payments,
    }
    if audit.ex_ante:
        columns["ex ante allocation"] = audit.ex_ante.allocation[place]
        columns["ex ante payment"] = audit.ex_ante.payments[place]
    return column_grid("", columns)


def describe_bounds(audit: Audit) -> Outline:
    """A reason why some do not apply is given once, under a letter."""
    letters: dict[str, str] = {}
    rows: list[list[Cell]] = []
    for lemma in audit.lemmas:
        status: str = lemma.status
        if lemma.reason:
            status += f" ({letters.setdefault(lemma.reason, ascii_lowercase[len(letters)])})"
        rows.append([f"{lemma.source}: {lemma.claim}", lemma.value, lemma.bound, status])
    title = "The paper's bounds" if isinstance(audit.plan, Plan) else "The paper's bounds, and the adaptive build's"
    yield Grid(title, ["", "value", "at most", "status"], rows, on_screen=0)
    for reason, letter in letters.items():
        yield Paragraph(f"({letter}) {reason}", "aside", on_screen=False)
    if isinstance(audit.plan, Plan) and not audit.plan.kind.scaled:
        yield Paragraph(_REST_OF_F, "aside", on_screen=False)


def describe_more_builds(audit: Audit) -> Outline:
    """The studies of the sampling that were asked for."""
    if audit.runs:
        yield _runs_grid(audit.runs, audit)
    if audit.ex_ante:
        yield _ex_ante_grid(audit.ex_ante)
    if audit.sweep and isinstance(audit.plan, Plan):
        yield from _describe_sweep(audit.sweep, audit.plan)


def _runs_grid(runs: Runs, audit: Audit) -> Grid:
    rate = audit.plan.failure_probability if isinstance(audit.plan, Plan) else audit.plan.risk
    promise = f"at most {spell(rate)}"
    rows: list[list[Cell]] = [
        [f"not {_aim(audit.plan)}", f"{runs.failures:,}"],
        ["failure rate", runs.failure_rate],
        ["95% interval", Range(*runs.interval)],
        ["promised rate", promise if runs.promised_rate else f"none ({promise} with the theorem's numbers)"],
        ["lose too much welfare", f"{runs.lossy:,}"],
        ["mean welfare", runs.mean_welfare],
        ["worst regret", runs.worst_regret],
        ["worst error of an estimate", runs.worst_error],
    ]
    return Grid(counted(runs.runs, "more build") + ", simulated" * runs.simulated, ["", "builds"], rows)


def _ex_ante_grid(ex_ante: ExAnte) -> Grid:
    rows: list[list[Cell]] = [
        ["chance that one build is BIC", ex_ante.bic_probability],
        ["BIC if built afresh each time", ex_ante.bic],
        ["regret", ex_ante.regret],
        ["welfare", ex_ante.welfare],
    ]
    return Grid(f"Over all {counted(ex_ante.estimates, 'estimate')}", ["", "ex ante"], rows)


def _describe_sweep(sweep: Sweep, plan: Plan) -> Outline:
    sizes = sweep.sizes
    columns: dict[str, Sequence[Cell]] = {
        "samples": [show_count(size.samples) for size in sizes],
        f"not {_aim(plan)}": [f"{size.failures:,}" for size in sizes],
        "95% interval": [Range(*size.interval) for size in sizes],
        "lose too much": [f"{size.lossy:,}" for size in sizes],
        "mean welfare": [size.mean_welfare for size in sizes],
        "worst error": [size.worst_error for size in sizes],
    }
    yield column_grid(f"{counted(sizes[0].runs, 'simulated build')} at each size", columns)
    if sweep.enough is None:
        found = "At no size did every build keep both promises."
    else:
        found = (
            f"From {counted(sweep.enough, 'sample')} a piece on, every build kept both promises. That is no guarantee."
        )
    yield Paragraph(f"{found} The theorem takes {show_count(plan.theorem_samples)}.")
