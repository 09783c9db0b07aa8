"""What instrumented code calls in place of Python's own syntax."""

import operator
import sys
from collections.abc import Callable
from typing import Any

from exactbic.tracing.compiled.calling import replacement_for
from exactbic.tracing.compiled.functions import is_
from exactbic.tracing.steps import run_of
from exactbic.tracing.values.opaque import is_opaque, is_state, made, revealed, written


def callee(function: Any) -> Any:
    """What is called in the place of `function`. The call is still made from the code's frame, as `super()` needs."""
    run = run_of(sys._getframe(1))
    return replacement_for(function, run) if run else function


def perhaps_none(item: Any) -> Any:
    """For `is None`, which has instructions of its own. State may be None in one call and not in the next."""
    return None if is_state(item) and is_(item, None) else item


def modulo(left: Any, right: Any) -> Any:
    return made(operator.mod, left, right) if type(left) is str else left % right


def modulo_in_place(left: Any, right: Any) -> Any:
    if type(left) is str:
        return modulo(left, right)
    left %= right
    return left


def joined(parts: tuple[Any, ...]) -> Any:
    """The parts of an f-string."""
    return made("".join, parts) if any(map(is_opaque, parts)) else "".join(parts)


def converted(item: Any, conversion: Callable[[Any], str]) -> Any:
    return made(conversion, item)


def formatted(item: Any, layout: Any = "") -> Any:
    """One field of an f-string."""
    return made(format, item, revealed(layout))


def real_text(text: Any) -> Any:
    """What `__str__` and its kin return, which Python demands to be real."""
    return written(text) if is_opaque(text) else text


def sorting(holder: list[Any]) -> Callable[..., Any]:
    """A function that sorts what is in `holder`, and returns what its variable is to hold from then on.

    That can be another object only if nothing else refers to the list.
    """
    is_alone = type(holder[0]) is list and sys.getrefcount(holder[0]) == _references_of_a_list_in_one_variable()
    run, items = run_of(sys._getframe(1)), holder[0]

    def sort(*arguments: Any, **keywords: Any) -> Any:
        if run and is_alone and not arguments:
            return replacement_for(sorted, run)(items, **keywords)
        (replacement_for(items.sort, run) if run else items.sort)(*arguments, **keywords)
        return items

    return sort


def _references_of_a_list_in_one_variable() -> int:
    variable: list[Any] = []
    holder = [variable]
    return sys.getrefcount(holder[0])
