"""The parts of a case that go beyond one independent value: `[joint]`, and an algorithm's `rows`."""

from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any

from exactbic.catalog.lookup import Lookup
from exactbic.errors import InputError, located
from exactbic.formats.cases.keys import AgentsTable, JointTable
from exactbic.formats.sheets.tables import read_joint
from exactbic.model.joint import Joint
from exactbic.model.outcome import Lottery, Outcome
from exactbic.model.types import Profile, read_type
from exactbic.rational import listed, rational, rationals


def read_joint_table(table: JointTable, folder: Path) -> Joint:
    if (table.profiles is None) == (table.file is None):
        raise InputError("joint needs exactly one of profiles and file.")
    if table.profiles is not None:
        for key in ("decimal", "sheet"):
            if getattr(table, key) is not None:
                raise InputError(f"joint.{key} says how a file is written, and there is no file. Remove it.")
        with located("joint."):
            return Joint(table.profiles, table.probabilities, weights=table.weights)
    if (table.probabilities, table.weights) != (None, None):
        raise InputError("joint.file gives the whole prior. Remove probabilities and weights, or list the profiles.")
    with located("joint.file: "):
        return read_joint(folder / str(table.file), table.decimal, table.sheet)


def joint_names(tables: Sequence[AgentsTable], agents: int) -> list[str | None]:
    """Beside `[joint]`, the `[[agents]]` tables are optional, and give only names and further bids."""
    names: list[str | None] = []
    for place, table in enumerate(tables):
        for key in table.__struct_fields__:
            if key not in ("name", "count", "bids") and getattr(table, key) is not None:
                raise InputError(
                    f"agents[{place}].{key} cannot go with [joint]. Beside it, an agent has only a name and bids."
                )
        names += table.names(table.count or 1)
    if tables and len(names) != agents:
        raise InputError(f"[[agents]] names {len(names)} agents, and [joint] is for {agents}. Make them agree.")
    return names or [None] * agents


def read_rows(rows: Sequence[Sequence[Any]], agents: int) -> Lookup:
    """An algorithm from rows of bids, a probability, an allocation and, optionally, payments."""
    branches: dict[Profile, list[tuple[Fraction, Outcome]]] = {}
    for place, row in enumerate(rows):
        name = f"rows[{place}]"
        if len(row) not in (3, 4):
            raise InputError(f"{name} must list the bids, a probability, the allocation, and then any payments.")
        bids = tuple(read_type(bid, f"a bid of {name}") for bid in listed(row[0], f"{name}[0]"))
        if len(bids) != agents:
            raise InputError(f"{name} has {len(bids)} bids, and there are {agents} agents.")
        payments = rationals(row[3], f"{name}[3]") if len(row) == 4 else None
        branches.setdefault(bids, []).append((rational(row[1], f"{name}[1]"), Outcome(row[2], payments)))
    lotteries: Any = {bids: Lottery(parts) for bids, parts in branches.items()}
    return Lookup(lotteries, "algorithm.rows")
