import csv
import re
import shutil
import subprocess
from fractions import Fraction

import pytest

from exactbic import InputError, audit, certify, design, prove
from exactbic.display import write_tables
from tests.display.reports import AWKWARD, SPELLED, report_of, rough_rule


def read_csv(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file, strict=True))


def test_a_csv_has_each_figure_as_a_decimal_and_exactly(cli, cases, tmp_path):
    assert cli("certify", cases / "appendix-c.toml", "--interim-only", "--tables", tmp_path / "t.csv").status == 1
    rows = {tuple(cells[:3]): cells[3:] for row in read_csv(tmp_path / "t.csv") for cells in [list(row.values())]}
    assert rows["", "", "BIC"] == ["0", "1", "", "no", "yes"]
    assert rows["", "", "DSIC"] == ["", "", "", "not checked", "not checked"]
    assert rows["", "", "welfare"] == ["685.666666666667", "693.916666666667", "", "2057/3", "8327/12"]
    assert rows["1", "100", "payment"] == ["-32.6666666666667", "0.5", "100", "-98/3", "1/2"]


def test_a_csv_has_the_truthful_range_and_every_alike_agent(tmp_path):
    write_tables(tmp_path / "t.csv", report_of(*[([1, 3], [0, 1], [0, 2])] * 2))
    rows = [row for row in read_csv(tmp_path / "t.csv") if "truthful" in row["figure"] and row["value"] == "3"]
    assert [(row["agent"], row["algorithm"]) for row in rows] == [("1", "1"), ("1", "3"), ("2", "1"), ("2", "3")]


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        *((name, f"'{name}") for name in ("=1+1", "+1", "-1", "@SUM(A1)", " =1", "\uff1d1", "1/2", "007", "'a")),
        *((name, name) for name in ("small", "12", 'a,"b";=1', "\u5f20\u4e09")),
        ("\t=1", "'\\t=1"),
        ("a\r\n=1", "a\\r\\n=1"),
        (AWKWARD, f"'{SPELLED}"),
    ],
)
def test_a_name_stays_text_in_a_spreadsheet(tmp_path, name, cell):
    write_tables(tmp_path / "t.csv", report_of(([1], [1]), names=[name]))
    assert read_csv(tmp_path / "t.csv")[-1]["agent"] == cell


def test_latex_escapes_text_and_marks_what_it_rounds(tmp_path):
    write_tables(tmp_path / "t.tex", report_of(([1, 10**400], ["2/3", "1/3"]), title="50% of $x_1$ & \\end{a}\n--"))
    text = (tmp_path / "t.tex").read_text()
    assert r"50\% of \$x\_1\$ \& \textbackslash{}end\{a\}\textbackslash{}n-\/-" in text
    assert r"& ${\approx}{-3.33333 \cdot 10^{399}}$" in text


def test_each_latex_table_has_a_caption_and_a_label_of_its_own(cases, tmp_path):
    write_tables(tmp_path / "my tables.tex", certify(cases / "appendix-c.toml"))
    text = (tmp_path / "my tables.tex").read_text()
    labels = re.findall(r"\\begin\{table\}.*\n\\caption\{.+\}\n\\label\{(.+)\}", text)
    assert labels == [f"tab:my-tables-{number}" for number in range(1, 1 + text.count(r"\begin{table}"))]
    assert r"$100$ & $1/2$ & $1/3$ & $-98/3$ & 1" in text


def test_a_latex_caption_is_prose(cases, tmp_path):
    results = [certify(cases / "gsp.toml"), design(cases / "design" / "yao.toml"), prove(cases / "first-price.toml")]
    results += [certify(cases / "general" / "choose-first.toml", repair="transport")]
    for result in results:
        write_tables(tmp_path / "t.tex", result)
        captions = re.findall(r"\\caption\{(.*)\}", (tmp_path / "t.tex").read_text())
        assert captions and all(re.fullmatch(r"[A-Z].* .*\.", text) and "char34" not in text for text in captions)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="LaTeX is not installed")
def test_latex_compiles_and_fits_one_column_of_two(cases, tmp_path):
    marks = " ".join(map(chr, range(160)))
    results = [
        report_of(rough_rule(700, 1), ([-1, 10**40], [0, 1], [0, 1]), names=[AWKWARD, marks], title="[é"),
        certify(cases / "gsp.toml"),
        audit(cases / "appendix-c.toml", "1/10", seed=1, runs=2, sweep=True),
        design(cases / "design" / "yao.toml"),
        prove(cases / "second-price.toml"),
    ]
    for number, result in enumerate(results):
        write_tables(tmp_path / f"t{number}.tex", result)
    body = "".join(rf"\input{{t{number}}}" for number in range(len(results)))
    paper = r"\documentclass[twocolumn]{article}\usepackage{booktabs}\begin{document}" + body + r"\end{document}"
    (tmp_path / "paper.tex").write_text(paper)
    command = ["pdflatex", "-interaction=nonstopmode", "-draftmode", "-no-shell-escape", "paper"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, check=False)
    assert done.returncode == 0 and b"Overfull" not in done.stdout and b"too large" not in done.stdout, done.stdout


def test_any_result_has_a_csv_with_every_digit_and_its_sentences(cases, tmp_path):
    write_tables(tmp_path / "t.csv", prove(cases / "first-price.toml"))
    *cells, sentence = read_csv(tmp_path / "t.csv")
    utilities = {row["label"]: Fraction(row["exact"]) for row in cells if row["column"] == "utility"}
    assert utilities["the lie"] > utilities["the truth"] == 0 and sentence["exact"].startswith("Refuted. Not DSIC.")


def test_another_suffix_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"\.csv or \.tex"):
        write_tables(tmp_path / "t.xlsx", report_of(([1], [1])))
