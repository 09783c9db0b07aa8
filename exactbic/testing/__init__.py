"""Assertions for test suites, whose failures show the witness."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from exactbic.testing.asserts import assert_bic, assert_case, assert_dsic, assert_matches

__all__ = ["assert_bic", "assert_case", "assert_dsic", "assert_matches"]

if not TYPE_CHECKING:
    # Every pytest run imports the plugin in this package, so the engine loads only when an assertion is asked for.
    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.asserts"), name)
