"""The walk from a function through the globals that it names, its closure, its defaults and their attributes."""

import gc
import sys
from collections import deque
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from functools import cache, cached_property, partial
from importlib.util import resolve_name
from itertools import islice
from pathlib import Path
from types import (
    BuiltinFunctionType,
    CodeType,
    FrameType,
    FunctionType,
    GeneratorType,
    MemberDescriptorType,
    MethodType,
    ModuleType,
    NoneType,
    SimpleNamespace,
)
from typing import Any, NamedTuple

from exactbic.calling.reachable.bytecode import facts_of
from exactbic.calling.reachable.ownership import (
    LARGE_LIBRARIES,
    is_followed,
    is_installed,
    is_own_file,
    own_modules,
    top_package,
)
from exactbic.model.setting import Setting

MISSING: Any = object()
"""What an empty place holds."""
MOST_ENTRIES = 1000
"""Of one container."""
_MOST_OBJECTS = 20_000
_NUMBERS = frozenset({int, bool, float, Fraction, Decimal, NoneType})
_OUR_LINKS = ("function", "score", "instance", "algorithm", "setting")
"""The attributes by which one of our own objects may hold a user's code."""
COMPILED_TYPE = 1 << 8
"""The flag of a type that cannot be changed, and so was not written in Python."""
CACHED_FUNCTION = type(cache(len))


class Place(NamedTuple):
    """An entry of a dict or a list, or else an attribute. A closure's cell has the attribute `cell_contents`.

    The key of a slot in a dict or a list is its descriptor, since its name would be taken for an entry.
    """

    holder: Any
    key: Any

    def get(self) -> Any:
        holder, key = self
        if type(holder) is dict:
            return holder.get(key, MISSING)
        if type(holder) is type:
            return vars(holder).get(key, MISSING)
        if type(key) is MemberDescriptorType:
            return _attribute(holder, key.__name__)
        if isinstance(holder, dict):
            return dict.get(holder, key, MISSING)
        if isinstance(holder, list):
            return holder[key] if key < len(holder) else MISSING
        if isinstance(holder, type | ModuleType):
            return vars(holder).get(key, MISSING)
        return _attribute(holder, key)

    def put(self, item: Any) -> None:
        holder, key = self
        if type(holder) is dict and item is not MISSING:
            holder[key] = item
        elif type(key) is MemberDescriptorType:
            if item is MISSING:
                key.__delete__(holder)
            else:
                key.__set__(holder, item)
        elif isinstance(holder, dict | list):
            if item is MISSING:
                del holder[key]
            else:
                holder[key] = item
        elif isinstance(holder, partial):  # Its `func` and `args` are read-only.
            parts = {"func": holder.func, "args": holder.args, key: item}
            holder.__setstate__((parts["func"], parts["args"], holder.keywords, vars(holder)))  # type: ignore[attr-defined]
        else:
            plain: Any = type if isinstance(holder, type) else object  # This gets past a frozen dataclass.
            if item is MISSING:
                plain.__delattr__(holder, key)
            else:
                plain.__setattr__(holder, key, item)


def _attribute(holder: object, name: str) -> Any:
    try:
        return object.__getattribute__(holder, name)
    except (AttributeError, ValueError):  # A slot or a cell that has no value yet.
        return MISSING


class Reachable:
    """What was found. A function that is looked up by a computed name is not, until it has run and become a root."""

    def __init__(self, *roots: object) -> None:
        self.functions: list[FunctionType] = []
        """The user's. If there are none, there is nothing to distrust."""
        self.names: set[str] = set()
        self.variables: list[Place] = []
        """The places outside containers: globals, closures, slots and the attributes of classes."""
        self.containers: list[Any] = []
        """The mutable containers that were found, among them each object's dict of attributes."""
        self.caches: list[Any] = []
        """Functions under `functools.cache` or `lru_cache`."""
        self.foreign: list[Any] = []
        """What cannot be looked into, such as generators of random numbers, iterators and library functions."""
        self.holding_foreign: list[Place] = []
        """The places that may hold some of that, alone or in a tuple."""
        self.libraries: set[str] = set()
        self.floats: dict[float, str] = {}
        """The float constants that were found, each with where it is written, if that is known."""
        self.imports_as_it_runs = False
        self.hashes_floats = False
        self.stores_by_key = False
        self.orders_by_hash = False
        self.has_unstable_hashes = False
        """Whether there is text, or there are objects, whose hashes differ from one process to the next."""
        self.has_data = False
        """Whether it reads a variable that was set before the call, and is no function, class or module."""

        self._seen: dict[int, object] = {}
        self._namespaces: list[dict[str, Any]] = []
        self._waiting: deque[object] = deque()
        self._looked_up: set[tuple[int, str]] = set()
        self.extend(roots)

    def extend(self, roots: Iterable[object]) -> None:
        """Add what these reach too. Each of the lists only grows at its end."""
        self._waiting += roots
        self._walk()

    @property
    def files(self) -> set[str]:
        """Where its functions are written."""
        return {file for function in self.functions if isinstance(file := function.__globals__.get("__file__"), str)}

    def _walk(self) -> None:
        while self._waiting:
            while self._waiting:
                self._visit(self._waiting.popleft())
            # Any function that was found may name an attribute of any module that was found.
            for namespace in self._namespaces:
                for name in sorted(self.names & namespace.keys()):
                    if (id(namespace), name) not in self._looked_up and not name.startswith("__"):
                        self._looked_up.add((id(namespace), name))
                        self._variable(Place(namespace, name))

    def _visit(self, item: Any) -> None:
        kind = type(item)
        if kind is float:
            self.floats.setdefault(item, "")
        if kind in _NUMBERS or item is MISSING:
            return
        if kind is str or kind is bytes:
            self.has_unstable_hashes = True
        elif id(item) not in self._seen and len(self._seen) < _MOST_OBJECTS:
            self._seen[id(item)] = item
            self._open(item, kind)

    def _open(self, item: Any, kind: type) -> None:
        if kind is FunctionType:
            self._function(item)
        elif issubclass(kind, ModuleType):
            if self._is_followed(item.__name__):
                self._namespaces.append(vars(item))
        elif issubclass(kind, type):
            self._class(item)
        elif kind is MethodType and is_followed(getattr(item.__func__, "__module__", "builtins")):
            self._waiting += (item.__func__, item.__self__)
        elif kind in (MethodType, BuiltinFunctionType):
            self._waiting.append(item.__self__)
        elif kind is partial:
            self._waiting.append(item.keywords)
            self._follow(Place(item, "func"))
            self._follow(Place(item, "args"))
        elif kind is CACHED_FUNCTION:
            if is_followed(item.__module__):
                self.caches.append(item)
                self._waiting.append(item.__wrapped__)
        elif kind in (staticmethod, classmethod, property, cached_property):
            self._waiting += [getattr(item, name, None) for name in ("__func__", "fget", "fset", "func")]
        else:
            self._object(item, kind)

    def _is_followed(self, module: object) -> bool:
        if top_package(module) in LARGE_LIBRARIES:
            self.libraries.add(top_package(module))
        return is_followed(module)

    def _function(self, function: FunctionType) -> None:
        cells = [Place(cell, "cell_contents") for cell in function.__closure__ or ()]
        if not self._is_followed(function.__globals__.get("__name__")):
            self._waiting += [cell.get() for cell in cells]  # A library's decorator holds the function that it wraps.
            return
        facts = facts_of(function.__code__)
        self.functions.append(function)
        self.names |= facts.names
        self.orders_by_hash |= facts.orders_by_hash
        self.imports_as_it_runs |= bool(facts.imports)
        self.stores_by_key |= facts.stores_by_key
        self.has_unstable_hashes |= facts.makes_text
        for constant, line in facts.constants:
            if type(constant) is float:
                self.floats[constant] = f"{function.__code__.co_filename}, line {line}"
            elif isinstance(constant, str | bytes | tuple | frozenset):
                self._waiting.append(constant)
        for name, dots in facts.imports:
            self._import(name, dots, function.__globals__.get("__package__"))
        for place in (*cells, *(Place(function.__globals__, name) for name in sorted(facts.names))):
            self._variable(place)
        self._follow(Place(function, "__defaults__"))
        self._waiting += (function.__kwdefaults__, vars(function))

    def _import(self, name: str, dots: int, package: str | None) -> None:
        name = resolve_name("." * dots + name, package) if dots and package else name
        if self._is_followed(name):
            self._waiting += (sys.modules.get(name), sys.modules.get(top_package(name)))

    def _class(self, kind: type) -> None:
        if not self._is_followed(kind.__module__) or kind.__flags__ & COMPILED_TYPE:
            return
        self.has_unstable_hashes = True
        self._waiting += kind.__bases__
        for name, item in list(vars(kind).items()):
            if not name.startswith("__") or isinstance(item, FunctionType | staticmethod):
                self._variable(Place(kind, name))

    def _object(self, item: Any, kind: type) -> None:
        is_container = issubclass(kind, dict | list | tuple | set | frozenset | deque)
        if is_container:
            self._container(item)
        if top_package(kind.__module__) == "exactbic":
            attributes = getattr(item, "__dict__", {})
            names = [
                name for name in attributes if name in _OUR_LINKS or (isinstance(item, Setting) and name[0] != "_")
            ]
            self._waiting += [attributes[name] for name in names]
        elif kind is SimpleNamespace or (self._is_followed(kind.__module__) and not kind.__flags__ & COMPILED_TYPE):
            self._waiting += (kind, _attribute(item, "__dict__"))
            for base in (base for base in kind.__mro__ if "__slots__" in vars(base)):
                for name, slot in vars(base).items():
                    if type(slot) is MemberDescriptorType:
                        self._variable(Place(item, slot if isinstance(item, dict | list) else name))
        elif not is_container and kind is not MemberDescriptorType:
            self.foreign.append(item)

    def _container(self, item: Any) -> None:
        if not isinstance(item, tuple | frozenset):
            self.containers.append(item)
        entries = list(islice(item, MOST_ENTRIES))
        if isinstance(item, dict | set | frozenset):
            self.hashes_floats |= any(type(entry) is float for entry in entries)
        if isinstance(item, set | frozenset):
            self.orders_by_hash |= any(type(entry) not in _NUMBERS for entry in entries)
        keys: Iterable[Any] = entries if isinstance(item, dict) else range(len(entries))
        for key in keys if isinstance(item, dict | list) else ():
            self._follow(Place(item, key))
        self._waiting += entries

    def _variable(self, place: Place) -> None:
        self.variables.append(place)
        item = place.get()
        self.has_data |= item is not MISSING and not isinstance(item, FunctionType | ModuleType | type)
        self._follow(place)

    def _follow(self, place: Place) -> None:
        item = place.get()
        if item is MISSING:
            return
        if type(item) not in _NUMBERS and type(item) not in (str, dict, list, set, ModuleType):
            self.holding_foreign.append(place)
        self._waiting.append(item)


_FINDING_MODULES = frozenset({"modules", "import_module", "__import__"})
FINDING_BY_NAME = _FINDING_MODULES | {"getattr", "setattr", "globals", "vars", "__dict__", "eval", "exec"}
_NOT_DATA = (type, ModuleType, FunctionType, CodeType, FrameType, GeneratorType)
_KEEPING_HOUSE = frozenset({"logging", "threading", "concurrent", "asyncio", "weakref", "random", "_io", "_pytest"})
"""Their objects change as they are used, and hand nothing of that back."""


class WhollyReachable(Reachable):
    """All the data that a traced call might change. It errs on the side of too much.

    It looks into the objects of any library, and at the variables of any library's function that is one of its `roots`.
    If the code may look a variable up by a computed name, it takes every variable in the user's files.
    """

    def __init__(self, *roots: object) -> None:
        self._roots = set(map(id, roots))
        super().__init__(*roots)
        own = [function for function in self.functions if not is_installed(Path(function.__code__.co_filename))]
        names = {name for function in own for name in facts_of(function.__code__).names}
        namespaces = [function.__globals__ for function in own]
        namespaces += [namespace for namespace in self._namespaces if is_own_file(namespace.get("__file__"))]
        if names & _FINDING_MODULES:
            namespaces += [vars(sys.modules[name]) for name in own_modules()]
        if names & FINDING_BY_NAME:
            for namespace in {id(each): each for each in namespaces}.values():
                self._every_variable_of(namespace)
            self._walk()

    def _every_variable_of(self, namespace: dict[str, Any]) -> None:
        for name, held in list(namespace.items()):
            if not name.startswith("__") and not issubclass(type(held), _NOT_DATA):
                self._variable(Place(namespace, name))

    def _function(self, function: FunctionType) -> None:
        super()._function(function)
        if id(function) in self._roots and top_package(function.__globals__.get("__name__")) in LARGE_LIBRARIES:
            for name in sorted(facts_of(function.__code__).names & function.__globals__.keys()):
                self._variable(Place(function.__globals__, name))

    def _object(self, item: Any, kind: type) -> None:
        super()._object(item, kind)
        if self.foreign and self.foreign[-1] is item and top_package(kind.__module__) not in _KEEPING_HOUSE:
            self._waiting.append(_attribute(item, "__dict__"))
            self._waiting += [held for held in gc.get_referents(item) if not issubclass(type(held), _NOT_DATA)]
