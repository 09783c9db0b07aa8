"""Packing a user's code, so that another process can run it."""

import decimal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from io import BytesIO
from typing import Any

import cloudpickle

from exactbic.calling.folder import moved_to
from exactbic.calling.reachable.ownership import is_own_file, own_modules
from exactbic.calling.reachable.walk import CACHED_FUNCTION
from exactbic.errors import InputError


def pack(job: object) -> bytes:
    """`job` with all the code that it needs, and the folder and `decimal` precision that a user's file may have set."""
    parcel = BytesIO()
    with _own_modules_by_value():
        try:
            _Packer(parcel).dump((decimal.getcontext(), moved_to, job))
        except Exception as error:
            raise InputError(f"the algorithm cannot be sent to workers: {error}. Run it without them.") from error
    return parcel.getvalue()


def unpack(parcel: bytes) -> Any:
    context, folders, job = cloudpickle.loads(parcel)
    moved_to.update(folders)
    decimal.setcontext(context)
    return job


class _Packer(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, item: Any) -> Any:
        """cloudpickle would send a cached function by name, even from a module that it sends by value."""
        if type(item) is CACHED_FUNCTION:
            file = getattr(item.__wrapped__, "__globals__", {}).get("__file__")
            if item.__module__ == "__main__" or is_own_file(file):
                return _cached, (item.__wrapped__, item.cache_parameters())
        return super().reducer_override(item)


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    return lru_cache(**parameters)(function)


@contextmanager
def _own_modules_by_value() -> Iterator[None]:
    """Send the code of modules that are not installed, since a worker may have no way to import them."""
    already = cloudpickle.list_registry_pickle_by_value()
    own = [sys.modules[name] for name in own_modules() if name not in already]
    for module in own:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in own:
            cloudpickle.unregister_pickle_by_value(module)
