"""Results in words that someone can check by hand. The text is plain: each medium escapes it in its own way."""

import re
from collections.abc import Iterable, Mapping, Sequence

from exactbic.exact.report import Report
from exactbic.formats.results.report import Unmet
from exactbic.rational import show_count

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

_UNSEEN = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
"""Control characters, line breaks, marks that reverse the text after them, and what UTF-8 or XML cannot hold."""


def legible(text: str) -> str:
    """`text` on one line, with the characters that would act rather than show spelled out, as in "\\x1b"."""
    return _UNSEEN.sub(lambda found: ascii(found[0])[1:-1], text)


def quoted(name: str) -> str:
    """An agent's name as it stands in a sentence."""
    return f'"{legible(name)}"'


def agents_title(names: Sequence[str]) -> str:
    return f"Agent{'s' * (len(names) > 1)} {', '.join(map(quoted, names))}"


def counted(count: int, noun: str) -> str:
    """Such as "1 agent" or "1,000 profiles"."""
    return f"{show_count(count)} {noun}{'s' * (count != 1)}"


def listing(words: Sequence[str]) -> str:
    """Such as "a, b and c"."""
    return f"{', '.join(words[:-1])} and {words[-1]}" if len(words) > 1 else words[0]


def warning_sentences(warnings: Iterable[str]) -> list[str]:
    return [f"Warning: {legible(warning)}" for warning in warnings]


def unmet_sentence(miss: Unmet) -> str:
    return legible(f"Not as expected. {miss.key} is {miss.found or 'not checked'}, not {miss.expected}.")


def scope(report: Report) -> str:
    """How large the instance is, and how it was computed."""
    calls = f" in {counted(report.calls, 'call')}" if report.method == "tracing" else ""
    return f"{counted(len(report.agents), 'agent')}, {counted(report.profiles, 'profile')}, by {report.method}{calls}"


def unchecked_sentences(not_checked: Mapping[str, str]) -> list[str]:
    """A sentence for each reason why something was not checked."""
    reasons: dict[str, list[str]] = {}
    for key, reason in not_checked.items():
        reasons.setdefault(reason, []).append((PROPERTY_NAMES | RATIO_NAMES).get(key, key.replace("_", " ")))
    return [f"Not checked: {', '.join(keys)} ({why})." for why, keys in reasons.items()]
