"""What a question may be asked of: an instance, or the path of a case file."""

import reprlib
from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

from exactbic.calling.algorithm import Algorithm
from exactbic.calling.instance import Instance
from exactbic.errors import InputError
from exactbic.properties.judging.definition import Property

if TYPE_CHECKING:
    from exactbic.formats.cases.case import Case

T = TypeVar("T")

CasePath: TypeAlias = str | PathLike[str]
Subject: TypeAlias = Instance | CasePath
Function: TypeAlias = Algorithm | Callable[..., object]


def as_instance(subject: Subject) -> Instance:
    instance = loaded(subject)
    if not isinstance(instance, Instance):
        raise InputError(
            f"{reprlib.repr(subject)} is no instance. Give Instance(priors, algorithm), or the path of a case file."
        )
    return instance


def with_demands(subject: Subject) -> tuple[Instance, tuple[Property, ...]]:
    """The instance, and what its case requires, if `subject` is the path of one."""
    if not isinstance(subject, str | PathLike):
        return as_instance(subject), ()
    case = case_at(subject)
    return case.instance, case.require


def loaded(given: T | CasePath) -> T | Instance:
    """The instance of the case, if `given` is a path. Anything else is returned as it is."""
    return case_at(given).instance if isinstance(given, str | PathLike) else given


def case_at(path: CasePath, *, needs_algorithm: bool = True) -> "Case":
    from exactbic.formats.cases.case import read_case  # Its libraries load only if there is a file to read.

    return read_case(Path(path), needs_algorithm=needs_algorithm)


def with_agents(subject: Subject | Function, agents: Any) -> tuple[Subject, Any]:
    """A subject and its numbers of agents. A bare function becomes an instance, by default for 2 to 4 of them."""
    is_named = isinstance(subject, str) and ".py:" in subject
    if isinstance(subject, Instance) or not (callable(subject) or isinstance(subject, Algorithm) or is_named):
        return subject, agents
    from exactbic.formats.cases.bare import bare_instance, counts_of

    counts = counts_of(agents)
    return bare_instance(subject, counts), counts
