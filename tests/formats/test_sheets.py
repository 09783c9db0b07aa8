import json
from collections import Counter
from fractions import Fraction

import pytest

from exactbic import Distribution, InputError, load_case
from exactbic.formats.sheets import cells
from exactbic.formats.sheets.bids import read_samples
from exactbic.formats.sheets.tables import read_table

CLEAN = "name,bid\nZoë,1500.5\nAnn,2.25\nBob,12\nCy,12\n"
BIDS = Counter({Fraction("1500.5"): 1, Fraction("2.25"): 1, 12: 2})
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
TABLE = "v1,v2,x1,x2,p1,p2\n1,1.5,0,1,0,1\n2,1.5,0.5,0.5,0.75,0.75\n"


@pytest.mark.parametrize("column", ["bid", 2])
@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        *(CLEAN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.replace(",", " , ").upper(),
        CLEAN.replace("\n", ",\n") + ",,\n\n  \n",
        CLEAN.replace("1500.5", '"$1,500.50"').replace("2.25", "$ 2.25"),
        CLEAN.replace("2.25", "225%").replace("12", "\uff11\uff12"),
        CLEAN.replace("Ann", '"Ann; or\n""A"", for short"'),
        "Spring auction\n\n" + CLEAN,
        "Bid\n" + CLEAN,
        GERMAN,
        "sep=;\n" + GERMAN,
        "Gebote, März;\n;\n" + GERMAN.replace("1500,5", "1.500,50 €"),
        GERMAN.replace("1500,5", "1\u00a0500,5 €").encode("cp1252"),
    ],
)
def test_the_forms_of_a_bid_file(read, content, column):
    assert read(content, column)[0] == BIDS


@pytest.mark.parametrize(
    ("content", "column", "keys", "expected", "noted"),
    [
        ("1,5\n2,7\n", 2, {}, [5, 7], ""),
        ("1,5\n2,7\n", 1, {"separator": ","}, [1, 2], ""),
        ("1,5\n2,7\n", 1, {"decimal": ","}, ["1.5", "2.7"], ""),
        ("1,000\n2,500\n", 1, {"decimal": "."}, [1000, 2500], ""),
        ("1 500\n2 800\n", 1, {}, [1500, 2800], "one number"),
        ("1 500\n2 800\n", 2, {"separator": " "}, [500, 800], ""),
        ("1,5\n2\n", 1, {}, ["1.5", 2], "one column"),
        ("bid\n1,5\n2,7\n", "bid", {}, ["1.5", "2.7"], "one column"),
        ("bid,n\n1,5\n2,7\n", 1, {}, [1, 2], 'header, and names the column "bid"'),
        ("a;bid\nx;1.000\n", "bid", {"decimal": ","}, [1000], ""),
        ("a;bid\nx;1.000\ny;2,5\n", "bid", {}, [1000, "2.5"], '"1.000" was read as 1000, since "2,5"'),
        ('a,bid\nx,"1,000"\ny,2.5\n', "bid", {}, [1000, "2.5"], '"1,000" was read as 1000'),
        ("a;bid\nx;0,125\n", "bid", {}, ["1/8"], ""),
        ("a,bid\nx,1.125\n", "bid", {}, ["9/8"], ""),
        ("a\tbid\nx\t1.125\n", "bid", {}, ["9/8"], "decimal point"),
        ("bid\n($5)\n-$1\n$-2\n\u22123\n1/3\n1'000\n", "bid", {}, [-5, -1, -2, -3, "1/3", 1000], ""),
        ("Spring auction\n1\n2\n", 1, {}, [1, 2], 'title: line 1 ("Spring auction")'),
        (",bid\n0,4\n1,5\n", 2, {}, [4, 5], '"bid"'),
        ("a,bid\nx,\ny,n/a\nz,1\nw,\n", "bid", {"missing": ["", "n/a"]}, [1], '2 of the rows had ""'),
        ("имя,цена\nЯ,5\n".encode("cp1251"), "ЦЕНА", {"encoding": "cp1251"}, [5], ""),
        ("a,é\nx,5\n".encode("cp1252"), "é", {}, [5], "Windows-1252"),
    ],
)
def test_what_is_assumed_is_noted(read, content, column, keys, expected, noted):
    samples, notes = read(content, column, **keys)
    assert samples == Counter(map(Fraction, expected))
    assert noted in notes if noted else not notes


@pytest.mark.parametrize(
    ("content", "column", "cause"),
    [
        ('a,bid\nx,5\ny,"1,000"\n', "bid", 'line 3, column 2: "1,000" may be 1000 or 1.000. Add decimal'),
        ("a;bid\nx;1.000\n", "bid", '"1.000" may be 1.000 or 1000'),
        ("bid\n1,000\n2\n", "bid", '"1,000" may be'),
        ("1,5\n2,7\n", 1, "one number or several"),
        ("a;bid\nx;1,5\ny;2.5\n", "bid", "Write them all one way"),
        ("a,bid\nx,1,500.5\n", "bid", "line 2 has 3 cells"),
        ("x,1,500.5\ny,2\nz,3\n", 2, "line 1 has 3 cells"),
        ("bid\n$1\n2\n3 €\n", "bid", "currencies differ"),
        ("bid\n1\nabout 2\n", "bid", 'line 3, column 1: "about 2" is not a finite number'),
        ('a,bid\n"two\nlines",1\nx,NaN\n', "bid", "line 4"),
        ("a,bid\nx,1\ny\n", "bid", "line 3, column 2: the cell is empty"),
        ("bid\n#DIV/0!\n", "bid", "formula or error"),
        ("bid\n2-Jan\n", "bid", "is a date"),
        ("bid\n2²\n", "bid", "not a finite number"),
        ("bid\n1 1/2\n", "bid", "not a finite number"),
        ("bid\n1e999999999\n", "bid", "exponents stop"),
        ("n/a\n1\n2\n", 1, 'line 1, column 1: "n/a"'),
        ("12o\n1\n2\n", 1, 'line 1, column 1: "12o"'),
        ("12 euros\n1\n2\n", 1, 'line 1, column 1: "12 euros"'),
        ("7,ten\n8,2\n", 2, 'line 1, column 2: "ten"'),
        ("bid\nten\n2\n", 1, 'line 2, column 1: "ten"'),
        ("a,bid\nx,1\ny,2\nTotal,4\n", "bid", "line 4"),
        ('a,bid\n"x,1\ny,2\n', "bid", "line 2: a quoted cell"),
        ("a,bids\nx,1\n", "bid", 'Did you mean "bids"?'),
        ("x,1\ny,2\n", "bid", "no header"),
        ("цена\n1\n".encode("cp1251"), "цена", "is not UTF-8"),
        ("bid,bid\n1,2\n", "bid", "columns 1 and 2"),
        ("x,1\n", 3, "no column 3"),
        ("a,bid\n", "bid", "no numbers"),
        ("\n,,\n", 1, "is empty"),
        (b"PK\x03\x04", 1, "Save the sheet as CSV"),
    ],
)
def test_what_is_refused(read, content, column, cause):
    with pytest.raises(InputError) as caught:
        read(content, column)
    assert cause in str(caught.value) and "data.csv" in str(caught.value)


def test_each_distinct_cell_is_parsed_once(read, monkeypatch):
    parsed = []
    monkeypatch.setattr(cells, "rational", lambda text, _: parsed.append(text) or Fraction(text))
    assert read("bid\n" + "1\n2.5\n" * 1000)[0] == {1: 1000, Fraction(5, 2): 1000}
    assert parsed == ["1", "2.5"]


def test_the_keys_and_the_notes_pass_through_a_case(cli, write):
    write("bids.csv", "Spring auction\nwho;bid\nx;1.000\ny;-\n")
    samples = {"file": "bids.csv", "column": "bid", "decimal": ",", "missing": ["-"]}
    case = write("case.json", json.dumps({"agents": [{"samples": samples}], "algorithm": {"builtin": "first-price"}}))
    assert load_case(case).priors == (Distribution([1000]),)
    assert "Spring auction" in cli("certify", case).text


def test_the_ebay_bids(public_data):
    samples = read_samples(public_data / "ebay-cartier.csv", 2)
    assert (samples.total(), min(samples), max(samples)) == (1348, 1, 5400)


@pytest.mark.parametrize(
    "content",
    [
        TABLE.replace(",", ";").replace(".", ",").replace("\n", ";\r\n").encode("utf-8-sig"),
        TABLE.upper().replace(",", " \t").encode("utf-16"),
        "My rule,,,,,\n,,,,,\n" + TABLE.replace("0.5", "50%").replace("0.75", "$0.75"),
        TABLE.partition("\n")[2],
        TABLE.replace("\n", ",remark\n"),
        "\n".join(",".join(reversed(line.split(","))) for line in TABLE.split("\n")),
    ],
)
def test_the_forms_of_a_table(save, content):
    assert read_table(save(content), 2).rows == read_table(save(TABLE), 2).rows


def test_a_table_takes_a_decimal_mark(save):
    assert list(read_table(save("v1;x1\n1.000;1\n"), 1, ",").rows) == [(1000,)]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("v1;x1\n1.000;1\n", "line 2, column 1"),
        ("v1,x1\n1,1\n1,0\n", "lines 2 and 3"),
        ("v1,x1,probabilty\n1,1,1\n", 'Did you mean "probability"'),
        ("v1,x1,\n1,1,5\n", "column 3 has no header"),
        ("v1,x1,X1\n1,1,0\n", "twice"),
        ("v1,p1\n1,1\n", 'needs a column "x1"'),
        ("v1,x1\n", "no rows"),
        ("1,1,1\n", "needs a header"),
        ("v1,x1,probability\n1,1,50%\n", "line 2, at bids (1)"),
    ],
)
def test_bad_tables(save, content, cause):
    with pytest.raises(InputError) as caught:
        read_table(save(content), 1)
    assert cause in str(caught.value)


def test_a_case_settles_the_decimal_mark_of_its_table(cli, write):
    write("rule.csv", "v1;x1\n1,000;1\n")
    case = '[[agents]]\nvalues = [1]\n[algorithm]\ntable = "rule.csv"\n'
    assert 'decimal = ","' in cli("certify", write("open.toml", case)).err
    assert cli("certify", write("settled.toml", case + 'decimal = ","')).status == 0
