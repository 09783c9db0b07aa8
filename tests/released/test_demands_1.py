"""Ranges, further bids, `where` and `require` in a case, as they were first written. It is never edited."""

from pathlib import Path


def test_the_case_still_means_the_same(cli):
    run = cli("certify", Path(__file__).parent / "demands-1" / "case.toml", "--json")
    first, second = run.json["agents"]
    assert (first["values"], first["bids"], second["values"]) == (["1", "2", "3"], ["0", "1/2", "3/2", "4"], ["2", "4"])
    assert run.status == 0 and run.json["verdict"]["held"][-2:] == ["no_subsidies", "worst_case_ratio<=1"]
