"""Each property from its definition, by trying everything. It shares no code with the package's judges."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import product

from tests import brute_force
from tests.brute_force import swapped

BOUND = Fraction(3, 2)


@dataclass
class Tabled:
    """A mechanism of two agents. `rule` has a list of (chance, allocation, payments) for each profile."""

    types: list
    mass: dict
    costs: dict
    """Of each feasible allocation."""
    worth: Callable
    rule: dict
    with_three: Callable | None = None
    """Gives that list for three bids."""

    def mean(self, figure):
        return sum(mass * figure(profile) for profile, mass in self.mass.items())

    def over_draws(self, profile, figure):
        return sum(chance * figure(allocation, payments) for chance, allocation, payments in self.rule[profile])

    def payment(self, agent, profile):
        return self.over_draws(profile, lambda _, payments: payments[agent])

    def served(self, agent, own, profile):
        return self.over_draws(profile, lambda allocation, _: self.worth(agent, own, allocation))

    def utility(self, agent, own, profile):
        return self.served(agent, own, profile) - self.payment(agent, profile)

    def interim_utility(self, agent, own, report):
        """Times the mass of the true type, which leaves every comparison as it is."""
        return self.mean(lambda at: (at[agent] == own) * self.utility(agent, own, swapped(at, agent, report)))

    def revenue(self, profile):
        return self.payment(0, profile) + self.payment(1, profile)

    def surplus(self, profile):
        return self.revenue(profile) - self.over_draws(profile, lambda allocation, _: self.costs[allocation])

    def welfare_of(self, profile, allocation):
        return sum(self.worth(agent, profile[agent], allocation) for agent in (0, 1)) - self.costs[allocation]

    def welfare(self, profile):
        return self.over_draws(profile, lambda allocation, _: self.welfare_of(profile, allocation))

    def optimum(self, profile):
        return Fraction(max(self.welfare_of(profile, allocation) for allocation in self.costs))

    def worst_ratio(self):
        return max(brute_force.ratio(self.optimum(at), self.welfare(at)) for at in self.rule)

    def each_type(self):
        return [(agent, own) for agent in (0, 1) for own in self.types[agent]]

    def each_lie(self):
        return [(at, agent, report) for at in self.rule for agent, report in self.each_type()]

    def ironed(self):
        """For independent values: each bid is drawn again from its block. The payments then mean nothing."""
        redraws = [self._redraws(agent) for agent in (0, 1)]
        rule = {
            at: [
                (first * second * chance, allocation, payments)
                for (a, first), (b, second) in product(redraws[0][at[0]], redraws[1][at[1]])
                for chance, allocation, payments in self.rule[a, b]
            ]
            for at in self.rule
        }
        return replace(self, rule=rule)

    def _redraws(self, agent):
        values = self.types[agent]
        masses = [self.mean(lambda at, own=own: at[agent] == own) for own in values]
        curve = [self.mean(lambda at, own=own: self.served(agent, 1, swapped(at, agent, own))) for own in values]
        return {
            values[own]: [(values[other], masses[other] / sum(masses[each] for each in block)) for other in block]
            for block in brute_force.blocks(masses, curve)
            for own in block
        }


def group_strategyproof(m):
    for truth, told in product(m.rule, repeat=2):
        gains = [m.utility(agent, truth[agent], told) - m.utility(agent, truth[agent], truth) for agent in (0, 1)]
        if max(gains) > 0 and all(gains[agent] >= 0 for agent in (0, 1) if told[agent] != truth[agent]):
            return False
    return True


def sybil_proof(m):
    """With one further bid, which is one of the agent's own values."""

    def with_two_bids(agent, value, bids):
        def utility(allocation, payments):
            return value * max(allocation[agent], allocation[2]) - payments[agent] - payments[2]

        return sum(chance * utility(*sale) for chance, *sale in m.with_three(bids))

    return DEFINITIONS["dsic"](m) and all(
        with_two_bids(agent, at[agent], (*swapped(at, agent, report), further)) <= m.utility(agent, at[agent], at)
        for at, agent, report in m.each_lie()
        for further in m.types[agent]
    )


def shill_proof(m):
    return all(
        sum(chance * (payments[0] + payments[1]) for chance, _, payments in m.with_three((*at, shill))) <= m.revenue(at)
        for at in m.rule
        for _, shill in m.each_type()
    )


def side_deal_proof(m):
    def together(agent, value, profile):
        return m.utility(agent, value, profile) + m.revenue(profile)

    return all(
        together(agent, at[agent], swapped(at, agent, report)) <= together(agent, at[agent], at)
        for at, agent, report in m.each_lie()
    )


def welfare_dominance(m):
    def value_served(mechanism, agent):
        return mechanism.mean(lambda at: mechanism.served(agent, at[agent], at))

    return all(value_served(m.ironed(), agent) >= value_served(m, agent) for agent in (0, 1))


def pays_at_most_two(bids, allocation, payments):
    return max(payments) <= 2


def treats_equals_alike(m):
    def gets(agent, allocation):
        """An outcome is everyone's, and a bundle is told by its items."""
        own = allocation if isinstance(allocation, str) else allocation[agent]
        return dict.fromkeys(own, 1) if isinstance(own, str | tuple) else {"quantity": own}

    def expects(agent, at):
        goods = {good for _, allocation, _ in m.rule[at] for each in (0, 1) for good in gets(each, allocation)}
        means = {good: m.over_draws(at, lambda x, _, good=good: gets(agent, x).get(good, 0)) for good in goods}
        return means, m.payment(agent, at)

    return all(expects(0, at) == expects(1, at) for at in m.rule if at[0] == at[1])


DEFINITIONS = {
    "bic": lambda m: all(
        m.interim_utility(agent, own, own) >= m.interim_utility(agent, own, report)
        for agent, own in m.each_type()
        for report in m.types[agent]
    ),
    "interim-ir": lambda m: all(m.interim_utility(agent, own, own) >= 0 for agent, own in m.each_type()),
    "feasible": lambda m: all(allocation in m.costs for row in m.rule.values() for _, allocation, _ in row),
    "dsic": lambda m: all(
        m.utility(agent, at[agent], at) >= m.utility(agent, at[agent], swapped(at, agent, report))
        for at, agent, report in m.each_lie()
    ),
    "ex-post-ir": lambda m: all(m.utility(agent, at[agent], at) >= 0 for at in m.rule for agent in (0, 1)),
    "ex-ante-ir": lambda m: all(m.mean(lambda at, i=agent: m.utility(i, at[i], at)) >= 0 for agent in (0, 1)),
    "welfare-dominance": welfare_dominance,
    "budget-balance": lambda m: m.mean(m.surplus) >= 0,
    "ex-post-budget-balance": lambda m: all(m.surplus(at) >= 0 for at in m.rule),
    "exact-budget-balance": lambda m: all(m.surplus(at) == 0 for at in m.rule),
    "no-subsidies": lambda m: all(m.payment(agent, at) >= 0 for at in m.rule for agent in (0, 1)),
    "equal-treatment": treats_equals_alike,
    "group-strategyproof": group_strategyproof,
    "sybil-proof": sybil_proof,
    "shill-proof": shill_proof,
    "side-deal-proof": side_deal_proof,
    "revenue-monotone": lambda m: all(
        m.revenue(swapped(at, agent, report)) >= m.revenue(at)
        for at, agent, report in m.each_lie()
        if report > at[agent]
    ),
    "efficient": lambda m: all(m.welfare(at) == m.optimum(at) for at in m.rule),
    f"worst-case-ratio<={BOUND}": lambda m: m.worst_ratio() <= BOUND,
    f"bayesian-ratio<={BOUND}": lambda m: brute_force.ratio(m.mean(m.optimum), m.mean(m.welfare)) <= BOUND,
    "ratio-kept": lambda m: m.ironed().worst_ratio() <= m.worst_ratio(),
    "own-payments": lambda m: all(payments is not None for row in m.rule.values() for _, _, payments in row),
    "no-warnings": lambda m: any(any(allocation) for row in m.rule.values() for _, allocation, _ in row),
    pays_at_most_two: lambda m: all(max(payments) <= 2 for row in m.rule.values() for _, _, payments in row),
}
"""The only warning that these tests' mechanisms can earn is that nobody is served."""


def independent(weights):
    """The masses of the profiles, given each agent's weight for each value."""
    total = math.prod(sum(own.values()) for own in weights)
    return {(a, b): Fraction(weights[0][a] * weights[1][b], total) for a, b in product(*weights)}
