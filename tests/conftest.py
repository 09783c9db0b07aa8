import gc
import json
import os
from pathlib import Path
from textwrap import dedent
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

from exactbic.cli import main
from tests.reading import flat

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=40, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # Or each of the many processes that tests start compiles us afresh.

ROOT = Path(__file__).parent.parent


def pytest_collection_finish():
    """What is loaded by now stays, and looking through it for garbage would take a good part of the run."""
    gc.freeze()
    gc.set_threshold(50_000)


class Run(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def text(self):
        return flat(self.out)

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capfd):
    """Run the command line in this process."""

    def run(*arguments):
        capfd.readouterr()
        status = main([str(argument) for argument in arguments])
        return Run(status, *capfd.readouterr())

    return run


@pytest.fixture
def write(tmp_path):
    """Write a file in a scratch folder, and return its path."""

    def write_file(name, text):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(dedent(text), encoding="utf-8")
        return path

    return write_file


@pytest.fixture
def coded(write):
    """Write `source` as rule.py, and a case for its function `rule`. `keys` go under [algorithm]."""

    def write_case(source, *, values=(1, 2, 3), count=2, agents=None, **keys):
        write("rule.py", "from fractions import Fraction\nfrom exactbic import Outcome\n" + dedent(source))
        case = {
            "agents": agents or [{"count": count, "values": values}],
            "algorithm": {"python": "rule.py:rule", **keys},
        }
        return write("case.json", json.dumps(case))

    return write_case


@pytest.fixture(autouse=True)
def private_process(request, monkeypatch):
    """Most tests work in this process, as the command line does, since each fork of one so large takes long."""
    if not request.node.get_closest_marker("forks"):
        monkeypatch.setattr("exactbic.calling.processes.forking._is_a_copy", True)


@pytest.fixture
def cases():
    return ROOT / "cases"


@pytest.fixture
def public_data():
    """The folder of public files beside the checkout. Tests that need it skip without it."""
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the public data files are not beside the checkout")
    return folder


@pytest.fixture
def without_checks(monkeypatch):
    """For tests that make many audits. The checks of the code take most of an audit's time."""
    monkeypatch.setattr("exactbic.oracle.audit.auditing.with_checks", lambda result, *_: result)
