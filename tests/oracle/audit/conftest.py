import pytest


@pytest.fixture
def without_checks(monkeypatch):
    """For tests of the lemmas, which make hundreds of audits. The checks of the code take most of an audit's time."""
    monkeypatch.setattr("exactbic.oracle.audit.auditing.with_checks", lambda result, *_: result)
