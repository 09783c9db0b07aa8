"""A verdict in a sentence or two, with what it is about."""

from collections.abc import Sequence
from fractions import Fraction

from exactbic.display.content.sentences import PROPERTY_NAMES, RATIO_NAMES, counted, figure, legible, listing, rounded
from exactbic.display.content.witnesses import refutations
from exactbic.exact.demands import CONDITIONS, RatioBound, read_name
from exactbic.exact.report import Report
from exactbic.exact.verdicts.overall import Verdict
from exactbic.model.outcome import Bids
from exactbic.rational import show, show_all

_UNMET_CONDITIONS = {
    "own_payments": "No payments of its own. The algorithm sets none, so Myerson's were judged in their place.",
    "no_warnings": "Not free of warnings.",
}
_LONGEST_LISTING = 40


def headline(report: Report, verdict: Verdict) -> list[str]:
    """The verdict, a sentence to a line."""
    lines = [refutation(report, name, ironed=verdict.ironed) for name in verdict.refuted]
    lines += [
        f"Undecided. {_subject(name)} was not checked: {report.why_not_checked(name)}." for name in verdict.undecided
    ]
    if lines:
        return lines
    held = listing([PROPERTY_NAMES[name] for name in verdict.held if name in PROPERTY_NAMES])
    claim = f"{'ironed mechanism' if verdict.ironed else 'algorithm'} is {held}"
    others = [_statement(report, name) for name in verdict.held if name not in (*PROPERTY_NAMES, *CONDITIONS)]
    terms = " ".join([*others, _terms(report, ironed=verdict.ironed)])
    failures = refutations(report, report.ironed if verdict.ironed else report.algorithm)
    if any(name in failures for name in verdict.held):
        return [f"Within tolerance, not exactly. The {claim} up to {figure(report.tolerance)}. {terms}"]
    return [f"Holds. The {claim}. {terms}"]


def refutation(report: Report, name: str, *, ironed: bool) -> str:
    """Why the demand of this name is not met."""
    side = report.ironed if ironed else report.algorithm
    if sentence := (refutations(report, side) | _UNMET_CONDITIONS).get(name):
        return sentence
    if isinstance(demand := read_name(name), RatioBound):
        where = _at(side.worst_case_bids) if demand.ratio == "worst_case_ratio" else ""
        ratio = figure(getattr(side, demand.ratio))
        return f"The {RATIO_NAMES[demand.ratio]} is {ratio}{where}, which is above {figure(demand.bound)}."
    before, after = figure(report.algorithm.worst_case_ratio), figure(report.ironed.worst_case_ratio)
    return f"Ironing takes the worst-case ratio from {before} to {after}{_at(report.ironed.worst_case_bids)}."


def findings(report: Report, verdict: Verdict) -> list[str]:
    """The refutations that the headline does not give."""
    lines = []
    for ironed, side in ((False, report.algorithm), (True, report.ironed)):
        told = verdict.refuted if ironed == verdict.ironed else ()
        label = "Ironed" if ironed else "As given"
        lines += [f"{label}: {text}" for name, text in refutations(report, side).items() if name not in told]
    return lines


def pointer_to_prove(verdict: Verdict) -> list[str]:
    holds = not (verdict.refuted or verdict.undecided or verdict.ironed)
    return ['Other bids may still pay. "exactbic prove" decides that for every bid.'] if holds else []


def numbers_tried(lists: Sequence[Sequence[Fraction]], noun: str) -> str:
    """Such as "the values {1, 2} and {3}", or "the 40 listed values from 1 to 9" where that would be long."""
    listed = [f"{{{', '.join(map(show, numbers))}}}" for numbers in dict.fromkeys(map(tuple, lists))]
    if len("".join(listed)) <= _LONGEST_LISTING:
        return f"the {noun}s {listing(listed)}"
    distinct = {number for numbers in lists for number in numbers}
    return f"the {counted(len(distinct), f'listed {noun}')} from {rounded(min(distinct))} to {rounded(max(distinct))}"


def _at(bids: Bids | None) -> str:
    return f" at values {show_all(bids)}" if bids else ""


def _subject(name: str) -> str:
    ratio = "worst_case_ratio" if name == "ratio_kept" else name.partition("<=")[0]
    return f"The {RATIO_NAMES[ratio]}" if ratio in RATIO_NAMES else PROPERTY_NAMES.get(name, legible(name))


def _statement(report: Report, name: str) -> str:
    """A demand that was met, and is no property."""
    if any(predicate.name == name for predicate in report.algorithm.predicates or ()):
        return f"The predicate {legible(name)} is true."
    if isinstance(demand := read_name(name), RatioBound):
        return f"Its {RATIO_NAMES[demand.ratio]} is at most {figure(demand.bound)}."
    return "Ironing does not raise the worst-case ratio."


def _terms(report: Report, *, ironed: bool) -> str:
    """What a verdict that holds is about: whose payments, and which bids."""
    if ironed:
        payments = "the ironing's payments" + (", not the algorithm's" if report.own_payments else "")
    else:
        payments = "its own payments" if report.own_payments else "Myerson's payments, since it sets none"
    tried = numbers_tried([agent.values for agent in report.agents], "value")
    if any(agent.bids for agent in report.agents):
        allowed = [sorted((*agent.values, *(agent.bids or ()))) for agent in report.agents]
        tried += f" and {numbers_tried(allowed, 'bid')}"
    assumed = " It assumes that the algorithm is anonymous." if report.method == "symmetry" else ""
    return f"That is with {payments}, and for {tried} only.{assumed}"
