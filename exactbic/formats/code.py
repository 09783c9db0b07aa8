"""Loading the Python functions that a case names."""

import importlib
import sys
from pathlib import Path
from types import ModuleType
from typing import Any

from exactbic.errors import AlgorithmError, InputError, suggestion
from exactbic.model.algorithm import describe_failure


class Code:
    """The Python of one case. Each file is run once, and may import the files beside it.

    Two cases may each have a `scores.py`. So starting on a new case forgets what the one before imported from its
    folders: reusing it would certify the wrong code.
    """

    _current: "Code | None" = None

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._files: dict[Path, ModuleType] = {}
        self._named: list[ModuleType] = []
        self._searched: list[Path] = []
        self._before: frozenset[str] = frozenset()

    def load(self, reference: str) -> Any:
        """The object that "file.py:name" or "package.module:name" refers to."""
        source, _, name = reference.rpartition(":")
        if not source or not name.isidentifier():
            raise InputError(f'"{reference}" names no function. Write "file.py:function".')
        path = self._folder / source
        if source.endswith(".py") and not path.is_file():
            raise InputError(f"there is no file {path}. Paths are relative to the case file.")
        self._search(path.parent if source.endswith(".py") else self._folder)
        try:
            module = self._run(path.resolve()) if source.endswith(".py") else importlib.import_module(source)
        except (Exception, SystemExit) as error:
            raise AlgorithmError(f"{source} could not be loaded: {describe_failure(error)}") from error
        self._named.append(module)
        if not hasattr(module, name):
            functions = [key for key, item in vars(module).items() if callable(item)]
            raise InputError(f'{source} defines no "{name}". {suggestion(name, functions)}')
        return getattr(module, name)

    def files(self) -> set[Path]:
        """The Python that the case names, what that has imported from beside it, and what else lies there."""
        loaded = (getattr(module, "__file__", None) for module in (*self._named, *self._modules().values()))
        return {*(Path(file) for file in loaded if file), *(at for top in self._searched for at in top.glob("*.py"))}

    def _modules(self) -> dict[str, ModuleType]:
        found = {module.__name__: module for module in self._files.values()}
        for name in sorted(sys.modules.keys() - self._before) if self._searched else ():
            file, top = getattr(sys.modules[name], "__file__", None), name.partition(".")[0]
            if file and any(Path(file) == at / f"{top}.py" or at / top in Path(file).parents for at in self._searched):
                found[name] = sys.modules[name]
        return found

    def _search(self, folder: Path) -> None:
        if Code._current is not self:
            if Code._current is not None:
                Code._current._forget()
            Code._current, self._before = self, frozenset(sys.modules)
            importlib.invalidate_caches()
        if (folder := folder.resolve()) not in self._searched:
            self._searched.append(folder)
            sys.path.insert(0, str(folder))

    def _forget(self) -> None:
        for name in self._modules():
            sys.modules.pop(name, None)
        for folder in map(str, self._searched):
            if folder in sys.path:
                sys.path.remove(folder)
        self._searched.clear()

    def _run(self, path: Path) -> ModuleType:
        """Compile from the source each time: cached bytecode can miss an edit made within the same second."""
        if path not in self._files:
            module = ModuleType(f"exactbic_case_{len(self._files)}_{path.stem.replace('.', '_')}")
            module.__file__ = str(path)
            self._files[path] = sys.modules[module.__name__] = module
            exec(compile(path.read_bytes(), path, "exec"), vars(module))
        return self._files[path]
