"""Answers that differ from one process to the next, most often since a set of strings has another order there."""

from pathlib import Path
from typing import TYPE_CHECKING

from exactbic.calling.instance import Instance
from exactbic.calling.notes import leave_notes
from exactbic.calling.processes.interpreter import HASH_SEEDS
from exactbic.calling.reachable.bytecode import facts_of
from exactbic.calling.reachable.ownership import is_own_file
from exactbic.calling.tabulating import Rows
from exactbic.errors import AlgorithmError, InputError
from exactbic.model.outcome import Table

if TYPE_CHECKING:
    from exactbic.calling.processes.copies import Copies

SORT_SETS = "Most often it goes through a set of strings or objects, whose order changes. Use sorted() or a list."

_CALLS_OF_WORK_FOR_A_SEED = 1024
_ORDERLY_LIBRARIES = frozenset({"numpy", "pandas", "scipy", "gmpy2", "pytest", "_pytest"})
_CHANCE = frozenset({"random", "secrets", "uuid", "urandom", "time", "datetime"})


def may_vary_by_process(instance: Instance) -> bool:
    """Whether other processes are worth starting. Where this says no, the code has no means to differ in them."""
    reachable = instance.watch.reachable
    if "getpid" in reachable.names:
        return True
    if reachable.has_unstable_hashes and (reachable.orders_by_hash or reachable.libraries - _ORDERLY_LIBRARIES):
        return True
    if instance.algorithm.origin is None or not reachable.has_data:
        return False
    # It reads something that was worked out when its file was loaded.
    return any(_may_load_differently(file) for file in reachable.files if is_own_file(file))


def _may_load_differently(file: str) -> bool:
    try:
        facts = facts_of(compile(Path(file).read_bytes(), file, "exec"))
    except (OSError, SyntaxError, ValueError):
        return True
    has_text = facts.makes_text or any(isinstance(constant, str | tuple | frozenset) for constant, _ in facts.constants)
    return bool(facts.names & _CHANCE) or (facts.orders_by_hash and has_text)


class HashSeedCheck:
    """Make one before the first call, so that the copies start from the code as it was."""

    def __init__(self, instance: Instance) -> None:
        from exactbic.calling.processes.copies import pack_copy

        self._instance = instance
        self._parcel: bytes | None = None
        self._copies: Copies | None = None
        self._reason = ""
        try:
            self._parcel = pack_copy(instance)
        except InputError as error:
            self._reason = f"it cannot be sent to another process: {error.__cause__}"

    def start(self, rows: Rows, work: int | None) -> None:
        """The copies work alongside us. For slow code, the calls of the `work` itself say how many it is worth."""
        from exactbic.calling.processes.copies import Copies

        if self._parcel is None:
            return
        self._rows = rows
        seeds = HASH_SEEDS if work is None else HASH_SEEDS[: max(1, work // _CALLS_OF_WORK_FOR_A_SEED)]
        try:
            self._copies = Copies(self._parcel, [self._instance.bids_of(row) for row in rows], seeds)
        except AlgorithmError as error:
            self._reason = str(error)
        if self._copies and seeds != HASH_SEEDS:
            leave_notes([_fewer_seeds(len(seeds))])

    def finish(self, table: Table, seconds: float) -> list[str]:
        """Refuse the code unless the copies agree with `table`, which took `seconds`. Returns any warning."""
        from exactbic.calling.processes.copies import FAILED, fingerprint

        subject = self._instance.subject
        if self._copies is None:
            return [_unchecked(subject, self._reason)]
        try:
            replies = self._copies.replies(seconds)
        except AlgorithmError as error:
            return [_unchecked(subject, str(error))]
        ours = [fingerprint(answer) for answer in table]
        place = next((at for reply in replies for at, answer in enumerate(reply) if answer != ours[at]), None)
        if place is None:
            return []
        bids = self._instance.show_bids(self._instance.bids_of(self._rows[place]))
        if all(reply == replies[0] for reply in replies):
            if replies[0][place].startswith(FAILED):
                return [_unchecked(subject, f"at bids {bids} a copy of it {replies[0][place]}")]
            if self._instance.algorithm.origin is None:  # A copy lacks whatever the program has changed in a library.
                return [f"A copy of {subject} in another process answers differently at bids {bids}."]
        raise AlgorithmError(f"{subject}'s answer at bids {bids} differs from one process to the next. {SORT_SETS}")

    def abandon(self) -> None:
        if self._copies:
            self._copies.abandon()


def _unchecked(subject: str, cause: str) -> str:
    cause = cause.partition("\n")[0].rstrip(".")
    return f"A check could not run: {subject} was not asked again under other hash seeds, since {cause}."


def _fewer_seeds(count: int) -> str:
    return (
        f"The code is slow, so it was tried under {count} of the usual {len(HASH_SEEDS)} other hash seeds. An answer "
        "that turns on the order of a set may have gone unseen."
    )
