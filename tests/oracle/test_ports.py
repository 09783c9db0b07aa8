"""A port of an auction, or of its ironing, is held against a reference in Python."""

import json
import math
import shutil
import subprocess
from dataclasses import replace
from fractions import Fraction

import pytest

from exactbic import Algorithm, Distribution, InputError, Instance, LimitError, Outcome, certify, compare, diff, iron
from exactbic.catalog.lookup import Lookup
from exactbic.oracle import path_vectors, vectors
from tests.reading import flat

needs_node = pytest.mark.skipif(not shutil.which("node"), reason="Node.js is not installed")

REFERENCE = """
def clear(bids):
    '''Second price, with a reserve of 137 and a cap of 4,000 on bids. A rival's bid from 900 up costs a fee of 25.'''
    capped = [min(bid, 4000) for bid in bids]
    winner = capped.index(max(capped))
    if capped[winner] < 137:
        return None
    second = sorted(capped)[-2]
    return winner, max(second, 137) + (25 if second >= 900 else 0)
"""

PORT = """
require("node:readline").createInterface({ input: process.stdin }).on("line", (line) => {
  const { bids } = JSON.parse(line);
  const capped = bids.map((bid) => (bid > 4000 ? 4000 : bid));
  let winner = 0;
  capped.forEach((bid, agent) => { if (bid > capped[winner]) winner = agent; });
  const sold = capped[winner] >= 137;
  const second = Math.max(...capped.filter((_, agent) => agent !== winner));
  const price = (second > 137 ? second : 137) + (second >= 900 ? 25 : 0);
  const allocation = bids.map((_, agent) => (sold && agent === winner ? 1 : 0));
  console.log(JSON.stringify({ bids, allocation, payments: allocation.map((won) => won * price) }));
});
"""

FAULTS = {
    "above the reserve": ("capped[winner] >= 137", "capped[winner] > 137"),
    "a reserve one too low": ("capped[winner] >= 137", "capped[winner] >= 136"),
    "above the fee's threshold": ("second >= 900", "second > 900"),
    "a threshold one too low": ("second >= 900", "second >= 899"),
    "a cap one too late": ("bid > 4000", "bid > 4001"),
    "ties to the last": ("bid > capped[winner]", "bid >= capped[winner]"),
    "a tie at the cap by the raw bids": ("if (bid > capped[winner])", "if (bids[agent] > bids[winner])"),
    "a tie at the reserve is no sale": (
        "sold = capped[winner] >= 137",
        "sold = capped[winner] >= 137 && capped.filter((b) => b === 137).length < bids.length",
    ),
    "a triple tie to the second": (
        "const sold",
        "if (capped.length === 3 && new Set(capped).size === 1) winner = 1; const sold",
    ),
    "a price one above the reserve": ("second > 137 ?", "second > 138 ?"),
}


@pytest.fixture
def port(write):
    def case(fault=None):
        write("port.js", PORT.replace(*FAULTS[fault]) if fault else PORT)
        keys = 'algorithm = { command = ["node", "port.js"], numbers = "int" }'
        return write("port.toml", f"agents = [{{ count = 2, values = [1, 2] }}]\n{keys}")

    return case


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    (file := tmp_path_factory.mktemp("reference") / "reference.py").write_text(REFERENCE)
    return f"{file}:clear"


@pytest.fixture(scope="module")
def expected(reference):
    return path_vectors(reference, agents=[2, 3], step=1)["vectors"]


@needs_node
@pytest.mark.slow
@pytest.mark.parametrize("fault", [None, *FAULTS])
def test_diff_at_the_covering_bids_catches_each_fault(cli, reference, port, fault):
    run = cli("diff", reference, port(fault), "--paths", "--agents", "2,3")
    assert run.status == (1 if fault else 0)
    assert fault or "which is no proof for other bids" in run.text


@needs_node
@pytest.mark.slow
@pytest.mark.parametrize("fault", [None, *FAULTS])
def test_the_vectors_catch_each_fault(expected, port, fault):
    requests = "".join(json.dumps({"bids": list(map(int, each["bids"]))}) + "\n" for each in expected)
    done = subprocess.run(
        ["node", "port.js"], cwd=port(fault).parent, input=requests, text=True, capture_output=True, check=True
    )
    answers = [json.loads(line, parse_int=str) for line in done.stdout.splitlines()]
    assert len(answers) == len(expected) and (answers == expected) == (fault is None)


@needs_node
@pytest.mark.slow
def test_all_bids_of_a_command_are_refuted_or_undecided(cli, reference, port):
    asked = ["--all-bids", "--agents", 2]
    assert cli("diff", reference, port("above the reserve"), *asked).status == 1
    assert cli("diff", port("above the reserve"), reference, *asked, "--returns", "winner-price").status == 1
    assert cli("diff", reference, port(), *asked).status == 2


@pytest.mark.slow
def test_a_short_search_follows_where_neither_can_be_traced():
    def by_text(tie):
        return Algorithm(lambda bids: {tie} if f"{bids[0]}" == f"{bids[1]}" else set(), numbers="int")

    found = diff(by_text(0), by_text(1), agents=2)
    assert found.same is False and len(set(found.witness.bids)) == 1


def test_a_table_leaves_all_bids_undecided():
    table = Instance([Distribution([1])], Lookup({(Fraction(1),): {0}}))
    code = replace(table, algorithm=lambda bids: {0})
    assert diff(code, table, all_bids=True).same is None and diff(table, code, all_bids=True).same is None


def test_the_steps_of_a_rounded_price_are_boundaries():
    def rounded(to_whole):
        return Algorithm(lambda bids: Outcome({0}, [to_whole(bids[1]), 0]))

    half_up = rounded(lambda price: math.floor(price + Fraction(1, 2)))
    found = diff(half_up, rounded(lambda price: math.ceil(price - Fraction(1, 2))), agents=2, paths=True)
    assert found.witness.bids[1] % 1 == Fraction(1, 2)


def test_a_reference_that_cannot_be_followed_covers_nothing():
    def by_text(bids):
        return {0} if f"{bids[0]}".endswith("7") else set()

    assert diff(by_text, by_text, agents=2, paths=True).same is None
    with pytest.raises(LimitError, match="not all of its paths"):
        path_vectors(by_text, agents=2)


def test_vectors_of_asks_and_lotteries(cli, write, tmp_path):
    rule = write("coin.py", "import random\ndef rule(asks):\n    return random.randrange(2), 3\n")
    asked = [
        "vectors",
        tmp_path / "out",
        "--of",
        f"{rule}:rule",
        "--takes",
        "asks",
        "--returns",
        "winner-price",
        "--agents",
        2,
    ]
    assert cli(*asked, "--values", "2..2").status == 0
    (vector,) = json.loads((tmp_path / "out/paths.json").read_text())["vectors"]
    assert vector["bids"] == ["2", "2"] and len(vector["lottery"]) == 2
    assert {"probability": "1/2", "allocation": ["1", "0"], "payments": ["3", "0"]} in vector["lottery"]
    assert "holds something else" in cli(*asked).err and "no meaning" in cli(*asked, "--count", 3).err
    assert "without --of" in cli("vectors", tmp_path / "more", "--agents", 2).err


# Ironing ##############################################################################################################


def per_unit(instance):
    return replace(iron(instance), _lines=None)


def test_an_ironing_passes_under_either_pricing():
    differ = 0
    for vector in vectors(12):
        instance = vector.instance
        assert diff(instance, iron(instance), ironed=True)
        assert "ironed, with" in flat(found := diff(instance, per_unit(instance), ironed=True)) and found
        differ += not diff(replace(instance, algorithm=iron(instance)), per_unit(instance))
    assert differ


def test_an_ironing_may_not_mix_the_pricings_or_skip_the_redraw(cli, cases):
    highest = Instance([Distribution([1, 2, 3])] * 2, lambda bids: {bids.index(max(bids))})
    threshold, unit = iron(highest), per_unit(highest)
    assert not diff(highest, lambda bids, rng: (threshold if bids[1] == 1 else unit)(bids, rng), ironed=True)
    assert cli("diff", cases / "appendix-c.toml", cases / "appendix-c.toml", "--ironed").status == 1
    with pytest.raises(InputError, match="a bare function has none"):
        diff(highest.algorithm, threshold, ironed=True)


def test_two_folders_are_compared(cli, tmp_path):
    assert cli("vectors", tmp_path / "vectors", "--count", 12).status == 0
    (claims := tmp_path / "claims").mkdir()
    for vector in vectors(12):
        side = json.loads(certify(replace(vector.instance, algorithm=per_unit(vector.instance))).to_json())["algorithm"]
        stated = {key: side[key] for key in ("bic", "revenue", "dsic", "dsic_witness", "ex_post_ir")}
        (last := claims / f"{vector.name}.json").write_text(json.dumps({"ironed": stated}))
    found = compare(tmp_path / "vectors", claims)
    assert found and "per-unit prices" in flat(found) and not compare(tmp_path / "vectors", claims, strict=True)

    last.write_text('{"ironed": {"bic": false}}')
    run = cli("compare", tmp_path / "vectors", claims)
    assert run.status == 1 and f"{last.stem}: ironed.bic" in run.text
    last.rename(claims / "other.json")
    run = cli("compare", tmp_path / "vectors", claims)
    assert run.status == 2 and "no file of claims" in run.text and "is for no vector" in run.text
    assert cli("compare", claims, claims).status == 2
