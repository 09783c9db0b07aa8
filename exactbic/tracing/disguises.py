"""Hiding symbolic values: from `type`, `id` and `Fraction` during a call, and from the program afterwards."""

import builtins
import dis
import math
from collections import deque
from collections.abc import Iterator
from fractions import Fraction
from numbers import Number
from types import CodeType, FunctionType
from typing import Any

from exactbic.calling.failures import source_line
from exactbic.calling.reach.bytecode import with_inner
from exactbic.calling.reach.walk import MISSING, Place, Reach
from exactbic.calling.watching.swaps import Swap, Swaps, swap
from exactbic.tracing.symbolic import is_symbolic, passes_for, to_fraction

_real_new = Fraction.__new__
_DEEPEST = 8
_OBSERVABLE_LIBRARIES = frozenset({"numpy", "gmpy2", "pytest", "_pytest"})
"""numpy asks an object whether it is an array before it looks at its type, and that question is seen."""


def _type(*arguments: Any, **keywords: Any) -> Any:
    return type(*map(passes_for, arguments), **keywords)


def _id(item: Any) -> int:
    if is_symbolic(item):
        item._recording.lose("it takes the id() of a number")
    return id(item)


def _new_fraction(cls: type, numerator: Any = 0, denominator: Any = None, **keywords: Any) -> Any:
    """`Fraction(bid)` and `Fraction(bid, 2)` would take the bid apart, and so concretize it."""
    if cls is not Fraction or not (is_symbolic(numerator) or is_symbolic(denominator)):
        return _real_new(cls, numerator, denominator, **keywords)
    if denominator is not None and not denominator:
        raise ZeroDivisionError(f"Fraction({numerator}, 0)")
    _real_new(Fraction, passes_for(numerator), passes_for(denominator))  # It refuses some types.
    return to_fraction(numerator) if denominator is None else to_fraction(numerator) / to_fraction(denominator)


def disguises(reach: Reach) -> Swaps:
    return Swaps([swap(Fraction, "__new__", staticmethod(_new_fraction)), *_builtin_swaps(reach)])


def _int(*arguments: Any, **keywords: Any) -> Any:
    is_followed = len(arguments) == 1 and not keywords and is_symbolic(arguments[0])
    return math.trunc(arguments[0]) if is_followed else int(*arguments, **keywords)


def _float(*arguments: Any) -> Any:
    return to_fraction(arguments[0]) if len(arguments) == 1 and is_symbolic(arguments[0]) else float(*arguments)


def conversions(reach: Reach, *, floats: bool) -> Swaps:
    """Replacements for `int`, and for `float` if floats are ideal, that keep a value symbolic.

    They are functions, so each is put in only if the code does nothing with that name but call it. A use such as
    `isinstance(bid, int)` needs the real class.
    """
    codes = [code for function in reach.functions for code in with_inner(function.__code__)]
    loads = [step for code in codes for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL"]
    used_otherwise = {step.argval for step in loads if "NULL" not in step.argrepr}
    replacements = {"int": _int, "float": _float} if floats else {"int": _int}
    return Swaps(
        Swap(Place(namespace, name), MISSING, replacement)
        for name, replacement in replacements.items()
        if name in reach.names and name not in used_otherwise
        for namespace in _namespaces(reach)
    )


def _namespaces(reach: Reach) -> list[dict[str, Any]]:
    return list({id(function.__globals__): function.__globals__ for function in reach.functions}.values())


def _builtin_swaps(reach: Reach) -> Iterator[Swap]:
    """A global of the same name hides a built-in from that one module."""
    for real, replacement in ((type, _type), (id, _id)):
        if real.__name__ in reach.names:
            yield from (Swap(Place(namespace, real.__name__), MISSING, replacement) for namespace in _namespaces(reach))
        for place in reach.holding_foreign:
            if (held := place.get()) is real:
                yield Swap(place, held, replacement)
            elif type(held) is tuple and any(item is real for item in held):
                yield Swap(place, held, tuple(replacement if item is real else item for item in held))


def unmask_kept(reach: Reach) -> None:
    """Put real numbers in the place of the symbolic values that the code has kept, in a memo or a log."""
    for cache in reach.caches:
        cache.cache_clear()
    for place in reach.variables:
        if (unmasked := _unmasked(held := place.get())) is not held:
            place.put(unmasked)
    for container in reach.containers:
        _unmasked(container)


def _unmasked(item: Any, depth: int = 0) -> Any:
    """`item` without symbolic values. What can be changed is changed in place."""
    if is_symbolic(item):
        return passes_for(item)
    if depth > _DEEPEST or not issubclass(type(item), dict | list | set | deque | tuple | frozenset):
        return item
    before = list(item.items() if isinstance(item, dict) else item)
    after = [_unmasked(entry, depth + 1) for entry in before]
    if all(old is new for old, new in zip(before, after, strict=True)):
        return item
    if isinstance(item, tuple | frozenset):
        return item._make(after) if hasattr(item, "_make") else type(item)(after)
    item.clear()
    if isinstance(item, dict):
        for key, entry in after:
            item[key] = entry
    elif isinstance(item, set):
        item.update(after)
    else:
        item.extend(after)
    return item


def obstacle_in(reach: Reach) -> str | None:
    """Why the code cannot be traced, with its line. None if it can be."""
    for library in sorted(reach.libraries - _OBSERVABLE_LIBRARIES):
        return f"it uses {library}, which may treat a symbolic value otherwise than a number"
    for function in reach.functions:
        if function.__code__.co_filename == "<string>" and function.__name__ == "__eq__":
            continue  # `dataclasses` wrote it, and it uses "is" only on the objects and their classes.
        for code in with_inner(function.__code__):
            for line in _identity_tests(function, code):
                file = str(function.__globals__.get("__file__", code.co_filename))
                return f'it compares with "is", and equal bids may be one object{source_line(file, line, code.co_name)}'
    return None


def _identity_tests(function: FunctionType, code: CodeType) -> Iterator[int]:
    """The lines on which `is` has something to its right that may be a number."""
    steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    for place, step in enumerate(steps):
        if step.opname == "IS_OP":
            operand = _loaded(function, steps, place - 1)
            if step.is_jump_target or (isinstance(operand, Number) and not isinstance(operand, bool)):
                yield (step.positions and step.positions.lineno) or code.co_firstlineno


def _loaded(function: FunctionType, steps: list[dis.Instruction], place: int) -> object:
    """The constant, the global or the attribute of one that the step at `place` loads. Anything else counts as 0."""
    step = steps[place]
    if step.opname == "LOAD_CONST":
        return step.argval
    if step.opname == "LOAD_GLOBAL":
        return function.__globals__.get(step.argval, getattr(builtins, step.argval, 0))
    if step.opname == "LOAD_ATTR" and step.argval == "__class__":
        return type
    if step.opname == "LOAD_ATTR" and not step.is_jump_target:
        owner = _loaded(function, steps, place - 1)
        return 0 if isinstance(owner, Number) else getattr(owner, step.argval, 0)
    return 0
