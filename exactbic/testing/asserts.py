"""Assertions on instances and case files. A refutation is an `AssertionError`, and so is a check that could not run."""

import sys
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, Unpack

from exactbic.calling.subject import Subject
from exactbic.display.content.notation import spell_all, spell_bid, written_in
from exactbic.display.content.outline import Document, Paragraph
from exactbic.display.content.sentences import quoted, unmet_sentence
from exactbic.display.media.terminal import document_text
from exactbic.display.views import IN_PYTHON, Showing
from exactbic.errors import ExactBICWarning, located
from exactbic.exact.claims import checks_for, expected_demands
from exactbic.exact.demands import needs_ex_post, needs_optimum, read_demands
from exactbic.exact.plan import Options
from exactbic.exact.report import AgentReport, Report
from exactbic.exact.verdicts.overall import Verdict
from exactbic.formats.cases.case import read_case
from exactbic.formats.results.report import read_claims, unmet
from exactbic.general.certifying import certify, verdict_on_any, with_own_demands
from exactbic.oracle.comparison import Comparison, compare
from exactbic.proof.result import Proof
from exactbic.rational import Number

_MOST_SHOWN = 30
"""The most values, over all agents, that a failure spells out."""


def assert_bic(subject: Subject, *, ironed: bool = False, **options: Unpack[Options]) -> Report:
    """Demand what `exactbic certify` does: BIC, interim IR and feasibility, of the algorithm or of its ironing.

    It takes the options of `certify`, and returns the report. `require` demands more, as `--require` does.
    """
    __tracebackhide__ = True
    report, verdict = _judge(subject, [], ironed, options)
    _demand(report, verdict)
    return report


def assert_dsic(subject: Subject, *, ironed: bool = False, **options: Unpack[Options]) -> Report:
    """`assert_bic`, and also that the truth is a dominant strategy."""
    __tracebackhide__ = True
    report, verdict = _judge(subject, ["dsic"], ironed, options)
    _demand(report, verdict)
    return report


def assert_proved(subject: Subject, statement: str = "dsic", **options: Any) -> Proof:
    """Demand that a property is proved for every bid. It takes the options of `prove`. Undecided is a failure."""
    __tracebackhide__ = True
    from exactbic.proof import prove

    proof = prove(subject, statement, **options)
    if not proof:
        raise AssertionError(_message(Showing(proof).in_full()))
    _warn(proof.warnings, stacklevel=3)
    return proof


def assert_matches(
    subject: Subject, claims: Mapping[str, Any] | str | PathLike[str], *, tolerance: Number = 0, strict: bool = False
) -> Comparison:
    """Demand that `claims`, which are any part of a report or a file of them, are all right. See `compare`."""
    __tracebackhide__ = True
    stated = read_claims(Path(claims)) if isinstance(claims, str | PathLike) else claims
    comparison = compare(subject, stated, tolerance=tolerance, strict=strict)
    _warn(comparison.warnings, stacklevel=3)
    if not comparison.matches:
        raise AssertionError(_message(Showing(comparison).in_full()))
    return comparison


def assert_case(path: str | PathLike[str]) -> Report:
    """Demand that a case file meets its `[expect]` table, and that its algorithm is BIC, interim IR and feasible.

    A case that expects one of those three to fail records a known fault, which excuses that one alone.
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
        raise AssertionError("\n".join(map(unmet_sentence, missed)))
    verdict = verdict_on_any(report, case.require, ironed=False)
    known = case.expect.get("algorithm") or {}
    if getattr(report, "payments_exist", None) is False and "bic" in known:  # With no payments there is no IR to judge.
        verdict = replace(verdict, undecided=tuple(name for name in verdict.undecided if name != "interim_ir"))
    _demand(report, replace(verdict, refuted=tuple(name for name in verdict.refuted if name not in known)))
    return report


def _judge(subject: Subject, more: list[str], ironed: bool, options: Options) -> tuple[Report, Verdict]:
    """Only the checks that the demands need are run. A case's own demands count too."""
    instance, options = with_own_demands(subject, options)
    demands = (*more, *read_demands(options.get("require", ())))
    checks = Options(ex_post=any(map(needs_ex_post, demands)), optimum=any(map(needs_optimum, demands)))
    report = certify(instance, **checks | options | {"require": demands})
    return report, verdict_on_any(report, demands, ironed=ironed)


def _warn(sentences: Iterable[str], stacklevel: int) -> None:
    for sentence in sentences:
        warnings.warn(sentence, ExactBICWarning, stacklevel=stacklevel)


def _demand(report: Report, verdict: Verdict) -> None:
    __tracebackhide__ = True
    if not verdict.refuted and not verdict.undecided:
        _warn(report.warnings, stacklevel=4)
        return
    document = Showing(report, {"verdict": verdict}).on_screen(IN_PYTHON)
    parts = [part for part in document.parts if isinstance(part, Paragraph) and part.tone in ("refuted", "undecided")]
    # Under hypothesis the priors are news to the reader, who needs them to check the witness.
    if sum(len(agent.values) for agent in report.agents) <= _MOST_SHOWN:
        with written_in(document.notation):
            parts += [_prior_of(agent) for agent in report.agents]
    raise AssertionError(_message(replace(document, parts=parts)))


def _prior_of(agent: AgentReport) -> Paragraph:
    values, probabilities = spell_bid(agent.values), spell_all(agent.probabilities)
    return Paragraph(f"Agent {quoted(agent.name)} has values {values} with probabilities {probabilities}.")


def _message(document: Document) -> str:
    """No sentence is broken, since pytest shows the first line in its summary and matches patterns within lines."""
    return document_text(document, width=sys.maxsize)
