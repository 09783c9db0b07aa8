"""What keeps code from being traced at all."""

import builtins
import dis
from collections.abc import Iterator
from numbers import Number
from types import CodeType, FunctionType

from exactbic.calling.failures import is_generated, source_line
from exactbic.calling.reach.bytecode import with_inner
from exactbic.calling.reach.walk import Reach
from exactbic.tracing.disguises.rewriting import rewritten

_OBSERVABLE_LIBRARIES = frozenset({"numpy", "gmpy2", "pytest", "_pytest"})
"""numpy asks an object whether it is an array before it looks at its type, and that question is seen."""


def obstacle_in(reach: Reach) -> str | None:
    """Why the code cannot be traced, with its line. None if it can be."""
    for library in sorted(reach.libraries - _OBSERVABLE_LIBRARIES):
        return f"it uses {library}, which may treat a symbolic value otherwise than a number"
    for function in reach.functions:
        if is_generated(function.__code__):
            continue  # Such code uses "is" only on objects, their classes and markers of its own.
        for code in with_inner(rewritten(function) or function.__code__):
            for line in _identity_tests(function, code):
                file = str(function.__globals__.get("__file__", code.co_filename))
                return f'it compares with "is", and equal bids may be one object{source_line(file, line, code.co_name)}'
    return None


def _identity_tests(function: FunctionType, code: CodeType) -> Iterator[int]:
    """The lines on which an `is` that passes through no hook has something to its right that may be a number."""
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
    if step.opname == "LOAD_COMMON_CONSTANT":  # From Python 3.14: None, and the `any` that the compiler checks.
        return 0 if step.argrepr.lstrip("-").isdigit() else None
    if step.opname == "LOAD_GLOBAL":
        return function.__globals__.get(step.argval, getattr(builtins, step.argval, 0))
    if step.opname == "LOAD_ATTR" and step.argval == "__class__":
        return type
    if step.opname == "LOAD_ATTR" and not step.is_jump_target:
        owner = _loaded(function, steps, place - 1)
        return 0 if isinstance(owner, Number) else getattr(owner, step.argval, 0)
    return 0
