"""A file that lets an interrupted run go on where it stopped."""

import hashlib
import json
import os
from collections.abc import Iterable
from fractions import Fraction
from importlib.metadata import version
from pathlib import Path
from time import monotonic
from typing import Any

import numpy as np

from exactbic.data import plain
from exactbic.errors import InputError
from exactbic.exact.methods.tally import Tally
from exactbic.exact.methods.walk import FinishedChunks
from exactbic.files import write_whole
from exactbic.formats.cases.case import Case
from exactbic.formats.cases.sources import digest, mentioned_files, sources
from exactbic.formats.documents import read_document
from exactbic.model.outcome import Answer, Branch, Table
from exactbic.rational import rational

CHECKPOINT_FORMAT = 3

_LEAST_PAUSE = 1
_WORK_PER_SAVE = 20
"""Saves are at least _LEAST_PAUSE seconds apart, and this many times as long as the last one took."""


class Checkpoint:
    """The journal of one case's run.

    It is tied to the case, to every file that its code is seen to import or read, and to its answers at a sample.
    """

    def __init__(self, path: Path, case: Case, files_read: Iterable[str] = ()) -> None:
        self._path, self._layout, self._due = path, "", 0.0
        contents = sorted(hashlib.sha256(source.read_bytes()).hexdigest() for source in sources(case))
        self._case = digest([version("exactbic"), plain(case.instance.priors), contents])
        self._answers = ""
        self._files: dict[str, str | None] = {}
        self.tie(None, [*files_read, *map(str, mentioned_files(case))])

    def tie(self, answers: Table | None, files: Iterable[str]) -> None:
        if answers is not None:
            self._answers = digest(plain([answer.content for answer in answers]))
        for file in set(files) - self._files.keys() - {os.path.abspath(self._path)}:
            self._files[file] = _contents(file)

    def restore(self, layout: str) -> FinishedChunks:
        self._layout = layout
        if not self._path.exists():
            # A path that cannot be written is better found now than in an hour.
            self.record(FinishedChunks(), last=True)
            return FinishedChunks()
        saved = read_document(self._path)
        again = "Name another file, or delete this one to start again."
        if saved.get("format") != CHECKPOINT_FORMAT or saved.pop("digest", None) != digest(saved):
            raise InputError(f"{self._path} is damaged, or is no checkpoint of this exactbic. {again}")
        if saved["case"] != self._case:
            raise InputError(f"the case, its code or exactbic has changed since {self._path} was written. {again}")
        for file, contents in saved["files"].items():
            if self._files.setdefault(file, _contents(file)) != contents:
                raise InputError(
                    f"{file}, which the algorithm reads, has changed since {self._path} was written. {again}"
                )
        if saved["answers"] != self._answers:
            raise InputError(f"what the algorithm answers has changed since {self._path} was written. {again}")
        if saved["layout"] != layout:
            raise InputError(f"{self._path} is for {saved['layout']}, and these options ask for {layout}. {again}")
        chunks = {start: table and _read_table(table) for start, table in saved["chunks"]}
        return FinishedChunks(chunks, saved["tally"] and _read_tally(saved["tally"]))

    def saved_layout(self) -> str:
        return str(read_document(self._path).get("layout", "")) if self._path.exists() else ""

    def discard(self) -> None:
        if self._layout:  # Only a file that we have accepted as ours.
            self._path.unlink(missing_ok=True)

    def record(self, done: FinishedChunks, *, last: bool) -> None:
        if not last and monotonic() < self._due:
            return
        started = monotonic()
        saved = {
            "format": CHECKPOINT_FORMAT,
            "case": self._case,
            "files": self._files,
            "answers": self._answers,
            "layout": self._layout,
            "tally": plain(done.tally),
            "chunks": [[start, table and _table_data(table)] for start, table in sorted(done.chunks.items())],
        }
        write_whole(self._path, json.dumps({**saved, "digest": digest(saved)}))
        self._due = monotonic() + max(_LEAST_PAUSE, _WORK_PER_SAVE * (monotonic() - started))


def _contents(file: str) -> str | None:
    """A digest, or None where there is no file: code may do one thing if it finds one, and another if not."""
    if not os.path.isfile(file) or not os.access(file, os.R_OK):
        return None
    with open(file, "rb") as opened:
        return hashlib.file_digest(opened, "sha256").hexdigest()


def _table_data(table: Table) -> dict[str, Any]:
    return {"answers": plain(table.answers), "indices": table.indices.tolist()}


def _curve(entries: list[str]) -> tuple[Fraction, ...]:
    return tuple(map(rational, entries))


def _read_branches(rows: list[Any]) -> tuple[Branch, ...]:
    return tuple(Branch(rational(chance), _curve(x), paid and _curve(paid)) for chance, x, paid in rows)


def _read_table(data: dict[str, Any]) -> Table:
    answers = [Answer(_read_branches(rows), floats, rational(burned)) for rows, floats, burned, _ in data["answers"]]
    return Table(answers, np.array(data["indices"], dtype=np.int32))


def _read_tally(data: dict[str, Any]) -> Tally:
    sums = {key: tuple(map(_curve, data[key])) for key in ("allocation", "payments")}
    return Tally(**{**data, **sums, "cost": rational(data["cost"])})
