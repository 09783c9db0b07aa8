"""An audit as one self-contained HTML page. Unlike the terminal's, its tables hold every figure exactly."""

from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path

from exactbic.display.content.charts import AFTER, BEFORE, BOUND, Chart, gain_map, point_chart, rank_axis, step_chart
from exactbic.display.content.grids import Cell, Grid, column_grid
from exactbic.display.content.oracle.audit import (
    agent_columns,
    audit_headline,
    bounds_title,
    build_notes,
    summary_figures,
)
from exactbic.display.content.sentences import counted, quoted, warning_sentences
from exactbic.display.media.markup import MOST_SECTIONS, Section, fitted, render, write_html
from exactbic.oracle.audit.results import Audit, Runs, Sweep
from exactbic.rational import approximate, show_count


def write_audit_page(path: str | Path, audit: Audit) -> None:
    """Write the verdict, the paper's bounds, the studies of the sampling, and each estimate against the truth."""
    write_html(path, audit.title or "exactbic audit", audit_fragment(audit))


def audit_fragment(audit: Audit) -> str:
    """The audit as HTML to stand inside another page."""
    liar = audit.witness and audit.witness.agent
    places = sorted(range(len(audit.agents)), key=lambda place: place != liar)
    return render(
        "audit.html",
        audit=audit,
        title=audit.title,
        scope=counted(len(audit.agents), "agent"),
        tone="holds" if audit.holds else "refuted",
        headline=audit_headline(audit),
        warnings=warning_sentences(audit.warnings),
        findings=(),
        caveats=[*build_notes(audit), *audit.notes],
        summary=_summary_grid(audit),
        bounds_title=bounds_title(audit),
        lemmas=_lemma_grid(audit),
        runs=audit.runs and _runs_grid([audit.runs]),
        sweep=audit.sweep and _runs_grid(audit.sweep.sizes),
        sweep_charts=audit.sweep and _sweep_charts(audit.sweep, audit),
        sections=fitted((_section(audit, place) for place in places[:MOST_SECTIONS]), MOST_SECTIONS),
        undrawn=len(places[MOST_SECTIONS:]),
    )


def _summary_grid(audit: Audit) -> Grid:
    figures = summary_figures(audit)
    if ex_ante := audit.ex_ante:
        figures |= {
            "chance that one build is BIC": ex_ante.bic_probability,
            "BIC if built afresh each time": ex_ante.bic,
            "ex ante regret": ex_ante.regret,
            "ex ante welfare": ex_ante.welfare,
        }
    return Grid("", ["", "built mechanism"], list(figures.items()))


def _lemma_grid(audit: Audit) -> Grid:
    rows: list[list[Cell]] = [
        [
            f"{lemma.source}: {lemma.claim}",
            lemma.value,
            lemma.bound,
            f"does not apply: {lemma.reason}" if lemma.status == "does not apply" else lemma.status == "holds",
        ]
        for lemma in audit.lemmas
    ]
    return Grid("", ["", "value", "at most", "holds"], rows)


def _runs_grid(studies: Sequence[Runs]) -> Grid:
    rows: list[dict[str, Cell]] = [
        {
            "samples": show_count(study.samples),
            "builds": show_count(study.runs),
            "too much regret": show_count(study.failures),
            "95% interval": " to ".join(map(approximate, study.interval)),
            "promised rate": "none" if study.promised_rate is None else study.promised_rate,
            "too much loss": show_count(study.lossy),
            "mean welfare": study.mean_welfare,
            "worst regret": study.worst_regret,
            "worst error": study.worst_error,
        }
        for study in studies
    ]
    return Grid("", list(rows[0]), [list(row.values()) for row in rows])


def _sweep_charts(sweep: Sweep, audit: Audit) -> list[Chart]:
    sizes = sweep.sizes
    x = rank_axis("samples a piece", [Fraction(size.samples) for size in sizes])
    failures = {
        "observed": (AFTER, [size.failure_rate for size in sizes]),
        "top of 95% interval": (BOUND, [size.interval[1] for size in sizes]),
    }
    gains = [size.mean_welfare - audit.algorithm_welfare for size in sizes]
    return [
        point_chart("Builds with too much regret", x, "share of builds", failures),
        point_chart("Regret", x, "regret", {"worst build": (AFTER, [size.worst_regret for size in sizes])}),
        point_chart("Estimate's error", x, "error", {"worst build": (AFTER, [size.worst_error for size in sizes])}),
        point_chart("Welfare over the algorithm's", x, "gain", {"mean of builds": (AFTER, gains)}),
    ]


def _section(audit: Audit, place: int) -> Section:
    agent, blocks = audit.agents[place], audit.mechanism.blocks[place]
    values = agent.values
    estimate = {"estimate": (BEFORE, agent.estimate), "truth": (AFTER, agent.true_rule)}
    rule = {"algorithm": (BEFORE, agent.algorithm_allocation), "built": (AFTER, agent.allocation)}
    charts = [
        step_chart("Estimate against the truth", values, "allocation", estimate, agent.pieces, "piece"),
        step_chart("Interim rule", values, "allocation", rule, blocks, "block"),
        step_chart("Interim payments", values, "payment", {"built": (AFTER, agent.payments)}, blocks, "block"),
        gain_map("Gain from each lie, as built", values, agent.allocation, agent.payments),
    ]
    columns = agent_columns(agent, blocks)
    if ex_ante := audit.ex_ante:
        columns |= {"ex ante allocation": ex_ante.allocation[place], "ex ante payment": ex_ante.payments[place]}
    error = max(abs(guess - truth) for guess, truth in zip(agent.estimate, agent.true_rule, strict=True))
    return Section(f"Agent {quoted(agent.name)}", {"The estimate's error": error}, charts, column_grid("", columns))
