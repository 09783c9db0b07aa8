"""Tracing the path that the algorithm takes at one profile, and replaying it on real numbers."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from types import FrameType
from typing import Any, Generic, NamedTuple, TypeVar
from weakref import ref

from exactbic.calling.answers.keeping import OpenReader
from exactbic.calling.answers.reading import Reader, TypedReader
from exactbic.calling.coins.draws import Coins
from exactbic.calling.failures import describe_failure, show_bids, source_line
from exactbic.calling.instance import Instance
from exactbic.calling.reach.ownership import is_followed
from exactbic.calling.reach.walk import Reach
from exactbic.calling.watching.swaps import Swaps
from exactbic.errors import ExactBICError
from exactbic.model.outcome import Answer, Bids, Branch, mix
from exactbic.model.types import TypedSetting
from exactbic.rational import ONE, ZERO
from exactbic.tracing.disguises import disguises, unmask_kept
from exactbic.tracing.expressions import Algebra, Expression, value_at, weighted_sum
from exactbic.tracing.recording import Recording, Test
from exactbic.tracing.rounding import meant
from exactbic.tracing.symbolic import expression_of, is_symbolic, real_of, symbolic_value, to_fraction

T = TypeVar("T")

_ORDINARY_EXCEPTIONS = (LookupError, StopIteration, GeneratorExit, ZeroDivisionError)


class DistrustError(ExactBICError):
    """A path and the real code differ. The code can tell a symbolic value from a number, so no path is reliable."""


class SymbolicBranch(NamedTuple):
    """A `Branch` whose quantities and payments are expressions."""

    probability: Fraction
    allocation: tuple[Expression, ...]
    payments: tuple[Expression, ...] | None


@dataclass(eq=False)
class Path:
    """What the algorithm does at every profile that passes the same tests."""

    branches: tuple[SymbolicBranch, ...]
    example: Answer
    """Its real answer where it was traced. Under a setting, the allocations are the same all along the path."""
    varying: tuple[Expression, ...]
    """The quantities and amounts that depend on the bids."""
    burned: Expression
    """The mean over the branches."""

    def answer_at(self, bids: Bids) -> Answer:
        if not self.varying:
            return self.example
        return worked_out(self.branches, self.burned, bids)._replace(floats=self.example.floats)


def worked_out(branches: Sequence[SymbolicBranch], burned: Expression, bids: Bids) -> Answer:
    known: dict[Expression, Fraction] = {}

    def values(expressions: Sequence[Expression]) -> tuple[Fraction, ...]:
        return tuple([value_at(expression, bids, known) for expression in expressions])

    concrete = tuple(Branch(chance, values(x), values(paid) if paid else None) for chance, x, paid in branches)
    answer = Answer(concrete, burned=value_at(burned, bids, known))
    return answer if len(branches) == 1 else mix([(ONE, answer)])


class Trace(NamedTuple, Generic[T]):
    """The tests of one call. `path` is None if it was lost after them."""

    outcomes: dict[Test, bool | Fraction]
    path: T | None
    reason: str | None
    """How and where it was lost, or else where a value first escaped."""


class Tracer:
    ideal: type | None = None
    """The type that the symbolic values pass for, if they do not round as it does."""

    def __init__(self, instance: Instance, algebra: Algebra, *, concretizes_quantities: bool) -> None:
        """Quantities are concretized where a setting has to be asked about each allocation."""
        self.instance, self.algebra, self._concretizes_quantities = instance, algebra, concretizes_quantities
        self.calls = 0
        self._reader = symbolic_reader(instance)
        self._disguises = disguises(instance.watch.reach)

    def trace(self, bids: Bids) -> Trace[Path]:
        """The watch must be open."""
        recording = Recording(self.algebra, bids, self.ideal)
        traced = self._record(recording)
        outcomes, reason = recording.outcomes, recording.lost or recording.escape
        kept = ref(recording)
        del recording
        if kept() is not None:  # Only a symbolic value that the code has kept could keep it alive.
            unmask_kept(self.instance.watch.reach)
        if traced is None:
            return Trace(outcomes, None, reason)
        branches, burned = traced
        parts = (part for _, allocation, payments in branches for part in (*allocation, *(payments or ()), burned))
        varying = tuple(dict.fromkeys(part for part in parts if part.agents))
        example = self._replayed(bids, worked_out(branches, burned, bids))
        return Trace(outcomes, Path(branches, example, varying, burned), reason)

    def check(self, path: Path, bids: Bids) -> None:
        """Replay `path` at another of its profiles."""
        self._replayed(bids, path.answer_at(bids))

    def _replayed(self, bids: Bids, traced: Answer) -> Answer:
        """The real answer at `bids`, which must be the `traced` one."""
        self.calls += 1
        real = self.instance.answer(self.profile_of(bids))._replace(outcomes=())
        if traced.content != real.content:
            raise distrust(bids)
        return real

    def profile_of(self, numbers: Sequence[Any], convert: Callable[[Any], Any] = lambda held: held) -> tuple[Any, ...]:
        """The bids that are made of these numbers. Whatever else they hold is passed through `convert`."""
        return tuple(numbers)

    def _record(self, recording: Recording) -> tuple[tuple[SymbolicBranch, ...], Expression] | None:
        """The branches, and the mean of what is burned."""
        instance, bids = self.instance, self.algebra.bids
        reals = recording.bids if self.ideal else map(instance.algorithm.convert, recording.bids)
        numbers = [symbolic_value(real, bids[at], recording) if at in bids else real for at, real in enumerate(reals)]
        given = self.profile_of(numbers, instance.algorithm.convert)
        self.calls += 1
        with recorded(recording, instance.watch.reach, self._disguises):
            paths = instance.watch.paths(partial(self._run, given, recording), instance.algorithm.max_paths)
        if not recording.is_open:
            return None
        recording.is_open = False
        scaled = tuple(
            SymbolicBranch(chance * share, allocation, payments)
            for chance, (branches, _) in paths.results
            for share, allocation, payments in branches
            if share
        )
        return scaled, weighted_sum(self.algebra, ((chance, burned) for chance, (_, burned) in paths.results))

    def _run(
        self, given: tuple[Any, ...], recording: Recording, coins: Coins
    ) -> tuple[list[SymbolicBranch], Expression]:
        def expressions(numbers: Sequence[Any]) -> tuple[Any, ...]:
            return tuple([expression_of(number, recording) for number in numbers])

        answer, branches = self._reader.read(self.instance.returned(given, coins)), []
        for chance, allocation, payments in answer.branches:
            if self._concretizes_quantities:
                for quantity in filter(is_symbolic, allocation):
                    recording.concretize(
                        expressions([quantity])[0], real_of(quantity), "its quantities vary with the bids"
                    )
                allocation = tuple(map(real_of, allocation))
            elif payments is None:
                any(allocation)  # This records whether anyone is served without payments.
            branches.append(
                SymbolicBranch(chance, expressions(allocation), expressions(payments) if payments else None)
            )
        return branches, expressions([answer.burned])[0]


class _SymbolicEntries(Reader):
    """Leaves symbolic values in the answer, and its branches unmerged."""

    is_ideal = False

    def entry(self, entry: Any, name: str) -> Any:
        if is_symbolic(entry):
            return to_fraction(entry)
        return super().entry(meant(entry) if self.is_ideal else entry, name)

    def is_negative(self, quantity: Any) -> bool:
        return bool(quantity < 0) if is_symbolic(quantity) else super().is_negative(quantity)

    def mixed(self, parts: Sequence[tuple[Fraction, Answer]]) -> Answer:
        scaled = (
            branch._replace(probability=chance * branch.probability)
            for chance, part in parts
            for branch in part.branches
        )
        return Answer(tuple(scaled), burned=sum((chance * part.burned for chance, part in parts), ZERO))


class _SymbolicTypedReader(_SymbolicEntries, TypedReader):
    pass


class SymbolicOpenReader(_SymbolicEntries, OpenReader):
    pass


def symbolic_reader(instance: Instance, *, is_ideal: bool = False) -> Reader:
    """The instance's own reader, for symbolic values. An outcome that is no allocation is left to whoever reads it."""
    names, returns = instance.names, instance.algorithm.returns
    reader: _SymbolicEntries
    if isinstance(instance.setting, TypedSetting):
        reader = _SymbolicTypedReader(instance.setting, names, returns)
    else:
        reader = _SymbolicEntries(instance.agents, names, returns)
    reader.is_ideal = is_ideal
    if isinstance(instance.reader, OpenReader):
        return SymbolicOpenReader(reader, reads_all=instance.reader.reads_all)
    return reader


def distrust(bids: Bids) -> DistrustError:
    return DistrustError(f"at bids {show_bids(bids)} it answers symbolic values otherwise than real numbers")


@contextmanager
def recorded(recording: Recording, reach: Reach, swaps: Swaps) -> Iterator[None]:
    """A context for calling a user's code on symbolic values. If the code raises, the recording is lost."""
    try:
        with swaps, _noting_exceptions(recording) if reach.catches else nullcontext():
            yield
    except (Exception, SystemExit) as error:  # If it fails on real numbers too, the real calls will say so.
        recording.lose(f"on symbolic values, {describe_failure(error)}", line="")


@contextmanager
def _noting_exceptions(recording: Recording) -> Iterator[None]:
    """Code that catches an exception may be catching one that only a symbolic value causes."""

    def on_event(frame: FrameType, event: str, argument: Any) -> Callable[..., Any]:
        kind = argument[0] if event == "exception" else None
        if kind and not issubclass(kind, _ORDINARY_EXCEPTIONS) and not is_followed(kind.__module__):
            file = str(frame.f_globals.get("__file__", frame.f_code.co_filename))
            recording.lose(f"it catches a {kind.__name__}", source_line(file, frame.f_lineno, frame.f_code.co_name))
        return on_event

    def on_call(frame: FrameType, *_: object) -> Callable[..., Any] | None:
        if not is_followed(frame.f_globals.get("__name__")):
            return None
        frame.f_trace_lines = False
        return on_event

    before = sys.gettrace()
    sys.settrace(on_call)
    try:
        yield
    finally:
        sys.settrace(before)
