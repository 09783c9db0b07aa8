"""The checks of slow code take a bounded share of its calls, and the result names what was cut."""

import time

import pytest

from exactbic import Distribution, Instance, certify
from exactbic.calling.checks.rationing import FEWER_PROFILES_NOTE
from exactbic.calling.processes import copies
from exactbic.errors import AlgorithmError
from tests import auctions

PRIORS = [Distribution(range(1, 5))] * 4


def slow(bids):
    time.sleep(0.003)
    return auctions.second_price(bids)


def slow_with_a_set(bids):
    return slow(bids) if len({"a", "b"} | {str(len(bids))}) else None


def test_slow_code_is_asked_again_at_few_profiles(monkeypatch):
    pauses, sleep = [], time.sleep
    monkeypatch.setattr(time, "sleep", lambda seconds: (pauses.append(seconds), sleep(seconds)))
    monkeypatch.setattr("exactbic.calling.watching.watch.Watch.reads_clock", False)
    report = certify(Instance(PRIORS, slow))
    assert report.algorithm.dsic and FEWER_PROFILES_NOTE in report.notes and not report.warnings
    assert 256 < pauses.count(0.003) < 2 * 256


def test_quick_code_gets_every_check():
    assert certify(Instance(PRIORS, auctions.second_price)).notes == ()


def test_one_pause_does_not_make_code_slow():
    pauses = [0.1]

    def pausing_once(bids):
        time.sleep(pauses.pop()) if pauses else None
        return auctions.second_price(bids)

    assert FEWER_PROFILES_NOTE not in certify(Instance(PRIORS, pausing_once)).notes


def test_slow_code_with_hidden_state_is_still_refused():
    turns = iter(range(10**6))

    def taking_turns(bids):
        time.sleep(0.003)
        return {next(turns) % 4}

    with pytest.raises(AlgorithmError, match="keeps state"):
        certify(Instance(PRIORS, taking_turns))


@pytest.mark.slow
def test_slow_code_is_tried_under_fewer_hash_seeds(monkeypatch):
    seeds, take = [], copies._take
    monkeypatch.setattr(copies, "_take", lambda seed: seeds.append(seed) or take(seed))
    report = certify(Instance(PRIORS, slow_with_a_set))
    assert seeds == [1] and any("under 1 of the usual 6 other hash seeds" in note for note in report.notes)
