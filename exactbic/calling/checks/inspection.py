"""All the checks that are made once for an analysis, whatever its method, at a sample of the profiles."""

import random
from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from time import monotonic
from typing import Self, TypeAlias

import numpy as np

from exactbic.calling.algorithm import Pipelined
from exactbic.calling.answers.shapes import question_quantities
from exactbic.calling.checks import guards  # noqa: F401  It registers the self-tests.
from exactbic.calling.checks.fit import misfit
from exactbic.calling.checks.hash_seeds import HashSeedCheck, may_vary_by_process
from exactbic.calling.checks.rationing import FEWER_PROFILES_NOTE, rationed
from exactbic.calling.checks.repeating import WaveringError, check_overflow, demand_same
from exactbic.calling.checks.rounding import check_float_constants
from exactbic.calling.checks.running_state import iterators_in, running_state
from exactbic.calling.checks.self_tests import interpreter_warnings
from exactbic.calling.checks.state import Changes, Snapshot, check_state, check_totals, may_hide_state, may_remember
from exactbic.calling.failures import FailureAtBids
from exactbic.calling.instance import Instance
from exactbic.calling.notes import leave_notes
from exactbic.calling.processes.forking import in_a_copy
from exactbic.calling.processes.threads import StuckError
from exactbic.calling.reachable.bytecode import facts_of
from exactbic.calling.reachable.running import noting_new_functions
from exactbic.calling.reachable.walk import Reachable
from exactbic.calling.tabulating import Rows, tabulate_rows
from exactbic.display.notation import capitalized
from exactbic.errors import AlgorithmError, Obstacle
from exactbic.model.chunks import whole_space
from exactbic.model.outcome import Table
from exactbic.model.types import parameters

DependenceCheck: TypeAlias = Callable[[Changes, Instance, Rows], Obstacle | None]
"""How the code depends on some state at some profiles, if it does. It takes tracing to tell, which lies above us."""

_SMALLEST_SAMPLE = 16
"""For slow code."""
_SMALL_SAMPLE = 24
_LARGE_SAMPLE = 256
"""For code that may keep a memo, or differ in another process."""
_WIDE_SAMPLE = 1024
"""For code whose state keeps changing, which it may look at only at some bids."""
_A_MINUTE_LATER = 61
_HOUR = 3600
_MUCH_LATER = (_HOUR, 32 * _HOUR, 88 * _HOUR, 130 * _HOUR, 9001 * _HOUR)
"""Other times of day, other days of the week, and another year."""
_FEW = 64
_LEADERS = 8


class Inspection:
    """A context for the other calls. On the way in and out, it refuses code that is not a function of the bids."""

    def __init__(
        self, instance: Instance, dependence_on: DependenceCheck, rows: Rows | None = None, *, work: int | None = None
    ) -> None:
        """`rows` are the profiles to inspect, in place of a sample.

        `work` is how many calls the other work takes. The checks of slow code are cut to fit that, unless it is None.
        """
        self._instance, self._dependence_on, self._chosen, self._work = instance, dependence_on, rows, work
        self._is_slow = False
        self.warnings: list[str] = []
        """The list is complete only once the context is left."""
        self.table: Table | None = None
        """The answers at the sample, unless the algorithm is our own and needs no inspection."""
        self.dependence: Obstacle | None = None
        """How the code depends on state that it keeps changing, if it does."""
        self._seen_changing = Changes()
        self._seconds = 0.0
        self._hash_seeds: HashSeedCheck | None = None
        self._inspected: Snapshot | None = None

    def __enter__(self) -> Self:
        try:
            if isinstance(self._instance.algorithm.function, Pipelined):
                self._inspect_program()
            elif self._instance.watch.is_needed:
                self._inspect_python()
        except BaseException as error:
            self._explain(error)
            self._abandon()
            raise
        return self

    def __exit__(self, _: object, error: BaseException | None, *__: object) -> None:
        try:
            if error is not None:
                self._explain(error)
            elif self.table is not None:
                self._finish(self.table)
        except WaveringError as wavering:
            self._explain(wavering)
            raise
        finally:
            self._abandon()

    def _explain(self, error: BaseException) -> None:
        """Name the state in a refusal that it has probably caused."""
        if isinstance(error, WaveringError) and self.dependence and not error.names_the_state:
            error.args, error.names_the_state = (f"{error} {_as_a_sentence(self.dependence)}",), True

    def _in_a_copy(self, check: Callable[[], None]) -> None:
        """For a check that winds the code's state back or its clock forward, which nobody else may see."""

        def findings() -> tuple[list[str], Obstacle | None]:
            try:
                check()
            except WaveringError as error:
                self._explain(error)
                raise
            return self.warnings, self.dependence

        try:
            self.warnings[:], self.dependence = in_a_copy(findings)
        except StuckError as error:
            cause = Obstacle.of(error).cause
            self.warnings.append(f"A check could not run: state and the clock were not looked into, since {cause}.")

    def _finish(self, table: Table) -> None:
        self._instance.reader.check_forms()
        if self._inspected and not self._inspected.is_current():
            self._in_a_copy(partial(self._check_later_state, table, self._inspected))
        if self.dependence:
            self.warnings.append(only_about_the_calls(self.dependence))
        if self._hash_seeds:
            self.warnings += self._hash_seeds.finish(table, self._seconds)
        if self._instance.watch.is_needed:
            self.warnings += interpreter_warnings()

    def _check_later_state(self, table: Table, inspected: Snapshot) -> None:
        if not self.dependence and not inspected.changes() <= self._seen_changing:
            self._follow_state(self._wide_rows())  # Some of it changes only at bids beyond the sample.
        self._ask_again()  # State may show only after many calls, as a budget that runs out does.
        if not self.dependence:
            self.warnings += check_totals(self._instance, self._rows, table, inspected)

    def _abandon(self) -> None:
        if self._hash_seeds:
            self._hash_seeds.abandon()

    def _inspect_program(self) -> None:
        from exactbic.calling.checks.programs import check_program
        from exactbic.calling.processes.command import Command

        instance, command = self._instance, self._instance.algorithm.function
        self._rows = sample_rows(instance, _LARGE_SAMPLE)
        self.table = self._rationed_calls()
        if isinstance(command, Command):
            self.warnings += check_program(instance, command, self._rows, self.table)

    def _inspect_python(self) -> None:
        instance, reachable = self._instance, self._instance.watch.reachable
        pristine = Snapshot(reachable)
        varies = may_vary_by_process(instance)
        has_memos = reachable.stores_by_key or reachable.caches or reachable.imports_as_it_runs
        most = _LARGE_SAMPLE if varies or has_memos else _SMALL_SAMPLE
        self._rows = sample_rows(instance, most) if self._chosen is None else self._chosen
        self._hash_seeds = HashSeedCheck(instance) if varies else None
        started = monotonic()
        self.table = table = self._first_calls(pristine)
        self._seconds, rows = monotonic() - started, self._rows
        if reachable.imports_as_it_runs or not pristine.is_current():
            instance.rewatch()
        if not varies and may_vary_by_process(instance):
            self._hash_seeds = HashSeedCheck(instance)
        if self._hash_seeds:
            self._hash_seeds.start(rows, self._work if self._is_slow else None)
        self._seen_changing = pristine.changes()
        is_running = bool(self._seen_changing or iterators_in(reachable)) or _comes_round(instance, rows, pristine)
        if is_running or instance.watch.reads_clock or may_remember(instance, pristine):
            self._in_a_copy(partial(self._check_state, table, pristine, is_running=is_running))
        elif any(map(may_hide_state, instance.watch.reachable.foreign)):
            self._ask_again()
        self._check_answers(table)
        self._inspected = Snapshot(instance.watch.reachable)

    def _first_calls(self, pristine: Snapshot) -> Table:
        """A function that is seen to run is checked like the rest, however the code found it."""
        watch = self._instance.watch
        try:
            with noting_new_functions(watch.reachable) as found:
                table = self._rationed_calls()
        except FailureAtBids as failure:
            self._add_the_cure(failure)
            raise
        if not found:
            return table
        watch.include(found)
        pristine.catch_up()
        return tabulate_rows(self._instance, self._rows)

    def _rationed_calls(self) -> Table:
        """The answers at the rows. Every later check keeps to those for which there was time."""
        is_worth_timing = self._hash_seeds or len(self._rows) > 2 * _SMALLEST_SAMPLE
        work = self._work if is_worth_timing else None
        kept, table, self._is_slow = rationed(self._instance, self._rows, fewest=_SMALLEST_SAMPLE, work=work)
        self._rows = self._rows[kept]
        return table

    def _add_the_cure(self, failure: FailureAtBids) -> None:
        """If it fails at the whole sample and runs when it is called otherwise, say how."""
        error = misfit((self._instance, self._instance.bids_of(row)) for row in self._rows[:_SMALL_SAMPLE])
        if error and error.cure:
            failure.args, failure.cure = error.args, error.cure

    def _check_state(self, table: Table, pristine: Snapshot, *, is_running: bool) -> None:
        instance = self._instance
        if is_running:
            self._follow_state(self._rows)
        if may_remember(instance, pristine):
            check_state(instance, self._rows, table, pristine)
        if instance.watch.reads_clock or any(map(may_hide_state, instance.watch.reachable.foreign)):
            self._ask_again()
        if instance.watch.reads_clock and not all(self._is_same_after(seconds, table) for seconds in _MUCH_LATER):
            whose = capitalized(instance.subject)
            self.warnings.append(f"{whose}'s answers depend on the time or the date. The verdict is about now.")

    def _follow_state(self, rows: Rows) -> None:
        """Find the state that keeps changing at `rows`, and see whether the code depends on it."""
        instance = self._instance
        running = running_state(instance, rows) | iterators_in(instance.watch.reachable)
        self._seen_changing |= running
        if running:
            self.dependence = self._dependence_on(running, instance, self._wide_rows())

    def _wide_rows(self) -> Rows:
        if self._chosen is not None:
            return self._rows
        wide = sample_rows(self._instance, _WIDE_SAMPLE)
        if self._is_slow and len(wide) > len(self._rows):
            leave_notes([FEWER_PROFILES_NOTE])
            return self._rows
        return wide

    def _check_answers(self, table: Table) -> None:
        instance, rows = self._instance, self._rows
        if forms := instance.reader.bare_forms:
            answers = zip(map(instance.bids_of, rows), table, strict=True)
            seen = [(parameters(bids), branch.allocation) for bids, answer in answers for branch in answer.branches]
            self.warnings += question_quantities(forms, seen, instance.setting)
        self.warnings += check_overflow(instance, rows, table)
        check_float_constants(instance, rows)

    def _is_same_after(self, seconds: int, table: Table) -> bool:
        try:
            with self._instance.watch.shifted_clock(seconds):
                later = tabulate_rows(self._instance, self._rows)
        except AlgorithmError:
            return False
        return all(one.content == other.content for one, other in zip(table, later, strict=False))

    def _ask_again(self) -> None:
        """Backwards, and a minute later by its clocks. This finds state in objects that cannot be looked into."""
        assert self.table is not None
        instance, reads_clock = self._instance, self._instance.watch.reads_clock
        with instance.watch.shifted_clock(_A_MINUTE_LATER) if reads_clock else nullcontext():
            again = list(tabulate_rows(instance, self._rows[::-1]))[::-1]
        cause = "depends on the time" if reads_clock else "has hidden randomness"
        demand_same(instance, self._rows, self.table, again, f"between two calls, so it keeps state or {cause}")


def only_about_the_calls(dependence: Obstacle) -> str:
    return f"The verdict is only about the calls that were made. {_as_a_sentence(dependence)}"


def _as_a_sentence(dependence: Obstacle) -> str:
    return f"The code {dependence.cause.removeprefix('it ').rstrip('.')}.{dependence.line}"


def _comes_round(instance: Instance, rows: Rows, pristine: Snapshot) -> bool:
    """Whether one more call changes the state, which the calls at `rows` had brought back to where it began."""
    if not instance.watch.reachable.has_data or _has_only_constants(instance.watch.reachable):
        return False
    tabulate_rows(instance, rows[:1])
    return not pristine.is_current()


def _has_only_constants(reachable: Reachable) -> bool:
    """Every function has a dict of attributes, which only an assignment can change."""
    of_functions = {id(vars(function)) for function in reachable.functions}
    if reachable.foreign or not of_functions.issuperset(map(id, reachable.containers)):
        return False
    return not any(facts_of(function.__code__).assigns for function in reachable.functions)


def sample_rows(instance: Instance, most: int) -> Rows:
    """Every profile if there are few. Otherwise up to `most`: the extremes, many ties, and some at random."""
    if instance.profiles <= max(most, _FEW):
        return whole_space(instance.shape).positions(np.arange(instance.profiles))
    chooser = random.Random(0)
    tops = [size - 1 for size in instance.shape]
    rows = [[0] * instance.agents, tops]
    for leader in chooser.sample(range(instance.agents), min(instance.agents, _LEADERS)):
        rows.append([top if agent == leader else 0 for agent, top in enumerate(tops)])
    while len(rows) < most:
        row = [chooser.randint(0, top) for top in tops]
        rows.append(_with_ties(instance, row, chooser) if len(rows) % 2 else row)
    return np.array(list(dict.fromkeys(map(tuple, rows))), dtype=np.int64)


def _with_ties(instance: Instance, row: list[int], chooser: random.Random) -> list[int]:
    """`row` with about half of the agents moved as near to the highest bid as they can get."""
    highest = max(instance.bids_of(row))
    pairs = zip(instance.priors, row, strict=True)
    return [prior.position(highest) or 0 if chooser.getrandbits(1) else position for prior, position in pairs]
