"""Assertions on instances and case files. Each failure is a `RefutedError` or an `UndecidedError`."""

import sys
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, Unpack

from exactbic.advice import for_the_caller
from exactbic.display.media.terminal import document_text
from exactbic.display.notation import written_in
from exactbic.display.outline import Document, Paragraph
from exactbic.display.views import Showing
from exactbic.errors import ExactBICWarning, located
from exactbic.exact.analysis import certify, with_own_demands
from exactbic.exact.claims import checks_for, expected_demands, read_claims, unmet
from exactbic.exact.plan import Options
from exactbic.exact.reports.agents import describe_priors
from exactbic.exact.reports.base import OverallVerdict, side_named
from exactbic.exact.reports.report import Report
from exactbic.formats.cases.case import read_case
from exactbic.formats.cases.subject import Subject
from exactbic.lazy import with_keywords_of
from exactbic.oracle.comparison import Comparison, compare
from exactbic.properties.demands import read_demands
from exactbic.rational import Number
from exactbic.testing.failures import RefutedError, UndecidedError


@with_keywords_of(certify, but=["repair"])
def assert_bic(subject: Subject, *, ironed: bool = False, **options: Unpack[Options]) -> Report:
    """Demand what `exactbic certify` does: BIC, interim IR and feasibility, of the algorithm or of its ironing.

    It takes the options of `certify`, and returns the report. `require` demands more, as `--require` does.

    >>> assert_bic("cases/appendix-c.toml", ironed=True).algorithm.bic
    False
    """
    __tracebackhide__ = True
    report, verdict = _judge(subject, [], ironed, options)
    _demand(report, verdict)
    return report


@with_keywords_of(certify, but=["repair"])
def assert_dsic(subject: Subject, *, ironed: bool = False, **options: Unpack[Options]) -> Report:
    """`assert_bic`, and also that the truth is a dominant strategy.

    >>> report = assert_dsic("cases/second-price.toml", require="efficient")
    """
    __tracebackhide__ = True
    report, verdict = _judge(subject, ["dsic"], ironed, options)
    _demand(report, verdict)
    return report


def assert_matches(
    subject: Subject, claims: Mapping[str, Any] | str | PathLike[str], *, tolerance: Number = 0, strict: bool = False
) -> Comparison:
    """Demand that `claims`, which are any part of a report or a file of them, are all right. See `compare`.

    >>> comparison = assert_matches("cases/second-price.toml", {"algorithm": {"revenue": "14/9"}})
    """
    __tracebackhide__ = True
    stated = read_claims(Path(claims)) if isinstance(claims, str | PathLike) else claims
    comparison = compare(subject, stated, tolerance=tolerance, strict=strict)
    warn_all(comparison.warnings, stacklevel=3)
    if not comparison.matches:
        raise (RefutedError if comparison.differences else UndecidedError)(message_of(Showing(comparison).in_full()))
    return comparison


def assert_case(path: str | PathLike[str]) -> Report:
    """Demand that a case file meets its `[expect]` table, and that its algorithm is BIC, interim IR and feasible.

    A case that expects one of those three to fail records a known fault, which excuses that one alone.

    >>> report = assert_case("cases/appendix-c.toml")
    """
    __tracebackhide__ = True
    case = read_case(Path(path))
    with located(f"{path}: "):
        checks = checks_for(case.expect)
        if case.require:  # What neither the expectations nor the demands need is then run if it is cheap.
            checks = Options(optimum=checks["optimum"] or None, ex_post=checks["ex_post"] or None)
            checks["require"] = [*case.require, *expected_demands(case.expect)]
        report = certify(case.instance, **checks)
        missed = unmet(case.expect, report)
    if missed:
        is_refuted = any(each.found is not None for each in missed)
        raise (RefutedError if is_refuted else UndecidedError)("\n".join(map(str, missed)))
    verdict = report.overall("algorithm", case.require)
    known = case.expect.get("algorithm") or {}
    if getattr(report, "payments_exist", None) is False and "bic" in known:  # With no payments there is no IR to judge.
        verdict = replace(verdict, undecided=tuple(name for name in verdict.undecided if name != "interim_ir"))
    _demand(report, replace(verdict, refuted=tuple(name for name in verdict.refuted if name not in known)))
    return report


def _judge(subject: Subject, more: list[str], ironed: bool, options: Options) -> tuple[Report, OverallVerdict]:
    """Only the checks that the demands need are run. A case's own demands count too."""
    instance, options = with_own_demands(subject, options)
    demands = read_demands([*more, *read_demands(options.get("require", ()))])
    needs = {need for demand in demands for need in demand.needs}
    checks = Options(ex_post="table" in needs, optimum="optimum" in needs)
    report = certify(instance, **checks | options | {"require": demands})
    return report, report.overall(side_named(ironed=ironed), demands)


def warn_all(sentences: Iterable[str], stacklevel: int) -> None:
    for sentence in sentences:
        warnings.warn(for_the_caller(sentence), ExactBICWarning, stacklevel=stacklevel)


def _demand(report: Report, verdict: OverallVerdict) -> None:
    __tracebackhide__ = True
    if not verdict.refuted and not verdict.undecided:
        warn_all(report.warnings, stacklevel=4)
        return
    document = Showing(report, {"verdict": verdict}).in_full()
    parts = [part for part in document.parts if isinstance(part, Paragraph) and part.tone in ("refuted", "undecided")]
    # Under hypothesis the priors are news to the reader, who needs them to check the witness.
    with written_in(document.notation):
        parts += describe_priors(report.market.names, report.agents)
    raise (RefutedError if verdict.refuted else UndecidedError)(message_of(replace(document, parts=parts)))


def message_of(document: Document) -> str:
    """No sentence is broken, since pytest shows the first line in its summary and matches patterns within lines."""
    return document_text(document, width=sys.maxsize)
