"""Joint priors, types, rows and their certificates, as their first format had them. They are never regenerated."""

from pathlib import Path

import pytest

FOLDER = Path(__file__).parent / "general-1"


@pytest.mark.parametrize(
    ("proof", "case"), [("optimal", "joint"), ("infeasible", "trade"), ("general", "choose-first")]
)
def test_a_certificate_still_verifies(cli, proof, case):
    assert cli("verify", FOLDER / f"{proof}.json", "--case", FOLDER / f"{case}.toml").status == 0


def test_a_designed_case_still_means_the_same(cli):
    run = cli("certify", FOLDER / "designed.toml", "--json")
    assert (run.status, run.json["algorithm"]["revenue"]) == (0, "200/3")
