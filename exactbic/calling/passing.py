"""Handing a case's parameters, by name, to each of the user's functions that takes them."""

import inspect
from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeVar

from exactbic.errors import InputError
from exactbic.model.parameters import ParameterRange, Parameters, mapped

T = TypeVar("T")
_tried: ContextVar[Parameters | None] = ContextVar("tried", default=None)


@dataclass(frozen=True)
class WithParameters:
    """A `function` with its `parameters` filled in. It gets new lists at each call, and so may sort or use them up."""

    function: Callable[..., Any]
    parameters: Parameters
    convert: Callable[[Fraction], Any]
    """Puts a number that is no `int` in the type that the function takes."""

    def __call__(self, /, *arguments: Any, **keywords: Any) -> Any:
        held = _tried.get() or self.parameters
        given = {name: mapped(self._as_taken, held[name]) for name in self.parameters}
        return self.function(*arguments, **keywords, **given)

    def _as_taken(self, entry: Any) -> Any:
        if type(entry) is ParameterRange:
            raise range_error(self.parameters)
        return self.convert(entry) if type(entry) is Fraction else entry

    @property
    def __signature__(self) -> inspect.Signature:
        """What is left for a caller to give, which is how a utility or a predicate says what it is about."""
        left = (each for name, each in signature_of(self.function).parameters.items() if name not in self.parameters)
        return inspect.Signature(list(left))


def with_parameters(
    function: Callable[..., Any], parameters: Parameters, convert: Callable[[Fraction], Any] = Fraction
) -> Callable[..., Any]:
    """`function` with those of the `parameters` that it takes, in place of any that it was given before."""
    if not parameters:
        return function
    bare = unwrapped(function)
    taken = parameters.only(names_taken(bare, parameters))
    return WithParameters(bare, taken, convert) if taken else function


def unwrapped(function: Callable[..., Any]) -> Callable[..., Any]:
    return function.function if isinstance(function, WithParameters) else function


def names_taken(function: Callable[..., Any], parameters: Parameters) -> list[str]:
    """A function with `**keywords` takes them all."""
    own = signature_of(unwrapped(function)).parameters.values()
    if any(each.kind is each.VAR_KEYWORD for each in own):
        return list(parameters)
    by_name = {each.name for each in own if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY)}
    return [name for name in parameters if name in by_name]


def signature_of(function: Callable[..., Any]) -> inspect.Signature:
    try:
        return inspect.signature(function)
    except ValueError:  # Some functions written in C have no signature.
        return inspect.Signature([inspect.Parameter("arguments", inspect.Parameter.VAR_POSITIONAL)])


def called_with(parameters: Parameters, function: Callable[..., T], *arguments: Any) -> T:
    """What `function` returns while the user's functions get these values in place of their own. They may be symbolic.

    A traced call may go through the algorithm, a utility and `allowed`, and they must all see the same ones.
    """
    token = _tried.set(parameters)
    try:
        return function(*arguments)
    finally:
        _tried.reset(token)


def range_error(parameters: Parameters) -> InputError:
    name = next(name for name in parameters if parameters.only([name]).ranges)
    example = parameters.only([name]).example().text()
    return InputError(
        f"{parameters.only([name]).text()} is a range, and only prove and search take one. Fix it, as in {example}."
    )
