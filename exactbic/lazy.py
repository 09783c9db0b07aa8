"""How packages offer their public names: loaded on first use, and under the name that a user expects."""

import sys
from collections.abc import Callable, Mapping
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import Any


def on_first_use(package: str, homes: Mapping[str, str]) -> tuple[Callable[[str], object], Callable[[], list[str]]]:
    """A `__getattr__` and a `__dir__` for `package`, given the module within it that holds each name."""

    def find(name: str) -> object:
        if name in homes:
            return getattr(import_module(f"{package}.{homes[name]}"), name)
        if name.isalpha() and find_spec(f"{package}.{name}"):
            return import_module(f"{package}.{name}")
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return find, lambda: sorted({*vars(sys.modules[package]), *homes})


class _CallablePackage(ModuleType):
    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return getattr(self, self.__name__.rpartition(".")[2])(*arguments, **keywords)

    def __reduce__(self) -> tuple[Any, ...]:
        """It goes to a worker by name, as a plain module does."""
        return import_module, (self.__name__,)


def make_callable(package: str) -> None:
    """Let a call of `package` call its function of the same name, which `from exactbic import search` is taken for."""
    sys.modules[package].__class__ = _CallablePackage
