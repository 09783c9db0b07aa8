"""Run these with pytest, here and in CI. A failure sets the truth beside the lie that pays."""

from pathlib import Path

import pytest

from exactbic import Instance, load_case, load_mechanism, probe
from exactbic.testing import assert_dsic

FOLDER = Path(__file__).parent
CASE = FOLDER / "case.toml"
SAVED = FOLDER / "mechanism.json"


def test_it_is_truthful_on_the_bids_that_were_seen() -> None:
    assert_dsic(CASE)


@pytest.mark.skipif(not SAVED.exists(), reason="save a repair first: exactbic run case.toml --save mechanism.json")
def test_the_service_runs_the_saved_repair() -> None:
    """Loading fails if the auction or the bids have changed since. The probe can refute the service, not prove it."""
    case = load_case(CASE)
    truth = Instance(case.priors, load_mechanism(SAVED, CASE), case.setting)
    most = max(prior.values[-1] for prior in case.priors) + 1
    found = probe(truth, FOLDER / "service.toml", draws=100, payments=(0, most), tolerance="1e-9", false_alarm="1e-6")
    assert not found.refuted, str(found)
