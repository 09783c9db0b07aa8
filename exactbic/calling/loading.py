"""Loading the Python functions that a case names."""

import builtins
import importlib
import inspect
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

from exactbic.calling.algorithm import Algorithm, Origin
from exactbic.calling.failures import guarded
from exactbic.calling.folder import ItsOwnFolder
from exactbic.errors import InputError, suggestion


class Code:
    """The Python of one case. Each file is run once, and may import the files beside it.

    Two cases may each have a `scores.py`, and using the other's would certify the wrong code. So only one case at a
    time has its folders on `sys.path` and its modules in `sys.modules`, and an import in its file gives it the turn.
    """

    _current: "Code | None" = None

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._files: dict[Path, ModuleType] = {}
        self._named: list[ModuleType] = []
        self._searched: list[Path] = []
        self._shelved: dict[str, ModuleType] = {}
        self._before: frozenset[str] = frozenset()

    def load(self, reference: str) -> Any:
        """The object that "file.py:name" or "package.module:name" refers to. The name may be dotted."""
        source, _, name = reference.rpartition(":")
        if not source or not all(part.isidentifier() for part in name.split(".")):
            raise InputError(f'"{reference}" names no function. Write "file.py:function".')
        path = self._folder / source
        if source.endswith(".py") and not path.is_file():
            raise InputError(f"there is no file {path}. Paths are relative to the case file.")
        self._search(path.parent if source.endswith(".py") else self._folder)
        load = (
            partial(self._run, path.resolve()) if source.endswith(".py") else partial(importlib.import_module, source)
        )
        with ItsOwnFolder():
            module = guarded(load, lambda: f"{source} could not be loaded")
        self._named.append(module)
        return _attribute(module, source, name)

    def load_algorithm(self, reference: str) -> Algorithm:
        """`load`, for a function or an `Algorithm`. The result remembers where it came from."""
        loaded = self.load(reference)
        algorithm = loaded if isinstance(loaded, Algorithm) else Algorithm(loaded)
        return replace(algorithm, _origin=self.origin_of(reference, algorithm.function))

    def origin_of(self, reference: str, function: object) -> Origin:
        return Origin(self._folder.absolute(), reference, function)

    def load_argument(self, reference: str) -> Any:
        """`load`, for a reference on the command line, whose file is relative to the current folder."""
        source, _, name = reference.rpartition(":")
        if source.endswith(".py") and not Path(source).is_file():
            raise InputError(f"there is no file {source}. This path is relative to the current folder.")
        return self.load(f"{Path(source).absolute()}:{name}" if source.endswith(".py") else reference)

    def files(self) -> set[Path]:
        """The Python that the case names, what that has imported from beside it, and what else lies there."""
        loaded = (getattr(module, "__file__", None) for module in (*self._named, *self._modules().values()))
        return {*(Path(file) for file in loaded if file), *(at for top in self._searched for at in top.glob("*.py"))}

    def imported_files(self) -> set[Path]:
        """The user's files that the case's own have imported so far, directly or by way of others."""
        files = (getattr(module, "__file__", None) for module in self._modules().values())
        return {Path(file) for file in files if file} - self._files.keys()

    def _modules(self) -> dict[str, ModuleType]:
        if Code._current is not self:
            return self._shelved
        found = {module.__name__: module for module in self._files.values()}
        for name in sorted(sys.modules.keys() - self._before):
            file, top = getattr(sys.modules[name], "__dict__", {}).get("__file__"), name.partition(".")[0]
            if not file or top in self._before:  # A package that was in use before is not the case's own.
                continue
            if any(Path(file) == at / f"{top}.py" or at / top in Path(file).parents for at in self._searched):
                found[name] = sys.modules[name]
        return found

    def _search(self, folder: Path) -> None:
        self._take_turn()
        importlib.invalidate_caches()
        if (folder := folder.resolve()) not in self._searched:
            self._searched.append(folder)
            sys.path.insert(0, str(folder))

    def _take_turn(self) -> None:
        if Code._current is not self:
            if Code._current is not None:
                Code._current._shelve()
            Code._current, self._before = self, frozenset(sys.modules)
            sys.modules.update(self._shelved)
            sys.path[:0] = map(str, reversed(self._searched))

    def _shelve(self) -> None:
        self._shelved = self._modules()
        for name in self._shelved:
            sys.modules.pop(name, None)
        for folder in map(str, self._searched):
            if folder in sys.path:
                sys.path.remove(folder)

    def _import(self, *arguments: Any, **keywords: Any) -> ModuleType:
        self._take_turn()
        return builtins.__import__(*arguments, **keywords)

    def _run(self, path: Path) -> ModuleType:
        """Compile from the source each time: cached bytecode can miss an edit made within the same second."""
        if path not in self._files:
            module = ModuleType(f"exactbic_case_{len(self._files)}_{path.stem.replace('.', '_')}")
            vars(module).update(__file__=str(path), __builtins__={**vars(builtins), "__import__": self._import})
            self._files[path] = sys.modules[module.__name__] = module
            exec(compile(path.read_bytes(), path, "exec"), vars(module))
        return self._files[path]


def _attribute(module: ModuleType, source: str, dotted: str) -> Any:
    owner: Any = module
    for name in dotted.split("."):
        if not guarded(partial(hasattr, owner, name), lambda: f"{source}:{dotted} could not be loaded"):
            known = [key for key in dir(owner) if not key.startswith("__")]
            raise InputError(f'{source} defines no "{dotted}". {suggestion(name, known)}')
        holder, owner = owner, getattr(owner, name)
    if isinstance(holder, type) and isinstance(inspect.getattr_static(holder, name), FunctionType):
        raise InputError(
            f'"{dotted}" is a method, and needs an object. Add a line such as house = {holder.__name__}() to '
            f'{source}, and name "{source}:house.{name}".'
        )
    return owner
