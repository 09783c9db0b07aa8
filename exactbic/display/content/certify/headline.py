"""A verdict in a sentence or two, with what it is about."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

from exactbic.display.content.notation import spell, spell_bid
from exactbic.display.content.outline import Paragraph
from exactbic.display.content.sentences import PROPERTY_NAMES, RATIO_NAMES, counted, legible, listing, unmet_sentence
from exactbic.display.content.witnesses import refutations
from exactbic.exact.demands import CONDITIONS, RatioBound, read_name
from exactbic.exact.report import Report
from exactbic.exact.verdicts.overall import Verdict
from exactbic.formats.results.report import Unmet
from exactbic.model.outcome import Bids

_UNMET_CONDITIONS = {
    "own_payments": "No payments of its own. The algorithm sets none, so Myerson's were judged in their place.",
    "no_warnings": "Not free of warnings, which was demanded.",
}
_LONGEST_LISTING = 40


def headline(report: Report, verdict: Verdict) -> list[Paragraph]:
    """A paragraph for each demand that is not met, or else the one that says what holds."""
    lines = [refutation(report, name, ironed=verdict.ironed) for name in verdict.refuted]
    lines += [undecided(name, report.why_not_checked(name)) for name in verdict.undecided]
    if lines:
        return lines
    others = [_statement(report, name) for name in verdict.held if name not in (*PROPERTY_NAMES, *CONDITIONS)]
    terms = " ".join([*others, _terms(report, ironed=verdict.ironed)])
    failures = refutations(report, report.ironed if verdict.ironed else report.algorithm)
    forgiven = report.tolerance if any(name in failures for name in verdict.held) else None
    return [holding("ironed mechanism" if verdict.ironed else "algorithm", verdict, terms, forgiven)]


def holding(subject: str, verdict: Verdict, terms: str, forgiven: Fraction | None) -> Paragraph:
    """`forgiven` is the tolerance, if the verdict needed it."""
    held = listing([PROPERTY_NAMES[name] for name in verdict.held if name in PROPERTY_NAMES])
    if forgiven is None:
        return Paragraph(f"Holds. The {subject} is {held}. {terms}", "holds")
    return Paragraph(
        f"Within tolerance, not exactly. The {subject} is {held} up to {spell(forgiven)}. {terms}", "holds"
    )


def undecided(name: str, reason: str) -> Paragraph:
    ratio = "worst_case_ratio" if name == "ratio_kept" else name.partition("<=")[0]
    subject = f"The {RATIO_NAMES[ratio]}" if ratio in RATIO_NAMES else PROPERTY_NAMES.get(name, legible(name))
    return Paragraph(f"Undecided. {subject} was not checked: {reason}.", "undecided")


def unmet_lines(unmet: Iterable[Unmet]) -> list[Paragraph]:
    return [Paragraph(unmet_sentence(miss), "refuted") for miss in unmet]


def refutation(report: Report, name: str, *, ironed: bool) -> Paragraph:
    """Why the demand of this name is not met."""
    side = report.ironed if ironed else report.algorithm
    if found := refutations(report, side).get(name):
        return found
    if name in _UNMET_CONDITIONS:
        return Paragraph(_UNMET_CONDITIONS[name], "refuted")
    if isinstance(demand := read_name(name), RatioBound):
        return ratio_exceeded(demand, getattr(side, demand.ratio), side.worst_case_bids)
    before, after = spell(report.algorithm.worst_case_ratio), spell(report.ironed.worst_case_ratio)
    where = _at(report.ironed.worst_case_bids)
    return Paragraph(f"Ironing takes the worst-case ratio from {before} to {after}{where}.", "refuted")


def ratio_exceeded(demand: RatioBound, ratio: Fraction | float, worst_bids: Bids | None) -> Paragraph:
    where = _at(worst_bids) if demand.ratio == "worst_case_ratio" else ""
    excess = f"is {spell(ratio)}{where}, which is above {spell(demand.bound)}"
    return Paragraph(f"The {RATIO_NAMES[demand.ratio]} {excess}.", "refuted")


def findings(failures: Mapping[str, Mapping[str, Paragraph]], judged: str, verdict: Verdict) -> list[Paragraph]:
    """The `failures` of each side that the headline, which is about the side `judged`, does not give.

    The screen has those that the summary has no row for. If the headline has no lie, it has the first one too.
    """
    lines = []
    has_witness = bool(verdict.refuted)
    for side, found in failures.items():
        label = "As given" if side == "algorithm" else side.capitalize()
        for name, paragraph in found.items():
            if side == judged and name in verdict.refuted:
                continue
            on_screen = name not in ("bic", "interim_ir", "feasible", "dsic", "ex_post_ir") or not has_witness
            has_witness = has_witness or paragraph.evidence is not None
            lines.append(replace(paragraph, text=f"{label}: {paragraph.text}", tone="plain", on_screen=on_screen))
    return lines


def numbers_tried(lists: Sequence[Sequence[Fraction]], noun: str) -> str:
    """Such as "the values {1, 2} and {3}", or "the 40 listed values from 1 to 9" where that would be long."""
    listed = [f"{{{', '.join(map(spell_bid, numbers))}}}" for numbers in dict.fromkeys(map(tuple, lists))]
    if len("".join(listed)) <= _LONGEST_LISTING:
        return f"the {noun}s {listing(listed)}"
    distinct = {number for numbers in lists for number in numbers}
    span = f"from {spell_bid(min(distinct))} to {spell_bid(max(distinct))}"
    return f"the {counted(len(distinct), f'listed {noun}')} {span}"


def _at(bids: Bids | None) -> str:
    return f" at values {spell_bid(bids)}" if bids else ""


def _statement(report: Report, name: str) -> str:
    """A demand that was met, and is no property."""
    if any(predicate.name == name for predicate in report.algorithm.predicates or ()):
        return f"The predicate {legible(name)} is true."
    if isinstance(demand := read_name(name), RatioBound):
        return f"Its {RATIO_NAMES[demand.ratio]} is at most {spell(demand.bound)}."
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
