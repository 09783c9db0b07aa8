"""Digests of an algorithm's code: by the case file that names it, or else by the function itself."""

import ast
import linecache
from collections.abc import Iterator
from itertools import filterfalse
from os.path import isabs, isfile, relpath
from pathlib import Path
from textwrap import dedent
from types import FunctionType
from typing import Any

from exactbic.calling.instance import Instance
from exactbic.calling.reachable.ownership import is_own_file
from exactbic.calling.reachable.walk import Reachable
from exactbic.files import file_errors
from exactbic.formats.cases.case import Case
from exactbic.formats.cases.sources import digest, mentioned_files
from exactbic.rational import as_fraction, is_finite_number, rational

_OPERATIONAL = ("timeout", "anonymous", "max_paths")
"""Keys of [algorithm] that do not change what it returns."""


def tables_digest(case: Case) -> str:
    """Of [algorithm] and [setting], and the files that they name. Line endings do not count."""
    files = [file.read_bytes().splitlines() for file in _named_files(case)]
    return digest([*_tables(case), files])


def uses_only_named_files(case: Case) -> bool:
    """Whether `tables_digest` covers all the code that the algorithm is seen to use."""
    used = {(case.path.parent / name).resolve() for name in used_files(case)}
    return used <= {file.resolve() for file in _named_files(case)}


def _tables(case: Case) -> tuple[dict[str, Any], dict[str, Any]]:
    algorithm = {key: item for key, item in case.document["algorithm"].items() if key not in _OPERATIONAL}
    return algorithm, case.document.get("setting", {})


def _named_files(case: Case) -> list[Path]:
    algorithm, setting = _tables(case)
    # A program named by its absolute path is an interpreter, whose upgrades are not the algorithm's.
    entries = [*algorithm.values(), *filterfalse(isabs, algorithm.get("command", ())), *setting.values()]
    names = [entry.rpartition(":")[0] if ".py:" in entry else entry for entry in entries if isinstance(entry, str)]
    return [file for name in sorted(names) if isfile(file := case.path.parent / name)]


def used_files(case: Case) -> dict[str, str]:
    """The digest of each file of code that the algorithm is seen to use, by its path from the case's folder."""
    python = [Path(file) for file in Reachable(case.instance.algorithm.function).files if is_own_file(file)]
    python += case.code.imported_files()  # A file may hold only constants, which no function leads to.
    # A program names its logs too, and those change. So only files of the same kind as its own count.
    endings = {Path(word).suffix for word in case.document["algorithm"].get("command") or ()} - {""}
    others = [file for file in mentioned_files(case) if file.suffix in endings]
    folder = case.path.parent.resolve()
    return {Path(relpath(file, folder)).as_posix(): file_digest(file) for file in sorted([*python, *others])}


def file_digest(path: Path) -> str:
    with file_errors(path, "cannot be read"):
        return digest(path.read_bytes().splitlines())


class PythonCode:
    """The user's functions that an algorithm reaches, with the numbers in their variables.

    Make it before some calls, and take its `digest` after them. A number that the calls change is a counter, and no
    part of the code.
    """

    def __init__(self, instance: Instance) -> None:
        self._function = instance.algorithm.function
        self._before = [(place, place.get()) for place in Reachable(self._function).variables]

    def digest(self) -> str | None:
        """None if there is no function of the user's, or one has no source to be read."""
        reachable = Reachable(self._function)
        texts = list(map(_source_of, reachable.functions))
        if not texts or None in texts:
            return None
        counters = {(id(place.holder), place.key) for place, held in self._before if place.get() is not held}
        constants = [place for place in reachable.variables if (id(place.holder), place.key) not in counters]
        held = [(str(place.key), place.get()) for place in constants]
        held += [(function.__name__, function.__defaults__) for function in reachable.functions]
        numbers = [(name, found) for name, item in held if (found := list(_numbers_in(item)))]
        return digest([sorted(map(str, texts)), sorted(numbers)])  # The order of the walk may change in a release.


def _source_of(function: FunctionType) -> str | None:
    """The function's own text. `inspect.getsource` would give a lambda the whole statement that it stands in."""
    code = function.__code__
    if code.co_filename == "<string>" and function.__qualname__ != function.__name__:
        return ""  # A method that a dataclass wrote.
    linecache.checkcache(code.co_filename)
    text = "".join(linecache.getlines(code.co_filename))
    try:
        nodes = [node for node in ast.walk(ast.parse(text)) if _first_line(node) == code.co_firstlineno]
    except SyntaxError:
        return None
    return "\n".join(dedent(ast.get_source_segment(text, node, padded=True) or "") for node in nodes) or None


def _first_line(node: ast.AST) -> int | None:
    """Where a function starts, with its decorators. None for anything else."""
    if isinstance(node, ast.FunctionDef):
        return node.decorator_list[0].lineno if node.decorator_list else node.lineno
    return node.lineno if isinstance(node, ast.Lambda) else None


def _numbers_in(item: Any) -> Iterator[str]:
    """A list or a dict may be a memo, so only tuples are looked into."""
    if isinstance(item, tuple):
        for entry in item:
            yield from _numbers_in(entry)
    elif isinstance(item, bool):
        yield str(item)
    elif is_finite_number(item):
        yield as_fraction(rational(item))
