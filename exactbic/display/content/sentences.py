"""Results in words that someone can check by hand. The text is plain: each medium escapes it in its own way."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction

from exactbic.exact.report import Report
from exactbic.formats.results.report import Unmet
from exactbic.rational import approximate, show, show_count

PROPERTY_NAMES = {
    "bic": "BIC",
    "interim_ir": "interim IR",
    "feasible": "feasible",
    "dsic": "DSIC",
    "ex_post_ir": "ex post IR",
    "welfare_dominance": "welfare dominant",
    "budget_balance": "budget balanced",
    "ex_post_budget_balance": "ex post budget balanced",
    "no_subsidies": "free of subsidies",
    "group_strategyproof": "group-strategyproof",
    "revenue_monotone": "revenue monotone",
}
RATIO_NAMES = {"bayesian_ratio": "Bayesian ratio", "worst_case_ratio": "worst-case ratio"}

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


def listing(words: Sequence[str]) -> str:
    """Such as "a, b and c"."""
    return f"{', '.join(words[:-1])} and {words[-1]}" if len(words) > 1 else words[0]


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


def warning_sentences(warnings: Iterable[str]) -> list[str]:
    return [f"Warning: {legible(warning)}" for warning in warnings]


def unmet_sentence(miss: Unmet) -> str:
    return legible(f"Not as expected. {miss.key} is {miss.found or 'not checked'}, not {miss.expected}.")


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
