"""Searching joint priors and types."""

from itertools import product

import pytest

from exactbic import GeneralInstance, InputError, Items, Joint, Outcome, Types, certify, search
from exactbic.catalog import SingleItem, vcg
from exactbic.search import Bounds, Budget, Claim
from tests.brute_force import profiles

TWO_TYPES = [Types([(1, 2), (2, 1)])] * 2
TOGETHER = Joint([(1, 1), (2, 2)])


def first_takes_all_cheaply(bids):
    """It pays less by understating its value for item 1, but only if that is above 2."""
    return Outcome([{0, 1}, set()], [int(bids[0][1] > 2), 0])


def fee_for_standing_out(bids):
    """BIC under some correlated priors, and not under all."""
    return Outcome([0, 1], [int(bids[0] != bids[1]), 0])


@pytest.mark.parametrize("exhaustive", [False, True])
def test_a_lie_among_types(exhaustive):
    start = GeneralInstance(TWO_TYPES, first_takes_all_cheaply, Items())
    assert certify(start).holds("bic")
    bounds = Bounds(values=[1, 3], max_values=2, max_weight=1)
    finding = search(start, "bic", bounds=bounds, exhaustive=exhaustive, seed=0)
    lie = certify(finding.counterexample).algorithm.witness
    assert (lie.value[1], lie.report[1], lie.gain) == (3, 1, 1)


def test_vcg_is_proved_on_a_grid_of_types():
    finding = search(GeneralInstance(TWO_TYPES, vcg(), Items()), "dsic", bounds=Bounds(values=[0, 1]), exhaustive=True)
    assert finding.status == "proved" and "types of 2 such values" in " ".join(str(finding).split())


@pytest.mark.parametrize("exhaustive", [False, True])
def test_a_joint_prior_that_breaks_it(exhaustive):
    start = GeneralInstance(TOGETHER, fee_for_standing_out, SingleItem())
    assert certify(start).holds("bic")
    bounds = Bounds(values=[1, 2], max_weight=1)
    found = search(start, "bic", bounds=bounds, exhaustive=exhaustive, seed=0).counterexample
    assert certify(found).holds("bic") is False


def test_every_joint_prior_is_covered():
    seen = set()

    def note(report):
        joint = report.market.joint  # One that is a product is kept as its marginals.
        masses = zip(joint.profiles, joint.probabilities, strict=True) if joint else profiles(report.priors)
        seen.add(frozenset(masses))
        return True

    start = GeneralInstance(TOGETHER, fee_for_standing_out, SingleItem())
    assert search(start, note, bounds=Bounds(values=[1, 2], max_weight=2), exhaustive=True).status == "proved"
    grid = list(product([1, 2], repeat=2))
    joints = [Joint(grid, weights=weights) for weights in product(range(3), repeat=4) if any(weights)]
    assert seen == {frozenset(zip(joint.profiles, joint.probabilities, strict=True)) for joint in joints}


@pytest.mark.slow
@pytest.mark.parametrize("vary", ["agents", "algorithm"])
@pytest.mark.parametrize(("priors", "setting"), [(TOGETHER, SingleItem()), (TWO_TYPES, Items())])
def test_more_can_vary(priors, setting, vary):
    start = GeneralInstance(priors, vcg(), setting)
    finding = search(start, "efficient", bounds=Bounds(vary=[vary]), budget=Budget(trials=8), seed=0)
    assert finding.status == ("found" if vary == "algorithm" else "not-found")


@pytest.mark.parametrize(
    ("case", "options"),
    [
        ("choose-first.toml", "--property bic"),
        ("choose-first.toml", "--property efficient --vary algorithm"),
        ("full-surplus.toml", "--property ex-post-ir"),
        ("full-surplus.toml", "--property efficient --vary algorithm"),
    ],
)
def test_certify_fails_on_the_case_that_is_written(cli, cases, tmp_path, case, options):
    found = tmp_path / "found.toml"
    run = cli("search", cases / "general" / case, "--seed", 0, "--out", found, *options.split())
    assert (run.status, cli("certify", found).status) == (1, 1)


def test_a_claim_about_ironing_gets_its_reason():
    with pytest.raises(InputError, match="iron"):
        search(GeneralInstance(TOGETHER, vcg(), SingleItem()), Claim("bic", ironed=True))
