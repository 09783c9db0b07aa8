"""Run these with pytest, here and in CI. A failure sets the truth beside the lie that pays."""

from pathlib import Path

from exactbic.testing import assert_dsic, assert_proved

CASE = Path(__file__).parent / "case.toml"


def test_it_is_truthful_on_the_bids_that_were_seen() -> None:
    assert_dsic(CASE)


def test_it_is_truthful_on_every_bid_in_cents() -> None:
    assert_proved(CASE, "dsic", step="0.01", agents=[2, 3, 4])
