"""Assertions for test suites, whose failures show the witness."""

from typing import TYPE_CHECKING

from exactbic.lazy import on_first_use

if TYPE_CHECKING:
    from exactbic.testing.asserts import assert_bic, assert_case, assert_dsic, assert_matches
    from exactbic.testing.failures import RefutedError, UndecidedError
    from exactbic.testing.proofs import assert_proved

__all__ = [
    "RefutedError",
    "UndecidedError",
    "assert_bic",
    "assert_case",
    "assert_dsic",
    "assert_matches",
    "assert_proved",
]

if not TYPE_CHECKING:
    # Every pytest run imports the plugin in this package, so the engine loads only when an assertion is asked for.
    _ELSEWHERE = {"assert_proved": "proofs", "RefutedError": "failures", "UndecidedError": "failures"}
    __getattr__, __dir__ = on_first_use(__name__, dict.fromkeys(__all__, "asserts") | _ELSEWHERE)
