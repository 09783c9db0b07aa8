"""Seeded priors, settings and mechanisms, and a float program for them that is written from the definitions."""

import random
from fractions import Fraction
from itertools import product

from scipy.optimize import linprog

from exactbic import Distribution, Items, Joint, Lottery, Outcome, Outcomes, Types
from exactbic.catalog import PublicGood, SingleItem
from tests.brute_force import swapped


class Drawn:
    """Two agents. `options` has each allocation as it is returned, with its cost, and `worth` values one."""

    def __init__(self, seed, *, correlated=None, weights=(1, 2, 3)):
        self.chooser = chooser = random.Random(seed)
        kind = ("item", "good", "additive", "unit-demand", "outcomes")[seed % 5]
        pool = range(-1, 6) if kind in ("item", "good") else list(product(range(-1, 4), repeat=2))
        self.types = [sorted(chooser.sample(pool, chooser.choice([2, 3]))) for _ in range(2)]
        self.profiles = list(product(*self.types))
        self.correlated = seed % 2 if correlated is None else correlated
        if self.correlated:
            counts = {profile: chooser.choice([0, *weights]) for profile in self.profiles}
            for step in range(3):  # Every type keeps some mass.
                counts[tuple(own[step % len(own)] for own in self.types)] += 1
            self.priors = Joint(list(counts), weights=list(counts.values()))
        else:
            own = [{each: chooser.choice(weights) for each in types} for types in self.types]
            counts = {(a, b): own[0][a] * own[1][b] for a, b in self.profiles}
            make = Distribution if kind in ("item", "good") else Types
            self.priors = [make(list(masses), weights=list(masses.values())) for masses in own]
        self.mass = {profile: Fraction(count, sum(counts.values())) for profile, count in counts.items()}
        self.kind = kind
        if kind == "item":
            self.setting, self.options = SingleItem(), {(0, 0): 0, (1, 0): 0, (0, 1): 0}
        elif kind == "good":
            self.setting, self.options = PublicGood(4), {(0, 0): 0, (1, 1): 4}
        elif kind == "outcomes":
            self.setting, self.options = Outcomes(["a", "b"], [0, 1]), {"a": 0, "b": 1}
        else:
            bundles = [(), (0,), (1,), (0, 1)]
            self.setting = Items(kind)
            self.options = {(a, b): 0 for a, b in product(bundles, repeat=2) if not set(a) & set(b)}

    def worth(self, agent, own, allocation):
        if self.kind == "outcomes":
            return own["ab".index(allocation)]
        if self.kind in ("item", "good"):
            return own * allocation[agent]
        values = [own[item] for item in allocation[agent]]
        return sum(values) if self.kind == "additive" else max(values, default=0)

    def random_rule(self, *, priced):
        """For each profile, two equally likely outcomes."""
        draw = self.chooser
        return {
            profile: [
                (draw.choice(list(self.options)), [draw.randint(-1, 2), draw.randint(0, 1)] if priced else None)
                for _ in range(2)
            ]
            for profile in self.profiles
        }

    def lies(self):
        return [(i, truth, lie) for i in range(2) for truth in self.types[i] for lie in self.types[i] if lie != truth]

    def beliefs(self, agent, truth):
        own = {profile: mass for profile, mass in self.mass.items() if profile[agent] == truth}
        return {profile: mass / sum(own.values()) for profile, mass in own.items()}

    def best(self, objective="revenue", ic="bic", ir="interim", require=(), max_payment=None, fixed=None):
        """The optimum in floats, None if there is none, or infinity. `fixed` is a rule whose allocations are kept."""
        keys = [(profile, what) for profile in self.profiles for what in (*self.options, 0, 1)]

        def utility(agent, own, profile, weight=1):
            chances = [((profile, x), weight * self.worth(agent, own, x)) for x in self.options]
            return [*chances, ((profile, agent), -weight)]

        def surplus(profile, weight=1):
            return [((profile, what), -weight * self.options.get(what, -1)) for what in (*self.options, 0, 1)]

        def welfare(profile, x):
            return sum(self.worth(agent, profile[agent], x) for agent in range(2)) - self.options[x]

        def dense(terms):
            row = dict.fromkeys(keys, 0)
            for key, weight in terms:
                row[key] += weight
            return [-float(weight) for weight in row.values()]

        def served(profile, weight=1):
            return [((profile, x), weight * welfare(profile, x)) for x in self.options]

        def above(terms, floor):
            """The chances at a profile add up to 1, which makes a constant of them."""
            return terms + [((self.profiles[0], x), -floor) for x in self.options]

        def optimum(profile):
            return max(welfare(profile, x) for x in self.options)

        at_least_zero = []
        for agent, truth, lie in self.lies() if ic != "none" else ():
            gains = {
                profile: utility(agent, truth, profile, chance if ic == "bic" else 1)
                + utility(agent, truth, swapped(profile, agent, lie), -chance if ic == "bic" else -1)
                for profile, chance in self.beliefs(agent, truth).items()
            }
            at_least_zero += [joined(gains.values())] if ic == "bic" else gains.values()
        for agent in range(2):
            if ir == "ex-post":
                at_least_zero += [utility(agent, profile[agent], profile) for profile in self.profiles]
            weighted = {profile: utility(agent, profile[agent], profile, mass) for profile, mass in self.mass.items()}
            if ir == "ex-ante":
                at_least_zero.append(joined(weighted.values()))
            if ir == "interim":
                at_least_zero += [joined(weighted[at] for at in weighted if at[agent] == t) for t in self.types[agent]]
        profit = joined(surplus(profile, mass) for profile, mass in self.mass.items())
        at_least_zero += [profit] if "budget-balance" in require else []
        at_least_zero += map(surplus, self.profiles) if "ex-post-budget-balance" in require else []
        if "exact-budget-balance" in require:
            at_least_zero += [surplus(profile, sign) for profile in self.profiles for sign in (1, -1)]
        for low, (agent, truth, lie) in product(self.profiles, self.lies()) if "revenue-monotone" in require else ():
            if lie > truth == low[agent]:
                high = swapped(low, agent, lie)
                at_least_zero.append([((high, 0), 1), ((high, 1), 1), ((low, 0), -1), ((low, 1), -1)])
        for at, (agent, truth, lie) in product(self.profiles, self.lies()) if "side-deal-proof" in require else ():
            if at[agent] == truth:
                told = swapped(at, agent, lie)
                by_the_truth = [*utility(agent, truth, at), ((at, 0), 1), ((at, 1), 1)]
                at_least_zero.append(
                    [*by_the_truth, *utility(agent, truth, told, -1), ((told, 0), -1), ((told, 1), -1)]
                )
        mean_welfare = joined(served(profile, mass) for profile, mass in self.mass.items())
        for name, _, bound in (demand.partition("<=") for demand in require):
            if name == "worst-case-ratio":
                at_least_zero += [above(served(at), least_welfare(optimum(at), bound)) for at in self.profiles]
            if name == "bayesian-ratio":
                mean_optimum = sum(mass * optimum(profile) for profile, mass in self.mass.items())
                at_least_zero.append(above(mean_welfare, least_welfare(mean_optimum, bound)))

        def bounds(profile, what):
            if what not in self.options:
                return 0 if "no-subsidies" in require else None, max_payment
            if fixed:
                return (sum(x == what for x, _ in fixed[profile]) / 2,) * 2
            is_best = welfare(profile, what) == optimum(profile)
            return 0, 1 if is_best or "efficient" not in require else 0

        solved = linprog(
            dense({"revenue": profit, "welfare": mean_welfare}[objective]),
            [dense([]), *map(dense, at_least_zero)],
            [0] * (1 + len(at_least_zero)),
            [dense(((profile, x), 1) for x in self.options) for profile in self.profiles],
            [-1] * len(self.profiles),
            [bounds(*key) for key in keys],
            options={"presolve": False},
        )
        return -solved.fun if solved.status == 0 else {2: None, 3: float("inf")}[solved.status]


def least_welfare(optimum, bound):
    return min(optimum / Fraction(bound), optimum * Fraction(bound))


def joined(lists):
    return [term for terms in lists for term in terms]


def as_algorithm(rule):
    return lambda bids: Lottery.uniform(Outcome(allocation, payments) for allocation, payments in rule[bids])
