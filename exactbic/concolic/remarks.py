"""What to try when a proof is undecided, and what to know when it succeeds."""

from collections.abc import Set

from exactbic.display.notation import capitalized
from exactbic.errors import Obstacle, ObstacleKind
from exactbic.tracing.recording import Unfollowed

_SEARCH = '"exactbic search" tries many bids, in any language, and proves nothing.'
_FINITE = "give a range of at most 1,000 bids with --values and --step"
_KEEP_TO_ARITHMETIC = f"Keep to arithmetic, comparisons and rounding on that line, or {_FINITE}."
_AS_FLOATS = 'add numbers = "float" under [algorithm], to prove it in real arithmetic'
_ADVICE: dict[ObstacleKind | None, str] = {
    "no payments": "Return them with Outcome(winners, payments), or ask for another property.",
    "no outcome": "Return one, or declare its form with returns under [algorithm].",
    "no money": "Ask for another property.",
    "state": "Make it depend on its arguments alone.",
    "program": _SEARCH,
    "table": '"exactbic certify" covers those.',
    "batch": "Give a function of one profile.",
    "slow call": "If that call is only slow, raise --seconds.",
    "seconds": "Raise --seconds, use fewer agents, or narrow --values.",
    "paths": "Raise --max-paths, use fewer agents, or narrow --values.",
    "rounding": "Have it compute in fractions.",
    "solver": f"A finite range, with --values and --step, or fewer agents may help. {_SEARCH}",
    "clock": "Pass the time in as a constant, or keep it out of the outcome.",
    "identifiers": "Keep it out of the outcome. To break ties, draw from random.",
    "identity": 'Compare numbers with "==", and agents by their index.',
    "float constant": f"Write that constant as a Fraction, or {_AS_FLOATS}.",
    "many values": _KEEP_TO_ARITHMETIC,
    "many compiled": _KEEP_TO_ARITHMETIC,
    "many floats": f"Compute without floats on that line, or {_FINITE}.",
}

IRRATIONALS_NOTE = "Some ties need irrational bids. Those are left out, since the code cannot be given one."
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


def with_advice(obstacle: Obstacle, numbers: str) -> str:
    """The obstacle as a sentence, any line of code that it names, and what to try for code on these `numbers`."""
    sentence = obstacle.cause if obstacle.kind == "solver" else capitalized(obstacle.cause)  # "z3" has no capital.
    advice = _ADVICE.get(obstacle.kind, f"Tracing cannot follow that. {_SEARCH}")
    if obstacle.kind == "many floats" and numbers in ("fraction", "fast"):
        advice = f"If it really gets floats, {_AS_FLOATS}. If not, compute in fractions there, or {_FINITE}."
    return sentence + (f":{obstacle.line}\n" if obstacle.line else ". ") + advice


def unfollowed_notes(unfollowed: Set[Unfollowed]) -> list[str]:
    notes = [note for kind, note in _NOT_COVERED.items() if kind in unfollowed]
    if tested := [words for kind, words in _ONLY_TESTED.items() if kind in unfollowed]:
        notes.append(f"Only tested, at one profile of each path, and not followed: {'; '.join(tested)}.")
    return notes


def divergence_note(shown_bids: str) -> str:
    return (
        f"At bids {shown_bids}, rounding makes the real code answer otherwise than it would in real arithmetic. "
        "No fault was found there, but such bids are not covered."
    )
