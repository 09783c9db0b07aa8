"""The certificate of a design without incentives, as format 2 first had it. It is never regenerated."""

from pathlib import Path

FOLDER = Path(__file__).parent


def test_it_still_verifies(cli):
    run = cli("verify", FOLDER / "general-2/no-incentives.json", "--case", FOLDER / "general-1/joint.toml")
    assert run.status == 0 and "The best revenue is 70" in run.text
