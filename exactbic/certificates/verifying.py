"""Checking a certificate, and perhaps that it is about a given case."""

from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike, fspath
from pathlib import Path
from types import ModuleType
from typing import Any

from exactbic import checker, general_checker
from exactbic.arguments import checked
from exactbic.calling.instance import Instance
from exactbic.certificates.coverage import other_parameters, why_not_covered
from exactbic.certificates.tying import departure
from exactbic.data import context
from exactbic.display.outline import Outline, Paragraph
from exactbic.display.views import Shown, View
from exactbic.errors import InputError, located
from exactbic.exact.methods.walk import MAX_PROFILES
from exactbic.formats.cases.case import read_case
from exactbic.formats.cases.subject import Subject, asked_about
from exactbic.model.chunks import Progress


@dataclass(frozen=True)
class Verification(Shown):
    """It is true if every claim is right, even one that refutes the algorithm, and any case is the certificate's."""

    scope: str
    right: bool
    wrong: list[Any]
    """Each claim that does not follow from the premises."""
    tied: bool | None
    """Whether the premises are those of the case. None if no case was given."""
    departure: str | None
    """How they differ from it."""
    not_proved: list[str]
    _conclusion: list[str] = context(None)
    _case: str = context("")

    def __bool__(self) -> bool:
        return self.right and self.tied is not False

    def _view(self) -> View:
        return View(describe_verification)


@checked
def verify(
    path: str | PathLike[str],
    case: Subject | None = None,
    *,
    parameters: Mapping[str, Any] | None = None,
    max_profiles: int = MAX_PROFILES,
    progress: Progress | None = None,
) -> Verification:
    """Check that each claim of the certificate at `path` follows from its premises.

    With a `case`, its algorithm is run too, to show that the premises are its own.

    >>> report = save_certificate("cases/second-price.toml", "proof.json")
    >>> verify("proof.json", "cases/second-price.toml").tied
    True
    """
    document, reader, wrong = _check(fspath(path))
    scope, premises = document["scope"], document["premises"]
    left_open = checker.not_proved(premises) if reader is checker else general_checker.not_proved(scope, premises)
    conclusion = [] if wrong else reader.conclusion(document)
    if case is None:
        return Verification(scope, not wrong, wrong, None, None, left_open, conclusion)

    if isinstance(case, str | PathLike):
        name = fspath(case)
        instance = read_case(Path(case), needs_algorithm=scope != "design", parameters=parameters).instance
    else:
        name, instance = "the instance", asked_about(case, None, parameters).instance
    with located(f"{name}: "):
        unlike = _departure(document, instance, max_profiles, progress)
    if unlike is None:
        # What is taken on trust begins with "that", and it is just what running the case again settles.
        left_open = [text for text in left_open if not text.startswith("that ")]
        if scope == "interim":
            left_open.insert(0, "that exactbic's shortcut to these interim rules is right")
    if instance.bids:
        left_open.insert(0, "anything about the case's further bids, since a certificate covers only the values")
    return Verification(scope, not wrong, wrong, unlike is None, unlike, left_open, conclusion, name)


def _check(path: str) -> tuple[dict[str, Any], ModuleType, list[Any]]:
    """The certificate, the checker that reads it, and the claims that are wrong."""
    try:
        document = checker.load(path)
        is_general = type(document) is dict and document.get("scope") in general_checker.SCOPES
        reader: ModuleType = general_checker if is_general else checker
        return document, reader, reader.check(document)
    except (checker.UncheckableError, general_checker.UncheckableError) as error:
        raise InputError(f"{path}: {error}. Give a file as --certificate wrote it.") from None


def _departure(
    document: dict[str, Any], instance: Instance, max_profiles: int, progress: Progress | None
) -> str | None:
    if reason := why_not_covered(instance.market):
        return f"No certificate is about it, since {reason}."
    if document["scope"] != "design" and (other := other_parameters(document["premises"], instance.algorithm)):
        return other
    if document["scope"] in general_checker.SCOPES:
        from exactbic.certificates.general_tying import general_departure

        return general_departure(document, instance, progress)
    if instance.is_general:
        return "The certificate is about independent values, and the case has a joint prior or types."
    return departure(document["premises"], instance, max_profiles, progress)


def describe_verification(found: Verification) -> Outline:
    yield from (Paragraph(checker.sentence(claim), "refuted") for claim in found.wrong)
    if found.departure:
        yield Paragraph(f"Not this case. {found.departure}", "refuted")
    if found:
        whose = f", which are those of {found._case}" if found.tied else ""
        yield Paragraph(f"Every claim follows from the premises{whose}.", "holds")
        yield from map(Paragraph, found._conclusion)
        yield from (Paragraph(f"Not proved: {text}.") for text in found.not_proved)
