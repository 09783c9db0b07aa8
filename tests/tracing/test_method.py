"""When tracing is chosen, what it costs, and what it says when it cannot go on."""

import json
import os
import random
import re
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from exactbic import Algorithm, AlgorithmError, Distribution, Instance, LimitError, Outcome, catalog, certify
from exactbic.model.chunks import tiles

TWENTY_TWO = Distribution(range(1, 23), weights=range(22, 0, -1))
LARGE = [TWENTY_TWO] * 3
SMALL = [Distribution([1, 2, 3, 5])] * 3


def second_price(bids):
    winner = bids.index(max(bids))
    return Outcome({winner}, {winner: sorted(bids)[-2]})


def same_as_enumeration(report, instance, **options):
    expected = certify(instance, method="enumeration", **options)
    return replace(report, method=expected.method, notes=expected.notes) == expected


def test_it_is_chosen_where_it_pays_and_counts_its_calls(tmp_path):
    tally = str(tmp_path / "calls")  # A list would be appended to in the copy of the process.

    def counted(bids):
        with open(tally, "a") as file:
            file.write("x")
        return second_price(bids)

    report = certify(Instance(LARGE, counted))
    assert report.method == "tracing" and report.calls <= os.path.getsize(tally) < 100 and not report.notes
    assert report.algorithm.dsic and same_as_enumeration(report, Instance(LARGE, second_price))
    assert (certify(Instance(SMALL, second_price)).method, certify(Instance(SMALL, second_price)).calls) == (
        "enumeration",
        64,
    )


def test_a_hundred_million_profiles_just_run():
    report = certify(Instance([Distribution(range(1, 101))] * 4, second_price))
    at_least = [Fraction(101 - value, 100) for value in range(1, 101)]
    assert report.algorithm.revenue == sum(1 - (1 - p) ** 4 - 4 * p * (1 - p) ** 3 for p in at_least)
    assert report.algorithm.bic and report.calls < 1000


def on_floats(bids):
    return second_price([float(bid) for bid in bids])


def on_an_array(bids):
    return {int(np.array(bids).argmax())}


def by_identity(bids):
    return {next(agent for agent, bid in enumerate(bids) if bid is max(bids))}


@pytest.mark.parametrize(
    ("function", "cause"),
    [(on_floats, "makes a float.*float.bid."), (on_an_array, "numpy.*np.array"), (by_identity, '"is".*bid is max')],
)
def test_it_is_dropped_at_once_and_names_the_line(function, cause):
    report = certify(Instance(LARGE, function), interim_only=True)
    assert report.method == "enumeration" and 0 <= report.calls - report.profiles <= 12 * 3  # Its trial.
    assert re.search(cause, report.notes[-1]) and "test_method.py, line" in report.notes[-1]
    with pytest.raises(LimitError, match=cause):
        certify(Instance([TWENTY_TWO] * 6, function))


def test_an_escape_on_a_rare_path_costs_only_that_path():
    def auction(bids):
        return on_an_array(bids) if bids[0] == 22 and bids[1] > 19 else {bids.index(max(bids))}

    report = certify(Instance(LARGE, auction))
    assert report.method == "tracing" and 3 * 22 <= report.calls < 200
    assert same_as_enumeration(report, Instance(LARGE, auction))


def test_code_that_tells_a_proxy_from_a_number_is_distrusted(cli, coded):
    source = """
        def rule(bids):
            is_real = getattr(bids[0], "_expression", False) is False
            return [is_real * (bids[0] > 5), 0, 0]
    """
    case = coded(source, values=list(range(22)), count=3)
    for _ in range(2):
        report = cli("certify", "--json", case, "--interim-only", "--checkpoint", case.with_name("saved")).json
        assert report["method"] == "enumeration" and report["agents"][0]["allocation"] == ["0"] * 6 + ["1"] * 16
    assert "otherwise than real numbers" in cli("certify", "--json", case, "--method", "tracing").json["notes"][0]


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda bids: {0} if 1 / (bids[0] - bids[1] - 20) else None, "ZeroDivisionError"),
        (lambda bids: [bids[0] - bids[1] + 20, 0, 0], "negative quantity"),
        (lambda bids: Outcome({0}, None if bids == (9, 8, 7) else {}), r"with none at bids \(9, 8, 7\)"),
        (lambda bids: {0} if bids == (9, 8, 7) and random.gauss(0, 1) else None, "gauss"),
        (lambda bids: {0} if bids[0] / 10 + bids[1] * bids[2] > 56.9 else None, "float 56.9"),
    ],
)
def test_what_enumeration_refuses_at_a_few_profiles_is_refused(function, cause):
    with pytest.raises(AlgorithmError, match=cause):
        certify(Instance(LARGE, function), method="tracing", interim_only=True)


def test_the_limit_is_on_work():
    with pytest.raises(LimitError, match="more than 150 calls"):
        certify(Instance([Distribution(range(1, 8))] * 3, on_floats), method="tracing", max_profiles=150)
    with pytest.raises(LimitError, match="need a table"):
        certify(Instance([TWENTY_TWO] * 6, second_price), require="group-strategyproof")


KNAPSACK = catalog.Knapsack([3, 2, 2], 4)


@pytest.mark.parametrize(
    ("algorithm", "setting"),
    [
        (catalog.knapsack_greedy("best"), KNAPSACK),
        (catalog.knapsack_fptas(), KNAPSACK),
        (catalog.vcg(), KNAPSACK),
        (catalog.vcg(), catalog.PublicGood(20)),
        (catalog.single_minded_greedy(), catalog.SingleMinded([["a"], ["a", "b"], ["b"]])),
        (catalog.gsp(reserve=3, ties="random"), catalog.Positions([3, 1])),
        (catalog.rank_by(lambda bid, agent: bid * (agent + 1)), catalog.Units(2)),
    ],
)
def test_built_ins_are_traced(algorithm, setting):
    instance = Instance([Distribution(range(1, 13))] * 3, algorithm, setting)
    report = certify(instance, method="tracing")
    assert report.calls < report.profiles / 4 and same_as_enumeration(report, instance)


def test_numbers_beyond_machine_integers():
    prior = Distribution([2**70 + step for step in range(4)], weights=[1, 2**80, 3, 5])
    instance = Instance(
        [prior] * 3, Algorithm(lambda bids: Outcome({0}, {0: bids[1] * bids[2] // bids[0]}), numbers="int")
    )
    assert same_as_enumeration(certify(instance, method="tracing"), instance)


SOURCE = """
    from pathlib import Path

    def rule(bids):
        if bids[0] > 20 and bids[1] == 19 and bids[2] == 18 and (trap := Path(__file__).with_name("trap")).exists():
            trap.unlink()
            raise KeyboardInterrupt
        winner = bids.index(max(bids))
        return Outcome({winner}, {winner: bids[winner] / 2})
"""


@pytest.mark.parametrize("options", [[], ["--interim-only"]])
def test_workers_and_checkpoints_change_nothing(cli, coded, write, options):
    case = coded(SOURCE, values=list(range(22)), count=3)
    command = ["certify", "--json", case, *options]
    expected = cli(*command, "--method", "enumeration").json | {"method": "tracing", "calls": None}
    assert cli(*command, "--workers", 2).json | {"calls": None} == expected
    write("trap", "")
    command += ["--checkpoint", case.with_name("saved"), "--method", "tracing"]
    assert cli(*command).status == 2 and json.loads(case.with_name("saved").read_text())["chunks"]
    case.with_name("trap").unlink(missing_ok=True)
    assert cli(*command).json | {"calls": None} == expected


@pytest.mark.parametrize("shape", [(7, 7, 7), (2,) * 9, (1, 100, 3)])
def test_tiles_cover_each_profile_once(shape):
    covered = [tuple(row) for tile in tiles(shape, 50) for row in tile.positions(np.arange(len(tile))).tolist()]
    assert sorted(covered) == list(np.ndindex(shape)) and all(len(tile) <= 50 for tile in tiles(shape, 50))
