"""The ironed mechanism, ready to run on bids."""

import random
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, lru_cache, partial
from operator import truediv
from typing import TypeAlias, Unpack

import numpy as np

from exactbic.arguments import checked
from exactbic.calling.coins.draws import Coins, as_coins, seeded
from exactbic.calling.instance import Instance
from exactbic.calling.tabulating import tabulate_rows
from exactbic.curves import Curve
from exactbic.curves.ironing import average_within
from exactbic.curves.payments import myerson_payments
from exactbic.display.notation import blocks_text
from exactbic.display.outline import FEW_ROWS, Grid, Outline
from exactbic.display.views import Shown, View
from exactbic.exact.analysis import carry_out, certify
from exactbic.exact.ironing import unit_prices
from exactbic.exact.methods.structure import monotone_quantities
from exactbic.exact.plan import Options, plan_analysis
from exactbic.exact.reports.base import describe_loaded, view_of_its_report, warnings_to_keep
from exactbic.exact.reports.report import Report
from exactbic.formats.cases.case import Case
from exactbic.formats.cases.subject import Subject
from exactbic.formats.saved.fingerprint import with_its_case
from exactbic.lazy import with_keywords_of
from exactbic.model.arrays import Rationals
from exactbic.model.chunks import Chunk, along, index_in
from exactbic.model.outcome import Bids, Outcome, Table
from exactbic.model.redrawing import Blocks, block_of, redraw, withhold
from exactbic.model.run import Result
from exactbic.rational import ZERO, Number, rationals

Lines: TypeAlias = Callable[[int, Sequence[int]], Curve]
"""Given an agent and everyone's position: its quantity at each of its own values, up to a positive factor."""

_REMEMBERED_LINES = 2**12


@dataclass(frozen=True)
class IronedAgent:
    """One agent's repair. At each of its values, `unit_prices` has the price that collects its interim payment."""

    blocks: Blocks
    unit_prices: Curve


@dataclass(frozen=True, eq=False)
class IronedMechanism(Shown):
    """Redraws each bid within its block, runs the algorithm, and charges a price per unit that is at most the bid.

    The prices collect `ironed_payments` on average. Where that makes it DSIC they are threshold prices,
    which depend on the others' bids; otherwise they depend on the agent's own bid alone. The mechanism is
    itself an algorithm, so it can be certified in turn.
    """

    instance: Instance
    agents: tuple[IronedAgent, ...]
    warnings: tuple[str, ...]
    _case: Case | None
    _lines: Lines | None

    _is_a_mechanism = True

    def run(
        self, bids: Iterable[Number], rng: random.Random | Coins | int | None = None, *, seed: int | None = None
    ) -> Result:
        """One run, with coins from a generator or a seed. A bid between two values counts as the lower one."""
        rng = seeded(rng, seed)
        coins = as_coins(rng)
        placed = rationals(bids, "bids")
        given = self.instance.positions(placed)
        positions = [position or 0 for position in given]
        drawn = redraw(self.instance.priors, [agent.blocks for agent in self.agents], positions, coins.pick)
        branch = self.instance.watch.sampled(coins, partial(self.instance.draw, drawn, coins))
        allocation = withhold(self.instance.setting, branch.allocation, given)
        payments = (x * self._price(agent, positions) if x else ZERO for agent, x in enumerate(allocation))
        market = self.instance.market
        return Result(allocation, tuple(payments), names=market.names, bids=placed, market=market, positions=given)

    def __call__(self, bids: Iterable[Number], rng: random.Random | Coins) -> Outcome:
        return self.run(bids, rng).as_outcome()

    @property
    def prices(self) -> str:
        """Which it charges: "threshold" or "per-unit"."""
        return "per-unit" if self._lines is None else "threshold"

    def _view(self) -> View:
        return View(_describe, self.instance.priors)

    def _price(self, agent: int, positions: Sequence[int]) -> Fraction:
        own = positions[agent]
        if self._lines is None:
            return self.agents[agent].unit_prices[own]
        line = self._lines(agent, positions)
        return myerson_payments(self.instance.priors[agent].values, line)[own] / line[own]


@dataclass(frozen=True, eq=False)
class JudgedIroning(IronedMechanism):
    """As it is built, with the report on it. A mechanism that is loaded from a file has none."""

    report: Report

    def _view(self) -> View:
        return view_of_its_report(self.report, "ironed")


def _describe(mechanism: IronedMechanism) -> Outline:
    yield from describe_loaded("ironed", mechanism.prices, mechanism.warnings)
    instance = mechanism.instance
    rows = [
        (name, blocks_text(prior.values, own.blocks))
        for name, prior, own in zip(instance.names, instance.priors, mechanism.agents, strict=True)
    ]
    yield Grid(
        "", ["agent", "blocks"], rows, on_screen=FEW_ROWS, caption="The blocks within which each bid is redrawn."
    )


@checked
@with_keywords_of(certify, but=["repair", "values", "agents"])
def iron(instance: Subject | Case, **options: Unpack[Options]) -> JudgedIroning:
    """The BIC mechanism that loses none of the algorithm's expected welfare. It takes the options of `certify`.

    Its prices are those that the ex post checks judge, also where these are too large to run unasked.

    >>> mechanism = iron("cases/appendix-c.toml")
    >>> mechanism.report.ironed.bic, mechanism.run([100, 1000], 1).bids
    (True, (Fraction(100, 1), Fraction(1000, 1)))
    """
    instance, case = with_its_case(instance)
    options.setdefault("optimum", False)
    formula = monotone_quantities(instance)
    switched_off = options.get("ex_post") is False or options.get("interim_only")
    plan = plan_analysis(instance, options, needs_table=not formula and not switched_off, from_calls=False)
    analysis = carry_out(instance, plan)
    report: Report = analysis.report
    agents = tuple(IronedAgent(agent.blocks, unit_prices(agent)) for agent in report.agents)
    lines = None
    if formula:
        lines = _lines_by_formula(instance, formula)
    elif analysis.table is not None:
        lines = _lines_by_table(instance, [own.blocks for own in agents], analysis.table)
    return JudgedIroning(instance, agents, warnings_to_keep(report, "ironed"), case, lines, report)


def lines_by_calls(instance: Instance, blocks: Sequence[Blocks]) -> Lines:
    """For a mechanism that has kept no table: the algorithm is asked at all the bids that a redraw may lead to."""
    if formula := monotone_quantities(instance):
        return _lines_by_formula(instance, formula)

    @lru_cache(_REMEMBERED_LINES)
    def line_against(agent: int, spans: tuple[tuple[int, ...], ...]) -> Curve:
        chunk = Chunk(0, tuple(range(span[0], span[-1] + 1) for span in spans))
        table = tabulate_rows(instance, chunk.positions(np.arange(len(chunk))))
        _, weights = chunk.weights(instance.priors)
        sums = along(table.quantities(agent) * weights, chunk.shape, agent).sum(0, 2).fractions()
        masses = instance.priors[agent].probabilities
        return average_within(blocks[agent], masses, tuple(map(truediv, sums, masses)))

    def line(agent: int, positions: Sequence[int]) -> Curve:
        spans = list(map(block_of, blocks, positions))
        spans[agent] = tuple(range(instance.shape[agent]))
        return line_against(agent, tuple(spans))

    return line


def _lines_by_formula(instance: Instance, quantity: Callable[[int, Bids], Fraction]) -> Lines:
    """For a rule that is monotone at every profile, and that ironing therefore leaves as it is."""

    def line(agent: int, positions: Sequence[int]) -> Curve:
        bids = instance.bids_of(positions)
        return tuple(
            quantity(agent, (*bids[:agent], value, *bids[agent + 1 :])) for value in instance.priors[agent].values
        )

    return line


def _lines_by_table(instance: Instance, blocks: Sequence[Blocks], table: Table) -> Lines | None:
    """None if, after ironing, some agent can get less by bidding more. No prices make such a rule DSIC."""
    shape = [len(own) for own in blocks]
    block_at = [[number for number, block in enumerate(own) for _ in block] for own in blocks]
    totals = [
        [Fraction(sum(prior.weights[at] for at in block)) for block in own]
        for prior, own in zip(instance.priors, blocks, strict=True)
    ]

    def block_sums(agent: int) -> Rationals:
        return along(_summed_within(instance, blocks, table.quantities(agent)), shape, agent)

    for agent in (agent for agent, count in enumerate(shape) if count > 1):
        sums, masses = block_sums(agent), Rationals.of(totals[agent]).reshape(1, -1, 1)
        if ((sums[:, 1:] * masses[:, :-1] - sums[:, :-1] * masses[:, 1:]).numerators < 0).any():
            return None
    remembered_sums = cache(block_sums)

    def line(agent: int, positions: Sequence[int]) -> Curve:
        cell = [own[position] for own, position in zip(block_at, positions, strict=True)]
        before, after = index_in(shape[:agent], cell[:agent]), index_in(shape[agent + 1 :], cell[agent + 1 :])
        sums = remembered_sums(agent)[before, :, after].fractions()
        return tuple(sums[block] / totals[agent][block] for block in block_at[agent])

    return line


def _summed_within(instance: Instance, blocks: Sequence[Blocks], column: Rationals) -> Rationals:
    """The weighted sum over each choice of one block for each agent. Dividing for the mean would make vast numbers."""
    shape = list(instance.shape)
    for agent, (prior, own) in enumerate(zip(instance.priors, blocks, strict=True)):
        if shape[agent] > 1:
            weights = Rationals.over(prior.weights).reshape(1, -1, 1)
            column = (along(column, shape, agent) * weights).sum_runs([block[0] for block in own], axis=1)
            shape[agent] = len(own)
    return column
