"""Values that no expression describes: the text of a bid, a float made from it, the time, an identifier, a counter.

Such a value does no harm while the code only passes it around, or makes more of the kind from it. A test on it is tried
both ways. Once the code really depends on it, the bids that it came from are concretized. What comes from
outside the call cannot be pinned like that, so it abandons the call.
"""

import math
import operator
import os
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Sized
from types import FunctionType, MethodWrapperType
from typing import Any, NamedTuple
from uuid import UUID

from exactbic.calling.failures import is_generated, running_place, source_line
from exactbic.calling.reachable.bytecode import facts_of
from exactbic.calling.reachable.ownership import is_followed, top_package
from exactbic.calling.reachable.walk import Reachable
from exactbic.errors import Obstacle, ObstacleKind
from exactbic.tracing.recording import Cause, Recording, caller_of_tracing, open_recording
from exactbic.tracing.steps import Role, next_unfollowed, role_of
from exactbic.tracing.values.proxies import (
    Proxy,
    apparent_class,
    concrete_value,
    concretized,
    is_proxy,
    with_each_proxy,
)

TEXT = "it makes text of a number"
WITH_A_FLOAT = Obstacle("it computes with a float", "floats")
MAKES_A_FLOAT = Obstacle("it makes a float", "floats")
TEXT_METHODS = frozenset({"__str__", "__repr__", "__format__"})
_NEVER_RAISE = frozenset({
    *("upper", "lower", "title", "capitalize", "strip", "lstrip", "rstrip", "ljust", "rjust", "center", "zfill"),
    *("replace", "removeprefix", "removesuffix", "encode"),
})  # fmt: skip
"""Methods of text that work on any text."""


class Source(NamedTuple):
    """What went into an opaque value, how, and at which line."""

    origin: Any
    """A symbolic value, an identifier, or else `how`."""
    how: Cause
    place: tuple[str, int, str] | None
    kind: ObstacleKind | None = None
    """None for a symbolic value."""

    @property
    def line(self) -> str:
        return source_line(*self.place) if self.place else ""


class Opaque(Proxy):
    __slots__ = ("_given", "_once_emptied", "_sources", "_spelled")

    def __init__(self, given: Any, sources: Iterable[Source], recording: Recording) -> None:
        self._given, self._recording = given, recording
        self._sources = tuple({id(source.origin): source for source in reversed([*sources])}.values())
        self._spelled: Any = None
        """The symbolic value of which this is just the `str`."""
        self._once_emptied: Callable[[], None] = lambda: None
        """For state. A list that the code has cleared carries nothing over, so the code gets the real one back."""

    def _concretize(self, how: Cause = "", line: str | None = None) -> Any:
        """`how` and `line` are not used, since its sources say how and where it was made."""
        for source in self._sources if self._recording.is_open else ():
            if is_proxy(source.origin):
                source.origin._concretize(source.how, source.line)
            elif self._recording.is_open:
                self._recording.abandon(source.how)
        return self._given

    @property
    def _is_from_bids(self) -> bool:
        return any(is_proxy(source.origin) for source in self._sources)

    @property
    def _is_unique(self) -> bool:
        """Whether it holds a whole identifier, and so equals only what was made from that same one."""
        if self._is_from_bids or not all(type(source.origin) is UUID for source in self._sources):
            return False
        whole = [form for source in self._sources for form in _forms_of(source.origin)]
        if isinstance(self._given, str):
            return any(form in self._given for form in whole if isinstance(form, str))
        return self._given in whole

    __class__ = apparent_class

    def __getattr__(self, name: str) -> Any:
        attribute = getattr(self._given, name)
        is_safe = name in _NEVER_RAISE if self._is_from_bids and not is_state(self) else not name.startswith("_")
        if not is_safe or _is_users_function(attribute):
            self._concretize()
            return attribute
        if name == "clear" and type(self._given) in (list, dict, set):
            return lambda: attribute() or self._once_emptied()
        if callable(attribute):
            return lambda *arguments, **keywords: made(_call_method, self, name, arguments, keywords)
        return made(getattr, self, name)

    def __bool__(self) -> bool:
        return self._is_unique or bool(tested(bool, self))

    def __hash__(self) -> int:
        """An identifier may be the key of a dict. Only the order of a set would show its hash."""
        is_harmless = self._is_unique and not _makes_sets(self._recording.reachable)
        return hash(self._given if is_harmless else self._concretize())

    def __str__(self) -> str:
        return str(written(self))

    def __repr__(self) -> str:
        return repr(written(self))

    def __format__(self, layout: str) -> str:
        return format(written(self), layout)

    def __round__(self, digits: Any = None) -> Any:
        return made(round, self, digits)

    def __copy__(self) -> "Opaque":
        return self

    def __deepcopy__(self, memo: object) -> "Opaque":
        return self

    def __reduce_ex__(self, protocol: Any) -> Any:
        return operator.getitem, ((self._concretize(),), 0)


class _OpaqueCollection(Opaque):
    """Text, or a log. The methods are kept apart, since `isinstance` goes by them to tell what is iterable."""

    __slots__ = ()

    def __getitem__(self, key: Any) -> Any:
        """A slice is there in text of any length, and an index may not be."""
        if type(key) is slice or is_state(self) or not self._is_from_bids:
            return made(operator.getitem, self, key)
        return self._concretize()[key]

    def __setitem__(self, key: Any, item: Any) -> None:
        made(operator.setitem, self, key, item)

    def __delitem__(self, key: Any) -> None:
        made(operator.delitem, self, key)

    def __contains__(self, part: object) -> bool:
        return bool(tested(operator.contains, self, part))

    def __len__(self) -> int:
        return len(self._concretize())

    def __iter__(self) -> Any:
        return iter(self._concretize())

    def __fspath__(self) -> Any:
        """An identifier may name a file."""
        return os.fspath(self._given if self._is_unique else self._concretize())


class _OpaqueInt(Opaque):
    __slots__ = ()

    def __index__(self) -> int:
        return operator.index(self._concretize())


class _OpaqueIterator(Opaque):
    """An iterator that outlasts the call, or its bound `__next__`."""

    __slots__ = ()

    def __next__(self) -> Any:
        return made(next_unfollowed, self)  # A generator that is under way cannot be instrumented.

    def __call__(self) -> Any:
        return made(operator.call, self)

    def __iter__(self) -> Any:
        return iter(self._concretize())


_KINDS: dict[Any, type[Opaque]] = {
    Sized: _OpaqueCollection,
    int: _OpaqueInt,
    Iterator: _OpaqueIterator,
    MethodWrapperType: _OpaqueIterator,
    object: Opaque,
}


def _opaque(given: Any, sources: Iterable[Source], recording: Recording) -> Opaque:
    kind = next(kind for real, kind in _KINDS.items() if isinstance(given, real))
    return kind(given, sources, recording)


def is_opaque(item: object) -> bool:
    return issubclass(type(item), Opaque)


def is_from_outside(item: Any) -> bool:
    """Whether it is opaque, and no bid has gone into it."""
    return is_opaque(item) and not item._is_from_bids


def is_state(item: Any) -> bool:
    """Whether it is opaque, and something that the code keeps between calls has gone into it."""
    return is_opaque(item) and any(source.kind == "state" for source in item._sources)


def _is_users_function(item: object) -> bool:
    """On an opaque object it would run on the real one, and so could do unseen what it likes with its arguments."""
    function = getattr(item, "__func__", item)
    return type(function) is FunctionType and role_of(function.__globals__) is Role.FOLLOWED


def _call_method(owner: Any, name: str, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
    return getattr(owner, name)(*arguments, **keywords)


def revealed(item: Any) -> Any:
    """The concrete value of an opaque one, whose sources are concretized. Anything else is returned as it is."""
    return item._concretize() if is_opaque(item) else item


def _makes_sets(reachable: Reachable) -> bool:
    """What `dataclasses` and attrs write may take a hash, but goes through no set of ours."""
    packages = ((each, top_package(each.__globals__.get("__name__"))) for each in reachable.functions)
    own = (each for each, package in packages if package not in ("attr", "attrs"))  # attrs renames its own methods.
    return any(facts_of(each.__code__).orders_by_hash for each in own if not is_generated(each.__code__))


def _forms_of(identifier: UUID) -> tuple[Any, ...]:
    return identifier, identifier.int, identifier.bytes, identifier.hex, str(identifier)


def from_outside(given: Any, dependence: Obstacle, recording: Recording) -> Opaque:
    """An opaque value for something that no bid decides. `dependence` is what to say if the code depends on it."""
    origin = given if dependence.kind == "identifiers" else dependence
    return _opaque(given, [Source(origin, dependence, None, dependence.kind)], recording)


class _Making(threading.local):
    sources: list[Source] | None = None
    """While this thread is making an opaque value: what goes into it."""


_making = _Making()


def made(function: Callable[..., Any], *arguments: Any, how: Cause = TEXT, **keywords: Any) -> Any:
    """What `function` returns on real values. That is opaque if any proxy went into it.

    Whether the function raises must not depend on the bids, but for sizes that no auction meets.
    """
    recording, sources = open_recording(), list[Source]()
    if recording is None:  # The call is over.
        return function(*concretized(arguments, how), **concretized(keywords, how))
    outer, _making.sources = _making.sources, sources
    try:
        arguments, keywords = with_each_proxy(lambda item: _taken(item, how), (arguments, keywords))
        given = function(*arguments, **keywords)
    finally:
        _making.sources = outer
    if not sources:
        return given
    opaque = _opaque(given, sources, recording)
    if opaque._is_from_bids and not is_state(opaque):
        if "opaque" in recording.withheld:
            return opaque._concretize()
        recording.handed_out.add("opaque")
        recording.unfollowed.add("text" if isinstance(given, str | bytes) else "floats")
    return opaque


def _taken(item: Any, how: Cause) -> Any:
    """What a proxy passes for, as it goes into the opaque value that is being made."""
    recording = item._recording
    if not recording.is_open:
        return item._given
    if _making.sources is None:
        return item._concretize(how)
    if is_opaque(item):
        _making.sources += item._sources
        if is_state(item):  # It may be a long log, and no call reads it without losing its path.
            return item._given
    else:
        _making.sources.append(Source(item, how, running_place()))
    return with_each_proxy(lambda entry: _taken(entry, how), item._given)


def written(item: Proxy) -> Any:
    """What a proxy passes for, when Python asks it for text and will take nothing but the real thing.

    If that is for an object's own text, on its way into an opaque value, the code never sees it.
    Otherwise it is concretized.
    """
    caller = caller_of_tracing(sys._getframe(1))
    is_seen = caller and is_followed(caller.f_globals.get("__name__")) and caller.f_code.co_name not in TEXT_METHODS
    is_ours = sys._getframe(2).f_globals.get("__name__", "").startswith("exactbic.tracing")
    return item._concretize(TEXT) if is_seen and not is_ours else _taken(item, TEXT)


def tested(test: Callable[..., Any], *operands: Any) -> Any:
    """A test that only decides whether to log makes no difference, which is found by trying it both ways."""
    opaque = next((each for each in operands if is_opaque(each) and each._recording.is_open), None)
    if opaque is None:
        return test(*map(revealed, operands))
    recording, real = opaque._recording, test(*map(concrete_value, operands))
    if test in (operator.eq, operator.ne) and _are_told_apart(operands):
        return real
    if opaque._is_from_bids:
        if recording.algebra.is_finite or "guesses" in recording.withheld:
            return test(*map(revealed, operands))
        recording.handed_out.add("guesses")
    if is_state(opaque):
        recording.unfollowed.add("state")
    source = next((source for source in opaque._sources if source.kind == "state"), opaque._sources[0])
    guess = recording.guess(source.how) if isinstance(real, bool) else None
    return test(*map(revealed, operands)) if guess is None else guess


def _are_told_apart(operands: Iterable[Any]) -> bool:
    """Whether these are equal for any identifiers, or else for none."""
    return all(is_opaque(operand) and operand._is_unique for operand in operands if is_proxy(operand))


def _arithmetic(function: Callable[[Any, Any], Any], left: Any, right: Any) -> Any:
    if function in (operator.truediv, operator.floordiv, operator.mod):
        if isinstance(left, str | bytes):
            left = revealed(left)  # It is a template, and may not fit.
        elif not is_opaque(right):
            bool(right)  # This records whether it divides by 0.
        elif right._is_from_bids:
            right = revealed(right)
    return made(function, left, right, how=WITH_A_FLOAT)


def _install() -> None:
    def method(name: str, function: Callable[..., Any]) -> None:
        setattr(Opaque, f"__{name}__", function)

    for function in (operator.add, operator.sub, operator.mul, operator.truediv, operator.floordiv, operator.mod):
        method(function.__name__, lambda self, other, function=function: _arithmetic(function, self, other))
        method(f"r{function.__name__}", lambda self, other, function=function: _arithmetic(function, other, self))
    for function in (operator.and_, operator.or_, operator.xor):
        name = function.__name__.rstrip("_")
        method(name, lambda self, other, function=function: _arithmetic(function, self, other))
        method(f"r{name}", lambda self, other, function=function: _arithmetic(function, other, self))
    for function in (operator.lt, operator.le, operator.gt, operator.ge, operator.eq, operator.ne):
        method(function.__name__, lambda self, other, function=function: tested(function, self, other))
    for unary in (operator.neg, operator.pos, operator.abs):
        method(unary.__name__, lambda self, unary=unary: made(unary, self))
    for look in (int, float, pow, divmod, math.floor, math.ceil, math.trunc):
        method(look.__name__, lambda self, *others, look=look: look(self._concretize(), *others))
    method("rpow", lambda self, base: base ** self._concretize())
    method("rdivmod", lambda self, other: divmod(other, self._concretize()))


_install()
