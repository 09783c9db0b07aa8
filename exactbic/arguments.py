"""A public function that is given a wrong argument says which, where Python would fail somewhere deep inside it."""

import inspect
import reprlib
from collections.abc import Callable, Mapping, Sequence
from functools import wraps
from numbers import Real
from types import UnionType
from typing import Any, Literal, TypeVar, Union, cast, get_args, get_origin

from exactbic.errors import InputError, suggestion

F = TypeVar("F", bound=Callable[..., Any])


class ArgumentError(InputError, TypeError):
    pass


def checked(function: F) -> F:
    """The arguments are looked at only after a failure, so whatever works is still taken."""

    @wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        try:
            return function(*arguments, **keywords)
        except (TypeError, AttributeError) as error:
            complaint = None if isinstance(error, InputError) else _complaint(function, arguments, keywords)
            if complaint is None:
                raise
            raise ArgumentError(f"{function.__name__}: {complaint}") from error

    return cast(F, call)


def _complaint(function: Callable[..., Any], arguments: Sequence[Any], keywords: Mapping[str, Any]) -> str | None:
    signature = inspect.signature(function)
    parameters = signature.parameters
    if not any(each.kind is each.VAR_KEYWORD for each in parameters.values()):
        for name in keywords.keys() - parameters.keys():
            return f'it has no argument "{name}". {suggestion(name, parameters)}'
    try:
        given = signature.bind(*arguments, **keywords).arguments
    except TypeError as error:
        return f"{error}."
    for name, value in given.items():
        if parameters[name].kind is not inspect.Parameter.VAR_KEYWORD and not _fits(value, parameters[name].annotation):
            return f"{name} cannot be {reprlib.repr(value)}. See help({function.__name__}) for what it takes."
    return None


def _fits(value: object, annotation: Any) -> bool:
    """Only the outermost type counts. An annotation that is not understood fits anything."""
    kind = get_origin(annotation) or annotation
    if kind in (Union, UnionType):
        return any(_fits(value, each) for each in get_args(annotation))
    if kind is Literal:
        return value in get_args(annotation)
    if kind in (int, float):
        return isinstance(value, Real)
    return kind in (Any, inspect.Parameter.empty) or not isinstance(kind, type) or isinstance(value, kind)
