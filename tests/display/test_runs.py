"""What is said of one run, so that its bids are not taken for others."""

import pytest

from exactbic import Distribution, Instance, iron, transport
from exactbic.catalog import second_price
from tests.reading import flat, words

BUYERS = Instance([Distribution([1, 2])] * 3, second_price())


@pytest.mark.parametrize("repair", [iron, transport])
def test_a_bid_that_is_rounded_is_said_to_be(repair):
    mechanism = repair(BUYERS)
    assert "these count as (2, 1, too low to win)" in flat(mechanism.run([7, "1.5", "0.5"], seed=0))
    assert "rounded" not in flat(mechanism.run([2, 1, 1], seed=0))


@pytest.mark.parametrize("runs", [1, 2])
def test_a_sampled_mechanism_says_so_too(cli, coded, runs):
    case = coded("def rule(bids): return {bids.index(max(bids))}", values=(1, 2))
    build = ["--epsilon", "1/2", "--construction", "adaptive", "--seed", 0]
    run = cli("run", case, *build, "--bids", "7,1.5", "--payment-runs", runs)
    assert "these count as (2, 1)" in run.text


def test_the_algorithm_as_given_rounds_nothing(cli, cases):
    run = cli("run", cases / "second-price.toml", "--as-given", "--bids", "7.5,0.5")
    assert run.status == 0 and "rounded" not in run.text


@pytest.mark.parametrize("options", [[], ["--as-given"], ["--repair", "transport"]])
def test_a_cost_without_its_minus_sign_is_warned_of(cli, cases, options):
    command = ["run", cases / "procurement.toml", *options]
    assert 'agent "middle" made one. For a cost of 5, bid -5.' in cli(*command, "--bids=-1,5,-3").text
    assert "For a cost of 5, bid -5." in cli(*command, "--bids=-1,5,-3", "--json").json["warnings"][0]
    assert cli(*command, "--bids=-1,-5,-3", "--json").json["warnings"] == []
    assert "a payment below 0 is paid to it" in cli(*command, "--bids=-1,-5,-3").text


@pytest.mark.parametrize(
    ("command", "is_repaired"),
    [
        ("run second-price.toml --bids 1,1", True),
        ("run second-price.toml --bids 1,1 --as-given", False),
        ("equilibria second-price.toml --ironed", True),
        ("equilibria second-price.toml", False),
        ("probe second-price.toml second-price.toml --draws 1 --ironed", True),
        ("probe second-price.toml second-price.toml --draws 1", False),
    ],
)
def test_a_page_does_not_pass_a_rule_off_as_its_repair(cli, cases, tmp_path, monkeypatch, command, is_repaired):
    monkeypatch.chdir(cases)
    cli(*command.split(), "--html", tmp_path / "page.html")
    heading = "The rule, before its repair." if is_repaired else "The rule."
    assert f"{heading} The highest bids win." in words((tmp_path / "page.html").read_text(encoding="utf-8"))
