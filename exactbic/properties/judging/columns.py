"""A figure at every profile of a rule, and the most that a lie adds to it."""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from typing import Any

from exactbic.curves.menus import best_utilities_by_type
from exactbic.curves.regret import best_utilities_by_menu
from exactbic.model.arrays import Rationals
from exactbic.model.chunks import along
from exactbic.model.rule import Rule
from exactbic.model.types import Type
from exactbic.properties.judging.figures import PAYMENT, UTILITY, Figure
from exactbic.properties.judging.verdict import Point
from exactbic.rational import ZERO

PERSONAL = (UTILITY + PAYMENT).amounts
_LONG_SUPPORT = 12
"""Past this many values, the intricate ways to the best report beat the plain one."""


@dataclass(frozen=True)
class RuleColumns:
    """The amounts at every profile of a rule."""

    rule: Rule
    optima: Rationals | None
    _gains: dict[tuple[Figure, int], Rationals] = field(default_factory=dict, init=False)

    @property
    def on_values(self) -> "RuleColumns":
        return RuleColumns(self.rule.on_values, self.optima)

    def amount(self, agent: int, truth: int | None, name: str) -> Any:
        """The agent's true type is at position `truth`, or else it is the one that it reports."""
        if name == "utility":
            return self.rule.utility(agent, truth)
        if name == "payment":
            return self.rule.payments[agent]
        return self.optima if name == "optimum" else getattr(self.rule, "costs" if name == "cost" else name)

    def figure(self, figure: Figure, agent: int, truth: int | None = None) -> Rationals:
        column: Rationals = figure.of(partial(self.amount, agent, truth), Rationals.single)
        return column

    def point(self, figure: Figure, agent: int, profile: int, own: Type | None = None) -> Point:
        bids = self.rule.profiles.at(profile)
        own = bids[agent] if own is None else own
        totals = {name: self.amount(agent, None, name).at(profile) for name in figure.amounts if name not in PERSONAL}
        deal = self.rule.deal_at(agent, own, bids)
        value = figure.of(lambda name: totals[name] if name in totals else getattr(deal, name))
        return Point(bids, agent, own, deal, value, rule=self.rule, **totals)

    def gains(self, figure: Figure, agent: int) -> Rationals:
        """At each profile, the most that the agent whose type stands there adds to the figure by any report."""
        if (figure, agent) not in self._gains:
            self._gains[figure, agent] = self._best(figure, agent) - self.figure(figure, agent)
        return self._gains[figure, agent]

    def mean_ex_post_regret(self, agent: int) -> Fraction:
        """The agent's largest gain at a profile, on average over the profiles."""
        profiles = self.rule.profiles
        return profiles.mean(self.gains(UTILITY, agent)) if profiles.shape[agent] > 1 else ZERO

    def _best_in_menus(self, agent: int) -> Rationals | None:
        """Each type's best utility against each profile of the others, where mean quantities tell what it gets."""
        rule, shape = self.rule, self.rule.profiles.shape
        if rule.market.is_typed and not rule.is_linear:
            return None
        offers = (*rule.share(agent), rule.payments[agent])
        *quantities, payments = (along(column, shape, agent).swap(1, 2).reshape(-1, shape[agent]) for column in offers)
        bids = rule.market.allowed_bids[agent]
        if rule.market.is_typed:
            return best_utilities_by_type(bids, quantities, payments)
        return best_utilities_by_menu(Rationals.of(bids), quantities[0], payments)

    def _best(self, figure: Figure, agent: int) -> Rationals:
        rule, shape = self.rule, self.rule.profiles.shape
        before, count = math.prod(shape[:agent]), shape[agent]
        if figure == UTILITY and rule.market.preferences.are_usual and count > _LONG_SUPPORT:
            best = self._best_in_menus(agent)
            if best is not None:
                return best.reshape(before, -1, count).swap(1, 2).reshape(-1)
        allowed, by_truth = rule.allowed((agent,)), []
        for truth in range(count):
            lines = along(self.figure(figure, agent, truth), shape, agent)
            by_truth.append((lines if allowed is None else lines[:, allowed[truth]]).max(axis=1))
        return Rationals.join(by_truth).reshape(count, before, -1).swap(0, 1).reshape(-1)
