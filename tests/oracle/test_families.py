"""The vectors, used as an outsider would use them: from the JSON, with code that shares nothing with ours."""

import json
import math
from fractions import Fraction
from itertools import accumulate, pairwise

import pytest

from exactbic import load_case
from exactbic.exact.claims import unmet
from exactbic.formats.cases.case import read_case
from exactbic.oracle import compare, vectors
from exactbic.oracle.vector_files import write_vectors
from tests import brute_force


@pytest.fixture(scope="module")
def made():
    return vectors()


@pytest.fixture(scope="module")
def folder(made, tmp_path_factory):
    folder = tmp_path_factory.mktemp("vectors")
    write_vectors(folder, made, 0)
    return folder


@pytest.fixture(scope="module")
def written(folder):
    return json.loads((folder / "vectors.json").read_text())["vectors"]


def pool(masses, curve, falls=lambda before, after: before > after, weighted=True, again=True):
    """Pool adjacent violators. It returns [indices, mass, level] for each block."""
    blocks = []
    for index, (mass, level) in enumerate(zip(masses, curve, strict=True)):
        blocks.append([[index], mass if weighted else 1, level])
        while len(blocks) > 1 and falls(blocks[-2][2], blocks[-1][2]):
            (first, a, x), (second, b, y) = blocks[-2:]
            blocks[-2:] = [[first + second, a + b, (a * x + b * y) / (a + b)]]
            if not again:
                break
    return blocks


def myerson(values, curve):
    return list(accumulate(value * (b - a) for value, (a, b) in zip(values, pairwise([0, *curve]), strict=True)))


def implementation(vector, number=Fraction, ironing=pool, charging=myerson):
    """The claims of a whole pipeline: interim rules from the table, ironing, payments and revenue."""

    def read(text):
        return number(Fraction(text))

    priors = [dict(zip(agent["values"], map(read, agent["probabilities"]), strict=True)) for agent in vector["agents"]]
    agents, revenue = [], 0
    for agent, prior in enumerate(priors):
        served = dict.fromkeys(prior, 0)
        for row in vector["table"]:
            others = math.prod(priors[at][bid] for at, bid in enumerate(row["bids"]) if at != agent)
            served[row["bids"][agent]] += others * read(row["probability"]) * read(row["allocation"][agent])
        blocks = ironing(list(prior.values()), list(served.values()))
        ironed = [level for indices, _, level in blocks for _ in indices]
        paid = charging(list(map(read, prior)), ironed)
        revenue += sum(mass * payment for mass, payment in zip(prior.values(), paid, strict=True))
        agents.append(
            {
                "allocation": list(served.values()),
                "blocks": [indices for indices, _, _ in blocks],
                "ironed_allocation": ironed,
                "ironed_payments": paid,
            }
        )
    return {"agents": agents, "ironed": {"revenue": revenue}}


def failures(made, written, tolerance=0, **parts):
    return (
        vector.family
        for vector, entry in zip(made, written, strict=True)
        if not compare(vector.instance, implementation(entry, **parts), tolerance=tolerance)
    )


WRONG = {
    "averages without the masses": {"ironing": lambda f, x: pool(f, x, weighted=False)},
    "does not look back after pooling": {"ironing": lambda f, x: pool(f, x, again=False)},
    "takes the running maximum": {"ironing": lambda _, x: [[[j], 0, max(x[: j + 1])] for j in range(len(x))]},
    "charges the bid": {"charging": lambda v, x: [a * b for a, b in zip(v, x, strict=True)]},
    "charges each step at the next value": {"charging": lambda v, x: myerson([*v[1:], v[-1]], x)},
    "integrates from zero": {"charging": lambda v, x: myerson([0, *v[1:]], x)},
}


@pytest.mark.parametrize("parts", WRONG.values(), ids=WRONG)
def test_a_wrong_implementation_fails_even_with_a_tolerance(made, written, parts):
    assert any(failures(made, written, tolerance=1e-9, **parts))


def test_an_epsilon_in_the_comparison_fails_on_the_tiny_fall(made, written):
    sloppy = {"ironing": lambda f, x: pool(f, x, falls=lambda a, b: a > b + Fraction(1, 10**9))}
    assert "tiny-fall" in failures(made, written, **sloppy)


def test_a_right_one_in_floats_passes_with_a_tolerance_and_only_then(made, written):
    assert list(failures(made, written, tolerance=1e-9, number=float)) == []
    assert any(failures(made, written, number=float))


def test_a_right_one_with_other_conventions_passes_exactly(made, written):
    coarsest = {"ironing": lambda f, x: pool(f, x, falls=lambda a, b: a >= b)}
    lowest = {"charging": lambda v, x: myerson([v[0], *v[:-1]], x)}
    assert list(failures(made, written, **coarsest, **lowest)) == []


def test_the_written_answers_are_those_of_the_definitions(written):
    for vector in written:
        for ours, theirs in zip(vector["answers"]["agents"], implementation(vector)["agents"], strict=True):
            masses = list(map(Fraction, ours["probabilities"]))
            assert ours["blocks"] == list(map(list, brute_force.blocks(masses, theirs["allocation"])))
            for key in ("allocation", "ironed_allocation", "ironed_payments"):
                assert list(map(Fraction, ours[key])) == theirs[key]


@pytest.mark.parametrize("seed", range(3))
def test_each_family_has_what_it_promises(seed):
    reports = {vector.family: vector.report for vector in vectors(12, seed)}
    first = {family: report.agents[0] for family, report in reports.items()}
    assert reports["tiny-gain"].algorithm.regret == Fraction(1, 10**12)
    assert min(b - a for a, b in pairwise(first["tiny-fall"].allocation)) == Fraction(-1, 10**12)
    assert len(first["collinear"].blocks) == 5 and len(set(first["collinear"].ironed_allocation)) == 2
    assert max(map(len, first["nested"].blocks)) >= 3 and len(first["falling"].blocks) == 1
    assert min(first["tiny-masses"].probabilities) < 1e-9 and first["negative"].values[-1] < 0
    assert any(len(agent.values) == 1 for agent in reports["one-value"].agents)
    assert all(report.algorithm.feasible for report in reports.values()) and reports["costs"].algorithm.cost > 0


def test_each_vector_is_a_case_that_meets_its_answers(made, written, folder):
    for vector, entry in list(zip(made, written, strict=True))[:12]:
        path = folder / "cases" / f"{vector.name}.json"
        assert unmet(read_case(path).expect, vector.report) == []
        assert compare(load_case(path), entry["answers"], strict=True)


def test_the_files_repeat_to_the_byte_and_replace_nothing_unasked(cli, tmp_path):
    def contents(name):
        return {path.name: path.read_bytes() for path in (tmp_path / name).rglob("*.*")}

    assert [cli("vectors", tmp_path / name, "--count", 3).status for name in "aab"] == [0, 0, 0]
    refused = cli("vectors", tmp_path / "b", "--count", 3, "--seed", 1)
    assert refused.status == 2 and "--force" in refused.err
    assert contents("a") == contents("b") and len(contents("a")) == 7
    assert len(cli("vectors", tmp_path / "b", "--count", 3, "--seed", 1, "--force", "--json").json["files"]) == 7
    assert contents("a") != contents("b")
