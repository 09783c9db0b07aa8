"""On an interpreter that we do not know, each guard tests itself."""

import datetime
import sys
from functools import cache

import pytest

from exactbic import Distribution, Instance, certify, prove
from exactbic.calling.checks import guards, self_tests
from exactbic.calling.watching import clocks, floats


@pytest.fixture
def unknown_interpreter(monkeypatch):
    monkeypatch.setattr(self_tests, "KNOWN_INTERPRETERS", frozenset())
    monkeypatch.setattr(self_tests, "_guards", dict(self_tests._guards))
    monkeypatch.setattr(self_tests, "_passes", cache(self_tests._passes.__wrapped__))


def auction():
    return Instance([Distribution([1, 2])] * 2, lambda bids: {bids.index(max(bids))})


def test_every_guard_works_on_this_interpreter(unknown_interpreter):
    assert self_tests.failed_guards() == []
    report = certify(auction())
    assert not report.warnings and not any("uuid4" in note for note in report.notes)


@pytest.mark.parametrize(
    ("owner", "name", "broken", "guard"),
    [
        (clocks._ShiftedDate, "today", lambda: datetime.date(2020, 1, 1), "the clock"),
        (floats, "current_call", lambda: None, "fractions that meet floats"),
        (guards, "facts_of", lambda code: code.co_gone, "memos, imports"),
    ],
)
def test_a_guard_that_fails_gives_a_warning(unknown_interpreter, monkeypatch, owner, name, broken, guard):
    monkeypatch.setattr(owner, name, broken)
    assert any(f"the check for {guard}" in warning for warning in certify(auction()).warnings)


def test_a_higher_layer_adds_its_own_and_a_proof_carries_the_warning(unknown_interpreter):
    self_tests.self_test("symbolic values")(lambda: False)
    assert "the check for symbolic values fails its own test" in prove(auction()).warnings[0]


def test_a_known_interpreter_spends_nothing_on_them(unknown_interpreter, monkeypatch):
    here = (sys.implementation.name, *sys.version_info[:2])
    monkeypatch.setattr(self_tests, "KNOWN_INTERPRETERS", {here})
    self_tests.self_test("symbolic values")(lambda: False)
    assert not certify(auction()).warnings
