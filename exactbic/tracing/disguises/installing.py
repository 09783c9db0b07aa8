"""Putting the disguises in place for the code within reach."""

import dis
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from exactbic.calling.reach.bytecode import with_inner
from exactbic.calling.reach.walk import MISSING, Place, Reach
from exactbic.calling.watching.swaps import Swap, Swaps, swap
from exactbic.tracing.disguises import output, outside
from exactbic.tracing.disguises.functions import new_fraction
from exactbic.tracing.disguises.hooks import REPLACEMENTS
from exactbic.tracing.disguises.rewriting import rewritten


def disguises(reach: Reach) -> Swaps:
    everywhere = [swap(Fraction, "__new__", staticmethod(new_fraction)), *output.swaps(), *outside.SWAPS]
    return Swaps([*everywhere, *_copies(reach), *_builtins(reach), *_aliases(reach)])


def _copies(reach: Reach) -> Iterator[Swap]:
    for function in reach.functions:
        if copy := rewritten(function):
            yield Swap(Place(function, "__code__"), function.__code__, copy)


def _builtins(reach: Reach) -> Iterator[Swap]:
    """A global of the same name hides a built-in from that one module. This needs no source.

    A class is hidden only if the code does nothing but call it, since `isinstance(bid, int)` needs the real one. But
    `type` must never see a stand-in.
    """
    codes = [code for function in reach.functions for code in with_inner(function.__code__)]
    loads = [step for code in codes for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL"]
    not_only_called = {step.argval for step in loads if "NULL" not in step.argrepr}
    namespaces = {id(function.__globals__): function.__globals__ for function in reach.functions}.values()
    for real, replacement in REPLACEMENTS.items():
        name = real.__name__
        is_needed_itself = isinstance(real, type) and real is not type and name in not_only_called
        if real.__module__ == "builtins" and name in reach.names and not is_needed_itself:
            yield from (Swap(Place(namespace, name), MISSING, replacement) for namespace in namespaces)


def _aliases(reach: Reach) -> Iterator[Swap]:
    """For the places where the code keeps one of these under a name of its own, as a `default_factory` does."""
    known = {id(real): REPLACEMENTS[real] for real in (type, id)}
    known |= {id(each.real): each.replacement for each in outside.SWAPS}

    def replaced(item: Any) -> Any:
        return known.get(id(item), item)

    for place in reach.holding_foreign:
        if id(held := place.get()) in known:
            yield Swap(place, held, replaced(held))
        elif type(held) is tuple and any(id(item) in known for item in held):
            yield Swap(place, held, tuple(map(replaced, held)))
