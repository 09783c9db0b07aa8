"""Messages between a process and its fork. An object that both have goes by its address, and so stays itself."""

import gc
import os
import pickle
import select
import sys
from fractions import Fraction
from functools import partial
from io import BytesIO
from types import CellType, FunctionType, MethodType, ModuleType
from typing import Any, Self

import cloudpickle

from exactbic.calling.reachable.ownership import top_package

_PLAIN = frozenset({int, bool, float, str, bytes, Fraction, type(None)})
_HOLDERS = frozenset({tuple, list, dict, partial, CellType, MethodType})
_LENGTH = 8
"""The bytes before a message, which give its size."""


def shared_with_a_copy(work: object) -> dict[int, Any]:
    """By id, the objects that `work` refers to through ours. A user's object is one of them, and is not looked into."""
    seen: dict[int, Any] = {}
    waiting = [work]
    while waiting:
        item = waiting.pop()
        kind = type(item)
        if kind in _PLAIN or id(item) in seen:
            continue
        seen[id(item)] = item
        if kind is FunctionType:
            waiting += (getattr(item, "__closure__", None) or ()) if _is_ours(item) else ()
        elif kind in _HOLDERS or (_is_ours(kind) and kind.__name__ not in ("Watch", "Code")):
            waiting += gc.get_referents(item)
    return {key: item for key, item in seen.items() if type(item) not in (list, dict, CellType)}


def _is_ours(item: object) -> bool:
    return top_package(getattr(item, "__module__", None)) == "exactbic"


class Channel:
    def __init__(self, reading: int, writing: int, shared: dict[int, Any]) -> None:
        self._reading, self._writing, self._shared = reading, writing, shared

    @classmethod
    def pair(cls, shared: dict[int, Any]) -> tuple[Self, Self]:
        (one_reads, other_writes), (other_reads, one_writes) = os.pipe(), os.pipe()
        return cls(one_reads, one_writes, shared), cls(other_reads, other_writes, shared)

    def close(self) -> None:
        os.close(self._reading)
        os.close(self._writing)

    def send(self, message: object) -> None:
        packed = self._packed(message)
        left = memoryview(len(packed).to_bytes(_LENGTH) + packed)
        while left:
            left = left[os.write(self._writing, left) :]

    def wait(self) -> None:
        """Until a message begins, or the other side has ended."""
        poller = select.poll()
        poller.register(self._reading, select.POLLIN)
        poller.poll()

    def receive(self) -> Any:
        """It raises `EOFError` if the other side has ended."""
        return self._unpacked(self._read(int.from_bytes(self._read(_LENGTH))))

    def can_carry(self, item: object) -> bool:
        try:
            self._unpacked(self._packed(item))
        except Exception:
            return False
        return True

    def _read(self, size: int) -> bytes:
        received = bytearray()
        while len(received) < size:
            if not (part := os.read(self._reading, size - len(received))):
                raise EOFError
            received += part
        return bytes(received)

    def _packed(self, message: object) -> bytes:
        packed = BytesIO()
        _MessagePacker(packed, self._shared).dump(message)
        return packed.getvalue()

    def _unpacked(self, packed: bytes) -> Any:
        return _Unpacker(BytesIO(packed), self._shared).load()


class _MessagePacker(cloudpickle.Pickler):  # type: ignore[misc]
    def __init__(self, file: BytesIO, shared: dict[int, Any]) -> None:
        super().__init__(file)
        self._shared = shared

    def persistent_id(self, item: object) -> int | None:
        return id(item) if id(item) in self._shared else None

    def reducer_override(self, item: Any) -> Any:
        """cloudpickle would send a class of the main script by value, and so make a second one."""
        main: ModuleType | None = sys.modules.get("__main__")
        if isinstance(item, type) and getattr(main, item.__qualname__, None) is item:
            return NotImplemented
        return super().reducer_override(item)


class _Unpacker(pickle.Unpickler):
    def __init__(self, file: BytesIO, shared: dict[int, Any]) -> None:
        super().__init__(file)
        self._shared = shared

    def persistent_load(self, key: int) -> Any:
        return self._shared[key]
