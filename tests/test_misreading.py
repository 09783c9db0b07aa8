"""True computations that a user could take for something else."""

import ast
import json
import re
from pathlib import Path

import openpyxl
import pytest

from exactbic import (
    Algorithm,
    Distribution,
    InputError,
    Instance,
    LimitError,
    Outcome,
    catalog,
    certify,
    compare,
    design,
    load_case,
    prove,
    save_certificate,
    search,
    verify,
)
from exactbic.advice import for_the_caller
from exactbic.display import write_plots
from exactbic.exact.reports.charts import agent_charts
from exactbic.oracle import probe
from exactbic.oracle.audit import audit
from exactbic.search import Bounds, Claim
from exactbic.studies import judge_profile, pure_equilibria
from tests import as_written

PRIORS = [Distribution([1, 2, 3])] * 2
FIRST, SECOND = (Instance(PRIORS, rule) for rule in (catalog.first_price(), catalog.second_price()))


def test_a_report_is_true_only_if_every_demand_holds():
    assert certify(SECOND) and not certify(FIRST)
    assert not certify(SECOND, require="group-strategyproof")
    assert not certify(SECOND, require="dsic", interim_only=True)  # What was not checked is no pass.
    assert certify(FIRST, repair="transport") and certify(FIRST, tolerance=1)


def test_a_search_is_true_if_it_found_something():
    small = {"bounds": Bounds(values=[1, 2, 3]), "exhaustive": True}
    assert search(FIRST, **small) and not search(SECOND, **small)


def test_other_results_are_true_if_they_pass():
    assert probe(SECOND, SECOND, draws=20, seed=0) and not probe(SECOND, lambda bids: set(), draws=200, seed=0)
    assert judge_profile(SECOND) and not judge_profile(FIRST) and pure_equilibria(SECOND)
    assert design(PRIORS, catalog.SingleItem())
    assert not design(PRIORS, catalog.SingleItem(), max_payment=-1, require="no-subsidies")
    audited = audit(SECOND, "1/10", rng=0, samples=1)
    assert bool(audited) is audited.holds


def test_a_refutation_by_rounding_says_so():
    def two_tenths(bids):
        """It sells at 0.3 to whoever bids that, but in floats 0.1 + 0.2 is a little more."""
        return Outcome([1], [0.1 + 0.2]) if bids[0] >= 0.3 else Outcome([0], [0])

    instance = Instance([Distribution(["0.1", "0.3"])], Algorithm(two_tenths, numbers="float"))
    assert 'rounding of its floats. To forgive it, add tolerance="1e-12".' in " ".join(str(certify(instance)).split())
    assert certify(instance, tolerance="1e-12")
    assert "rounding of its floats" not in " ".join(str(certify(FIRST)).split())


def test_a_pass_against_attacks_says_where_the_added_bid_stands():
    for result in (prove(SECOND, "sybil-proof"), certify(SECOND, require="sybil-proof")):
        assert "only after the others' bids" in " ".join(str(result).split())


@pytest.mark.parametrize("plot", [None, "rule"])
def test_dollar_signs_in_a_title_are_text(plot, tmp_path):
    title = "Reserve $5, or 10% off above $50"
    write_plots(tmp_path / "a.svg", certify(Instance(PRIORS, FIRST.algorithm, title=title)), plot=plot)
    assert plot or title in (tmp_path / "a.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(("name", "library"), [("budget.pb", "Pabulib"), ("rankings.soc", "PrefLib")])
def test_ballots_are_not_read_as_bids(name, library, tmp_path):
    (tmp_path / name).write_text("voter_id;age\n1;34\n2;51\n")
    (tmp_path / "case.toml").write_text(
        f'agents = [{{ samples = {{ file = "{name}" }} }}]\nalgorithm = {{ builtin = "second-price" }}'
    )
    with pytest.raises(InputError, match=f"{library}'s ballots"):
        load_case(tmp_path / "case.toml")


@pytest.mark.parametrize("sampling", [[], ["--epsilon", "1/10", "--samples", "5"]])
@pytest.mark.parametrize(
    ("imported", "use"), [("LIMIT = 1000\n", "LIMIT"), ("def limit():\n    return 1000\n", "limit()")]
)
def test_a_saved_mechanism_is_tied_to_each_file_that_its_code_imports(imported, use, sampling, cli, tmp_path):
    """The change makes no difference at the case's values, so only the files can show it."""
    (tmp_path / "limits.py").write_text(imported)
    (tmp_path / "rule.py").write_text(f"from limits import *\nTOP = {use}\nrule = lambda bids: [int(bids[0] < TOP)]\n")
    (tmp_path / "case.toml").write_text('agents = [{ values = [1, 2] }]\nalgorithm = { python = "rule.py:rule" }')
    run = ["run", tmp_path / "case.toml", "--bids", "1", "--seed", "1"]
    assert cli(*run, *sampling, "--save", tmp_path / "saved.json").status == 0
    assert cli(*run, "--load", tmp_path / "saved.json").status == 0
    (tmp_path / "limits.py").write_text(imported.replace("1000", "20000"))
    refused = cli(*run, "--load", tmp_path / "saved.json")
    assert refused.status == 2 and "limits.py" in refused.err


def test_members_of_an_earlier_release():
    report = certify(SECOND, interim_only=True)
    assert report.why_not_checked("dsic") == "switched off"
    assert report.skipping("no time", "dsic", "other").not_checked.items() >= {
        ("dsic", "switched off"),
        ("other", "no time"),
    }
    assert SECOND.show_bids(PRIORS[0].values) == "(1, 2, 3)"
    assert Claim("feasible").needs_setting and Claim("ratio-kept").needs_setting and not Claim("bic").needs_setting


def test_other_payments_that_are_valid_are_no_exact_match():
    """Whoever is always served may pay any one price up to its lowest value. Ours is that value."""
    always = Instance([Distribution([1, 2])], lambda bids: {0})
    comparison = compare(always, {"agents": [{"ironed_payments": [0, 0]}]})
    assert comparison and str(comparison).startswith("Right, in 2 claims. It differs from ours in 1 place")


def test_further_bids_are_probed():
    def posted(bids):
        return {0} if bids[0] >= 2 else set()

    instance = Instance([Distribution([1, 2])], posted, bids=[[5]])
    assert probe(instance, posted, draws=200, seed=0)
    wrong = probe(instance, lambda bids: {0} if bids[0] == 2 else set(), draws=200, seed=0)
    assert [cell.value for cell in wrong.cells if cell.refuted] == [5]
    assert "not probed" in probe(instance, posted, ironed=True, draws=5, seed=0).warnings[0]


@pytest.mark.parametrize("demand", ["sybil-proof", "shill-proof"])
def test_too_many_added_bids_are_refused_before_any_is_tried(demand):
    def two_bids_only(bids):
        assert len(bids) == 2
        return Outcome({0}, [0, 0])

    with pytest.raises(LimitError, match="lower extra_bids"):
        certify(Instance(PRIORS, two_bids_only), require=demand, extra_bids=40)


def words(result):
    return " ".join(str(result).split())


def test_a_guess_at_the_form_of_an_answer_stays_open():
    assert prove(Algorithm(as_written.in_micros, numbers="int")).own_payments
    assert "as prices would" in prove(as_written.what_each_pays).warnings[0]


def test_the_lines_under_a_proof_go_to_what_matters():
    def said(function, returns="winner-price", **options):
        return words(prove(Algorithm(function, returns=returns), **options))

    assert 'lose money, as agent "1" does at values (0, 0)' in said(as_written.everyone_pays_100, "allocation-payments")
    assert "Several can win at once, as at bids (0, 0)" in said(as_written.all_ties_win)
    assert "as at bids (3, 3)" in said(as_written.all_ties_win, values="3..9")
    plain = said(as_written.soft_floor_on_floats)
    assert "The code was given fractions" in plain and not re.search("lose money|Several|sybil", plain)


def test_a_plot_marks_what_was_measured_and_goes_no_further():
    sellers = Instance([Distribution(["4.5", 5])], Algorithm(lambda asks: [int(asks[0] < 5)], takes="asks"))
    chart = agent_charts(certify(sellers).agents[0])["rule"]
    assert [line.points for line in chart.lines if line.dotted] == [[(5, 0), (4.5, 1)]]
    assert {x for line in chart.lines for x, _ in line.points} == {4.5, 5}
    assert "measured only at the dots" in chart.x.label


@pytest.mark.parametrize("prices", ["least", "highest"])
@pytest.mark.parametrize("case", ["appendix-c.toml", "general/choose-first.toml"])
def test_our_own_transport_repair_matches(cases, case, prices):
    claims = json.loads(certify(cases / case, repair="transport", prices=prices).to_json())
    assert compare(cases / case, claims)
    claims["transported"]["revenue"] = "12345"
    assert [each.key for each in compare(cases / case, claims).differences] == ["transported.revenue"]


def table_case(folder, rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(folder / "rule.xlsx")
    (folder / "case.toml").write_text('agents = [{ values = [1, 2] }]\nalgorithm = { table = "rule.xlsx" }')
    return folder / "case.toml"


def test_a_workbook_may_say_who_wins_with_true_and_false(tmp_path):
    assert certify(table_case(tmp_path, [["v1", "x1"], [1, False], [2, True]])).agents[0].allocation == (0, 1)
    with pytest.raises(InputError, match="TRUE"):
        load_case(table_case(tmp_path, [["v1", "x1"], [True, 0], [2, 1]]))


def test_a_third_in_a_workbook_gets_advice_that_works(tmp_path):
    def rows(third):
        return [["v1", "x1", "probability"], [1, 0, 1], *([2, won, third] for won in (0, 1, 1))]

    with pytest.raises(InputError, match="format that column as text"):
        load_case(table_case(tmp_path, rows(1 / 3)))
    assert certify(table_case(tmp_path, rows("1/3"))).agents[0].allocation[1] * 3 == 2


def test_advice_in_python_names_keywords(cli, cases):
    with pytest.raises(LimitError, match="with max_profiles"):
        certify(cases / "appendix-c.toml", max_profiles=2)
    assert "with --max-profiles" in words(cli("certify", cases / "appendix-c.toml", "--max-profiles", 2).err)
    assert 'see statement="feasible"' in words(prove(cases / "second-price.toml"))


def test_each_flag_in_our_advice_has_its_keyword():
    """Docstrings are no advice. Neither is what only the command line can come to."""
    package = Path(catalog.__file__).parent.parent
    only_for_commands = {"--force", "--with", "--takes", "--json", "--certificate", "--load", "--efg"}
    left = set()
    for file in package.rglob("*.py"):
        if {"cli", "testing", "starters"} & set(file.relative_to(package).parts) or file.stem == "advice":
            continue
        nodes = list(ast.walk(ast.parse(file.read_text(encoding="utf-8"))))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        joined = [node for node in nodes if isinstance(node, ast.JoinedStr)]
        texts = [
            "".join(str(part.value) if isinstance(part, ast.Constant) else "1" for part in each.values)
            for each in joined
        ]
        parts = {part for each in joined for part in each.values}
        texts += [
            str(node.value) for node in nodes if isinstance(node, ast.Constant) and node not in docstrings | parts
        ]
        left |= {flag for text in texts for flag in re.findall(r"(?<![\w-])--[a-z][a-z-]*", for_the_caller(text))}
    assert left <= only_for_commands


@pytest.mark.parametrize(
    ("ask", "line"),
    [
        (certify, ["certify"]),
        (prove, ["prove"]),
        (design, ["design"]),
        (pure_equilibria, ["equilibria"]),
        (lambda case: search(case, "dsic", seed=0), ["search", "--property", "dsic", "--seed", 0]),
    ],
)
def test_a_result_gives_the_json_of_its_command(cli, cases, ask, line):
    printed = cli(line[0], cases / "first-price.toml", *line[1:], "--json").json
    given = json.loads(ask(cases / "first-price.toml").to_json())
    assert printed.keys() - given.keys() <= {"case", "unmet", "out", "replay"}
    assert all(given[key] == printed[key] for key in given.keys() - {"notes", "not_checked", "seconds"})


def test_a_certificate_is_verified_from_python(tmp_path):
    save_certificate(FIRST, path := tmp_path / "proof.json")
    assert verify(path) and verify(path).tied is None and verify(path, FIRST).tied
    assert not verify(path, SECOND) and "Not this case" in str(verify(path, SECOND))
    path.write_text(path.read_text().replace('"bic": false', '"bic": true'))
    assert not verify(path).right


@pytest.mark.parametrize(
    ("call", "complaint"),
    [
        (lambda: certify(SECOND, tolerence=1), 'no argument "tolerence". Did you mean "tolerance"'),
        (lambda: certify(SECOND, max_profiles="many"), "max_profiles cannot be 'many'"),
        (lambda: prove(SECOND, values=1.5), "values cannot be 1.5"),
        (lambda: search(SECOND, bounds=[1, 2]), "bounds cannot be"),
        (lambda: load_case(3), "path cannot be 3"),
        (lambda: probe(SECOND), "implementation"),
    ],
)
def test_a_wrong_argument_gets_our_own_error(call, complaint):
    with pytest.raises(InputError, match=complaint):
        call()
