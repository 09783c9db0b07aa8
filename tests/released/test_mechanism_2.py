"""Saved mechanisms as format 2 wrote them. They must open in every later release, so they are never regenerated."""

from pathlib import Path

FOLDER = Path(__file__).parent / "mechanism-2"


def test_an_adaptive_mechanism_still_keeps_its_promise(cli):
    run = cli("audit", FOLDER.parent / "format-1/case.toml", "--load", FOLDER / "adaptive.json", "--json")
    assert run.status == 0 and run.json["plan"]["risk"] == "1/1000000"
    assert run.json["mechanism"]["blocks"][0] == [[0, 1], [2]]


def test_a_mechanism_that_fell_back_still_serves_the_highest_bid(cli):
    run = cli("run", FOLDER / "idle.toml", "--load", FOLDER / "fallback.json", "--bids", "1,2", "--json")
    assert run.status == 0 and run.json["winners"] == [1]
