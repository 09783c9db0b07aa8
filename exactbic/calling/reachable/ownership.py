"""Telling a user's own modules from Python's, from libraries and from ours."""

import sys
import sysconfig
from functools import cache
from pathlib import Path, PurePath

PACKAGE = Path(__file__).parents[2]

LARGE_LIBRARIES = frozenset({
    *("numpy", "pandas", "scipy", "sympy", "mpmath", "gmpy2", "networkx", "matplotlib", "sklearn", "torch", "jax"),
    *("ortools", "pulp", "cvxpy", "pydantic", "numba", "pytest", "_pytest", "hypothesis", "IPython", "rich"),
})  # fmt: skip
"""These are too large to look through beforehand. Tracing still follows whatever part of them runs."""

_STANDARD_LIBRARY = Path(sysconfig.get_path("stdlib"))
_INSTALLED = frozenset({"site-packages", "dist-packages"})


def top_package(module: object) -> str:
    return str(module).partition(".")[0]


def is_followed(module: object) -> bool:
    """Whether the code of the module with this name is looked through."""
    top = top_package(module)
    return top != "exactbic" and top not in LARGE_LIBRARIES and not is_standard(top)


def is_a_named_tuples(module: object) -> bool:
    """Whether it is the namespace in which `collections` writes the `__new__` of a named tuple."""
    return str(module).startswith("namedtuple_")


def is_standard(package: str) -> bool:
    """Whether it is in Python's own library. A user's file may bear the name of one that is."""
    return package in sys.stdlib_module_names and not is_own_file(getattr(sys.modules.get(package), "__file__", None))


@cache
def is_own_file(file: object) -> bool:
    """Whether this is Python source that is not installed, so that another process may have no way to import it."""
    if not isinstance(file, str) or not file.endswith(".py"):
        return False
    return not is_installed(Path(file))


def is_installed(path: PurePath) -> bool:
    """Whether a file is Python's, a library's or ours."""
    if not _INSTALLED.isdisjoint(path.parts):
        return True
    return path.is_relative_to(_STANDARD_LIBRARY) or path.is_relative_to(PACKAGE)


def own_modules() -> list[str]:
    """The names of the loaded modules that are not installed."""
    namespaces = {name: getattr(module, "__dict__", {}) for name, module in list(sys.modules.items())}
    return [
        name for name, held in namespaces.items() if is_own_file(held.get("__file__")) and held.get("__name__") == name
    ]
