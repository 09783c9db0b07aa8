"""The ironed mechanism, ready to run on bids."""

import random
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Unpack

from exactbic.calling.coins.draws import Coins, as_coins
from exactbic.calling.instance import Instance
from exactbic.exact.analysis import analyze
from exactbic.exact.ex_post_rule import ExPostRule
from exactbic.exact.plan import Options
from exactbic.exact.report import Report
from exactbic.exact.verdicts import ex_post
from exactbic.model.outcome import Outcome
from exactbic.model.redrawing import Result, redraw, withhold
from exactbic.rational import ZERO, Number
from exactbic.shown import Shown


@dataclass(frozen=True, eq=False)
class IronedMechanism(Shown):
    """Redraws each bid within its block, runs the algorithm, and charges a price per unit that is at most the bid.

    The prices collect `ironed_payments` on average. Where the report finds the ironed rule DSIC they are threshold
    prices, which depend on the others' bids; otherwise they depend on the agent's own bid alone. The mechanism is
    itself an algorithm, so it can be certified in turn.
    """

    instance: Instance
    report: Report
    _thresholds: ExPostRule | None

    def run(self, bids: Iterable[Number], rng: random.Random | Coins | int | None = None) -> Result:
        """One run, with coins from a generator or a seed. A bid between two values counts as the lower one."""
        coins = as_coins(rng)
        given = self.instance.positions(bids)
        positions = [position or 0 for position in given]
        drawn = redraw(self.instance.priors, [agent.blocks for agent in self.report.agents], positions, coins.pick)
        allocation = withhold(self.instance.setting, self.instance.draw(drawn, coins).allocation, given)
        return Result(
            allocation, tuple(x * price for x, price in zip(allocation, self._prices(positions), strict=True))
        )

    def __call__(self, bids: Iterable[Number], rng: random.Random | Coins) -> Outcome:
        return self.run(bids, rng).as_outcome()

    def _prices(self, positions: Sequence[int]) -> list[Fraction]:
        if self._thresholds is None:
            return [ex_post.unit_prices(agent)[at] for agent, at in zip(self.report.agents, positions, strict=True)]
        index = self.instance.index_of(positions)
        columns = zip(self._thresholds.served, self._thresholds.paid, strict=True)
        return [paid.at(index) / served.at(index) if served.at(index) else ZERO for served, paid in columns]


def iron(instance: Instance, **options: Unpack[Options]) -> IronedMechanism:
    """The BIC mechanism that loses none of the algorithm's expected welfare. It takes the options of `certify`."""
    options.setdefault("optimum", False)
    analysis = analyze(instance, **options)
    report, table = analysis.report, analysis.table
    return IronedMechanism(
        instance, report, ExPostRule(instance, report, table, ironed=True) if table and report.ironed.dsic else None
    )
