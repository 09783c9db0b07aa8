"""Checking a certificate, and perhaps that it is about a given case."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from os import PathLike, fspath
from pathlib import Path
from typing import Any

from exactbic import checker, general_checker, proof_checker
from exactbic.arguments import checked
from exactbic.calling.algorithm import Algorithm
from exactbic.calling.instance import Instance
from exactbic.certificates.coverage import other_parameters, why_not_covered
from exactbic.certificates.tying import departure
from exactbic.data import context
from exactbic.display.outline import Outline, Paragraph
from exactbic.display.views import Shown, View
from exactbic.errors import InputError, located
from exactbic.exact.methods.walk import MAX_PROFILES
from exactbic.formats.cases.bare import Bare, bare_case, bare_instance
from exactbic.formats.cases.case import read_case
from exactbic.formats.cases.subject import Function, Subject, asked_about, is_a_function
from exactbic.model.chunks import Progress
from exactbic.model.parameters import Parameters


@dataclass(frozen=True)
class Verification(Shown):
    """It is true if every claim is right, even one that refutes the algorithm, and any case is the certificate's."""

    scope: str
    right: bool
    wrong: list[Any]
    """Each claim that does not follow from the premises."""
    tied: bool | None
    """Whether the premises are those of the case, which for a proof is only tested. None if no case was given."""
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
    case: Subject | Function | None = None,
    *,
    parameters: Mapping[str, Any] | None = None,
    max_profiles: int = MAX_PROFILES,
    progress: Progress | None = None,
) -> Verification:
    """Check that each claim of the certificate at `path` follows from its premises.

    With a `case`, its algorithm is run too, to show that the premises are its own. For the certificate of a proof it
    may be a bare function, and is run only at the covering bids of the tree.

    >>> report = save_certificate("cases/second-price.toml", "proof.json")
    >>> verify("proof.json", "cases/second-price.toml").tied
    True
    """
    if parameters and case is None:
        raise InputError("parameters are for the code of a case, and none was given. Give one, or remove them.")
    document = _checked(fspath(path))
    if document["scope"] == "proof":
        return _verify_proof(document, case, parameters)

    scope, premises, wrong = document["scope"], document["premises"], document["wrong"]
    is_general = scope in general_checker.SCOPES
    left_open = general_checker.not_proved(scope, premises) if is_general else checker.not_proved(premises)
    conclusion = [] if wrong else (general_checker if is_general else checker).conclusion(document)
    found = Verification(scope, not wrong, wrong, None, None, left_open, conclusion)
    if case is None:
        return found

    name, instance = _read(case, parameters, needs_algorithm=scope != "design")
    with located(f"{name}: "):
        unlike = _departure(document, instance, max_profiles, progress)
    if unlike is None:
        # What is taken on trust begins with "that", and it is just what running the case again settles.
        left_open = [text for text in left_open if not text.startswith("that ")]
        if scope == "interim":
            left_open.insert(0, "that exactbic's shortcut to these interim rules is right")
    if instance.bids:
        left_open.insert(0, "anything about the case's further bids, since a certificate covers only the values")
    return replace(found, tied=unlike is None, departure=unlike, not_proved=left_open, _case=name)


def _checked(path: str) -> dict[str, Any]:
    """The certificate, with the claims that are wrong under "wrong"."""
    readers = {"proof": proof_checker, **dict.fromkeys(general_checker.SCOPES, general_checker)}
    try:
        document = checker.load(path)
        scope = str(document.get("scope")) if type(document) is dict else ""
        wrong = readers.get(scope, checker).check(document)
    except (checker.UncheckableError, general_checker.UncheckableError, proof_checker.UncheckableError) as error:
        raise InputError(f"{path}: {error}. Give a file as --certificate wrote it.") from None
    return {**document, "wrong": wrong}


def _read(case: Any, parameters: Mapping[str, Any] | None, *, needs_algorithm: bool = True) -> tuple[str, Instance]:
    if is_a_function(case):
        raise InputError("only the certificate of a proof can be tied to a bare function. Give the case.")
    if isinstance(case, str | PathLike):
        return fspath(case), read_case(Path(case), needs_algorithm=needs_algorithm, parameters=parameters).instance
    return "the instance", asked_about(case, None, parameters).instance


def _verify_proof(document: dict[str, Any], case: Any, parameters: Mapping[str, Any] | None) -> Verification:
    wrong = document["wrong"]
    conclusion = [] if wrong else proof_checker.conclusion(document)
    found = Verification("proof", not wrong, wrong, None, None, list(proof_checker.NOT_PROVED), conclusion)
    if case is None or wrong:
        return found

    from exactbic.certificates.proof_tying import Trials, proof_departure  # Only this needs z3.

    name, instance = _as_recorded(case, document, parameters) if is_a_function(case) else _read(case, parameters)
    with located(f"{name}: "):
        unlike = proof_departure(document, instance, trials := Trials())
    if unlike:
        return replace(found, tied=False, departure=unlike)
    conclusion.append(f"The untouched code of {name} agrees with the tree at {trials.runs:,} covering bids.")
    if trials.within_rounding:
        conclusion.append(f"At {trials.within_rounding:,} of those, it agrees only up to the rounding of its numbers.")
    conclusion += trials.notes
    left_open = ["that the code is the tree at any other bids", proof_checker.NOT_PROVED[-1]]
    return replace(found, tied=True, not_proved=left_open)


def _as_recorded(function: Any, document: dict[str, Any], parameters: Mapping[str, Any] | None) -> tuple[str, Instance]:
    """A bare function is called and read as the certificate says."""
    code = document["code"]
    declared = {key: code[key] for key in ("takes", "returns", "numbers") if code[key] is not None}
    given = {**Parameters.read(code["parameters"]), **(parameters or {})}
    bare = Bare([premise["agents"] for premise in document["premises"]], parameters=Parameters.read(given))
    if isinstance(function, str | PathLike):
        return fspath(function), bare_case(fspath(function), bare, declared, str).instance
    return "the function", bare_instance(
        function if isinstance(function, Algorithm) else Algorithm(function, **declared), bare
    )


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
    is_a_proof = found.scope == "proof"
    yield from (Paragraph(claim if is_a_proof else checker.sentence(claim), "refuted") for claim in found.wrong)
    if found.departure:
        yield Paragraph(f"Not this case. {found.departure}", "refuted")
    if found:
        whose = f", which are those of {found._case}" if found.tied else ""
        of_a_tree = "The claim holds of the tree in the certificate."
        yield Paragraph(of_a_tree if is_a_proof else f"Every claim follows from the premises{whose}.", "holds")
        yield from map(Paragraph, found._conclusion)
        yield from (Paragraph(f"Not proved: {text}.") for text in found.not_proved)
