"""An audit of a sampled mechanism."""

from collections.abc import Sequence
from fractions import Fraction

from exactbic.display.content.grids import Cell, Grid, block_numbers, column_grid
from exactbic.display.content.mechanisms import FELL_BACK, plan_sentences
from exactbic.display.content.outline import Outline, Paragraph, warning_lines
from exactbic.display.content.sentences import counted, figure, legible, quoted, rounded
from exactbic.display.content.witnesses import lie_sentence
from exactbic.model.redrawing import Blocks
from exactbic.oracle.audit.results import AgentAudit, Audit, ExAnte, Runs, Sweep
from exactbic.rational import approximate, show_count
from exactbic.sampled import Plan
from exactbic.sampled.adaptive.building import AdaptivePlan

SIMULATED = "This build is simulated: its counts were drawn from their true distribution, with no calls made."

_MOST_ROWS = 200


def describe_audit(audit: Audit) -> Outline:
    """The verdict first, then the evidence."""
    for line in audit_headline(audit):
        yield Paragraph(line, "holds" if audit.holds else "refuted")
    yield from warning_lines(audit.warnings)
    yield from map(Paragraph, build_notes(audit))
    yield Grid(audit.title, ["", "built mechanism"], list(summary_figures(audit).items()))
    if sum(len(agent.values) for agent in audit.agents) <= _MOST_ROWS:
        for agent, blocks in zip(audit.agents, audit.mechanism.blocks, strict=True):
            columns = {name: _glances(cells) for name, cells in agent_columns(agent, blocks).items()}
            yield column_grid(f"Agent {quoted(agent.name)}", columns)
    else:
        yield Paragraph(f"\nThe agents' tables are past {_MOST_ROWS} rows. They are all in --json.")
    yield from _describe_lemmas(audit)
    if audit.runs:
        yield from _describe_runs(audit.runs, audit)
    if audit.sweep and isinstance(audit.plan, Plan):
        yield from _describe_sweep(audit.sweep, audit.plan)
    if audit.ex_ante:
        yield from _describe_ex_ante(audit.ex_ante, audit.agents)
    if audit.notes:
        yield Paragraph("\n" + "\n".join(map(legible, audit.notes)))


def audit_headline(audit: Audit) -> list[str]:
    """The verdict, a sentence to a line."""
    plan, aim = audit.plan, _aim(audit.plan)
    if audit.witness is None:
        unsure = audit.broken and not audit.observed
        lines = ["The built mechanism is BIC, if it runs as it was built." if unsure else "The built mechanism is BIC."]
    else:
        lines = [f"Not BIC. {lie_sentence(audit.witness, [agent.name for agent in audit.agents])}"]
        if aim != "BIC":
            within = "is" if audit.regret <= plan.most_regret else "is not"
            lines.append(f"It {within} epsilon-BIC, which allows a gain of {figure(plan.most_regret)}.")
    if not isinstance(plan, Plan) and (loss := audit.algorithm_welfare - audit.welfare) > plan.most_loss:
        lines.append(f"It loses {figure(loss)}, and promised to lose at most {figure(plan.most_loss)}.")
    lines += [
        f"{lemma.source} is broken. {lemma.claim}: {figure(lemma.value)}, where the bound is {figure(lemma.bound)}."
        for lemma in audit.broken
    ]
    if audit.runs and audit.runs.failures:
        lines.append(f"Not {aim} in {audit.runs.failures:,} of {counted(audit.runs.runs, 'more build')}.")
    studies = [*([audit.runs] if audit.runs else ()), *(audit.sweep.sizes if audit.sweep else ())]
    if broken := sum(study.broken for study in studies):
        lines.append(f"A bound that applies is broken in {counted(broken, 'more build')}.")
    return [*lines, "No bound that applies is broken."] if audit.holds else lines


def build_notes(audit: Audit) -> list[str]:
    """What was built and how, a sentence to a line."""
    return [*plan_sentences(audit.plan), *[FELL_BACK] * audit.fallback, *[SIMULATED] * audit.simulated]


def bounds_title(audit: Audit) -> str:
    return "The paper's bounds" if isinstance(audit.plan, Plan) else "The paper's bounds, and the adaptive build's"


def _aim(plan: Plan | AdaptivePlan) -> str:
    return "epsilon-BIC" if isinstance(plan, Plan) and not plan.kind.stair else "BIC"


def summary_figures(audit: Audit) -> dict[str, Cell]:
    figures: dict[str, Cell] = {
        "BIC": audit.bic,
        "regret": audit.regret,
        "welfare": audit.welfare,
        "the algorithm's welfare": audit.algorithm_welfare,
        "cost": audit.cost,
        "revenue": audit.revenue,
        "the estimate's error": audit.estimate_error,
    }
    if not isinstance(audit.plan, Plan):
        return figures
    return figures | {
        "delta": audit.mechanism.delta,
        "the paper's delta": audit.plan.theorem_delta,
        "smallest delta for BIC": "there is none" if audit.smallest_delta is None else audit.smallest_delta,
    }


def agent_columns(agent: AgentAudit, blocks: Blocks) -> dict[str, Sequence[Cell]]:
    return {
        "value": agent.values,
        "algorithm": agent.algorithm_allocation,
        "piece": block_numbers(agent.pieces),
        "true rule": agent.true_rule,
        "estimate": agent.estimate,
        "block": block_numbers(blocks),
        "allocation": agent.allocation,
        "payment": agent.payments,
    }


def _describe_lemmas(audit: Audit) -> Outline:
    reasons: dict[str, str] = {}
    rows: list[list[Cell]] = []
    for lemma in audit.lemmas:
        mark = f" ({reasons.setdefault(lemma.reason, chr(ord('a') + len(reasons)))})" if lemma.reason else ""
        rows.append([f"{lemma.source}: {lemma.claim}", *_glances([lemma.value, lemma.bound]), lemma.status + mark])
    yield Grid(bounds_title(audit), ["", "value", "at most", ""], rows)
    for reason, letter in reasons.items():
        yield Paragraph(f"({letter}) {reason}", "aside")
    if isinstance(audit.plan, Plan) and not audit.plan.kind.scaled:
        yield Paragraph(
            "The rest of Appendix F is about --construction scaled, scaled-epsilon-bic, feasibility and "
            "downward-closed.",
            "aside",
        )


def _describe_runs(runs: Runs, audit: Audit) -> Outline:
    rate = audit.plan.failure_probability if isinstance(audit.plan, Plan) else audit.plan.risk
    promise = f"at most {approximate(rate, 3)}"
    rows: list[list[Cell]] = [
        [f"not {_aim(audit.plan)}", f"{runs.failures:,}"],
        ["failure rate", runs.failure_rate],
        ["95% interval", _interval(runs)],
        ["promised rate", promise if runs.promised_rate else f"none ({promise} with the theorem's numbers)"],
        ["lose too much welfare", f"{runs.lossy:,}"],
        ["mean welfare", rounded(runs.mean_welfare)],
        ["worst regret", rounded(runs.worst_regret)],
        ["worst error of an estimate", rounded(runs.worst_error)],
    ]
    yield Grid(counted(runs.runs, "more build") + ", simulated" * runs.simulated, ["", "builds"], rows)


def _describe_sweep(sweep: Sweep, plan: Plan) -> Outline:
    runs = sweep.sizes[0].runs
    header = ["samples", f"not {_aim(plan)}", "95% interval", "lose too much", "mean welfare", "worst error"]
    rows = [
        [
            show_count(size.samples),
            f"{size.failures:,}",
            _interval(size),
            f"{size.lossy:,}",
            approximate(size.mean_welfare),
            approximate(size.worst_error, 3),
        ]
        for size in sweep.sizes
    ]
    yield Grid(f"{counted(runs, 'simulated build')} at each size", header, rows)
    found = "At no size" if sweep.enough is None else f"From {counted(sweep.enough, 'sample')} a piece on,"
    passed = "did every build keep" if sweep.enough is None else "every build kept"
    yield Paragraph(f"{found} {passed} both promises. The theorem takes {show_count(plan.theorem_samples)}.")


def _describe_ex_ante(ex_ante: ExAnte, agents: Sequence[AgentAudit]) -> Outline:
    rows: list[list[Cell]] = [
        ["chance that one build is BIC", ex_ante.bic_probability],
        ["BIC if built afresh each time", ex_ante.bic],
        ["regret", ex_ante.regret],
        ["welfare", ex_ante.welfare],
    ]
    yield Grid(f"Over all {counted(ex_ante.estimates, 'estimate')}", ["", "ex ante"], rows)
    curves: list[list[Cell]] = [
        [agent.name, value, *_glances(figures)]
        for agent, allocation, payments in zip(agents, ex_ante.allocation, ex_ante.payments, strict=True)
        for value, *figures in zip(agent.values, allocation, payments, strict=True)
    ]
    yield Grid("", ["agent", "value", "ex ante allocation", "ex ante payment"], curves)


def _glances(cells: Sequence[Cell]) -> list[Cell]:
    return [rounded(cell) if isinstance(cell, Fraction) else cell for cell in cells]


def _interval(runs: Runs) -> str:
    return " to ".join(map(approximate, runs.interval))
