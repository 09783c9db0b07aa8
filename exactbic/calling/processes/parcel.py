"""Packing a user's code, so that another process can run it."""

import sys
import sysconfig
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import cloudpickle

from exactbic.errors import InputError


def pack(job: object) -> bytes:
    with _own_modules_by_value():
        try:
            return bytes(cloudpickle.dumps(job))
        except Exception as error:
            raise InputError(f"the algorithm cannot be sent to workers: {error}. Run it without them.") from error


@contextmanager
def _own_modules_by_value() -> Iterator[None]:
    """Send the code of modules that are not installed, since a worker may have no way to import them."""
    installed = (Path(sysconfig.get_path("stdlib")), Path(__file__).parents[2])
    already = cloudpickle.list_registry_pickle_by_value()
    own = []
    for name, module in list(sys.modules.items()):
        file = str(getattr(module, "__dict__", {}).get("__file__"))
        library = "-packages" in file or any(file.startswith(f"{folder}") for folder in installed)
        if file.endswith(".py") and not library and name not in already and getattr(module, "__name__", "") == name:
            own.append(module)
    for module in own:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in own:
            cloudpickle.unregister_pickle_by_value(module)


def unpack(parcel: bytes) -> Any:
    return cloudpickle.loads(parcel)
