"""`prove` and `search` on a function that has no case file."""

import shlex

import pytest

from exactbic import Algorithm, InputError, prove, search
from exactbic.testing import assert_proved

SOURCE = """
    from decimal import Decimal

    def clear(bids):
        return bids.index(max(bids)), sorted(bids)[-2]

    def lowest_price(bids):
        return bids.index(max(bids)), min(bids)

    def by_winner(bids):
        return {bids.index(max(bids)): sorted(bids)[-2]}

    def two_lists(bids):
        wins = [agent == bids.index(max(bids)) for agent in range(len(bids))]
        return wins, [won * sorted(bids)[-2] for won in wins]

    def winner_alone(bids):
        return bids.index(max(bids))

    def high_reserve(bids):
        return (bids.index(max(bids)), max(1000, sorted(bids)[-2])) if max(bids) >= 1000 else None

    def for_two(bids):
        first, second = bids
        return (0, second) if first >= second else (1, first)

    def in_decimals(bids):
        return bids.index(max(bids)), sorted(bids)[-2] + Decimal(0)
"""


@pytest.fixture(autouse=True)
def auction(write, tmp_path, monkeypatch):
    write("auction.py", SOURCE)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("name", "read_as"),
    [
        ("clear", "a winner and its price"),
        ("high_reserve", "a winner and its price"),
        ("two_lists", "an allocation and its payments"),
        ("winner_alone", "the winners"),
    ],
)
def test_one_line_to_a_verdict(cli, name, read_as):
    run = cli("prove", f"auction.py:{name}", "--json")
    assert (run.status, run.json["proved_for"]) == (0, [2, 3, 4]) and read_as in run.json["notes"][0]


@pytest.mark.parametrize("command", [["prove"], ["search", "--seed", "0"]])
def test_a_fault_that_needs_three_bidders_is_found_and_saved(cli, command):
    assert cli(*command, "auction.py:lowest_price", "--out", "found.toml").status == 1
    replayed = cli("certify", "found.toml", "--json")
    assert replayed.status == 1 and len(replayed.json["agents"]) == 3


@pytest.mark.parametrize(
    ("name", "more", "shape"), [("by_winner", [], "prices"), ("for_two", ["--agents", "2"], "winner-price")]
)
def test_an_unclear_answer_gets_a_question_with_the_line_to_run(cli, name, more, shape):
    asked = cli("prove", f"auction.py:{name}", *more)
    lines = [line.partition(": ")[2] for line in asked.err.splitlines() if line.startswith("For ")]
    assert asked.status == 2 and [line.split()[-1] for line in lines] == [shape, "quantities"]
    assert cli(*shlex.split(lines[0])[1:]).status == 0


def test_advice_names_flags_and_they_work(cli):
    assert "--numbers decimal" in cli("prove", "auction.py:in_decimals").err
    assert cli("prove", "auction.py:in_decimals", "--numbers", "decimal").status == 0


def test_bad_input(cli, cases):
    assert "Name a function in it" in cli("prove", "auction.py").err
    assert "there is no file lost.py" in cli("search", "lost.py:clear").err
    assert 'Did you mean "clear"' in cli("prove", "auction.py:claer").err
    assert "for a bare function" in cli("prove", cases / "second-price.toml", "--returns", "prices").err
    assert cli("prove", "auction.py:lowest_price", "--out", "auction.py", "--force").status == 2


def test_from_python():
    def clear(bids):
        return bids.index(max(bids)), sorted(bids)[-2]

    assert prove(clear).proved_for == assert_proved("auction.py:clear").proved_for == (2, 3, 4)
    assert prove(Algorithm(clear, numbers="int"), agents=5).proved_for == (5,)
    assert search(lambda bids: (bids.index(max(bids)), min(bids)), seed=0).counterexample.agents == 3
    with pytest.raises(InputError, match='returns="prices"'):
        prove(lambda bids: dict([clear(bids)]))
