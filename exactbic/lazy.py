"""How packages offer their public names: loaded on first use, and with the signatures that a user expects."""

import inspect
import sys
from collections.abc import Callable, Collection, Mapping
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import Any, TypeVar

F = TypeVar("F", bound=Callable[..., Any])


def on_first_use(package: str, homes: Mapping[str, str]) -> tuple[Callable[[str], object], Callable[[], list[str]]]:
    """A `__getattr__` and a `__dir__` for `package`, given the module within it that holds each name."""

    def find(name: str) -> object:
        if name in homes:
            return getattr(import_module(f"{package}.{homes[name]}"), name)
        if name.isalpha() and find_spec(f"{package}.{name}"):
            return import_module(f"{package}.{name}")
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return find, lambda: sorted({*vars(sys.modules[package]), *homes})


def with_keywords_of(source: Callable[..., Any], *, but: Collection[str] = ()) -> Callable[[F], F]:
    """For a function that hands its `**options` to `source`: let `help` and notebooks list them by name."""

    def decorate(function: F) -> F:
        signature = inspect.signature(function)
        *own, _ = signature.parameters.values()
        taken = {*but, *signature.parameters}
        offered = inspect.signature(source).parameters.values()
        handed_on = [each for each in offered if each.kind is each.KEYWORD_ONLY and each.name not in taken]
        vars(function)["__signature__"] = signature.replace(parameters=[*own, *handed_on])
        return function

    return decorate


class _CallablePackage(ModuleType):
    @property
    def __wrapped__(self) -> Any:
        """The function that a call goes to. `inspect.signature` looks for it under this name."""
        return getattr(self, self.__name__.rpartition(".")[2])

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.__wrapped__(*arguments, **keywords)

    def __reduce__(self) -> tuple[Any, ...]:
        """It goes to a worker by name, as a plain module does."""
        return import_module, (self.__name__,)


def make_callable(package: str) -> None:
    """Let a call of `package` call its function of the same name, which `from exactbic import search` is taken for."""
    sys.modules[package].__class__ = _CallablePackage
