"""An audit on a page, where charts set each estimate against the truth."""

from fractions import Fraction

from exactbic.display.content.charts import AFTER, BEFORE, BOUND, Chart, gain_map, point_chart, rank_axis, step_chart
from exactbic.display.content.oracle.audit import agent_grid, describe_bounds, describe_more_builds, describe_verdict
from exactbic.display.content.outline import Outline, Paragraph, Section, closing_notes
from exactbic.display.content.sentences import counted, quoted
from exactbic.oracle.audit.results import Audit, Sweep

_EARLY = 3
"""How many agents come before the bounds and the sweep. The rest come last, so that they do not bury those."""

_ESTIMATE = "The interim rule as the samples estimated it, against the exact one. Values in one piece are pooled."
_RULE = "What the agent gets on average by each bid, from the algorithm and from the mechanism that was built."
_PAYMENTS = "What the agent pays the built mechanism on average, by each bid."
_FAILURES = "The share of builds in which a lie pays more than the construction allows."
_REGRET = "The most that a lie pays, in the worst of the builds."
_ERROR = "The furthest that an estimate is from the exact interim rule, in the worst of the builds."
_WELFARE = "The welfare of the built mechanism less that of the algorithm, on average over the builds."


def audit_on_page(audit: Audit, most: int) -> Outline:
    """It draws up to `most` agents, and first the one that gains by a lie."""
    liar = audit.witness and audit.witness.agent
    places = sorted(range(len(audit.agents)), key=lambda place: place != liar)
    sections = [_section(audit, place) for place in places[:most]]
    yield from describe_verdict(audit)
    yield from closing_notes(audit.notes, {})
    yield from sections[:_EARLY]
    yield from describe_bounds(audit)
    yield from describe_more_builds(audit)
    if audit.sweep:
        yield Section("Simulated builds at rising sample sizes", {}, _sweep_charts(audit.sweep, audit), None)
    yield from sections[_EARLY:]
    if undrawn := places[most:]:
        yield Paragraph(f"Not drawn: {counted(len(undrawn), 'more agent')}. The tables have them all.", "aside")


def _sweep_charts(sweep: Sweep, audit: Audit) -> list[Chart]:
    sizes = sweep.sizes
    x = rank_axis("samples a piece", [Fraction(size.samples) for size in sizes])
    failures = {
        "observed": (AFTER, [size.failure_rate for size in sizes]),
        "top of 95% interval": (BOUND, [size.interval[1] for size in sizes]),
    }
    regrets = {"worst build": (AFTER, [size.worst_regret for size in sizes])}
    errors = {"worst build": (AFTER, [size.worst_error for size in sizes])}
    gains = {"mean of builds": (AFTER, [size.mean_welfare - audit.algorithm_welfare for size in sizes])}
    return [
        point_chart("Builds with too much regret", _FAILURES, x, "share of builds", failures),
        point_chart("Regret", _REGRET, x, "regret", regrets),
        point_chart("Estimate's error", _ERROR, x, "error", errors),
        point_chart("Welfare over the algorithm's", _WELFARE, x, "gain", gains),
    ]


def _section(audit: Audit, place: int) -> Section:
    agent, blocks = audit.agents[place], audit.mechanism.blocks[place]
    values = agent.values
    estimate = {"estimate": (BEFORE, agent.estimate), "truth": (AFTER, agent.true_rule)}
    rule = {"algorithm": (BEFORE, agent.algorithm_allocation), "built": (AFTER, agent.allocation)}
    payments = {"built": (AFTER, agent.payments)}
    charts = [
        step_chart("Estimate against the truth", _ESTIMATE, values, "allocation", estimate, agent.pieces, "piece"),
        step_chart("Interim rule", _RULE, values, "allocation", rule, blocks, "block"),
        step_chart("Interim payments", _PAYMENTS, values, "payment", payments, blocks, "block"),
        gain_map("Gain from each lie, as built", values, agent.allocation, agent.payments),
    ]
    error = max(abs(guess - truth) for guess, truth in zip(agent.estimate, agent.true_rule, strict=True))
    drawn = charts if len(values) > 1 else []
    return Section(f"Agent {quoted(agent.name)}", {"The estimate's error": error}, drawn, agent_grid(audit, place))
