"""Tracing the path that the algorithm takes at one profile, and replaying it on real numbers."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from types import MappingProxyType
from typing import Any, Generic, NamedTuple, TypeAlias, TypeVar, get_args

from exactbic.calling.answers.keeping import OpenReader
from exactbic.calling.answers.reading import Reader, TypedReader
from exactbic.calling.coins.draws import Coins
from exactbic.calling.failures import show_bids
from exactbic.calling.instance import Instance
from exactbic.calling.passing import called_with
from exactbic.errors import CostlyError, ExactBICError, Obstacle, ObstacleError
from exactbic.model.outcome import Answer, Bids
from exactbic.model.parameters import Parameters
from exactbic.model.types import TypedSetting
from exactbic.paths.expressions import Algebra, Expression, weighted_sum
from exactbic.paths.tree import Outcomes, Path, SymbolicBranch, worked_out
from exactbic.rational import ZERO
from exactbic.tracing.instrumenting.running import Runner
from exactbic.tracing.instrumenting.state import dependence_on_state
from exactbic.tracing.recording import Dispensable, Recording, Unfollowed
from exactbic.tracing.values.opaque import revealed
from exactbic.tracing.values.rounding import meant
from exactbic.tracing.values.symbolic import expression_of, is_symbolic, real_of, symbolic_value, to_fraction

T = TypeVar("T")


class DistrustError(ObstacleError, ExactBICError):
    """A path and the real code differ. The code can tell a symbolic value from a number, so no path is reliable."""


class Trace(NamedTuple, Generic[T]):
    """The tests of one call. `path` is None if it was abandoned after them."""

    outcomes: Outcomes
    path: T | None
    reason: Obstacle | None
    """How and where it was abandoned, or else where a value was first concretized."""
    concretized: Mapping[Expression, Obstacle] = MappingProxyType({})
    """How and where each one did."""
    is_replayed: bool = True
    """Whether the real code has been seen to take the path. Rounding may have kept it from that."""


_Traced: TypeAlias = tuple[tuple[SymbolicBranch, ...], Expression]
"""The branches, and the mean of what is burned."""


class Tracer:
    unrounded: type | None = None
    """The type that the symbolic values pass for, if they do not round as it does."""
    endless: frozenset[int] = frozenset()
    """As for a `Recording`."""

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
        self.dependence: Obstacle | None = None
        """How a call was abandoned for depending on the calls before it, if one was."""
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
        self.dependence = self.dependence or _dependence_in(recording)
        abandoned = Trace[Path](
            recording.outcomes, None, recording.obstacle or recording.first_concretized, recording.concretized
        )
        if traced is None:
            return abandoned
        self._earlier.append((bids, given, recording.outcomes, traced))
        branches, burned = traced
        parts = (part for _, allocation, payments in branches for part in (*allocation, *(payments or ()), burned))
        varying = tuple(dict.fromkeys(part for part in parts if part.agents))
        example = worked_out(branches, burned, bids)
        if not recording.has_diverged:
            example = self._replayed(given, example)
        return abandoned._replace(path=Path(branches, example, varying, burned), is_replayed=not recording.has_diverged)

    def _confirm_earlier_paths(self) -> None:
        """State has come to light that they took for a constant. They stand only if it makes no difference to them."""
        for bids, given, outcomes, traced in self._earlier:
            recording, again = self._record_by_any_means(bids, given)
            if again != traced or recording.outcomes != outcomes:
                self.dependence = _dependence_in(recording) or dependence_on_state(self._runner.state.names)
                raise DistrustError(str(self.dependence), "state")

    def check(self, path: Path, bids: Bids) -> None:
        """Replay `path` at another of its profiles."""
        self._replayed(bids, path.answer_at(bids))

    def _replayed(self, bids: Bids, traced: Answer) -> Answer:
        """The real answer at `bids`, which must be the `traced` one."""
        self.replays += 1
        real = self.real_answer(bids)
        if traced.content != real.content:
            raise distrust(bids)
        return real

    def real_answer(self, bids: Bids) -> Answer:
        """What the untouched code does at a row of numbers."""
        return self.instance.answer(self.profile_of(bids))._replace(outcomes=())

    def _in_its_numbers(self, bids: Bids) -> list[Any]:
        return list(map(self.instance.algorithm.convert, bids))

    def _parameters_in(self, numbers: Sequence[Any]) -> Parameters | None:
        """Those that a row in the code's number type stands for. None if the code keeps its own."""
        return None

    def profile_of(self, numbers: Sequence[Any], convert: Callable[[Any], Any] = lambda held: held) -> tuple[Any, ...]:
        """The bids that are made of these numbers. Whatever else they hold is passed through `convert`."""
        return tuple(numbers)

    def _record_by_any_means(self, bids: Bids, given: Bids) -> tuple[Recording, _Traced | None]:
        """A call that is abandoned is made again with fewer kinds of proxy, in case the code refused one."""
        recording, traced = self._record(bids, given, frozenset())
        for kind in get_args(Dispensable):
            if traced is not None or kind not in recording.handed_out:
                continue
            plainer, traced = self._record(bids, given, recording.withheld | {kind})
            if kind == "opaque" and traced is None:
                break  # The earlier call has the better reason.
            if kind == "opaque":  # Every log line has concretized a value now, but only one line needed that.
                line = recording.obstacle.line if recording.obstacle else ""
                plainer.concretized = {
                    expression: replace(how, line=line) for expression, how in plainer.concretized.items()
                }
            recording = plainer
        return recording, traced

    def _record(self, bids: Bids, given: Bids, withheld: frozenset[Dispensable]) -> tuple[Recording, _Traced | None]:
        def start() -> Recording:
            recording = Recording(self.algebra, bids, self.unrounded)
            recording.ranks_on_demand, recording.withheld = self._ranks_on_demand, withheld
            recording.endless = self.endless
            return recording

        try:
            return self._runner.record(start, partial(self._run_all, self._in_its_numbers(given)))
        except CostlyError as error:
            raise self.instance.failure(self.profile_of(given), error) from None

    def _numbers(self, recording: Recording, given: list[Any]) -> list[Any]:
        numbers = list(given)
        for place, expression in self.algebra.bids.items() if recording.has_proxies else ():
            real = recording.bids[place] if self.unrounded else given[place]
            numbers[place] = symbolic_value(real, expression, recording, given[place])
        return numbers

    def _run_all(self, given: list[Any], recording: Recording) -> _Traced | None:
        """Down every path of the code's own draws."""
        instance = self.instance
        numbers = self._numbers(recording, given)
        run = partial(self._run, self.profile_of(numbers, instance.algorithm.convert), recording)
        if parameters := self._parameters_in(numbers):
            run = partial(called_with, parameters, run)
        paths = instance.watch.paths(run, instance.algorithm.max_paths)
        if not recording.is_open or not recording.has_proxies:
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

        if not recording.is_open:
            raise ObstacleError("the call was abandoned, so its other draws are of no interest")
        answer, branches = self._reader.read(self.instance.returned(given, coins)), list[SymbolicBranch]()
        zero = self.algebra.zero
        if not recording.has_proxies:  # Only its steps count.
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


def _dependence_in(recording: Recording) -> Obstacle | None:
    return recording.obstacle if recording.obstacle and recording.obstacle.kind == "state" else None


class _SymbolicEntries(Reader):
    """Leaves symbolic values in the answer, and its branches unmerged."""

    is_unrounded = False

    def entry(self, entry: Any, name: str) -> Any:
        if is_symbolic(entry := revealed(entry)):
            return to_fraction(entry)
        return super().entry(meant(entry) if self.is_unrounded else entry, name)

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


def symbolic_reader(instance: Instance, *, is_unrounded: bool = False) -> Reader:
    """The instance's own reader, for symbolic values. An outcome that is no allocation is left to whoever reads it."""
    names, returns = instance.names, instance.algorithm.returns
    reader: _SymbolicEntries
    if isinstance(instance.setting, TypedSetting):
        reader = _SymbolicTypedReader(instance.setting, names, returns)
    else:
        reader = _SymbolicEntries(instance.agents, names, returns)
    reader.is_unrounded, reader.pays_sellers = is_unrounded, instance.algorithm.takes == "asks"
    if isinstance(instance.reader, OpenReader):
        return SymbolicOpenReader(reader, reads_all=instance.reader.reads_all)
    return reader


def distrust(bids: Bids) -> DistrustError:
    return DistrustError(f"at bids {show_bids(bids)} it answers symbolic values otherwise than real numbers")
