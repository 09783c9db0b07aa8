"""The ironed mechanism, ready to run on bids."""

import random
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Unpack

from exactbic.calling.coins.draws import Coins, as_coins, seeded
from exactbic.calling.instance import Instance
from exactbic.calling.subject import Subject, as_instance
from exactbic.curves.payments import myerson_payments
from exactbic.exact.analysis import carry_out
from exactbic.exact.methods.structure import monotone_quantities
from exactbic.exact.plan import Options, plan_analysis
from exactbic.exact.report import Report
from exactbic.exact.thresholds import Lines, lines_by_formula, lines_by_table
from exactbic.exact.verdicts import ex_post
from exactbic.model.outcome import Outcome
from exactbic.model.redrawing import Result, redraw, withhold
from exactbic.rational import ZERO, Number, rationals
from exactbic.shown import Shown


@dataclass(frozen=True, eq=False)
class IronedMechanism(Shown):
    """Redraws each bid within its block, runs the algorithm, and charges a price per unit that is at most the bid.

    The prices collect `ironed_payments` on average. Where that makes it DSIC they are threshold prices,
    which depend on the others' bids; otherwise they depend on the agent's own bid alone. The mechanism is
    itself an algorithm, so it can be certified in turn.
    """

    instance: Instance
    report: Report
    _lines: Lines | None

    def run(
        self, bids: Iterable[Number], rng: random.Random | Coins | int | None = None, *, seed: int | None = None
    ) -> Result:
        """One run, with coins from a generator or a seed. A bid between two values counts as the lower one."""
        rng = seeded(rng, seed)
        coins = as_coins(rng)
        placed = rationals(bids, "bids")
        given = self.instance.positions(placed)
        positions = [position or 0 for position in given]
        drawn = redraw(self.instance.priors, [agent.blocks for agent in self.report.agents], positions, coins.pick)
        branch = self.instance.watch.sampled(coins, partial(self.instance.draw, drawn, coins))
        allocation = withhold(self.instance.setting, branch.allocation, given)
        payments = (x * self._price(agent, positions) if x else ZERO for agent, x in enumerate(allocation))
        return Result(allocation, tuple(payments), names=self.instance.names, bids=placed)

    def __call__(self, bids: Iterable[Number], rng: random.Random | Coins) -> Outcome:
        return self.run(bids, rng).as_outcome()

    @property
    def prices(self) -> str:
        """Which it charges: "threshold" or "per-unit"."""
        return "per-unit" if self._lines is None else "threshold"

    def _price(self, agent: int, positions: Sequence[int]) -> Fraction:
        own = positions[agent]
        if self._lines is None:
            return ex_post.unit_prices(self.report.agents[agent])[own]
        line = self._lines(agent, positions)
        return myerson_payments(self.instance.priors[agent].values, line)[own] / line[own]


def iron(instance: Subject, **options: Unpack[Options]) -> IronedMechanism:
    """The BIC mechanism that loses none of the algorithm's expected welfare. It takes the options of `certify`.

    Its prices are those that the ex post checks judge, also where these are too large to run unasked.
    """
    instance = as_instance(instance)
    options.setdefault("optimum", False)
    formula = monotone_quantities(instance)
    switched_off = options.get("ex_post") is False or options.get("interim_only")
    plan = plan_analysis(instance, options, needs_table=not formula and not switched_off, from_calls=False)
    analysis = carry_out(instance, plan, options)
    if formula:
        return IronedMechanism(instance, analysis.report, lines_by_formula(instance, formula))
    blocks = [agent.blocks for agent in analysis.report.agents]
    lines = None if analysis.table is None else lines_by_table(instance, blocks, analysis.table)
    return IronedMechanism(instance, analysis.report, lines)
