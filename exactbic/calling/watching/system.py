"""Replacements for what a call may ask of the system: entropy, and an end to the process."""

import os
import random
import sys
from collections.abc import Callable, Iterator
from typing import Any

from exactbic.calling.watching.call import current_call, taking_entropy
from exactbic.calling.watching.identifiers import is_uuid4
from exactbic.calling.watching.swaps import Swap, swap
from exactbic.errors import AlgorithmError

USE_RANDOM = "Draw from random, from numpy.random or from a parameter named rng, whose every path is enumerated."

_real_exit = os._exit
_OUR_PROCESS = os.getpid()


def _refusing(real: Callable[..., bytes]) -> Callable[..., bytes]:
    def entropy(*arguments: Any, **keywords: Any) -> bytes:
        call = taking_entropy()
        if call and is_uuid4(sys._getframe(1)):
            return call.identifiers.take(real(*arguments, **keywords))
        if call:
            cause = "it took entropy from the system, as secrets and os.urandom do, which cannot be enumerated."
            call.coins.refuse(AlgorithmError(f"{cause} {USE_RANDOM}"))
        return real(*arguments, **keywords)

    return entropy


def _exit(status: int) -> None:
    """Ending a test run with status 0 would pass for a verdict. The end of a worker or of a fork is noticed anyway."""
    call, multiprocessing = current_call(), sys.modules.get("multiprocessing")
    if call and os.getpid() == _OUR_PROCESS and not (multiprocessing and multiprocessing.parent_process()):
        call.coins.refuse(AlgorithmError(f"it called os._exit, which ends the process with status {status}."))
    _real_exit(status)


def swaps() -> Iterator[Swap]:
    for owner, name in ((os, "urandom"), (os, "getrandom"), (random, "_urandom")):
        if hasattr(owner, name):
            yield swap(owner, name, _refusing(getattr(owner, name)))
    yield swap(os, "_exit", _exit)
