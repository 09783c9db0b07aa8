"""Tracing gives the very same report as enumeration."""

import random
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from exactbic import Algorithm, Distribution, ExactBICError, Instance, certify, load_case
from exactbic.catalog import PublicGood, SingleItem
from exactbic.exact.methods import tracing
from tests.tracing.programs import program

UNTRACED = ("continuous", "design", "general", "markets")
CASES = sorted(
    path for path in (Path(__file__).parents[2] / "cases").rglob("*.toml") if path.parent.name not in UNTRACED
)
VALUES = {
    "int": [-3, 0, 1, 2, 3, 4, 5, 15, 25],
    "decimal": ["-1.25", 0, "0.05", "0.5", 1, "1.5", 2, "2.5", 3, 15],
    "fraction": ["-3/2", 0, "1/3", "1/2", 1, "3/2", 2, "5/2", 3, 15],
}


def random_instance(seed, numbers):
    chooser, names = random.Random(seed), {"__name__": "generated"}
    exec(program(seed, numbers), names)
    pool = VALUES.get(numbers, VALUES["fraction"])
    sizes = chooser.choice([(5, 5), (3, 4, 3), (6, 1, 4)])
    priors = [Distribution(chooser.sample(pool, k), weights=chooser.choices([1, 2, 10**12], k=k)) for k in sizes]
    priors[1] = chooser.choice(priors[:2])  # Alike agents share their number objects, which `is` can tell.
    setting = chooser.choice([None, None, SingleItem(), PublicGood(2, excludable=True)])
    return Instance(priors, Algorithm(names["rule"], numbers=numbers), setting)


def outcome(instance, method, **options):
    try:
        report = certify(instance, method=method, **options)
    except ExactBICError as error:
        return type(error)
    assert report.method == method, report.notes  # A trace that was distrusted would hide a fault of ours.
    return replace(report, method="", notes=[note for note in report.notes if not note.startswith("Tracing")])


def check_program(seed, numbers):
    instance = random_instance(seed, numbers)
    options = {"interim_only": seed % 4 < 2}
    expected = outcome(instance, "enumeration", **options)
    assert outcome(instance, "tracing", **options) == expected, program(seed, numbers)
    return not isinstance(expected, type)


@pytest.mark.parametrize(("numbers", "count"), [("fraction", 60), ("int", 40), ("decimal", 40), ("fast", 12)])
@pytest.mark.slow
def test_random_programs(numbers, count, monkeypatch):
    monkeypatch.setattr(tracing, "_LARGEST_TILE", 20)
    monkeypatch.setattr("exactbic.calling.checks.inspection.may_vary_by_process", lambda instance: False)
    judged = [check_program(seed, numbers) for seed in range(count)]
    assert sum(judged) > 0.7 * count


@pytest.mark.parametrize("path", CASES, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_every_case(path):
    if path.stem.startswith("node") and not shutil.which("node"):
        pytest.skip("Node.js is not installed")
    instance = load_case(path)
    assert outcome(instance, "tracing") == (expected := outcome(instance, "enumeration"))
    assert expected.profiles == instance.profiles
