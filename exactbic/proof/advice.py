"""What to try when a proof is undecided."""

_SEARCH = '"exactbic search" tries many bids, in any language, and proves nothing.'
_AVOID = "Keep to arithmetic, comparisons and rounding on that line, or give a finite range with --values and --step."
_ADVICE = (
    ("sets no payments", "Return them with Outcome(winners, payments), or ask for another property."),
    ("cannot be traced", _SEARCH),
    ("a table has answers", '"exactbic certify" covers those.'),
    ("a batch function", "Give a function of one profile."),
    ("seconds ran out", "Raise --seconds, use fewer agents, or narrow --values."),
    ("has more than", "Raise --max-paths, use fewer agents, or narrow --values."),
    ("in real arithmetic", "Have it compute in fractions."),
    ("z3 ", f"Give a finite range with --values and --step, or use fewer agents. {_SEARCH}"),
    (
        "float",
        'Compute in fractions there. Or add numbers = "float" under [algorithm], to prove it in real arithmetic.',
    ),
)
"""For some words of a doubt, the advice. The first that fits is given."""


def reason_for(doubt: str) -> str:
    """The doubt as a sentence, any line of code that it names, and what to try."""
    cause, _, line = doubt.partition("\n")
    advice = next((advice for words, advice in _ADVICE if words in cause), _AVOID if line else _SEARCH)
    return (
        (cause if cause.startswith("z3") else cause[0].upper() + cause[1:])
        + (f":\n{line}\n" if line else ". ")
        + advice
    )
