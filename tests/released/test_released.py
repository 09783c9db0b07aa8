"""Files as each format version wrote them. They must open in every later release, so they are never regenerated."""

from pathlib import Path

import pytest

VERSIONS = pytest.mark.parametrize("folder", sorted(Path(__file__).parent.glob("format-*")), ids=lambda path: path.name)


@VERSIONS
def test_a_case_still_means_the_same(cli, folder):
    assert cli("certify", "--ironed", folder / "case.toml").status == 0


@VERSIONS
@pytest.mark.parametrize(("scope", "case"), [("table", "case.toml"), ("interim", "ranked.toml")])
def test_a_certificate_still_verifies(cli, folder, scope, case):
    assert cli("verify", folder / f"{scope}-certificate.json", "--case", folder / case).status == 0


@VERSIONS
def test_a_saved_mechanism_still_runs(cli, folder):
    run = cli("run", folder / "case.toml", "--load", folder / "mechanism.json", "--bids", "1,1,1", "--json")
    assert run.status == 0 and run.json["mechanism"]["blocks"][0] == [[0, 1], [2]]
