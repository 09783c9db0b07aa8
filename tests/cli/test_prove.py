"""The commands prove and diff."""

import json
import shutil
from fractions import Fraction

import pytest

from exactbic import Algorithm, Distribution, InputError, Instance, Outcome, catalog, diff
from tests.proof import auctions

WHALES = """
    def rule(bids):
        winner = bids.index(max(bids))
        return Outcome({winner}, {winner: min(bids) * (Fraction(9, 10) if max(bids) >= 5000 else 1)})
"""


def words(text):
    return " ".join(text.split())


def test_a_proof_states_its_scope(cli, cases):
    run = cli("prove", cases / "second-price.toml", "--agents", "2..4")
    assert run.status == 0 and "DSIC with its own payments, for 2, 3 and 4 agents and all real bids from 0 up" in words(
        run.out
    )
    assert "trusts z3" in run.text
    data = cli("prove", cases / "second-price.toml", "--values", "1..", "--step", "1/4", "--json").json
    assert (data["status"], data["witness"], data["domain"]) == (
        "proved",
        None,
        {"spans": [["1", None]] * 2, "step": "1/4"},
    )


def test_certify_points_to_prove_which_writes_a_case_that_fails(cli, coded, tmp_path):
    case, found = coded(WHALES), tmp_path / "elsewhere" / "found.toml"
    assert "exactbic prove" in cli("certify", case).text
    for _ in range(2):
        run = cli("prove", case, "--out", found, "--json")
        assert run.status == 1 and run.json["witness"].keys() == {"agent", "value", "report", "gain", "bids"}
    again = cli("certify", found, "--json")
    assert again.status == 1 and again.json["algorithm"]["dsic_witness"] == run.json["witness"]
    assert cli("prove", case, "--out", case.with_name("rule.py")).status == 2


@pytest.mark.parametrize(
    ("case", "options"),
    [
        ("public-good.toml", ["--property", "ex-post-budget-balance"]),
        ("search/greedy-clarke.toml", ["--property", "worst-case-ratio", "--bound", "1.5"]),
    ],
)
def test_the_found_case_carries_its_demand(cli, cases, tmp_path, case, options):
    assert cli("prove", cases / case, *options, "--out", tmp_path / "found.toml").status == 1
    refuted = cli("certify", tmp_path / "found.toml", "--json").json["verdict"]["refuted"]
    assert any(name.startswith(options[1].replace("-", "_")) for name in refuted)


@pytest.mark.skipif(not shutil.which("node"), reason="Node.js is not installed")
def test_another_language(cli, cases):
    run = cli("prove", cases / "node-second-price.toml")
    assert run.status == 2 and "exactbic search" in words(run.out)
    assert cli("diff", cases / "second-price.toml", cases / "node-second-price.toml").status == 0
    assert cli("diff", cases / "node-second-price.toml", cases / "node-overcharge.toml").status == 1
    assert cli("diff", cases / "second-price.toml", cases / "node-second-price.toml", "--all-bids").status == 2


ROUNDED = """
    import math
    def rule(bids):
        floor, winner = math.ceil(0.56 * 1e4) / 1e4, bids.index(max(bids))
        return Outcome({winner}, {winner: max(floor, min(bids))}) if max(bids) >= floor else Outcome(set(), {})
"""


def test_a_floor_that_was_rounded_up(cli, coded, write):
    case = coded(ROUNDED, values=[0.5, 0.56, 0.7], numbers="float")
    meant = {"agents": [{"count": 2, "values": [1]}], "algorithm": {"builtin": "second-price", "reserve": 0.56}}
    other = write("meant.json", json.dumps(meant))
    run = cli("diff", case, other, "--json")
    witness = run.json["witness"]
    assert run.status == 1 and run.json["same"] is False and witness["bids"] == ["14/25", "1/2"]
    assert (witness["first"]["allocation"], witness["second"]["payments"]) == (["0", "0"], ["14/25", "0"])
    assert "second: pays" in cli("diff", case, other).text
    assert cli("diff", case, other, "--all-bids", "--json").json["same"] is False
    assert cli("diff", case, other, "--all-bids", "--values", "1..", "--json").json["same"] is True


THREE = Instance([Distribution([1, 2, 3])] * 3, auctions.second_price)


def last_wins_ties(bids):
    winner = max(range(len(bids)), key=lambda agent: (bids[agent], agent))
    return Outcome({winner}, {winner: sorted(bids)[-2]})


def drops_ties(bids):
    return auctions.sale(bids, max((bid for bid in bids if bid < max(bids)), default=0))


@pytest.mark.parametrize("all_bids", [False, True])
def test_ties_are_forgiven_and_their_prices_are_not(all_bids):
    assert diff(THREE, catalog.second_price(), all_bids=all_bids)
    for other in (last_wins_ties, auctions.random_ties):
        assert diff(THREE, other, all_bids=all_bids).witness.bids == (1, 1, 1)
        forgiving = diff(THREE, other, all_bids=all_bids, forgive_ties=True)
        assert forgiving and "but for how ties are broken" in words(str(forgiving))
    assert diff(THREE, drops_ties, all_bids=all_bids, forgive_ties=True).same is False
    assert diff(THREE, catalog.first_price(), all_bids=all_bids, forgive_ties=True).same is False


def test_the_counts():
    """The highest of three bids on three values is shared at 3 + 3 * 3 profiles."""
    assert diff(THREE, last_wins_ties).differing == diff(THREE, last_wins_ties, forgive_ties=True).forgiven == 12


@pytest.mark.parametrize("all_bids", [False, True])
def test_two_optima_of_a_knapsack_tie(all_bids):
    knapsack = catalog.Knapsack([2, 1, 1], 2)
    instance = Instance(THREE.priors, lambda bids: {1, 2} if bids[1] + bids[2] >= bids[0] else {0}, knapsack)
    assert not diff(instance, catalog.optimal(), all_bids=all_bids)
    assert diff(instance, catalog.optimal(), all_bids=all_bids, forgive_ties=True)


@pytest.mark.parametrize("all_bids", [False, True])
def test_payments_that_are_not_compared_are_warned_of(all_bids):
    found = diff(THREE, lambda bids: {bids.index(max(bids))}, all_bids=all_bids)
    assert found and not found.payments_compared and "Only the first sets payments" in found.warnings[0]


def test_only_all_bids_find_a_rare_difference():
    assert diff(THREE, auctions.one_odd_margin)
    *_, second, top = sorted(diff(THREE, auctions.one_odd_margin, all_bids=True).witness.bids)
    assert top - second == Fraction("987.65")
    with pytest.raises(InputError, match="--all-bids"):
        diff(THREE, auctions.one_odd_margin, step=1)


def test_an_escape_leaves_it_undecided():
    found = diff(THREE, lambda bids: auctions.second_price([Fraction(str(bid)) for bid in bids]), all_bids=True)
    assert found.same is None and "makes text" in found.reason


def test_rounding_is_named_and_can_be_tolerated():
    noisy = Algorithm(lambda bids: auctions.sale(bids, sorted(bids)[-2] * 0.1 * 3 / 0.3), numbers="float")
    assert "rounding of floats" in diff(THREE, noisy).notes[0]
    assert diff(THREE, noisy, tolerance="1e-9") and diff(THREE, noisy, all_bids=True).arithmetic == "real"
