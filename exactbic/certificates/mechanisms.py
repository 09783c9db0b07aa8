"""The one way to save a mechanism of any kind, and to load it for the instance that it was built for."""

from os import PathLike
from pathlib import Path
from typing import TypeAlias

from exactbic.arguments import checked
from exactbic.calling.instance import Instance
from exactbic.errors import InputError, located
from exactbic.exact.saving import Repair, holds_repair, repair_from, write_repair
from exactbic.formats.cases.case import Case
from exactbic.formats.cases.sources import check_targets
from exactbic.formats.cases.subject import Subject
from exactbic.formats.saved.envelope import read_saved
from exactbic.formats.saved.fingerprint import with_its_case
from exactbic.sampled import AdaptiveBuild, Build, SampledMechanism
from exactbic.sampled.saving import Sampled, sampled_from, write_sampled

Runnable: TypeAlias = Repair | SampledMechanism


@checked
def save_mechanism(mechanism: Repair | Sampled, path: str | PathLike[str]) -> None:
    """Write at `path` what `iron` or `transport` returned, or a sampled mechanism or its build, as `run --save` does.

    The file is JSON, and holds no code. A build is saved with its guarantee, which `audit --load` can check.

    >>> save_mechanism(iron("cases/appendix-c.toml"), "ironed.json")
    """
    if isinstance(mechanism, Repair):
        if mechanism._case:
            check_targets(mechanism._case, Path(path))
        write_repair(Path(path), mechanism)
    elif isinstance(mechanism, Build | AdaptiveBuild | SampledMechanism):
        write_sampled(Path(path), mechanism, None)
    else:
        raise InputError(
            f"a {type(mechanism).__name__} is no mechanism to save. Give what iron or transport returns, or a sampled "
            "mechanism or its build, and then the path."
        )


@checked
def load_mechanism(path: str | PathLike[str], instance: Subject) -> Runnable:
    """The mechanism that was saved at `path`, ready to `run` around the algorithm of `instance`.

    `instance` is an `Instance`, or the path of a case. It is an `InputError` if its priors or its code are not those
    that the mechanism was built for, or if the file was edited or cut short. Nothing is judged again, so the
    mechanism has no report. It is itself an algorithm, which `certify` takes.

    >>> save_mechanism(iron("cases/second-price.toml"), "ironed.json")
    >>> load_mechanism("ironed.json", "cases/second-price.toml").run([3, 2]).payments
    (Fraction(2, 1), Fraction(0, 1))
    """
    saved = read_any(Path(path), *with_its_case(instance))
    return saved.mechanism if isinstance(saved, Build | AdaptiveBuild) else saved


def read_any(path: Path, instance: Instance, case: Case | None) -> Repair | Sampled:
    """What was saved at `path`. A sampled build keeps its plan."""
    data = read_saved(path)
    with located(f"{path}: "):
        return (repair_from if holds_repair(data) else sampled_from)(data, instance, case)
