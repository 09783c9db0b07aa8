"""Saved mechanisms as format 3 wrote them. They must open in every later release, so they are never regenerated.

Another process wrote each of them, so these tests also load in a new one.
"""

from pathlib import Path

import pytest

from exactbic import GeneralInstance, certify, load_case, load_mechanism

FOLDER = Path(__file__).parent / "mechanism-3"


@pytest.mark.parametrize(
    ("name", "case"),
    [
        ("threshold", "../cases-1fda095/appendix-c.toml"),
        ("per-unit", "../cases-1fda095/outliers.toml"),
        ("least", "../general-1/choose-first.toml"),
        ("highest", "../general-1/choose-first.toml"),
        ("from-python", "../general-1/choose-first.toml"),
    ],
)
def test_a_saved_repair_is_still_bic_and_welfare_dominant(name, case):
    instance, loaded = load_case(FOLDER / case), load_mechanism(FOLDER / f"{name}.json", FOLDER / case)
    given, repaired = certify(instance), certify(GeneralInstance(instance.market.marginals, loaded, instance.setting))
    assert loaded.prices == name.replace("from-python", "least")
    assert not given.algorithm.bic and repaired.algorithm.bic and repaired.algorithm.interim_ir
    pairs = zip(repaired.agents, given.agents, strict=True)
    assert all(after.value_served >= before.value_served for after, before in pairs)
    assert repaired.algorithm.cost == given.algorithm.cost


def test_a_sampled_build_that_python_saved_still_runs(cli):
    run = cli("run", FOLDER / "../format-1/case.toml", "--load", FOLDER / "sampled.json", "--bids", "1,1,1", "--json")
    assert run.status == 0 and run.json["mechanism"]["blocks"][0] == [[0, 1], [2]]
