"""The pytest plugin: `pytest --exactbic-cases` collects each case file as a test.

pytest loads this module in every run, so it imports the rest of exactbic only once the option is given.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pytest

from exactbic.errors import ExactBICError

# A case is known by its text, not by parsing it, so that a broken one fails instead of going uncollected.
_MARKS = {
    ".toml": re.compile(r"""^\s*(\[+\s*["']?(agents?|algorithm)["']?\s*\]|agents\s*=)""", re.MULTILINE),
    ".json": re.compile(r'"algorithm"\s*:\s*\{[^{}]*"(python|builtin|table|command|rows)"\s*:'),
}
_CONTINUOUS = re.compile(r"^\s*breaks\s*=", re.MULTILINE)
"""Marks a file of continuous priors, which has agents and nothing to certify."""


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.getgroup("exactbic").addoption(
        "--exactbic-cases", action="store_true", help="Collect exactbic case files (.toml and .json) as tests."
    )


def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> pytest.File | None:
    mark = _MARKS.get(file_path.suffix.lower())
    if mark is None or not parent.config.getoption("exactbic_cases"):
        return None
    # Without its byte-order mark and zero bytes, UTF-16 and UTF-32 text reads as ASCII too.
    text = file_path.read_bytes().replace(b"\0", b"").decode("ascii", "ignore").replace("\r", "\n")
    if parent.session.isinitpath(file_path) or (mark.search(text) and not _has_nothing_to_certify(text)):
        return CaseCollector.from_parent(parent, path=file_path)
    return None


def _has_nothing_to_certify(text: str) -> bool:
    """Continuous priors, or a case for `design` alone."""
    return bool(_CONTINUOUS.search(text)) or ("algorithm" not in text and "[setting]" in text)


class CaseCollector(pytest.File):
    def collect(self) -> Iterator[pytest.Item]:
        yield CaseTest.from_parent(self, name="certify")


class CaseTest(pytest.Item):
    def runtest(self) -> None:
        from exactbic.testing.asserts import assert_case

        assert_case(self.path)

    def repr_failure(self, excinfo: pytest.ExceptionInfo[BaseException], style: Any = None) -> Any:
        """The witness or the message says it all, without a traceback through our code."""
        if isinstance(excinfo.value, AssertionError | ExactBICError):
            return str(excinfo.value)
        return super().repr_failure(excinfo, style)

    def reportinfo(self) -> tuple[Path, int, str]:
        return self.path, 0, self.path.name
