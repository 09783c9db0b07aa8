"""Results in words that someone can check by hand. The text is plain: each medium escapes it in its own way."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction

from exactbic.exact.report import ExPostWitness, Loss, MechanismReport, Report, Witness
from exactbic.exact.verdicts.overall import Verdict
from exactbic.formats.results.report import Unmet
from exactbic.rational import approximate, show, show_all, show_count

PROPERTY_NAMES = {
    "bic": "BIC",
    "interim_ir": "interim IR",
    "feasible": "feasible",
    "dsic": "DSIC",
    "ex_post_ir": "ex post IR",
    "welfare_dominance": "welfare dominant",
}
RATIO_NAMES = {"bayesian_ratio": "Bayesian ratio", "worst_case_ratio": "worst-case ratio"}

_UNMET_CONDITIONS = {
    "own_payments": "No payments of its own. The algorithm sets none, so Myerson's were judged in their place.",
    "no_warnings": "Not free of warnings.",
}
_LONGEST_LISTING = 40
_SHORT = 5
_UNSEEN = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
"""Control characters, line breaks, marks that reverse the text after them, and what UTF-8 or XML cannot hold."""


def legible(text: str) -> str:
    """`text` on one line, with the characters that would act rather than show spelled out, as in "\\x1b"."""
    return _UNSEEN.sub(lambda found: ascii(found[0])[1:-1], text)


def quoted(name: str) -> str:
    """An agent's name as it stands in a sentence."""
    return f'"{legible(name)}"'


def counted(count: int, noun: str) -> str:
    """Such as "1 agent" or "1,000 profiles"."""
    return f"{show_count(count)} {noun}{'s' * (count != 1)}"


def figure(number: Fraction | float | None) -> str:
    """A number for reading: exact, with a decimal beside it if it is a long fraction."""
    if number is None:
        return "not checked"
    if isinstance(number, float):
        return "unbounded" if number == math.inf else str(number)
    exact = show(number)
    return exact if number.denominator == 1 or len(exact) <= _SHORT else f"{exact} (~{approximate(number)})"


def rounded(number: Fraction, longest: int = 12) -> str:
    """A number to glance at: exact if that takes at most `longest` characters, else a decimal marked as rounded."""
    return exact if len(exact := show(number)) <= longest else f"~{approximate(number)}"


def lie_sentence(lie: Witness | ExPostWitness, names: Sequence[str]) -> str:
    """Who gains how much by which lie."""
    told = f"{quoted(names[lie.agent])} with value {show(lie.value)} gains {figure(lie.gain)}"
    told += f" by bidding {show(lie.report)}."
    return f"At values {show_all(lie.bids)}, agent {told}" if isinstance(lie, ExPostWitness) else f"Agent {told}"


def loss_sentence(loss: Loss, names: Sequence[str]) -> str:
    """Who loses how much by taking part."""
    told = f"{quoted(names[loss.agent])} with value {show(loss.value)} loses {figure(-loss.utility)} by taking part."
    return f"At values {show_all(loss.bids)}, agent {told}" if loss.bids else f"Agent {told}"


def refutations(report: Report, side: MechanismReport) -> dict[str, str]:
    """A sentence for each property that `side`, the algorithm or its ironing, fails."""
    names = [agent.name for agent in report.agents]
    offence = side.feasible_witness
    loser = next((agent for agent in report.agents if not agent.welfare_dominance), None)
    reasons = {
        "bic": side.witness and lie_sentence(side.witness, names),
        "interim_ir": side.interim_ir_witness and loss_sentence(side.interim_ir_witness, names),
        "feasible": offence and f"At bids {show_all(offence.bids)} it allocates {show_all(offence.allocation)}.",
        "dsic": side.dsic_witness and lie_sentence(side.dsic_witness, names),
        "ex_post_ir": side.ex_post_ir_witness and loss_sentence(side.ex_post_ir_witness, names),
        "welfare_dominance": loser and f"Agent {quoted(loser.name)} is served less value after ironing.",
    }
    return {name: f"Not {PROPERTY_NAMES[name]}. {reason}" for name, reason in reasons.items() if reason}


def headline(report: Report, verdict: Verdict) -> list[str]:
    """The verdict, a sentence to a line."""
    failures = refutations(report, report.ironed if verdict.ironed else report.algorithm)
    lines = [(failures | _UNMET_CONDITIONS)[name] for name in verdict.refuted]
    lines += [
        f"Undecided. {PROPERTY_NAMES[name]} was not checked: {report.not_checked[name]}." for name in verdict.undecided
    ]
    if lines:
        return lines
    *first, last = (PROPERTY_NAMES[name] for name in verdict.held if name in PROPERTY_NAMES)
    claim = f"{'ironed mechanism' if verdict.ironed else 'algorithm'} is {', '.join(first)} and {last}"
    terms = _terms(report, ironed=verdict.ironed)
    if any(name in failures for name in verdict.held):
        return [f"Within tolerance, not exactly. The {claim} up to {figure(report.tolerance)}. {terms}"]
    return [f"Holds. The {claim}. {terms}"]


def _terms(report: Report, *, ironed: bool) -> str:
    """What a verdict that holds is about: whose payments, and which bids."""
    if ironed:
        payments = "the ironing's payments" + (", not the algorithm's" if report.own_payments else "")
    else:
        payments = "its own payments" if report.own_payments else "Myerson's payments, since it sets none"
    assumed = " It assumes that the algorithm is anonymous." if report.method == "symmetry" else ""
    return f"That is with {payments}, and for {_values_tried(report)} only.{assumed}"


def _values_tried(report: Report) -> str:
    supports = list(dict.fromkeys(agent.values for agent in report.agents))
    listed = [f"{{{', '.join(map(show, values))}}}" for values in supports]
    if len("".join(listed)) <= _LONGEST_LISTING:
        *first, last = listed
        return f"the values {', '.join(first)} and {last}" if first else f"the values {last}"
    values = {value for support in supports for value in support}
    return f"the {counted(len(values), 'listed value')} from {rounded(min(values))} to {rounded(max(values))}"


def warning_sentences(warnings: Iterable[str]) -> list[str]:
    return [f"Warning: {legible(warning)}" for warning in warnings]


def unmet_sentence(miss: Unmet) -> str:
    return legible(f"Not as expected. {miss.key} is {miss.found or 'not checked'}, not {miss.expected}.")


def findings(report: Report, verdict: Verdict) -> list[str]:
    """The refutations that the headline does not give."""
    lines = []
    for ironed, side in ((False, report.algorithm), (True, report.ironed)):
        told = verdict.refuted if ironed == verdict.ironed else ()
        label = "Ironed" if ironed else "As given"
        lines += [f"{label}: {text}" for name, text in refutations(report, side).items() if name not in told]
    return lines


def scope(report: Report) -> str:
    """How large the instance is, and how it was computed."""
    calls = f" in {counted(report.calls, 'call')}" if report.method == "tracing" else ""
    return f"{counted(len(report.agents), 'agent')}, {counted(report.profiles, 'profile')}, by {report.method}{calls}"


def caveats(report: Report) -> list[str]:
    """What was assumed, and what was not checked and why."""
    payments = [] if report.own_payments else ["The algorithm sets no payments, so it is judged with Myerson's."]
    return [*payments, *report.notes, *unchecked_sentences(report.not_checked)]


def unchecked_sentences(not_checked: Mapping[str, str]) -> list[str]:
    """A sentence for each reason why something was not checked."""
    reasons: dict[str, list[str]] = {}
    for key, reason in not_checked.items():
        reasons.setdefault(reason, []).append((PROPERTY_NAMES | RATIO_NAMES).get(key, key.replace("_", " ")))
    return [f"Not checked: {', '.join(keys)} ({why})." for why, keys in reasons.items()]
