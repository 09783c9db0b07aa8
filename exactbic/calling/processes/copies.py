"""Copies of a user's Python in other interpreters, each with a hash seed of its own.

An interpreter is started when it is first needed, and then serves every instance. A request is a line of base64, and
a reply is a line of JSON.
"""

import base64
import hashlib
import json
import os
import pickle
import sys
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from importlib import import_module
from time import monotonic

from exactbic.calling.algorithm import Algorithm
from exactbic.calling.answers.keeping import in_any_process, snapshot
from exactbic.calling.failures import describe_failure
from exactbic.calling.instance import Instance
from exactbic.calling.loading import Code
from exactbic.calling.processes.interpreter import HASH_SEEDS, Interpreter, serve
from exactbic.calling.processes.parcel import pack, unpack
from exactbic.calling.reachable.ownership import own_modules
from exactbic.errors import AlgorithmError, ExactBICError
from exactbic.model.outcome import Answer, Bids

FAILED = "failed"
_LEAST_PATIENCE = 60
_PATIENCE = 50
"""How many times as long as we did a copy may take, on top of `_LEAST_PATIENCE` seconds."""
_IS_COPY = "EXACTBIC_IS_COPY"

_idle: dict[tuple[int, int], Interpreter] = {}
"""By our own process id, which a fork changes, and by hash seed."""


def fingerprint(answer: Answer) -> str:
    rows = [(chance, *allocation, *(payments or ())) for chance, allocation, payments in answer.branches]
    kept = [(chance, outcome.key) for chance, outcome in answer.outcomes]
    text = in_any_process(snapshot([rows, answer.burned, [chance for chance, _ in kept]]))
    text += in_any_process(tuple(key for _, key in kept))
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def pack_copy(instance: Instance) -> bytes:
    """The code of a case file goes by name, so that a copy loads it afresh. Other code goes as it stands."""

    def by_name(algorithm: Algorithm) -> Algorithm:
        origin = algorithm.origin
        return replace(algorithm, function=len, _origin=origin._replace(function=len)) if origin else algorithm

    uses_numpy = bool(instance.watch.reachable.libraries or instance.algorithm.batch)
    if type(instance) is Instance and "setting" not in instance.algorithm.wants:
        instance = instance.altered(setting=None)  # It may be a user's code too, and is not needed.
    return pack((instance.with_algorithms(by_name) if instance.algorithm.origin else instance, uses_numpy))


class Copies:
    """Copies that are at work on `profiles`, while we go on with ours."""

    def __init__(self, parcel: bytes, profiles: Sequence[Bids], seeds: Sequence[int]) -> None:
        if _IS_COPY in os.environ:
            raise AlgorithmError("it is itself such a copy")
        request = pickle.dumps((sys.path, os.getcwd(), dict(os.environ), parcel, profiles))
        self._children = {seed: _take(seed) for seed in seeds}
        for child in self._children.values():
            child.ask(base64.b64encode(request))

    def replies(self, seconds: float) -> list[list[str]]:
        """Under each seed, the `fingerprint` at each profile, or a text that begins with `FAILED`.

        The same profiles took us `seconds`.
        """
        deadline = monotonic() + _LEAST_PATIENCE + _PATIENCE * seconds
        replies = [json.loads(child.reply(deadline - monotonic())) for child in self._children.values()]
        while self._children:
            seed, child = self._children.popitem()
            _idle[os.getpid(), seed] = child
        if reason := next((reply for reply in replies if isinstance(reply, str)), None):
            raise AlgorithmError(f"a copy of it could not be loaded: {reason}")
        return replies

    def abandon(self) -> None:
        while self._children:
            self._children.popitem()[1].stop()


def _take(seed: int) -> Interpreter:
    """Only an interpreter that owes no reply is kept, so a failed request cannot leak into the next."""
    idle = _idle.pop((os.getpid(), seed), None)
    return idle if idle and idle.is_running else Interpreter(serve_copies, {"PYTHONHASHSEED": str(seed)})


def lend() -> dict[int, Interpreter]:
    """An interpreter for each seed, for a fork of this process to `borrow`. Starting them takes longer than it runs."""
    return {seed: _take(seed) for seed in HASH_SEEDS}


def borrow(interpreters: dict[int, Interpreter]) -> None:
    _idle.update({(os.getpid(), seed): interpreter for seed, interpreter in interpreters.items()})


def unspoilt(interpreters: dict[int, Interpreter]) -> tuple[int, ...]:
    """The seeds of those that were borrowed, and owe no reply."""
    return tuple(seed for seed, interpreter in interpreters.items() if _idle.get((os.getpid(), seed)) is interpreter)


def serve_copies() -> None:
    serve(_reply_to)


def _reply_to(request: bytes) -> str:
    try:
        reply: object = _answers(*pickle.loads(base64.b64decode(request)))
    except Exception as error:
        reply = describe_failure(error)
    for name in own_modules():  # The next request may be about another file of the same name.
        del sys.modules[name]
    return json.dumps(reply)


def _answers(
    path: list[str], folder: str, environment: dict[str, str], parcel: bytes, profiles: list[Bids]
) -> list[str]:
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment | {_IS_COPY: "1"})
    sys.path[:] = path
    sent, uses_numpy = unpack(parcel)
    code_in = cache(Code)

    def loaded(algorithm: Algorithm) -> Algorithm:
        if algorithm.function is not len or (origin := algorithm.origin) is None:
            return algorithm
        return replace(algorithm, function=code_in(origin.folder).load_algorithm(origin.reference).function)

    instance = sent.with_algorithms(loaded)
    if uses_numpy:
        import_module("numpy")  # So that it is watched, even if the code imports it only when it is called.
    with instance.watch.opened():
        return [_answer(instance, bids) for bids in reversed(profiles)][::-1]


def _answer(instance: Instance, bids: Bids) -> str:
    try:
        return fingerprint(instance.answer(bids))
    except ExactBICError as error:
        return f"{FAILED}: {describe_failure(error.__cause__ or error)}"
