"""Files that record parameters, as their formats first had them. They are never regenerated."""

from pathlib import Path

import pytest

FOLDER = Path(__file__).parent / "parameters-1"


@pytest.mark.parametrize(("name", "case"), [("certificate-2.json", "case.toml"), ("general-3.json", "joint.toml")])
def test_a_certificate_is_tied_to_its_reserve(cli, name, case):
    asked = ["verify", FOLDER / name, "--case", FOLDER / case]
    assert cli(*asked).status == 0 and cli(*asked, "--with", "reserve=3").status == 1


def test_a_saved_mechanism_charges_its_reserve(cli):
    run = cli("run", FOLDER / "case.toml", "--load", FOLDER / "mechanism.json", "--bids", "3,1", "--json")
    assert run.json["payments"] == ["2", "0"]
