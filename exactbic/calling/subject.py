"""What a question may be asked of: an instance, or the path of a case file."""

import reprlib
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias, TypeVar

from exactbic.calling.instance import Instance
from exactbic.errors import InputError

if TYPE_CHECKING:
    from exactbic.formats.cases.case import Case

T = TypeVar("T")

CasePath: TypeAlias = str | PathLike[str]
Subject: TypeAlias = Instance | CasePath


def as_instance(subject: Subject) -> Instance:
    instance = loaded(subject)
    if not isinstance(instance, Instance):
        raise InputError(
            f"{reprlib.repr(subject)} is no instance. Give Instance(priors, algorithm), or the path of a case file."
        )
    return instance


def loaded(given: T | CasePath) -> T | Instance:
    """The instance of the case, if `given` is a path. Anything else is returned as it is."""
    return case_at(given).instance if isinstance(given, str | PathLike) else given


def case_at(path: CasePath, *, needs_algorithm: bool = True) -> "Case":
    from exactbic.formats.cases.case import read_case  # It lies above the questions, which it also imports.

    return read_case(Path(path), needs_algorithm=needs_algorithm)
