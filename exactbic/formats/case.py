"""Case files: priors, a setting and an algorithm, and what is expected of them."""

from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from exactbic.errors import InputError, located
from exactbic.formats.algorithms import read_algorithm
from exactbic.formats.code import Code
from exactbic.formats.documents import read_document
from exactbic.formats.frame import AgentsTable, read_frame
from exactbic.formats.settings import read_setting
from exactbic.formats.sheet import read_samples
from exactbic.model.distribution import Distribution
from exactbic.model.instance import Instance
from exactbic.rational import whole


@dataclass(frozen=True)
class Case:
    """A case file that has been read. `document` is the file as it was written, and `code` the Python that it names."""

    path: Path
    instance: Instance
    expect: Mapping[str, Any]
    document: Mapping[str, Any]
    code: Code


def load_case(path: str | PathLike[str]) -> Instance:
    """The instance that a case file describes. This runs any Python file that the case names."""
    return read_case(Path(path)).instance


def read_case(path: Path) -> Case:
    document = read_document(path)
    with located(f"{path}: "):
        frame, code = read_frame(document), Code(path.parent)
        priors: list[Distribution] = []
        names: list[str] = []
        for place, table in enumerate(frame.agents):
            with located(f"agents[{place}]."):
                priors += [_read_prior(table, path.parent)] * table.count
            names += _names(table, len(names))
        setting = None if frame.setting is None else read_setting(frame.setting, code)
        algorithm = read_algorithm(frame.algorithm, len(priors), path.parent, code)
        instance = Instance(priors, algorithm, setting, names=names, title=frame.title)
    return Case(path, instance, frame.expect, document, code)


def _read_prior(table: AgentsTable, folder: Path) -> Distribution:
    if table.samples is None:
        if table.values is None:
            raise InputError("values is missing. List the values, or name a file of bids under samples.")
        return Distribution(table.values, table.probabilities, weights=table.weights)
    if (table.values, table.probabilities, table.weights) != (None, None, None):
        raise InputError("samples gives the whole prior. Remove values, probabilities and weights, or remove samples.")
    if isinstance(table.samples.column, int):
        whole(table.samples.column, 1, "samples.column")
    with located("samples: "):
        samples = read_samples(folder / table.samples.file, table.samples.column)
        return Distribution.from_samples(samples, table.samples.levels)


def _names(table: AgentsTable, before: int) -> list[str]:
    if table.name is None:
        return [str(before + place) for place in range(1, table.count + 1)]
    return [table.name] if table.count == 1 else [f"{table.name} {place}" for place in range(1, table.count + 1)]
