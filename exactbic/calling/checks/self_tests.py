"""A guard that reads CPython's internals may fail in silence on another interpreter, so there it is tested first."""

import platform
import sys
from collections.abc import Callable
from functools import cache
from typing import TypeAlias

SelfTest: TypeAlias = Callable[[], bool]

KNOWN_INTERPRETERS = frozenset(("cpython", 3, minor) for minor in range(11, 16))
"""Those on which the test suite has been run."""

_guards: dict[SelfTest, str] = {}


def self_test(guard: str) -> Callable[[SelfTest], SelfTest]:
    """Register a function that returns whether a guard works. `guard` follows the words "the check for".

    Any layer may do so as it is imported. The function runs at most once in a process.
    """

    def register(test: SelfTest) -> SelfTest:
        _guards[test] = guard
        return test

    return register


def failed_guards() -> list[str]:
    return [guard for test, guard in list(_guards.items()) if not _passes(test)]


def interpreter_warnings() -> list[str]:
    """A warning for each guard that fails, unless this interpreter is a known one."""
    if (sys.implementation.name, *sys.version_info[:2]) in KNOWN_INTERPRETERS:
        return []
    interpreter = f"{platform.python_implementation()} {platform.python_version()}"
    return [
        f"A check could not run: on {interpreter}, the check for {guard} fails its own test. Try CPython 3.11."
        for guard in failed_guards()
    ]


@cache
def _passes(test: SelfTest) -> bool:
    try:
        return test()
    except Exception:
        return False
