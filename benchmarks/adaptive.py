"""The adaptive build: its real calls beside the theorem's, and how often the exact audit finds that one fails.

Give `calls` or `failures` to run only that part.
"""

import sys
from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path
from statistics import median_high

from exactbic import Distribution, Instance, Lottery, load_case
from exactbic.catalog import SingleItem, Units
from exactbic.oracle.audit import audit
from exactbic.rational import approximate
from exactbic.sampled import build_adaptive, plan_build

CASES = Path(__file__).parent.parent / "cases"
EPSILON = Fraction(1, 10)
RISK = Fraction(1, 10)
BUILDS = 200
FIVE = Distribution(range(1, 6))


def highest(agents: int, units: int) -> Instance:
    """The highest bids win, with ties to the first."""
    setting = Units(units) if units > 1 else SingleItem()
    return Instance([FIVE] * agents, lambda bids: set(sorted(range(agents), key=lambda i: -bids[i])[:units]), setting)


def lottery(agents: int) -> Instance:
    """Half of the agents win, whatever they bid. No rise can be proved and every interval is at its widest."""
    halves = Lottery.uniform([set(range(0, agents, 2)), set(range(1, agents, 2))])
    return Instance([FIVE] * agents, lambda bids: halves, Units(agents // 2))


def by_levels(levels: Sequence[str]) -> Instance:
    """Two agents share an item. The first gets it with the chance `levels[v - 1]` at its value v."""
    answers = [Lottery([(Fraction(level), {0}), (1 - Fraction(level), {1})]) for level in levels]
    return Instance([FIVE] * 2, lambda bids: answers[int(bids[0]) - 1], SingleItem())


def print_calls() -> None:
    print("| instance | seeds | median calls | most calls | target | Theorem 4.1's calls |\n" + "| --- " * 6 + "|")
    for name, instance, seeds, target in [
        ("Appendix C", load_case(CASES / "appendix-c.toml"), 20, 1000),
        ("10 agents x 5 values, the highest wins", highest(10, 1), 20, 50_000),
        ("10 x 5, the highest 5 win", highest(10, 5), 20, 50_000),
        ("10 x 5, a random half wins", lottery(10), 5, 50_000),
        ("50 x 5, the highest wins", highest(50, 1), 5, 10**6),
        ("50 x 5, the highest 25 win", highest(50, 25), 5, 10**6),
        ("50 x 5, a random half wins", lottery(50), 1, 10**6),
    ]:
        builds = [build_adaptive(instance, EPSILON, rng=seed) for seed in range(seeds)]
        assert not any(build.plan.caveats for build in builds)
        calls = [build.calls for build in builds]
        goal = f"{target:,}" + " (missed)" * (max(calls) > target)
        theorem = approximate(plan_build(instance, EPSILON).calls, 2)
        print(f"| {name} | {seeds} | {median_high(calls):,} | {max(calls):,} | {goal} | {theorem} |", flush=True)


def print_failures() -> None:
    print("| rule | builds | not BIC | lose more than their bound | the risk allows |\n" + "| --- " * 5 + "|")
    for name, levels in [
        ("steep", ["0", "1/4", "1/2", "3/4", "1"]),
        ("flat", ["1/2"] * 5),
        ("gently falling", ["0.52", "0.51", "0.5", "0.49", "0.48"]),
    ]:
        result = audit(by_levels(levels), EPSILON, construction="adaptive", risk=RISK, runs=BUILDS, rng=1)
        assert result.holds and result.runs.failures + result.runs.lossy <= RISK * BUILDS
        print(f"| {name} | {BUILDS} | {result.runs.failures} | {result.runs.lossy} | {RISK * BUILDS} |", flush=True)


if __name__ == "__main__":
    parts = {"calls": print_calls, "failures": print_failures}
    for part in sys.argv[1:] or parts:
        parts[part]()
        print()
