"""What `audit` finds. Attributes bear the names of the JSON keys, and every curve has an entry for each value."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from string import ascii_lowercase
from typing import Any, Literal

from exactbic.curves import Curve
from exactbic.data import plain
from exactbic.display.charts import AFTER, BEFORE, BOUND, Chart, point_chart, rank_axis, step_chart
from exactbic.display.notation import counted, quoted, spell
from exactbic.display.outline import (
    Cell,
    Grid,
    Outline,
    Paragraph,
    Phrase,
    Range,
    Section,
    Tone,
    bid_cells,
    closing_notes,
    column_grid,
    warning_lines,
)
from exactbic.display.views import Shown, View
from exactbic.exact.reports.agents import block_numbers
from exactbic.exact.reports.charts import gain_map
from exactbic.model.market import Market
from exactbic.model.redrawing import Blocks
from exactbic.properties import bic
from exactbic.properties.bic import Lie
from exactbic.properties.judging.verdict import Verdict
from exactbic.rational import ZERO, show, show_count
from exactbic.sampled import Plan, Stair
from exactbic.sampled.adaptive.building import AdaptivePlan
from exactbic.sampled.mechanism import FELL_BACK


@dataclass(frozen=True)
class Design:
    """What was built: with probability `delta` a uniform agent's stair, and otherwise a redraw within `blocks`."""

    blocks: tuple[Blocks, ...]
    delta: Fraction
    stairs: tuple[Stair, ...]


@dataclass(frozen=True)
class AgentAudit:
    name: str
    values: Curve
    probabilities: Curve
    algorithm_allocation: Curve
    """The true interim rule of the algorithm as given."""
    pieces: Blocks
    """What Disc and Trim left to be estimated."""
    true_rule: Curve
    """The algorithm's rule averaged within `pieces`, which is what `estimate` estimates."""
    estimate: Curve
    allocation: Curve
    """The true interim rule of the built mechanism."""
    payments: Curve
    """The mean of the black-box payments."""


@dataclass(frozen=True)
class Lemma:
    """A claim that `value` is at most `bound`. If `status` is "does not apply", `reason` says which premise fails."""

    source: str
    claim: str
    bound: Fraction
    value: Fraction
    status: Literal["holds", "broken", "does not apply"]
    reason: str | None


@dataclass(frozen=True)
class Runs:
    """Independent builds with `samples` a piece. A failure is one with more regret than the plan allows."""

    samples: int
    """For the adaptive build, the most calls that one made."""
    runs: int
    simulated: bool
    failures: int
    failure_rate: Fraction
    interval: tuple[Fraction, Fraction]
    """The Clopper-Pearson 95% interval for the chance of failure, rounded outward."""
    promised_rate: Fraction | None
    """None if the theorem promises nothing at these samples and this delta."""
    lossy: int
    """The builds that lose more welfare than the plan allows."""
    broken: int
    """The builds that break a bound that applies."""
    mean_welfare: Fraction
    worst_regret: Fraction
    worst_error: Fraction


@dataclass(frozen=True)
class Sweep:
    """Runs at rising sample sizes, which end at the theorem's."""

    sizes: tuple[Runs, ...]
    enough: int | None
    """The least of the sizes from which on no build failed or was lossy. It is an observation, and no guarantee."""


@dataclass(frozen=True)
class ExAnte:
    """Exact figures over all the ways in which the samples can fall, before they are drawn."""

    estimates: int
    """How many were enumerated. Agents are sampled independently, so it is a sum over the agents."""
    bic_probability: Fraction
    """The chance that a mechanism which is built once is BIC."""
    allocation: tuple[Curve, ...]
    payments: tuple[Curve, ...]
    bic: bool
    """Whether a mechanism that is built afresh and in secret for each auction is BIC."""
    regret: Fraction
    welfare: Fraction


@dataclass(frozen=True)
class Audit(Shown):
    """One built mechanism against the ground truth, with the studies of the sampling that were asked for."""

    title: str
    plan: Plan | AdaptivePlan
    simulated: bool
    """Whether the counts were drawn from their true distribution, and not by calling the algorithm."""
    mechanism: Design
    agents: tuple[AgentAudit, ...]
    bic: bool
    regret: Fraction
    witness: Lie | None
    welfare: Fraction
    cost: Fraction
    revenue: Fraction
    algorithm_welfare: Fraction
    estimate_error: Fraction
    """The largest distance between `estimate` and `true_rule`."""
    smallest_delta: Fraction | None
    """The least delta that makes these blocks and stairs BIC, or None if none does."""
    lemmas: tuple[Lemma, ...]
    notes: tuple[str, ...]
    runs: Runs | None = None
    sweep: Sweep | None = None
    ex_ante: ExAnte | None = None
    calls: int | None = None
    """For the adaptive build, the calls that were made in building."""
    fallback: bool = False
    """Whether the mechanism serves the highest bid alone, in place of what `mechanism` describes."""
    observed: bool = False
    """Whether its figures come from the running code, down every path. If not, that code was only rehearsed."""
    warnings: tuple[str, ...] = ()
    checks: tuple[Lemma, ...] = ()
    """Rows on the code that plans, samples and charges, where `lemmas` are on the mechanism that it built."""
    false_alarm: Fraction = ZERO
    """A bound on the chance that sound code breaks a row of either kind by bad luck."""

    @property
    def rows(self) -> tuple[Lemma, ...]:
        return (*self.lemmas, *self.checks)

    @property
    def broken(self) -> tuple[Lemma, ...]:
        return tuple(lemma for lemma in self.rows if lemma.status == "broken")

    @property
    def holds(self) -> bool:
        """Whether this build is BIC, no build breaks a bound, and each of `runs` keeps its promise of regret.

        Adaptive builds may fail as often as their risk allows, which a row tests. This one must keep its bound.
        """
        if isinstance(self.plan, AdaptivePlan):
            failed = self.algorithm_welfare - self.welfare > self.plan.most_loss
        else:
            failed = bool(self.runs and self.runs.failures)
        studies = [*([self.runs] if self.runs else ()), *(self.sweep.sizes if self.sweep else ())]
        return self.bic and not (self.broken or failed or any(study.broken for study in studies))

    def __bool__(self) -> bool:
        """True if it `holds`."""
        return self.holds

    def _data(self) -> dict[str, Any]:
        return {"format": 1, "holds": self.holds, **plain(self)}

    def _view(self) -> View:
        has_studies = bool(self.runs or self.sweep or self.ex_ante)  # Their tables are what was asked for.
        return View(describe_audit, self.agents, page=audit_on_page, is_verdict=not has_studies)


_SIMULATED = (
    "This build is simulated: its counts were drawn from their true distribution. The real counting code was checked "
    "on a smaller build."
)
_TOTALS = "The exact figures of the mechanism that was built."
_BOUNDS = "Each bound of the construction, beside the value that it has in this build."
_RUNS = "How often further builds failed, and how they fared."
_EX_ANTE = "The mechanism that is built afresh for each auction, over every way in which the samples can come out."
_SWEEP = "How often simulated builds failed, at each sample size."
_REST_OF_F = (
    "The rest of Appendix F is about --construction scaled, scaled-epsilon-bic, feasibility and downward-closed."
)


def describe_audit(audit: Audit) -> Outline:
    """The verdict first, then the evidence."""
    yield from _describe_verdict(audit)
    for place, agent in enumerate(audit.agents):
        yield replace(_agent_grid(audit, place), title=f"Agent {quoted(agent.name)}", on_screen=0)
    yield from describe_bounds(audit)
    yield from describe_more_builds(audit)
    yield from closing_notes(audit.notes, {})


def _describe_verdict(audit: Audit) -> Outline:
    """What holds, what was built and how, and its totals."""
    tone: Tone = "holds" if audit.holds else "refuted"
    if audit.witness is not None:
        yield bic.PROPERTY.refutation(Verdict.against(audit.witness), Market.named(each.name for each in audit.agents))
    elif any(check.status == "broken" for check in audit.checks) or (audit.broken and not audit.observed):
        yield Paragraph("The built mechanism is BIC, if it runs as it was built.", tone)
    else:
        yield Paragraph("The built mechanism is BIC.", tone)
    yield from (Paragraph(sentence, tone) for sentence in _promises(audit))
    yield from warning_lines(audit.warnings)
    yield Paragraph(f"Its welfare is {spell(audit.welfare)}, and the algorithm's is {spell(audit.algorithm_welfare)}.")
    yield from map(Paragraph, audit.plan.sentences())
    if audit.fallback:
        yield Paragraph(FELL_BACK)
    if audit.simulated:
        yield Paragraph(_SIMULATED, "note")
    yield Grid(audit.title, ["", "built mechanism"], list(_totals(audit).items()), "summary", caption=_TOTALS)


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
        applying = sum(lemma.status == "holds" for lemma in audit.rows)
        yield f"No bound that applies is broken. Of {len(audit.rows)} bounds, {applying} apply."
    if audit.holds or audit.broken:
        yield f"Sound code breaks a bound by bad luck with probability at most {show(audit.false_alarm)}."


def _aim(plan: Plan | AdaptivePlan) -> str:
    return "epsilon-BIC" if isinstance(plan, Plan) and not plan.kind.stair else "BIC"


def _totals(audit: Audit) -> dict[str, Cell]:
    totals: dict[str, Cell] = {
        "BIC": audit.bic,
        "regret": audit.regret,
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


def _agent_grid(audit: Audit, place: int) -> Grid:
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
    caption = f"The estimated rule of agent {quoted(agent.name)} beside the true one, and the mechanism that was built."
    return column_grid("", columns, caption)


def describe_bounds(audit: Audit) -> Outline:
    """A reason why some do not apply is given once, under a letter."""
    letters: dict[str, str] = {}
    rows: list[list[Cell]] = []
    for lemma in audit.rows:
        status: str = lemma.status
        if lemma.reason:
            status += f" ({letters.setdefault(lemma.reason, ascii_lowercase[len(letters)])})"
        rows.append([f"{lemma.source}: {lemma.claim}", lemma.value, lemma.bound, status])
    title = "The paper's bounds" if isinstance(audit.plan, Plan) else "The paper's bounds, and the adaptive build's"
    yield Grid(title, ["", "value", "at most", "status"], rows, on_screen=0, caption=_BOUNDS)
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
    promise = "at most {}" if runs.promised_rate else "none (at most {} with the theorem's numbers)"
    rows: list[list[Cell]] = [
        [f"not {_aim(audit.plan)}", f"{runs.failures:,}"],
        ["failure rate", runs.failure_rate],
        ["95% interval", Range(*runs.interval)],
        ["promised rate", Phrase(lambda write: promise.format(write(rate)))],
        ["lose too much welfare", f"{runs.lossy:,}"],
        ["mean welfare", runs.mean_welfare],
        ["worst regret", runs.worst_regret],
        ["worst error of an estimate", runs.worst_error],
    ]
    return Grid(counted(runs.runs, "more build") + ", simulated" * runs.simulated, ["", "builds"], rows, caption=_RUNS)


def _ex_ante_grid(ex_ante: ExAnte) -> Grid:
    rows: list[list[Cell]] = [
        ["chance that one build is BIC", ex_ante.bic_probability],
        ["BIC if built afresh each time", ex_ante.bic],
        ["regret", ex_ante.regret],
        ["welfare", ex_ante.welfare],
    ]
    return Grid(f"Over all {counted(ex_ante.estimates, 'estimate')}", ["", "ex ante"], rows, caption=_EX_ANTE)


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
    yield column_grid(f"{counted(sizes[0].runs, 'simulated build')} at each size", columns, _SWEEP)
    if sweep.enough is None:
        found = "At no size did every build keep both promises."
    else:
        found = (
            f"From {counted(sweep.enough, 'sample')} a piece on, every build kept both promises. That is no guarantee."
        )
    yield Paragraph(f"{found} The theorem takes {show_count(plan.theorem_samples)}.")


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
    yield from _describe_verdict(audit)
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
    ]
    if audit.witness:
        charts.append(gain_map("Gain from each lie, as built", values, agent.allocation, agent.payments))
    error = max(abs(guess - truth) for guess, truth in zip(agent.estimate, agent.true_rule, strict=True))
    drawn = charts if len(values) > 1 else []
    return Section(f"Agent {quoted(agent.name)}", {"The estimate's error": error}, drawn, _agent_grid(audit, place))
