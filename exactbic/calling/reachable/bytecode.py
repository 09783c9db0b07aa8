"""What can be told of a function from its compiled code, without running it."""

import dis
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise
from types import CodeType
from typing import NamedTuple, TypeAlias

Span: TypeAlias = tuple[tuple[int, int], tuple[int, int]]
"""Where some source begins and ends, by line and column."""

_MAKE_SETS = frozenset({"set", "frozenset", "hash", "__hash__", "id"})
_GROW_SETS = frozenset({"add", "update", "union", "symmetric_difference"})
_SET_OPERATORS = frozenset({"|", "|=", "&", "&=", "^", "^=", "-"})
_MAKE_TEXT = frozenset({"str", "chr", "repr", "format", "encode", "object", "id", "load", "loads", "open", "read_text"})
_SET_BY_NAME = frozenset({"setattr", "__setattr__", "__dict__", "vars", "globals", "exec"})
_TAKE_NAMES = frozenset({"CALL_KW", "IMPORT_NAME"})
"""The constant before one of these instructions names arguments or imports, and is no data."""


class CodeFacts(NamedTuple):
    """The facts err on the side of yes. They cover the functions that are defined within, too."""

    names: frozenset[str]
    """The globals and attributes that it names."""
    imports: frozenset[tuple[str, int]]
    """The modules that it imports as it runs, each with the number of dots before its name."""
    constants: tuple[tuple[object, int | None], ...]
    """The constants in the code, each with its line number."""
    orders_by_hash: bool
    """Whether it may go through a set of several things, or take a hash."""
    makes_text: bool
    stores_by_key: bool
    assigns: bool
    """Whether it may set a variable or an attribute that outlasts the call."""


@lru_cache(4096)
def facts_of(code: CodeType) -> CodeFacts:
    codes = list(with_inner(code))
    names = frozenset(name for inner in codes for name in inner.co_names)
    steps = [step for inner in codes for step in dis.get_instructions(inner) if step.opname != "EXTENDED_ARG"]
    raises = [span for step in steps if step.opname == "RAISE_VARARGS" and (span := _span(step))]
    constants = tuple(
        (step.argval, step.positions and step.positions.lineno)
        for step, following in pairwise([*steps, steps[0]])
        if step.opname in ("LOAD_CONST", "RETURN_CONST")
        and following.opname not in _TAKE_NAMES
        and not (isinstance(step.argval, str) and _is_within(step, raises))
    )
    imports = frozenset(
        (step.argval, steps[place - 2].argval) for place, step in enumerate(steps) if step.opname == "IMPORT_NAME"
    )
    set_sizes = {step.argval for step in steps if step.opname == "BUILD_SET"}
    operators = {step.argrepr for step in steps if step.opname == "BINARY_OP"} & _SET_OPERATORS
    grows_a_set = set_sizes and (names & _GROW_SETS or operators - {"-"})
    joins_keys = names & {"keys", "items"} and operators
    return CodeFacts(
        names=names,
        imports=imports,
        constants=constants,
        orders_by_hash=bool(names & _MAKE_SETS or set_sizes - {1} or grows_a_set or joins_keys),
        stores_by_key="setdefault" in names or any(step.opname == "STORE_SUBSCR" for step in steps),
        assigns=bool(names & _SET_BY_NAME) or any(_assigns(step, code) for step in steps),
        makes_text=bool(names & _MAKE_TEXT)
        or any(step.opname.startswith("FORMAT_") and not _is_within(step, raises) for step in steps),
    )


def _assigns(step: dis.Instruction, code: CodeType) -> bool:
    action, _, place = step.opname.partition("_")
    is_lasting = place in ("GLOBAL", "ATTR") or (place == "DEREF" and step.argval in code.co_freevars)
    return action in ("STORE", "DELETE") and is_lasting


def _span(step: dis.Instruction) -> Span | None:
    at = step.positions
    if at is None or at.lineno is None or at.end_lineno is None or at.col_offset is None or at.end_col_offset is None:
        return None
    return (at.lineno, at.col_offset), (at.end_lineno, at.end_col_offset)


def _is_within(step: dis.Instruction, statements: list[Span]) -> bool:
    """The text of an error message is no data, so what lies within a `raise` is passed over."""
    span = _span(step)
    return span is not None and any(start <= span[0] and span[1] <= end for start, end in statements)


def with_inner(code: CodeType) -> Iterator[CodeType]:
    """`code`, and that of the functions and comprehensions within it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from with_inner(constant)
