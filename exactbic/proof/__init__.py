"""Deciding a property for every bid: tracing finds all the paths, and z3 looks among them for a witness."""

from typing import TYPE_CHECKING

from exactbic.lazy import on_first_use

if TYPE_CHECKING:
    from exactbic.proof.proving import prove
    from exactbic.proof.result import Proof

__all__ = ["Proof", "prove"]

if not TYPE_CHECKING:
    __getattr__, __dir__ = on_first_use(__name__, {"Proof": "result", "prove": "proving"})
