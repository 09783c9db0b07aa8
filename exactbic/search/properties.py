"""What a search tries to refute, and how a report bears on it."""

import math
import reprlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from exactbic.calling.failures import guarded
from exactbic.calling.instance import Instance
from exactbic.errors import AlgorithmError, InputError, LimitError, suggestion
from exactbic.exact.analysis import carry_out
from exactbic.exact.demands import PROPERTIES, property_name
from exactbic.exact.plan import Options, plan_analysis
from exactbic.exact.report import Ratio, Report
from exactbic.rational import ONE, ZERO, Number, at_least

RATIOS = ("bayesian_ratio", "worst_case_ratio")
NAMES = (*PROPERTIES, *RATIOS, "ratio_kept")
GRADED = ("bic", "dsic", "interim_ir", "ex_post_ir", *RATIOS, "ratio_kept")
"""The claims that can fail by more or less."""


class Reading(NamedTuple):
    """Whether a report refutes a claim, and the gain, loss or ratio that the claim is about (0 if there is none)."""

    refuted: bool
    score: Ratio


@dataclass(frozen=True, init=False)
class Claim:
    """A statement about every instance: a property by name, or a function that is True of each `Report`.

    The names are those that `Report.holds` takes ("ir" is interim IR), "bayesian_ratio" and "worst_case_ratio" (each
    is at most `bound`), and "ratio_kept" (ironing does not raise the worst-case ratio). With `ironed`, it is about the
    ironed mechanism. Gains and losses up to `tolerance` are forgiven.
    """

    name: str
    predicate: Callable[[Report], object] | None
    ironed: bool
    bound: Fraction
    tolerance: Fraction

    def __init__(
        self,
        statement: str | Callable[[Report], object],
        *,
        ironed: bool = False,
        bound: Number | None = None,
        tolerance: Number = 0,
    ) -> None:
        assign = partial(object.__setattr__, self)
        assign("name", "predicate" if callable(statement) else _read_name(statement))
        assign("predicate", statement if callable(statement) else None)
        assign("ironed", ironed)
        assign("bound", ONE if bound is None else at_least(bound, 1, "bound"))
        assign("tolerance", at_least(tolerance, 0, "tolerance"))
        if bound is not None and self.name not in RATIOS:
            raise InputError("bound is for bayesian-ratio and worst-case-ratio. Remove it.")
        if tolerance and self.name in (*RATIOS, "ratio_kept"):
            raise InputError("tolerance forgives gains and losses, not ratios. Remove it.")
        if ironed and self.name in ("predicate", "ratio_kept"):
            raise InputError("this claim already sees both the algorithm and its ironing. Remove ironed.")

    @property
    def needs_setting(self) -> bool:
        return self.name in ("feasible", "ratio_kept", *RATIOS)

    def report_on(self, instance: Instance) -> Report:
        """`certify`, with only the checks that the claim needs. The search itself inspects the code, once."""
        options = Options(tolerance=self.tolerance)
        if not self.predicate:
            options["optimum"] = "ratio" in self.name
            options["ex_post"] = self.name in ("dsic", "ex_post_ir", "worst_case_ratio", "ratio_kept")
        return carry_out(instance, replace(plan_analysis(instance, options), inspect=False), options).report

    def read(self, report: Report) -> Reading:
        """What `report` says of the claim. One that leaves it unchecked is an error, since that is not "holds"."""
        if self.predicate:
            return Reading(not _ask(self.predicate, report), ZERO)
        if self.name == "ratio_kept":
            before, after = (_ratio(report, "worst_case_ratio", ironed) for ironed in (False, True))
            # A quotient just below 1 is no near miss: climbing on it only finds tables that ironing hardly changes.
            return Reading(after > before, ZERO if after <= before else after if after == math.inf else after / before)
        if self.name in RATIOS:
            ratio = _ratio(report, self.name, self.ironed)
            return Reading(ratio > self.bound, ratio)
        holds = report.holds(self.name, ironed=self.ironed)
        if holds is None:
            raise _unchecked(report, self.name)
        side = report.ironed if self.ironed else report.algorithm
        lie = {"bic": side.witness, "dsic": side.dsic_witness}.get(self.name)
        loss = {"interim_ir": side.interim_ir_witness, "ex_post_ir": side.ex_post_ir_witness}.get(self.name)
        return Reading(not holds, lie.gain if lie else -loss.utility if loss else ZERO)


def _read_name(text: str) -> str:
    if (name := property_name(str(text))) not in NAMES:
        known = [known.replace("_", "-") for known in ("ir", *NAMES)]
        raise InputError(f'there is no property "{text}". {suggestion(name.replace("_", "-"), known)}')
    return name


def _ask(predicate: Callable[[Report], object], report: Report) -> bool:
    answer = guarded(lambda: predicate(report), lambda: "the predicate failed")
    if type(answer).__name__ != "bool":  # numpy has a bool of its own
        raise AlgorithmError(
            f"the predicate returned {reprlib.repr(answer)}. Return True where the claim holds and False where it "
            "fails. A figure that was not checked is None."
        )
    return bool(answer)


def _ratio(report: Report, name: str, ironed: bool) -> Ratio:
    ratio: Ratio | None = getattr(report.ironed if ironed else report.algorithm, name)
    if ratio is None:
        raise _unchecked(report, name)
    return ratio


def _unchecked(report: Report, name: str) -> LimitError:
    return LimitError(f"{name.replace('_', ' ')} cannot be checked: {report.not_checked[name]}.")
