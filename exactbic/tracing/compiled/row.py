"""A row of the table of compiled functions."""

from collections.abc import Callable
from typing import Any, NamedTuple

from exactbic.tracing.parameters import ModelledParameters


class CompiledRow(NamedTuple):
    """A call of `function` that gives only these `parameters` is followed.

    With no `model` the function itself is called. It must then only keep its arguments or apply operators to them,
    which a symbolic value records. A model is called in its place, with the function as a first argument.
    """

    function: Any
    parameters: ModelledParameters
    model: Callable[..., Any] | None


def rows(parameters: str, *functions: Any, model: Callable[..., Any] | None = None) -> list[CompiledRow]:
    """A row for each of some functions that are alike. A method's first parameter is its object."""
    parsed = ModelledParameters(parameters)
    return [CompiledRow(function, parsed, model) for function in functions]


def methods(kind: type, names: str) -> list[Any]:
    return [getattr(kind, name) for name in names.split()]
