"""A verdict says what it is about, and what casts doubt on it."""

import json
import shutil
from fractions import Fraction

import pytest

from exactbic import Distribution, ExactBICWarning, Instance, certify
from exactbic.catalog import second_price
from exactbic.testing import assert_bic, assert_dsic

UNPRICED = "def rule(bids):\n    return {bids.index(max(bids))}\n"
NO_SALE = "def rule(bids):\n    return None\n"


def test_the_headline_names_the_payments_and_the_values(cli, coded, cases):
    assert cli("certify", coded(UNPRICED)).text.startswith(
        "Holds. The algorithm is BIC and interim IR. "
        "That is with Myerson's payments, since it sets none, and for the values {1, 2, 3} only."
    )
    assert "its own payments" in cli("certify", cases / "second-price.toml").text
    assert "not the algorithm's" in cli("certify", "--ironed", cases / "first-price.toml").text
    assert "the 30 listed values from 0 to 29" in cli("certify", coded(UNPRICED, values=list(range(30)))).out


def test_own_payments_can_be_required(cli, coded, cases):
    run = cli("certify", case := coded(UNPRICED), "--require", "own-payments")
    assert run.status == 1 and run.text.startswith("No payments of its own.")
    assert (
        cli("certify", cases / "second-price.toml", "--require", "own-payments", "--require", "no-warnings").status == 0
    )
    with pytest.raises(AssertionError, match="No payments of its own"):
        assert_dsic(case, require=["own-payments"])


def test_a_warning_is_everywhere(cli, coded, tmp_path):
    case = coded(NO_SALE)
    run = cli("certify", case, "--html", tmp_path / "page.html")
    assert run.status == 0 and "ex post IR. Warning: Nobody is ever served." in run.text
    assert "Warning: Nobody is ever served." in (tmp_path / "page.html").read_text()
    assert cli("certify", case, "--require", "no-warnings").status == 1
    for command in (
        ["certify"],
        ["search", "--calls", 9],
        ["run", "--bids", "1,1"],
        ["audit", "--epsilon", "1/2"],
        ["equilibria"],
        ["study", "recursive"],
        ["probe", "--draws", 1, case],
    ):
        assert cli(*command, case, "--json").json["warnings"][0].startswith("Nobody is ever served.")
        assert "Warning: Nobody" in "".join(cli(*command, case).out.splitlines()[1:4])
    with pytest.warns(ExactBICWarning, match="Nobody is ever served") as caught:
        assert_bic(case)
    assert caught[0].filename == __file__


def test_no_lie_was_tried():
    assert "No lie was tried" in certify(Instance([Distribution([1])] * 2, second_price())).warnings[0]


@pytest.mark.parametrize(
    ("samples", "levels", "told"),
    [
        # The levels are 1 and 51. Of the amount of 5050, 50 + 50 * 51 is left.
        (range(1, 101), 2, ["49% of them lie above 51", "took off 49%"]),
        ([*range(1, 20), 1000], 10, ["5% of them lie above 19", "up to 1000"]),
        (range(1, 101), 10, []),
        (range(1, 101), None, []),
    ],
)
def test_levels_that_cut_off_much(samples, levels, told):
    warnings = certify(Instance([Distribution.from_samples(samples, levels)] * 2, second_price())).warnings
    assert len(warnings) == bool(told) and all(words in warnings[0] for words in told)


@pytest.mark.skipif(not shutil.which("node"), reason="Node.js is not installed")
def test_a_node_program_that_is_sent_strings(cli, write):
    write("first.js", """
        require("readline").createInterface({ input: process.stdin }).on("line", (line) => {
          const [a, b] = JSON.parse(line).bids;
          const allocation = a >= b && a > 0.5 ? [1, 0] : b > 0.5 ? [0, 1] : [0, 0];
          console.log(JSON.stringify({ allocation, payments: [allocation[0] && a, allocation[1] && b] }));
        });
    """)  # fmt: skip
    case = {"agents": [{"count": 2, "values": ["0.61", "1.38"]}], "algorithm": {"command": ["node", "first.js"]}}
    assert 'numbers = "float"' in cli("certify", write("case.json", json.dumps(case))).text
    for numbers in ("float", "decimal"):
        case["algorithm"]["numbers"] = numbers
        regret = cli("certify", "--json", write("case.json", json.dumps(case))).json["algorithm"]["regret"]
        assert Fraction(regret) == (Fraction("1.38") - Fraction("0.61")) / 2


def test_run_runs_what_was_certified_and_says_whose_prices_it_charges(cli, write):
    case = write(
        "case.toml", f'[[agents]]\ncount = 5\nvalues = {list(range(1, 10))}\n[algorithm]\nbuiltin = "second-price"'
    )
    ran = cli("run", case, "--bids", "9,1,1,1,1", "--json").json
    assert (ran["payments"][0], ran["prices"]) == ("1", "threshold")
    assert "The prices are the ironing's" in cli("run", case, "--bids", "9,1,1,1,1").text


def test_run_as_given_takes_any_bids(cli, cases, coded):
    ran = cli("run", cases / "first-price.toml", "--as-given", "--bids", "2.5,0.5,0", "--json").json
    assert (ran["winners"], ran["payments"], ran["prices"]) == ([0], ["5/2", "0", "0"], "own")
    assert "It set no payments" in cli("run", coded(UNPRICED), "--as-given", "--bids", "1,2").text
    assert cli("run", coded(UNPRICED), "--as-given", "--bids", "1,2", "--epsilon", "1/2").status == 2
