"""The best revenue from two additive bidders and two items: exactly, beside mechaudit in floats.

    python benchmarks/optimal.py [VALUES]

Each side starts from the priors and ends with a checked optimum. Imports are not timed. It needs mechaudit.
"""

import sys
import warnings
from fractions import Fraction
from functools import partial
from itertools import product
from statistics import median
from time import perf_counter

import mechaudit

from exactbic import Items, Joint, Types, general_checker
from exactbic.catalog import SingleItem
from exactbic.certificates.general import design_certificate
from exactbic.design import design

REPEATS = 7


def exactly(types, ic):
    return design([Types(types)] * 2, Items(), ic=ic).value


def with_the_checker(types, ic):
    best = design([Types(types)] * 2, Items(), ic=ic)
    assert general_checker.check(design_certificate(best)) == []
    return best.value


def in_floats(prior, outcomes, worth, ic):
    environment = mechaudit.FiniteEnvironment(
        agents={agent: sorted({profile[agent] for profile in prior}) for agent in range(2)},
        outcomes=range(len(outcomes)),
        prior=prior,
        values=mechaudit.PrivateValues(lambda agent, own, outcome: float(worth(agent, own, outcomes[outcome]))),
    )
    requirements = [mechaudit.BIC() if ic == "bic" else mechaudit.DSIC(), mechaudit.InterimIR()]
    return environment.design(objective=mechaudit.ExpectedRevenue(), requirements=requirements).solve().objective_value


def items_in_floats(types, ic):
    def worth(agent, own, owners):
        return sum(value for value, owner in zip(own, owners, strict=True) if owner == agent)

    prior = dict.fromkeys(product(types, repeat=2), 1 / len(types) ** 2)
    return in_floats(prior, list(product([None, 0, 1], repeat=2)), worth, ic)


def race(runs):
    """The answer and the median seconds of each. They take turns, so that all meet the same load."""
    answers = [run() for run in runs]
    seconds = [[] for _ in runs]
    for _ in range(REPEATS):
        for run, times in zip(runs, seconds, strict=True):
            started = perf_counter()
            run()
            times.append(perf_counter() - started)
    return answers, [median(times) for times in seconds]


def nearly_independent():
    gap = Fraction(1, 10**10)
    prior = {(a, b): Fraction(1, 4) + (gap if a == b else -gap) for a, b in product([1, 2], repeat=2)}
    exact = design(Joint(list(prior), list(prior.values())), SingleItem(), ic="dsic").value
    floats = {profile: float(mass) for profile, mass in prior.items()}
    with warnings.catch_warnings(action="ignore"):
        rounded = in_floats(floats, [None, 0, 1], lambda agent, own, winner: own * (agent == winner), "dsic")
    print(f"10^-10 from independence, under DSIC: exactly {exact}, mechaudit {rounded:.10f}")


def main(values=4):
    types = list(product(range(1, values + 1), repeat=2))
    for ic in ("bic", "dsic"):
        runs = [partial(run, types, ic) for run in (exactly, with_the_checker, items_in_floats)]
        (exact, _, rounded), (ours, checked, theirs) = race(runs)
        assert abs(exact - rounded) < 1e-6
        print(
            f"{ic.upper()}, {values} values: {exact} in {ours:.2f} s, or {checked:.2f} s with the certificate and its "
            f"checker. mechaudit takes {theirs:.2f} s: {theirs / ours:.1f} and {theirs / checked:.1f} times as long."
        )
    nearly_independent()


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
