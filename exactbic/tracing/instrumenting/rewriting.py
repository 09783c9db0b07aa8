"""A copy of some code in which each call, branch, `is`, `%` and f-string passes through a hook.

Python lets no object have a say in those. It is the bytecode that is rewritten, so no source is needed.
"""

import sys
from collections.abc import Callable, Iterator
from types import CodeType
from typing import Any, TypeAlias

from bytecode import BinaryOp, Bytecode, Instr
from bytecode.instr import CellVar, InstrLocation

from exactbic.tracing.compiled.functions import is_, is_not
from exactbic.tracing.instrumenting import hooks
from exactbic.tracing.steps import INSTRUMENTED, is_instrumented, note_branch
from exactbic.tracing.values.opaque import TEXT_METHODS

_Instructions: TypeAlias = list[tuple[Any, ...]]
"""Each is a name, and its argument if it has one."""

_ROOM_FOR_HOOKS = 5
"""On the stack."""
_IS_NULL_FIRST = sys.version_info < (3, 13)
"""A call finds two places below its arguments: the function, and a NULL unless it is a method. Their order changed."""
_OPENS_A_CALL = "PRECALL" if sys.version_info < (3, 12) else "CALL"
_REMAINDERS = {BinaryOp.REMAINDER: hooks.modulo, BinaryOp.INPLACE_REMAINDER: hooks.modulo_in_place}
_HAS_LAYOUT = 4
"""A flag of FORMAT_VALUE. The two bits below it are the conversion."""
_LOADS_A_LOCAL = ("LOAD_FAST", "LOAD_FAST_CHECK", "LOAD_FAST_BORROW", "LOAD_DEREF")

_copies: dict[tuple[CodeType, str, bool], CodeType] = {}


def instrumented(code: CodeType, *, notes_branches: bool = True) -> CodeType:
    """The copy of `code`, with copies of the functions within it."""
    if is_instrumented(code):
        return code
    key = code, code.co_filename, notes_branches  # Code from two files may be equal.
    if key not in _copies:
        copy = _rewritten(code, notes_branches)
        constants = [
            instrumented(constant, notes_branches=notes_branches) if isinstance(constant, CodeType) else constant
            for constant in copy.co_consts
        ]
        _copies[key] = copy.replace(co_consts=(*constants, INSTRUMENTED))
    return _copies[key]


def _rewritten(code: CodeType, notes_branches: bool) -> CodeType:
    listing = Bytecode.from_code(code, conserve_exception_block_stackdepth=True)
    written: list[Any] = list(listing)
    sorts = dict(_sorts_in_place(written, code))
    listing.clear()
    for place, step in enumerate(written):
        if not isinstance(step, Instr):  # A label, or an end of a `try`.
            listing.append(step)
            continue
        following = written[place + 1] if place + 1 < len(written) else None
        before, instead, after = _before(step, following, code), sorts.get(place) or _instead(step), []
        if notes_branches and (step.is_cond_jump() or step.name == "FOR_ITER"):
            after = _NOTE_BRANCH
            if "BACKWARD" in step.name:  # Each turn of such a loop jumps, and so would leave no note.
                before += _NOTE_BRANCH
        if step.name == _OPENS_A_CALL and _name_of(written[place - 1]) == "KW_NAMES":
            before = []  # Nothing may come between the two, so the hook has gone before both.
        for name, *argument in (*before, *(instead or [(step.name, *_argument_of(step))]), *after):
            listing.append(Instr(name, *argument, location=_line_alone(step)))
    return listing.to_code(stacksize=code.co_stacksize + _ROOM_FOR_HOOKS, compute_exception_stack_depths=False)


def _line_alone(step: Instr) -> InstrLocation:
    """No columns: `bytecode` 0.19 writes those from 128 to 255 in a form that makes CPython overrun a buffer."""
    return InstrLocation(step.lineno if isinstance(step.lineno, int) else None, None, None, None)


def _name_of(step: object) -> str | None:
    return step.name if isinstance(step, Instr) else None


def _argument_of(step: Instr) -> tuple[Any, ...]:
    return (step.arg,) if step.require_arg() else ()


def _through(hook: Callable[..., Any], count: int = 1) -> _Instructions:
    """Replace the top `count` values of the stack by what `hook` returns for them."""
    hook_below = [("LOAD_CONST", hook), *(("SWAP", depth) for depth in range(count + 1, 1, -1))]
    calls = dict.fromkeys((_OPENS_A_CALL, "CALL"), count - 1)  # The first value takes the place of a method's `self`.
    return [*hook_below, *calls.items()]


_NOTE_BRANCH: _Instructions = [("LOAD_CONST", INSTRUMENTED), *_through(note_branch), ("POP_TOP",)]
_NULL_BESIDE: _Instructions = [("PUSH_NULL",), ("SWAP", 2)] if _IS_NULL_FIRST else [("PUSH_NULL",)]
"""Makes the top of the stack ready to be called as a plain function."""


def _before(step: Instr, following: Any, code: CodeType) -> _Instructions:
    """The hook that is given a value just before `step` uses it."""
    if step.name == "KW_NAMES":
        return _before(following, None, code)
    if (above := _values_above_the_callee(step)) is not None:
        return [("COPY", above + 1), *_through(hooks.callee), ("SWAP", above + 2), ("POP_TOP",)]
    if step.name.endswith("_NONE") and step.is_cond_jump():
        return _through(hooks.perhaps_none)
    if step.name == "RETURN_VALUE" and code.co_name in TEXT_METHODS:
        return _through(hooks.real_text)
    return []


def _values_above_the_callee(step: Instr) -> int | None:
    """How many values lie above the function on the stack when `step` calls it. None if `step` is no call."""
    argument: Any = step.arg
    if step.name == _OPENS_A_CALL:
        arguments = argument
    elif step.name == "CALL_KW":
        arguments = argument + 1
    elif step.name == "CALL_FUNCTION_EX":  # A tuple, and a dict that was optional up to Python 3.13.
        arguments = 2 if sys.version_info >= (3, 14) else 1 + (argument & 1)
    else:
        return None
    return int(arguments) + (not _IS_NULL_FIRST)


def _instead(step: Instr) -> _Instructions | None:
    """What takes the place of `step`, if anything does."""
    name, argument = step.name, step.arg
    match name, argument:
        case "LOAD_METHOD", _:  # So that the function is always in the same one of the two places.
            return [("LOAD_ATTR", argument), *_NULL_BESIDE]
        case "LOAD_ATTR" | "LOAD_SUPER_ATTR", (True, *rest):
            return [(name, (False, *rest)), *_NULL_BESIDE]
        case "IS_OP", _:
            return _through(is_not if argument else is_, 2)
        case "BINARY_OP", BinaryOp() if argument in _REMAINDERS:
            return _through(_REMAINDERS[argument], 2)
        case "BUILD_STRING", _:
            return [("BUILD_TUPLE", argument), *_through(hooks.joined)]
        case "FORMAT_VALUE", int(flags):
            layout = [] if flags & _HAS_LAYOUT else [("LOAD_CONST", "")]
            conversion = [("SWAP", 2), *_converting(flags % _HAS_LAYOUT), ("SWAP", 2)] if flags % _HAS_LAYOUT else []
            return [*layout, *conversion, *_through(hooks.formatted, 2)]
        case "CONVERT_VALUE", int(conversion):
            return _converting(conversion)
        case "FORMAT_SIMPLE", _:
            return _through(hooks.formatted)
        case "FORMAT_WITH_SPEC", _:
            return _through(hooks.formatted, 2)
    return None


def _converting(conversion: int) -> _Instructions:
    """The instructions that apply the `!s`, `!r` or `!a` of an f-string."""
    return [("LOAD_CONST", (str, repr, ascii)[conversion - 1]), *_through(hooks.converted, 2)]


def _sorts_in_place(written: list[Any], code: CodeType) -> Iterator[tuple[int, _Instructions]]:
    """By place, the instructions that turn `order.sort(...)` into `order = sorting([order])(...)`.

    The variable can then be given a list whose ranks are decided on demand. That is not done to an argument, whose
    reference may not be counted.
    """
    arguments = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
    for place, step in enumerate(written):
        if _name_of(step) not in ("LOAD_METHOD", "LOAD_ATTR") or _name_of(written[place - 1]) not in _LOADS_A_LOCAL:
            continue
        if step.arg != ("sort" if step.name == "LOAD_METHOD" else (True, "sort")):
            continue
        variable = written[place - 1].arg
        if isinstance(variable, str | CellVar) and getattr(variable, "name", variable) not in arguments:
            end = _end_of_the_call(written, place)
            if end and _name_of(written[end]) == "POP_TOP":
                yield place, [("BUILD_LIST", 1), *_through(hooks.sorting), *_NULL_BESIDE]
                yield end, [("STORE_FAST" if isinstance(variable, str) else "STORE_DEREF", variable)]


def _end_of_the_call(written: list[Any], start: int) -> int | None:
    """The place after the call of the method that is loaded at `start`. None if its arguments branch."""
    height = 2
    for place in range(start + 1, len(written)):
        step = written[place]
        if not isinstance(step, Instr) or step.has_jump():
            return None
        height += step.stack_effect()
        if height == 1:
            return place + 1
    return None
