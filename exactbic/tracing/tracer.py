"""Tracing the path that the algorithm takes at one profile, and replaying it on real numbers."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from types import MappingProxyType
from typing import Any, Generic, NamedTuple, TypeAlias, TypeVar, get_args

from exactbic.calling.answers.keeping import OpenReader
from exactbic.calling.answers.reading import Reader, TypedReader
from exactbic.calling.coins.draws import Coins
from exactbic.calling.failures import show_bids
from exactbic.calling.instance import Instance
from exactbic.errors import ExactBICError
from exactbic.model.outcome import Answer, Bids, Branch, mix
from exactbic.model.types import TypedSetting
from exactbic.rational import ONE, ZERO
from exactbic.tracing.expressions import Algebra, Expression, value_at, weighted_sum
from exactbic.tracing.instrumenting.running import Runner
from exactbic.tracing.recording import Dispensable, Outcomes, Recording, Unfollowed
from exactbic.tracing.values.opaque import revealed
from exactbic.tracing.values.rounding import meant
from exactbic.tracing.values.symbolic import expression_of, is_symbolic, real_of, symbolic_value, to_fraction

T = TypeVar("T")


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

    outcomes: Outcomes
    path: T | None
    reason: str | None
    """How and where it was lost, or else where a value first escaped."""
    escapes: Mapping[Expression, str] = MappingProxyType({})
    """How and where each one did."""
    is_replayed: bool = True
    """Whether the real code has been seen to take the path. Rounding may have kept it from that."""


_Traced: TypeAlias = tuple[tuple[SymbolicBranch, ...], Expression]
"""The branches, and the mean of what is burned."""


class Tracer:
    ideal: type | None = None
    """The type that the symbolic values pass for, if they do not round as it does."""

    def __init__(
        self, instance: Instance, algebra: Algebra, *, concretizes_quantities: bool, ranks_on_demand: bool = False
    ) -> None:
        """Quantities are concretized where a setting has to be asked about each allocation.

        With `ranks_on_demand`, a trace may hold a `Choice` among its tests.
        """
        self.instance, self.algebra, self._concretizes_quantities = instance, algebra, concretizes_quantities
        self._ranks_on_demand = ranks_on_demand
        self.replays = 0
        self.unfollowed: set[Unfollowed] = set()
        self.dependence: str | None = None
        """How a call was lost for depending on the calls before it, if one was."""
        self._reader = symbolic_reader(instance)
        self._runner = Runner(instance.watch)
        self._earlier: list[tuple[Bids, Bids, Outcomes, _Traced]] = []

    @property
    def calls(self) -> int:
        return self._runner.calls + self.replays

    def trace(self, bids: Bids) -> Trace[Path]:
        """The watch must be open."""
        return self._trace(bids, bids)

    def _trace(self, bids: Bids, given: Bids) -> Trace[Path]:
        """The code holds numbers that pass for `given`, which is within rounding of `bids`."""
        state_before = self._runner.state.size
        recording, traced = self._record_by_any_means(bids, given)
        while self._runner.state.size != state_before:
            state_before = self._runner.state.size
            self._confirm_earlier_paths()
        self.unfollowed |= recording.unfollowed
        if recording.depends_on == "state":
            self.dependence = self.dependence or recording.lost
        lost = Trace[Path](recording.outcomes, None, recording.lost or recording.escape, recording.escapes)
        if traced is None:
            return lost
        self._earlier.append((bids, given, recording.outcomes, traced))
        branches, burned = traced
        parts = (part for _, allocation, payments in branches for part in (*allocation, *(payments or ()), burned))
        varying = tuple(dict.fromkeys(part for part in parts if part.agents))
        example = worked_out(branches, burned, bids)
        if not recording.is_tipped:
            example = self._replayed(given, example)
        return lost._replace(path=Path(branches, example, varying, burned), is_replayed=not recording.is_tipped)

    def _confirm_earlier_paths(self) -> None:
        """State has come to light that they took for a constant. They stand only if it makes no difference to them."""
        for bids, given, outcomes, traced in self._earlier:
            recording, again = self._record_by_any_means(bids, given)
            if again != traced or recording.outcomes != outcomes:
                depends = f"it changes {self._runner.state.names} from call to call, and then depends on it"
                self.dependence = recording.lost if recording.depends_on == "state" else depends
                raise DistrustError(self.dependence)

    def check(self, path: Path, bids: Bids) -> None:
        """Replay `path` at another of its profiles."""
        self._replayed(bids, path.answer_at(bids))

    def _replayed(self, bids: Bids, traced: Answer) -> Answer:
        """The real answer at `bids`, which must be the `traced` one."""
        self.replays += 1
        real = self.instance.answer(self.profile_of(bids))._replace(outcomes=())
        if traced.content != real.content:
            raise distrust(bids)
        return real

    def profile_of(self, numbers: Sequence[Any], convert: Callable[[Any], Any] = lambda held: held) -> tuple[Any, ...]:
        """The bids that are made of these numbers. Whatever else they hold is passed through `convert`."""
        return tuple(numbers)

    def _record_by_any_means(self, bids: Bids, given: Bids) -> tuple[Recording, _Traced | None]:
        """A call that is lost is made again with fewer kinds of stand-in, in case the code refused one."""
        recording, traced = self._record(bids, given, frozenset())
        for kind in get_args(Dispensable):
            if traced is not None or kind not in recording.handed_out:
                continue
            plainer, traced = self._record(bids, given, recording.withheld | {kind})
            if kind == "opaque" and traced is None:
                break  # The earlier call has the better reason.
            if kind == "opaque":  # Every log line has let a value escape now, but only one line needed that.
                line = str(recording.lost).partition("\n")[2]
                for escaped, how in plainer.escapes.items():
                    plainer.escapes[escaped] = how.partition("\n")[0] + (line and f"\n{line}")
            recording = plainer
        return recording, traced

    def _record(self, bids: Bids, given: Bids, withheld: frozenset[Dispensable]) -> tuple[Recording, _Traced | None]:
        def start() -> Recording:
            recording = Recording(self.algebra, bids, self.ideal)
            recording.ranks_on_demand, recording.withheld = self._ranks_on_demand, withheld
            return recording

        return self._runner.record(start, partial(self._run_all, list(map(self.instance.algorithm.convert, given))))

    def _numbers(self, recording: Recording, given: list[Any]) -> list[Any]:
        numbers = list(given)
        for place, expression in self.algebra.bids.items() if recording.has_stand_ins else ():
            real = recording.bids[place] if self.ideal else given[place]
            numbers[place] = symbolic_value(real, expression, recording, given[place])
        return numbers

    def _run_all(self, given: list[Any], recording: Recording) -> _Traced | None:
        """Down every path of the code's own draws."""
        instance = self.instance
        profile = self.profile_of(self._numbers(recording, given), instance.algorithm.convert)
        paths = instance.watch.paths(partial(self._run, profile, recording), instance.algorithm.max_paths)
        if not recording.is_open or not recording.has_stand_ins:
            return None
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
            return tuple([zero if number is ZERO else expression_of(number, recording) for number in numbers])

        answer, branches = self._reader.read(self.instance.returned(given, coins)), list[SymbolicBranch]()
        zero = self.algebra.zero
        if not recording.has_stand_ins:  # Only its steps count.
            return branches, zero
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
        if is_symbolic(entry := revealed(entry)):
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
