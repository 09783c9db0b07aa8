"""What to try when a proof is undecided, and what to know when it succeeds."""

from collections.abc import Set

from exactbic.calling.failures import show_bids
from exactbic.model.types import Profile
from exactbic.proof.exploring import NOT_REPLAYED, TOO_MANY_VALUES
from exactbic.tracing.recording import Unfollowed

_SEARCH = '"exactbic search" tries many bids, in any language, and proves nothing.'
_FINITE = "give a range of at most 1,000 bids with --values and --step"
_AS_FLOATS = 'add numbers = "float" under [algorithm], to prove it in real arithmetic'
_ADVICE = (
    ("sets no payments", "Return them with Outcome(winners, payments), or ask for another property."),
    ("no Outcome", "Return one, or declare its form with returns under [algorithm]."),
    ("there is no money", "Ask for another property."),
    ("keeps state", "Make it depend on its arguments alone."),
    ("from call to call", "Make it depend on its arguments alone."),
    ("cannot be traced", _SEARCH),
    ("a table has answers", '"exactbic certify" covers those.'),
    ("a batch function", "Give a function of one profile."),
    ("had not ended", "If that call is only slow, raise --seconds."),
    ("seconds ran out", "Raise --seconds, use fewer agents, or narrow --values."),
    ("it has more than", "Raise --max-paths, use fewer agents, or narrow --values."),
    ("in real arithmetic", "Have it compute in fractions."),
    (NOT_REPLAYED, "Have it compute in fractions."),
    ("z3 ", f"A finite range, with --values and --step, or fewer agents may help. {_SEARCH}"),
    ("depend on the clock", "Pass the time in as a constant, or keep it out of the outcome."),
    ("depend on an identifier", "Keep it out of the outcome. To break ties, draw from random."),
    ('with "is"', 'Compare numbers with "==", and agents by their index.'),
    ("compares a bid with the float", f"Write that constant as a Fraction, or {_AS_FLOATS}."),
)
"""For some words of a reason, the advice. The first that fits is given."""

_ONLY_TESTED: dict[Unfollowed, str] = {
    "text": "its logs and other text",
    "floats": "the floats that it makes on the side",
    "clock": "its readings of the clock",
    "identifiers": "its identifiers from uuid4",
    "state": "the counters that it keeps",
}
_NOT_COVERED: dict[Unfollowed, str] = {
    "numpy": "It uses numpy, whose overflow is not covered. Nor is an unstable sort on another machine.",
    "Decimal": "It computes with Decimals. Bids with more digits than those hold are not covered.",
}


def with_advice(reason: str, numbers: str) -> str:
    """The reason as a sentence, any line of code that it names, and what to try for code that takes these `numbers`."""
    cause, _, line = reason.partition("\n")
    sentence = cause if cause.startswith("z3") else cause[0].upper() + cause[1:]
    return sentence + (f":\n{line}\n" if line else ". ") + _advice(cause, numbers)


def _advice(cause: str, numbers: str) -> str:
    if advice := next((advice for words, advice in _ADVICE if words in cause), None):
        return advice
    if TOO_MANY_VALUES not in cause:
        return f"Tracing cannot follow that. {_SEARCH}"
    if "float" not in cause:
        return f"Keep to arithmetic, comparisons and rounding on that line, or {_FINITE}."
    if numbers in ("fraction", "fast"):
        return f"If it really gets floats, {_AS_FLOATS}. If not, compute in fractions there, or {_FINITE}."
    return f"Compute without floats on that line, or {_FINITE}."


def unfollowed_notes(unfollowed: Set[Unfollowed]) -> list[str]:
    notes = [note for kind, note in _NOT_COVERED.items() if kind in unfollowed]
    if tested := [words for kind, words in _ONLY_TESTED.items() if kind in unfollowed]:
        notes.append(f"Only tested, at one profile of each path, and not followed: {'; '.join(tested)}.")
    return notes


def departure_note(bids: Profile) -> str:
    return (
        f"At bids {show_bids(bids)}, rounding makes the real code answer otherwise than it would in real arithmetic. "
        "No fault was found there, but such bids are not covered."
    )
