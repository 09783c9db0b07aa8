"""An algorithm in another language: a program that reads bids and writes outcomes as JSON Lines."""

import json
import numbers
import os
import re
import shlex
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import partial
from itertools import islice
from operator import eq
from pathlib import Path
from time import monotonic
from typing import Any

from exactbic.calling.algorithm import NUMBER_TYPES
from exactbic.calling.answers.keeping import JsonAnswer
from exactbic.calling.answers.likeness import are_alike
from exactbic.calling.answers.reading import read_answer
from exactbic.calling.processes.child import Child
from exactbic.errors import AlgorithmError, ExactBICError, InputError, suggestion
from exactbic.model.outcome import Lottery, Outcome
from exactbic.model.records import Record
from exactbic.rational import Number, as_fraction, rational, rationals

TIMEOUT = 10
_LONGEST_TIMEOUT = 10**9
_WINDOW = 1024
"""The most requests that wait for an answer."""
_SETTLE = 0.002
"""Seconds of silence after a run of answers, on top of twice the longest that one took."""
_REMEMBERED_ANSWERS = 2**14
_SHOWN = 200
_KEYS = ("allocation", "payments", "burned")
_EXACT_NUMBER = re.compile(r"-?[0-9]+(/[1-9][0-9]*)?")

_ONE_LINE_EACH = "Write exactly one line of JSON for each request, and send all else to standard error."


class Command:
    """A program as a `Pipelined` function. It is started in `folder` at the first call, and kept for the next.

    `timeout` is the seconds that it may take over one answer. A pickled copy starts a process of its own. With
    `free_numbers`, it may answer with any object, whose numbers are then given that type.
    """

    def __init__(
        self,
        arguments: Sequence[str],
        folder: Path,
        timeout: Number | None = None,
        hash_seed: int | None = None,
        free_numbers: str | None = None,
    ) -> None:
        self._environment = None if hash_seed is None else {"PYTHONHASHSEED": str(hash_seed)}
        self.arguments, self.folder = tuple(arguments), folder.absolute()
        self.timeout = rational(TIMEOUT if timeout is None else timeout, "timeout")
        if not 0 < self.timeout <= _LONGEST_TIMEOUT:
            raise InputError(f"timeout must be above 0 and at most {_LONGEST_TIMEOUT:,} seconds.")
        self._free_numbers = free_numbers
        self._idle: list[Child] = []
        self._known: dict[tuple[int, str], object] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Command, (self.arguments, self.folder, self.timeout, None, self._free_numbers)

    def afresh(self, hash_seed: int) -> "Command":
        return Command(self.arguments, self.folder, self.timeout, hash_seed, self._free_numbers)

    def answering(self, free_numbers: str | None) -> "Command":
        """The same process, with its answers read in this way."""
        other = Command(self.arguments, self.folder, self.timeout, None, free_numbers)
        other._idle = self._idle
        return other

    def __call__(self, bids: tuple[Any, ...]) -> object:
        (answer,) = self._converse(iter([bids]), settle=False)
        return answer

    def answer_all(self, profiles: Iterable[tuple[Any, ...]]) -> Iterator[object]:
        return self._converse(iter(profiles), settle=True)

    def stop(self) -> None:
        """End the program. A later call starts it again."""
        while self._idle:
            self._idle.pop().stop()

    def _converse(self, profiles: Iterator[tuple[Any, ...]], *, settle: bool) -> Iterator[object]:
        """Only a process that owes no answer is kept, so a failed or abandoned run cannot leak into the next."""
        upcoming = deque(islice(profiles, _WINDOW))
        if not upcoming:
            return
        child, slowest = None, 0.0
        asked: deque[tuple[tuple[Any, ...], list[str]]] = deque()
        try:
            child, starting = self._take()
            settle |= starting
            if not starting:
                _refuse_surplus(child, 0)
            while True:
                for bids in upcoming:
                    asked.append((bids, texts := [_json_bid(bid) for bid in bids]))
                    child.unsent += f'{{"bids": [{", ".join(texts)}]}}\n'.encode()
                upcoming.clear()
                if not child.lines:
                    began = monotonic()
                    self._await_line(child)
                    slowest, starting = slowest if starting else max(slowest, monotonic() - began), False
                answer = self._read(child.lines.popleft(), asked.popleft()[1])
                if len(asked) <= _WINDOW // 2:
                    upcoming += islice(profiles, _WINDOW // 2)
                if not asked and not upcoming:
                    break
                yield answer
            # The last answer is held back until the program has had time to show that it is a line ahead.
            _refuse_surplus(child, _SETTLE + 2 * slowest if settle else 0)
            child.pass_on_stderr()
            self._idle.append(child)
            child = None
        except ExactBICError as error:
            complaints = child.stop() if child else ""
            quote = "".join(f"\n    {line}" for line in complaints.splitlines())
            ending = f"\n  Its standard error:{quote}" if quote else ""
            raise AlgorithmError(f"{shlex.join(self.arguments)}: {error}{ending}") from None
        finally:
            if child:
                child.stop()
        yield answer

    def _take(self) -> tuple[Child, bool]:
        """A process that is ours alone until it is put back, and whether it is new."""
        try:
            while (child := self._idle.pop()).owner != os.getpid():
                pass  # It came with a fork, and its pipes are the parent's.
        except IndexError:
            return Child(self.arguments, self.folder, self._environment), True
        return child, False

    def _await_line(self, child: Child) -> None:
        child.trade(float(self.timeout))
        if child.lines:
            return
        if child.ended:
            raise AlgorithmError(f"it {child.fate()} before it answered. It must answer until its input ends.")
        begun = f" It has written {_quoted(child.unfinished)} so far." if child.unfinished else ""
        raise AlgorithmError(
            f"it gave no answer within {float(self.timeout):g} seconds.{begun} "
            "End each answer with a newline and flush it, or raise algorithm.timeout."
        )

    def _read(self, line: bytes, sent: list[str]) -> object:
        try:
            data = _DECODER.decode(line.decode().removeprefix("\ufeff"))
        except InputError:
            raise
        except (ValueError, ArithmeticError, RecursionError):
            data = None
        if not isinstance(data, dict):
            raise AlgorithmError(f"it wrote {_quoted(line)}, which is not a JSON object. {_ONE_LINE_EACH}")
        try:
            if "bids" in data and not _same_bids(data.pop("bids"), sent):
                raise InputError(f"it answers other bids than these. {_ONE_LINE_EACH}")
            if (key := (len(sent), repr(data))) not in self._known:
                read = _outcome if self._free_numbers is None else partial(_any_outcome, self._free_numbers)
                answer = _lottery(data, read) if "lottery" in data else read(data, "lottery", "bids")
                if not self._free_numbers and not sent[0].startswith("["):  # Only a setting can read those.
                    read_answer(answer, len(sent))  # Here, a fault can still be told with the line and standard error.
                if len(self._known) >= _REMEMBERED_ANSWERS:
                    return answer
                self._known[key] = answer
        except InputError as error:
            raise AlgorithmError(f"it wrote {_quoted(line)}, but {error}") from None
        return self._known[key]


def _refuse_surplus(child: Child, patience: float) -> None:
    if not child.lines:
        child.trade(patience)
    if child.lines or child.unfinished:
        surplus = _quoted(child.lines[0] if child.lines else child.unfinished)
        raise AlgorithmError(
            f"by now it has written more lines than there were requests ({surplus} is left over), "
            f"so some answers belong to other bids. {_ONE_LINE_EACH}"
        )


def _json_bid(bid: Any) -> str:
    if type(bid) is Record:
        return f"{{{', '.join(f'{json.dumps(name)}: {_json_bid(held)}' for name, held in bid.items())}}}"
    if type(bid) in (str, bool):
        return json.dumps(bid)
    if type(bid) is tuple:
        return f"[{', '.join(map(_json_bid, bid))}]"
    if type(bid) is float:
        return repr(bid)
    if type(bid) is Decimal:
        return f"{bid:f}"
    if type(bid) is int:
        return as_fraction(bid)
    return f'"{as_fraction(bid if type(bid) is Fraction else rational(bid))}"'


def _same_bids(echo: Any, sent: list[str]) -> bool:
    if sent[0].startswith("{"):
        records = list(map(_DECODER.decode, sent))
        return are_alike(_with_numbers(echo, "fraction"), _with_numbers(records, "fraction"), eq)
    if sent[0].startswith("["):
        types = [text[1:-1].split(", ") for text in sent]
        return isinstance(echo, list) and len(echo) == len(types) and all(map(_same_bids, echo, types))
    if isinstance(echo, list) and [f'"{bid}"' if type(bid) is str else str(bid) for bid in echo] == sent:
        return True
    return rationals(echo, "bids") == rationals([text.strip('"') for text in sent], "bids")


def _lottery(data: dict[str, Any], read: Callable[..., object]) -> Lottery:
    if len(data) > 1 or not isinstance(branches := data["lottery"], list):
        raise InputError('"lottery" must stand alone and hold a list. Payments go in its branches.')
    if not all(isinstance(branch, dict) and isinstance(branch.get("probability"), _SCALARS) for branch in branches):
        raise InputError('each branch of a lottery must be an object with a "probability".')
    return Lottery((branch.pop("probability"), read(branch, "probability")) for branch in branches)


def _outcome(data: dict[str, Any], *others: str) -> Outcome:
    """An unknown key is refused, since a misspelt "payments" would have the rule judged with other payments."""
    for key in sorted(data.keys() - {*_KEYS}):
        raise InputError(f'"{key}" is an unknown key. {suggestion(key, (*_KEYS, *others))}')
    if not isinstance(data.get("allocation"), list | str) or not isinstance(data.get("payments"), list | None):
        raise InputError('"allocation", and "payments" if there are any, must list one number for each agent.')
    return Outcome(data["allocation"], data.get("payments"), data.get("burned", 0))


def _any_outcome(number_type: str, data: dict[str, Any], *_: str) -> JsonAnswer:
    answer = JsonAnswer(_with_numbers(data, number_type))
    if "allocation" in data and data.keys() <= {*_KEYS}:
        answer.shape = _outcome(data)
    return answer


def _with_numbers(data: Any, number_type: str) -> Any:
    """JSON data, with its numbers of the type that the bids have. Exact ones go as text, so they may come back so."""
    if isinstance(data, dict):
        return {key: _with_numbers(item, number_type) for key, item in data.items()}
    if isinstance(data, list):
        return [_with_numbers(item, number_type) for item in data]
    is_text_of_one = isinstance(data, str) and number_type in ("fraction", "fast") and _EXACT_NUMBER.fullmatch(data)
    if isinstance(data, _Float) or is_text_of_one:
        return NUMBER_TYPES["fraction" if number_type == "int" else number_type](rational(data))
    return data


def _quoted(line: bytes | bytearray) -> str:
    text = line[:_SHOWN].decode(errors="replace").strip()
    return f"`{text}{'...' if len(line) > _SHOWN else ''}`" if text else "an empty line"


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(read := dict(pairs)) < len(pairs):
        raise InputError("it wrote an object that has the same key twice.")
    return read


class _Float(Decimal):
    """A JSON number with a point or an exponent. Its digits are exact, but it counts as a float, as it likely was."""


numbers.Real.register(_Float)

_SCALARS = (int, str, _Float)
_DECODER = json.JSONDecoder(
    parse_float=_Float,
    parse_int=lambda text: int(text) if len(text) < 100 else rational(text).numerator,
    object_pairs_hook=_without_repeats,
)
