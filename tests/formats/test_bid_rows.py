"""Which cells of a bid file are bids: the column, summaries, and `where`."""

from collections import Counter
from decimal import Decimal
from fractions import Fraction

import pytest

from exactbic import Distribution, InputError, certify, load_case
from exactbic.formats.notes import taking_warnings
from exactbic.formats.sheets.bids import read_samples

TWO = "bidder,bid\na,10\nb,12\n"
LOTS = "lot,bidder,bid\n1,a,10\n1,b,12\n2.0,a,3\n2,A,4\n3,,5\n"


def check(found, expected, noted):
    samples, notes = found
    assert samples == Counter(map(Fraction, expected))
    assert noted in notes if noted else not notes


@pytest.mark.parametrize(
    ("content", "expected", "noted"),
    [
        (TWO + "Total bids,22\n", [10, 12], 'summary: line 4 ("Total bids")'),
        (TWO + "Total bids,2\n", [10, 12], "line 4"),
        (TWO + "Total,22\nMax,12\n", [10, 12], 'line 4 ("Total"), line 5 ("Max")'),
        (TWO + "Max,12\nMin,10\nGRAND TOTAL:,22\n", [10, 12], "line 6"),
        (TWO + "\nAverage bid,11\nCount,2\nMedian,11\nStd dev,1.41\n", [10, 12], "line 8"),
        (TWO + "c,12\nMean,11.33\n", [10, 12, 12], "line 5"),
        (TWO + "All,22\nOverall average,11\nNumber of bids,2\n", [10, 12], "line 6"),
        (TWO + "Number 3,2\nall in,4\n", [10, 12, 2, 4], ""),
        (TWO + "Total,\n", [10, 12], "line 4"),
        (TWO + "Subtotal,22\nc,1\nd,2\nSubtotal,3\nTotal,25\n", [10, 12, 1, 2], "line 8"),
        (TWO + "Spring total,22\nc,1\nAutumn total,1\nGrand total,23\n", [10, 12, 1], "line 6"),
        ("bidder,bid\nTotal,22\na,10\nb,12\n", [10, 12], "line 2"),
        ("wer;bid\na;1,5\nb;2\nSumme;3,5\n", ["1.5", 2], "line 4"),
        ("bidder,bid\na,10\nMax,12\nb,1\nTotal,23\n", [10, 12, 1], "line 5"),
        (TWO + "Max,15\n", [10, 12, 15], ""),
        (TWO + "Max,12\nc,3\n", [10, 12, 12, 3], ""),
        (TWO + "Total Energies,7\nc,3\n", [10, 12, 7, 3], "not taken to mark a summary"),
        ("grade,bid\naverage,1\ngood,7\naverage,2\n", [1, 7, 2], "not taken to mark a summary"),
        (TWO + "c,1\nYhteensä,23\n", [10, 12, 1, 23], "the sum of those above"),
    ],
)
def test_summaries_are_not_bids(read, content, expected, noted):
    check(read(content), expected, noted)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (TWO + "Total,23\n", 'summaries = ["Total"]'),
        (TWO + "Total,22\nSpread,2\n", 'line 5 ("Spread")'),
        (TWO + "Total,22\nMax,99\n", 'line 5 ("Max")'),
        (TWO + "c,2O\nTotal,42\n", 'line 4, column 2: "2O"'),
        (TWO + "Subtotal,5\nc,1\nSubtotal,7\n", "line 4"),
    ],
)
def test_a_row_that_may_be_a_summary_is_asked_about(read, content, cause):
    with pytest.raises(InputError) as caught:
        read(content)
    assert cause in str(caught.value)


def test_a_cell_that_is_listed_as_missing_is_not_blamed_for_a_total(read):
    with pytest.raises(InputError, match="may be a summary"):
        read(TWO + "c,n/a\nTotal,42\n", missing=["n/a"])


def test_the_user_settles_summaries(read):
    check(read(TWO + "Rest,3\n", summaries=["Rets"]), [10, 12, 3], 'no row was left out for "Rets"')
    check(read(TWO + "Max,12\n", summaries=[]), [10, 12, 12], "")
    check(read(TWO + "Max,12\nRest,3\n", summaries=["rest"]), [10, 12, 12], 'line 5 ("Rest")')
    check(read(TWO + "Total,5\n", summaries=[]), [10, 12, 5], "not taken to mark a summary")


@pytest.mark.parametrize(
    "content",
    [
        ",bid\n0,10.5\n1,12.0\n",
        ",0\n0,10.5\n1,12.0\n",
        '"","x"\n"1",10.5\n"2",12\n',
        "Unnamed: 0,price\n0,10.5\n1,12\n",
        "auction_id,bid\n7,10.5\n9,12\n",
        "Spring sale\nauctionId;bidder;Bid amount;rating\n7;1;10,5;3\n9;2;12;4\n",
        "bid_id,bid\n7,10.5\n9,12\n",
        "a,10.5\nb,12\n",
    ],
)
def test_the_evident_column_is_read(read, content):
    samples, notes = read(content, None)
    assert samples == {Fraction("10.5"): 1, 12: 1} and "no column was given" in notes


@pytest.mark.parametrize(
    "content",
    [
        "5\n7\n",
        "id\n5\n7\n",
        "5,a\n7,b\n",
        "bid,age\n5,1\n7,2\n",
        "price,units\n5,1\n7,2\n",
        "5;1\n7;2\n",
        "x,y\n5,1\n7,2\n",
    ],
)
def test_a_first_column_of_bids_needs_no_key(read, content):
    assert read(content, None)[0] == {5: 1, 7: 1}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("lot,x,y\n1,3,2\n", 'line 2: which column holds the bids? Add column = "lot" for "1", or column = "x"'),
        ("auction_id,bidder\n7,a\n", "which column"),
        (",x,y\n0,1,2\n", "which column"),
        (",name\n0,a\n1,b\n", "which column"),
    ],
)
def test_a_column_that_is_not_evident_is_asked_for(read, content, cause):
    with pytest.raises(InputError) as caught:
        read(content, None)
    assert cause in str(caught.value)


@pytest.mark.parametrize(
    ("content", "values", "warning"),
    [
        ("10,1.5\n12,2.5\n", [10, 12], 'Add column = 1 for "10", or column = 2 for "1.5"'),
        ("# Source: the spring sale\n10,1.5\n12,2.5\n", [10, 12], "column 1 was read as the bids"),
        ("value,bid\n3,2\n", [3], 'Add column = "value" for "3", or column = "bid"'),
        ("1;10\n2;12\n", [1, 2], "column 1 was read as the bids"),
        ("1500000;1\n2500000;2\n", [1500000, 2500000], "column 1 was read as the bids"),
        ("wtp,cost\n5,1\n7,2\n", [5, 7], "column 1 was read as the bids"),
        ("Price (no VAT),bidder\n5,a\n7,b\n", [5, 7], None),
        ("bid,bidder\n10,a\n12,Max\n", [10, 12], None),
        ("bid,bidder\n10,a\n12,b\n12,Max\n", [10, 12], 'line 4 ("Max") may be a summary, so is "12" a bid?'),
        ("bid,bidder\n10,a\n12,b\n7,Total Energies\n", [7, 10, 12], 'summaries = ["Total Energies"]'),
        ("bidder,bid\na,10\nTotal,5\nb,12\n", [5, 10, 12], "line 3"),
        ("bid,remark\n1,late\n2,late\n3,\n", [1, 2, 3], "delete the row"),
    ],
)
def test_what_the_first_release_may_have_read_rightly_still_opens(write, content, values, warning):
    write("bids.csv", content)
    case = write("case.toml", '[[agents]]\nsamples = { file = "bids.csv" }\n[algorithm]\nbuiltin = "second-price"')
    report = certify(case)
    assert list(report.agents[0].values) == values
    about_the_file = [sentence for sentence in report.warnings if "bids.csv" in sentence]
    assert [warning in sentence for sentence in about_the_file] == ([True] if warning else [])


def test_the_header_of_a_series_with_no_name_is_no_bid(read):
    check(read(",0\n0,10\n1,12\n", 2), [10, 12], "header")


@pytest.mark.parametrize(
    ("content", "where", "expected", "noted"),
    [
        (LOTS, {"bidder": "a"}, [10, 3], "kept 2 of the 5 rows"),
        (LOTS, {"Bidder": "a"}, [10, 3], '1 of the rows had "A"'),
        (LOTS, {"bidder": ["b", "A"]}, [12, 4], '1 of the rows had ""'),
        (LOTS, {"lot": 2}, [3, 4], "kept 2"),
        (LOTS, {"lot": Decimal("2.0"), "bidder": "a"}, [3], "kept 1"),
        (LOTS, {"2": "b"}, [12], "kept 1"),
        ("who,bid\nZoe\u0308\u00a0A,1\n**Zoë A**,2\n", {"who": "Zoë A"}, [1], 'had "**Zoë A**"'),
        ("won,bid\nTRUE,1\nFALSE,2\n", {"won": True}, [1], "kept 1"),
        ("who,bid\na,$1\nb,2 €\nc,n/a\n", {"who": "a"}, [1], "kept 1"),
        ("who\tbid\na\t1.000\nb\t2,5\n", {"who": "a"}, [1000], 'since "2,5"'),
    ],
)
def test_where(read, content, where, expected, noted):
    check(read(content, where=where), expected, noted)


@pytest.mark.parametrize(
    ("content", "where", "cause"),
    [
        (LOTS, {"biddr": "a"}, 'Did you mean "bidder"?'),
        (LOTS, {"bidder": ["a", "z"]}, 'no row has "z" under "bidder"'),
        (LOTS, {"bidder": "b", "lot": 3}, "no row meets all"),
        (LOTS, {"bidder": {"not": "a"}}, "should be text"),
        ("lot;bid\n1.000;5\n", {"lot": 1}, 'line 2: "1.000" may or may not be 1'),
        ("who,bid\nb,ten\na,ten\n", {"who": "a"}, "line 3"),
    ],
)
def test_what_where_refuses(read, content, where, cause):
    with pytest.raises(InputError) as caught:
        read(content, where=where)
    assert cause in str(caught.value)


def test_each_agent_has_its_own_rows(write):
    write("bids.csv", LOTS)
    agents = "".join(f'[[agents]]\nsamples = {{ file = "bids.csv", where = {{ lot = {lot} }} }}\n' for lot in (1, 2.0))
    case = write("case.toml", agents + '[algorithm]\nbuiltin = "second-price"')
    assert load_case(case).priors == (Distribution([10, 12]), Distribution([3, 4]))


def test_one_ebay_auction(public_data):
    assert read_samples(public_data / "ebay-cartier.csv", 2, where={"1": 1638844284}) == {225: 1, 500: 1}
    with taking_warnings() as warnings:
        read_samples(public_data / "ebay-cartier.csv")
    assert "another may hold them" in warnings[0]


@pytest.mark.parametrize(
    "content",
    [
        f"```csv\n{TWO}```\n",
        f"Here are the 2 bids, as you asked:\n\n~~~\n{TWO}~~~\nShall I sort them?",
        "```\nsep=;\nbidder;bid\na;10\nb;12\n```",
        "````text\r\nbid\r\n10\r\n12\r\n````\r\n",
    ],
)
def test_csv_inside_a_markdown_fence(read, content):
    check(read(content), [10, 12], "inside the Markdown fence")


def test_a_fence_keeps_the_lines_and_loses_no_bid(read):
    with pytest.raises(InputError, match="line 5, column 2"):
        read(f"```\n{TWO}c,ten\n```")
    for outside in ("c,3\n", f"```\n{TWO}```\n"):
        with pytest.raises(InputError, match="has numbers outside it"):
            read(f"```\n{TWO}```\n{outside}")
    check(read('remark,bid\n"see\n```\n7\n```\n",10\n'), [10], "")


@pytest.mark.parametrize(
    ("content", "expected", "noted"),
    [
        (TWO + "* Total as corrected\nSigned\n", [10, 12], "footer: line 4"),
        (TWO + "Total,22\n\nOpened by the clerk,\n", [10, 12], "footer: line 6"),
        ("bid\n10\n12 †\n† arrived late\n", [10, 12], "without its footnote mark"),
        (TWO + "\n* late firm,3\n", [10, 12, 3], ""),
        ("bidder,bid,remark\na,10,above estimate\n", [10], ""),
        (TWO + "Estimate Ltd,3\n", [10, 12, 3], "may be an estimate"),
        ("basis,bid\nestimate,1\nfirm,7\nestimate,2\n", [1, 7, 2], "may be an estimate"),
    ],
)
def test_footnotes_and_remarks(read, content, expected, noted):
    check(read(content), expected, noted)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (TWO + "c,\n", 'If it means no bid, add missing = [""]'),
        (TWO + "Total as corrected,\n", "the cell is empty"),
        (TWO + "\nc,\nd,3\n", "line 5, column 2"),
        (TWO + "\nc,No Bid\n", 'missing = ["No Bid"]'),
        ("rank,bidder,bid\n0,ENGINEERS EST.,11\n1,a,10\n", "may be an estimate"),
    ],
)
def test_what_is_no_footer_and_no_bid_is_refused(read, content, cause):
    with pytest.raises(InputError) as caught:
        read(content)
    assert cause in str(caught.value)


def test_an_estimate_that_where_leaves_out_is_not_asked_about(read):
    check(read(TWO + "Estimate,11\n", where={"bidder": "a"}), [10], "kept 1")


def test_bids_that_are_costs(write):
    write("bids.csv", TWO + "c,15\nd,30\nTotal,67\n")
    agents = '[[agents]]\nsamples = { file = "bids.csv", costs = true }\n'
    agents += '[[agents]]\nsamples = { file = "bids.csv", costs = true, levels = 2 }\n'
    instance = load_case(write("case.toml", agents + '[algorithm]\nbuiltin = "first-price"'))
    assert instance.priors == (Distribution([-30, -15, -12, -10]), Distribution([-30, -12]))
    assert any("a seller's costs" in sentence for sentence in instance.notes)


def test_costs_that_are_negative(read):
    check(read("bid\n-5\n7\n7\n", costs=True), [5, -7, -7], "has negative costs")
    with pytest.raises(InputError, match="negative already"):
        read("bid\n-5\n0\n", costs=True)


def test_an_estimate_that_summaries_overlooks_is_warned_about(read):
    with taking_warnings() as warnings:
        read(TWO + "Estimate,11\nTotal,22\n", summaries=["Total"])
    assert '("Estimate") was read as a bid' in warnings[0]


def test_a_label_matches_under_either_apostrophe(read):
    check(read(TWO + "Owner\u2019s estimate,11\n", summaries=["Owner's estimate"]), [10, 12], "line 4")


def test_an_error_in_the_first_bid_is_no_header(read):
    with pytest.raises(InputError, match='line 2, column 2: "#DIV/0!"'):
        read("bidder,bid\na,#DIV/0!\nb,12\n", None)


def test_a_header_of_two_rows_is_pointed_out(read):
    with pytest.raises(InputError, match='if line 2 is a header too, write column = "bid"'):
        read("Names,Values\n" + TWO, None)
    assert read("Names,Values\n" + TWO, "bid")[0] == {10: 1, 12: 1}
