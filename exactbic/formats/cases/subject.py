"""What a question may be asked of: an instance, or the path of a case file."""

import reprlib
from collections.abc import Callable, Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias, TypeVar, cast

from exactbic.calling.algorithm import Algorithm
from exactbic.calling.checks.fit import check_callable
from exactbic.calling.general import given_parameters
from exactbic.calling.instance import Instance
from exactbic.errors import InputError
from exactbic.model.parameters import Parameters
from exactbic.model.preferences import NO_UTILITY
from exactbic.properties.judging.definition import Property
from exactbic.rational import Number

if TYPE_CHECKING:
    from exactbic.formats.cases.case import Case

T = TypeVar("T")

CasePath: TypeAlias = str | PathLike[str]
Subject: TypeAlias = Instance | CasePath
Function: TypeAlias = Algorithm | Callable[..., object]


def as_instance(subject: Subject) -> Instance:
    """For a question that takes no demands, and so neither a range nor records without a utility."""
    instance = with_demands(subject)[0]
    if instance.market.preferences._lack_a_utility:
        raise InputError(f"{NO_UTILITY}.")
    check_callable(instance)
    return instance


def with_demands(subject: Subject) -> tuple[Instance, tuple[Property, ...]]:
    """The instance, and what its case requires, if `subject` is the path of one."""
    if isinstance(subject, str | PathLike):
        case = case_at(subject)
        return case.instance, case.require
    if not isinstance(subject, Instance):
        raise InputError(
            f"{reprlib.repr(subject)} is no instance. Give Instance(priors, algorithm), or the path of a case file."
        )
    return subject, ()


def loaded(given: T | CasePath) -> T | Instance:
    """The instance of the case, if `given` is a path. Anything else is returned as it is."""
    return case_at(given).instance if isinstance(given, str | PathLike) else given


def case_at(path: CasePath, *, needs_algorithm: bool = True) -> "Case":
    from exactbic.formats.cases.case import read_case  # Its libraries load only if there is a file to read.

    return read_case(Path(path), needs_algorithm=needs_algorithm)


def is_a_function(subject: object) -> bool:
    """Whether it is a function, an `Algorithm` or the name of one, and so has no case."""
    is_named = isinstance(subject, str | PathLike) and ".py:" in str(subject)
    return not isinstance(subject, Instance) and (callable(subject) or isinstance(subject, Algorithm) or is_named)


class Asked(NamedTuple):
    """What `prove` or `search` is asked about."""

    instance: Instance
    demands: tuple[Property, ...]
    agents: Any


def asked_about(subject: Any, agents: Any, parameters: Mapping[str, Any] | None) -> Asked:
    """`parameters` are set over the subject's own. A bare function becomes an instance, by default of 2 to 4 agents."""
    given = Parameters.read(parameters or {})
    if is_a_function(subject):
        from exactbic.formats.cases.bare import Bare, bare_instance, counts_of

        counts = counts_of(agents)
        return Asked(bare_instance(subject, Bare(counts, parameters=given)), (), counts)

    instance, demands = with_demands(subject)
    if given:
        instance = given_parameters(instance, Parameters({**instance.algorithm.parameters, **given}))
    return Asked(instance, demands, agents)


def under_uniform_priors(subject: Any, values: str | Iterable[Number] | None, agents: int | None) -> Subject:
    """For `certify`: a bare function as an instance. Any other subject is returned as it is."""
    if not is_a_function(subject):
        if values is not None or agents is not None:
            raise InputError("values and agents are for a bare function. An instance has its own priors.")
        return cast(Subject, subject)

    from exactbic.formats.cases.bare import bare_instance, to_be_certified

    return bare_instance(subject, to_be_certified(values, agents))
