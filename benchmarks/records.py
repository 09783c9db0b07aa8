"""Measures `certify` on 10^5 profiles of records against a bare loop that makes the same calls.

    python benchmarks/records.py

The calls of the algorithm and of the utility that `certify` makes are recorded first. The bare loop makes them again,
and does nothing with the answers.
"""

import runpy
from pathlib import Path
from time import process_time

from exactbic import GeneralInstance, Preferences, Types, certify

ROUNDS = 3
MARKET = runpy.run_path(str(Path(__file__).parent.parent / "cases" / "markets" / "electricity.py"))
SHAPES = {
    "5 plants x 10 records": (5, {"cost": range(10, 60, 10), "mw": [1, 2]}),
    "3 plants x 48 records": (3, {"cost": range(10, 34), "mw": [1, 2]}),
    "2 plants x 318 records": (2, {"cost": range(1, 107), "mw": [1, 2, 3]}),
}


def market(plants, fields, clear, profit):
    return GeneralInstance([Types.from_fields(fields)] * plants, clear, preferences=Preferences(utility=profit))


def recorded_calls(plants, fields):
    cleared, valued = [], []

    def clear(offers):
        cleared.append(offers)
        return MARKET["clear"](offers)

    def profit(agent, truth, outcome):
        valued.append((agent, truth, outcome))
        return MARKET["profit"](agent, truth, outcome)

    certify(market(plants, fields, clear, profit))
    return cleared, valued


def bare_loop(cleared, valued):
    clear, profit = MARKET["clear"], MARKET["profit"]
    for offers in cleared:
        clear(offers)
    for agent, truth, outcome in valued:
        profit(agent, truth, outcome)


def seconds(work, *arguments):
    started = process_time()
    work(*arguments)
    return process_time() - started


def main():
    print("| shape | calls of the algorithm | of the utility | `certify` | bare loop | ratio |")
    print("| --- | --- | --- | --- | --- | --- |")
    for title, (plants, fields) in SHAPES.items():
        cleared, valued = recorded_calls(plants, fields)
        ours, bare = [], []
        for _ in range(ROUNDS):
            ours.append(seconds(certify, market(plants, fields, MARKET["clear"], MARKET["profit"])))
            bare.append(seconds(bare_loop, cleared, valued))
        times = f"{min(ours):.2f} s | {min(bare):.2f} s | {min(ours) / min(bare):.2f}"
        print(f"| {title} | {len(cleared):,} | {len(valued):,} | {times} |", flush=True)


if __name__ == "__main__":
    main()
