"""True computations that a user could take for something else."""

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
    search,
)
from exactbic.display import write_plots
from exactbic.oracle import probe
from exactbic.oracle.audit import audit
from exactbic.search import Bounds, Claim
from exactbic.studies import judge_profile, pure_equilibria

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
    assert "rounding of its floats. To forgive it, add --tolerance 1e-12." in " ".join(str(certify(instance)).split())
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

    with pytest.raises(LimitError, match="lower --extra-bids"):
        certify(Instance(PRIORS, two_bids_only), require=demand, extra_bids=40)
