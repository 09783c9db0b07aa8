"""Workbooks and compressed files, through every reader of sheets."""

import bz2
import gzip
import io
import lzma
import subprocess
import sys
import tarfile
import zipfile
from datetime import date
from fractions import Fraction

import pytest
from openpyxl import Workbook

from exactbic import InputError, certify, load_case
from exactbic.errors import LimitError
from exactbic.formats.notes import taking_warnings
from exactbic.formats.sheets.tables import read_joint, read_table
from exactbic.formats.text import read_text

BIDS = [["bidder", "bid"], ["a", 10], ["b", 12]]


def workbook(rows, change=None):
    book = Workbook()
    for row in rows:
        book.active.append(row)
    if change:
        change(book.active)
    book.save(file := io.BytesIO())
    return file.getvalue()


def zipped(members):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def edited(book, old, new):
    """A workbook as another program would have written its XML."""
    with zipfile.ZipFile(io.BytesIO(book)) as archive:
        parts = {name: archive.read(name).decode().replace("<v></v>", "<v />") for name in archive.namelist()}
    assert any(old in part for part in parts.values())
    return zipped({name: part.replace(old, new) for name, part in parts.items()})


def as_csv(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows).encode()


FORMS = {
    "xlsx": workbook,
    "xlsx.gz": lambda rows: gzip.compress(workbook(rows)),
    "gz": lambda rows: gzip.compress(as_csv(rows)),
    "bz2": lambda rows: bz2.compress(as_csv(rows)),
    "xz": lambda rows: lzma.compress(as_csv(rows), preset=0),
    "zip": lambda rows: zipped({"a/": "", "a/b.csv": as_csv(rows), "__MACOSX/._b.csv": "x"}),
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_every_sheet_is_read_in_every_form(read, save, form):
    assert read(form([*BIDS, ["c", 0.1]])) == ({10: 1, 12: 1, Fraction(1, 10): 1}, "")
    assert list(read_table(save(form([["v1", "x1"], [1.125, 1]])), 1).rows) == [(Fraction(9, 8),)]
    joint = read_joint(save(form([["v1", "v2", "weight"], [1, 1, 1], [2, 2, 3]])))
    assert joint.probabilities == (Fraction(1, 4), Fraction(3, 4))


def test_a_public_instance_may_be_compressed(save, write):
    save(gzip.compress(b"2 5\n3 4\n4 5\n"))
    case = '[[agents]]\nfactors = [1]\n[setting]\nkind = "knapsack"\nfile = "data.csv"\n[algorithm]\nbuiltin = "vcg"'
    assert certify(load_case(write("case.toml", case))).optimal_welfare == 4


def tarred():
    with tarfile.open(fileobj=(file := io.BytesIO()), mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("bids.csv"))
    return file.getvalue()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"PAR1\x15\x04\x15 PAR1", "a Parquet file"),
        (b"\x28\xb5\x2f\xfd\x00", "Zstandard"),
        (b"\xd0\xcf\x11\xe0\xa1", "an .xls workbook"),
        (tarred(), "a tar archive"),
        (zipped({"content.xml": "", "mimetype": ""}), "OpenDocument"),
        (zipped({"a.csv": "1", "b.csv": "2"}), "a zip archive of 2 files"),
        (zipped({"xl/workbook.xml": "<"}), "a damaged workbook"),
        *((FORMS[form](BIDS)[:-6], "cut short") for form in ("gz", "bz2", "xz", "xlsx")),
        (workbook([]), "is empty"),
        (workbook([*BIDS, ["c", date(2024, 1, 2)]]), 'line 4, column 2: "2024-01-02" is a date'),
        (workbook([*BIDS, ["c", True]]), '"TRUE" is not'),
        (workbook([*BIDS, ["c", "#DIV/0!"]]), "formula or error"),
        (workbook([*BIDS, [None, "=B2+1"]]), '"=B2+1" is a spreadsheet\'s formula'),
        (edited(workbook([*BIDS, ["c", "=B2+1"]]), "<v />", "<v>0</v>"), '"=B2+1" is a spreadsheet\'s formula'),
        (workbook([["bid"], [2.5], ["1,000"]]), '"1,000" may be'),
    ],
    ids=lambda item: item if isinstance(item, str) else "",
)
def test_what_is_not_read_is_named(read, content, cause):
    with pytest.raises(InputError) as caught:
        read(content)
    assert cause in str(caught.value)


def test_text_that_begins_like_another_format_is_text(read):
    assert read("PAR1,BZh9\n1,2\n", "BZh9")[0] == read("BZh9\n2\n", "BZh9")[0] == {2: 1}


@pytest.mark.parametrize("content", [gzip.compress(b"1" * 1001), zipped({"a": "1" * 1001})], ids=["gz", "zip"])
def test_the_limit_is_on_what_is_unpacked(save, content):
    with pytest.raises(LimitError, match="unpacks to more"):
        read_text(save(content), limit=1000)


def test_a_number_cell_is_the_decimal_that_prints_it(read):
    book = workbook([["bid"], [1.125], ["1.125"], [1e-7], ["2,5"], [1e21]])
    assert set(read(book, decimal=",")[0]) == {Fraction(9, 8), 1125, Fraction(1, 10**7), Fraction(5, 2), 10**21}
    samples, notes = read(edited(workbook([["bid"], [0.3]]), ">0.3<", ">0.30000000000000004<"))
    assert samples == {Fraction("0.30000000000000004"): 1} and "shows it rounded" in notes
    assert read(edited(workbook([["bid"], [1.1]]), ">1.1<", ">1.1000000000000001<")) == ({Fraction(11, 10): 1}, "")


def test_formulas_give_their_saved_results_and_totals_are_left_out(read):
    book = workbook([*BIDS, ["c", "=B2+1", "=SUM(C1:C3)"], [None, "=SUM(B$2:B4)"]])
    samples, notes = read(edited(book, "B2+1</f><v />", "B2+1</f><v>11</v>"))
    assert samples == {10: 1, 11: 1, 12: 1} and 'summary: line 5 ("=SUM(B$2:B4)")' in notes


def test_no_row_is_lost_to_a_wrong_size_or_a_filter(read):
    book = workbook(BIDS, lambda sheet: setattr(sheet.row_dimensions[2], "hidden", True))
    samples, notes = read(edited(book, 'ref="A1:B3"', 'ref="A1:B2"'))
    assert samples == {10: 1, 12: 1} and "1 of the rows are hidden" in notes


def test_currencies_in_formats(read):
    def priced(first, second):
        def set_formats(sheet):
            sheet["B2"].number_format, sheet["B3"].number_format = first, second

        return workbook(BIDS, set_formats)

    assert read(priced("0.00\\ [$€-407]", "[$-409]0.00"))[0] == {10: 1, 12: 1}
    with pytest.raises(InputError, match="currencies differ"):
        read(priced("0.00\\ [$€-407]", '"$"0.00'))


def test_the_bids_and_the_outcomes_may_be_sheets_of_one_workbook(write, tmp_path):
    def add_outcomes(sheet):
        outcomes = sheet.parent.create_sheet("outcomes")
        for row in [["v1", "x1", "p1"], [10, 0, 0], [12, 1, 11]]:
            outcomes.append(row)

    (tmp_path / "sale.xlsx").write_bytes(workbook(BIDS, add_outcomes))
    agents = 'agents = [{ samples = { file = "sale.xlsx", sheet = "Sheet" } }]\n'
    case = write("case.toml", agents + 'algorithm = { table = "sale.xlsx", sheet = "outcomes" }')
    assert certify(case).algorithm.revenue == Fraction(11, 2)
    with pytest.raises(InputError, match=r"algorithm\.table: .*Choose one, as in sheet ="):
        load_case(write("open.toml", agents + 'algorithm.table = "sale.xlsx"'))


def test_a_table_away_from_the_corner(read):
    book = workbook([["Spring auction"], [], *([None, *row] for row in [*BIDS, ["c", -1]])])
    assert read(book, None, missing=["-1"])[0] == read(book, 3, where={"bidder": ["a", "b"]})[0] == {10: 1, 12: 1}


def test_several_sheets(read, save, write):
    def add_sheets(sheet, state="visible"):
        sheet.parent.create_sheet("Read me", 0).append(["All bids are in euros."])
        other = sheet.parent.create_sheet("Autumn")
        other.sheet_state = state
        other.append(["v1"])
        other.append([7])

    assert "the others are hidden" in read(workbook(BIDS, lambda sheet: add_sheets(sheet, "hidden")))[1]
    book = workbook(BIDS, add_sheets)
    refusals = [
        (book, None, '"Sheet", "Autumn"'),
        (book, "Fall", "no sheet"),
        ("1", "Autumn", "a text file"),
        ("", "Autumn", "is empty"),
    ]
    for content, name, cause in refusals:
        with pytest.raises(InputError, match=cause):
            read(content, sheet_name=name)
    save(book)
    for prior in ("[joint]\n{}", "[[agents]]\n[agents.samples]\n{}"):
        case = prior.format('file = "data.csv"\nsheet = "autumn"') + '\n[algorithm]\nbuiltin = "first-price"'
        assert load_case(write("case.toml", case)).priors[0].values == (7,)


def test_reading_a_csv_file_loads_no_library_for_workbooks(save):
    script = "import sys, pathlib, exactbic.formats.sheets.bids as b; b.read_samples(pathlib.Path(sys.argv[1]))"
    done = subprocess.run([sys.executable, "-c", f"{script}; print(*sys.modules)", save("1\n")], capture_output=True)
    assert b"exactbic.formats.archives" in done.stdout and b"openpyxl" not in done.stdout


def merged(rows, area):
    """As LibreOffice merges cells: the covered ones keep their content."""
    return edited(workbook(rows), "</sheetData>", f'</sheetData><mergeCells><mergeCell ref="{area}"/></mergeCells>')


def test_what_a_merged_cell_covers_is_not_read(read, save):
    samples, notes = read(merged([["bid"], [5], [99], [7]], "A2:A3"))
    assert samples == {5: 1, 7: 1} and 'a merged cell covers it: A3 ("99")' in notes
    assert read(merged([["bid"], [5], [5], [7]], "A2:A3"))[0] == {5: 1, 7: 1}
    assert read(merged([*BIDS, ["c", 3], ["d", 4]], "A4:XFD1048576"), missing=[""])[0] == {10: 1, 12: 1}
    with pytest.raises(InputError, match="line 2, column 2: the cell is empty"):
        read_table(save(merged([["v1", "x1"], [2, 1]], "A2:B2")), 1)


def test_a_merged_label_may_be_repeated_in_the_rows_that_it_covers(read):
    book = merged([["lot", "bid"], [1, 10], [1, 12], [2, 3]], "A2:A3")
    assert read(book, where={"lot": 1})[0] == {10: 1, 12: 1}


def with_zeros(rows):
    """Every formula has the result 0, and no flag asks for them to be worked out."""
    return edited(edited(workbook(rows), "<v />", "<v>0</v>"), ' fullCalcOnLoad="1"', "")


def test_placeholders_are_refused_without_the_flag(read, save):
    with pytest.raises(InputError, match=r'line 2, column 2: "=A2/100" .* Recalculate'):
        read(with_zeros([["cents", "bid"], [150, "=A2/100"], [250, "=A3/100"]]))
    with pytest.raises(InputError, match="Recalculate"):
        read(with_zeros([["bidder", "price"], ["a", "=Other!A2"]]), None)
    with pytest.raises(InputError, match="Recalculate"):
        read_table(save(with_zeros([["v1", "x1", "p1"], [2, 1, "=A2*B2"]])), 1)


def test_zeros_that_may_be_results_are_read_with_a_warning(read):
    beside_a_result = edited(with_zeros([["bid", "x"], ["=B2-2", "=1+1"]]), "1+1</f><v>0", "1+1</f><v>2")
    for book, samples in ((with_zeros([*BIDS, ["c", "=B2-10"]]), {10: 1, 12: 1, 0: 1}), (beside_a_result, {0: 1})):
        with taking_warnings() as warnings:
            assert read(book)[0] == samples
        assert "Recalculate" in warnings[0]


def test_zeros_that_are_not_read_do_not_matter(read):
    assert read(with_zeros([["bid", "fee"], [5, "=A2*0"]])) == ({5: 1}, "")
    assert read(with_zeros([["who", "price", "fee"], ["a", 5, "=B2*0"]]), None)[0] == {5: 1}
    with pytest.raises(InputError, match="which column holds the bids"):
        read(with_zeros([["who", "units", "price"], ["a", 5, "=B2*3"]]), None)


def test_a_strict_workbook_is_read(read):
    usual, strict = "http://schemas.openxmlformats.org", "http://purl.oclc.org/ooxml"
    book = edited(workbook(BIDS), f"{usual}/spreadsheetml/2006/main", f"{strict}/spreadsheetml/main")
    book = edited(book, f"{usual}/officeDocument/2006/relationships", f"{strict}/officeDocument/relationships")
    assert read(book) == ({10: 1, 12: 1}, "")
    with pytest.raises(InputError, match="no worksheet can be found"):
        read(edited(book, f"{strict}/officeDocument/relationships", "urn:unknown"))


def test_a_hidden_column_is_noted_if_it_is_read(read):
    def hide_two(sheet):
        sheet.column_dimensions.group("A", "B", hidden=True)

    book = workbook([["who", "bid", "new"], ["a", 1, 2]], hide_two)
    assert read(book) == ({1: 1}, "data.csv: column 2 is hidden, and was read all the same.")
    assert read(book, "new") == ({2: 1}, "")


def test_a_tender_sheet_takes_one_question(read):
    bids = [["Firm A", 410250.5], ["Firm B", "$455,100.25*"], ["Firm C", 512000]]
    below = [["Engineer's Estimate", 480000], [], ["*Total as corrected"]]
    book = workbook([["Harbour road"], ["Tender 41"], [], ["Bidder", "Total Price"], *bids, *below])
    with pytest.raises(InputError, match=r"""line 8 .* is "480000" a bid\? .* = \["Engineer's Estimate"\]"""):
        read(book, "Total Price")
    samples, notes = read(book, "Total Price", summaries=["Engineer's Estimate"])
    assert samples == {Fraction("410250.5"): 1, Fraction("455100.25"): 1, 512000: 1}
    assert "without its footnote mark" in notes and "footer: line 10" in notes
    assert 480000 in read(book, "Total Price", summaries=[])[0]
