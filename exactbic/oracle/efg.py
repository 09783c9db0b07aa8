"""The Bayesian game of an instance, in Gambit's extensive-form format, which OpenSpiel reads too."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import cache
from itertools import product
from math import prod

from exactbic.calling.instance import Instance
from exactbic.errors import LimitError
from exactbic.exact.analysis import analyze
from exactbic.exact.ironing import ironed_rule
from exactbic.model.chunks import Progress
from exactbic.model.preferences import utility_of, worth_of
from exactbic.rational import ONE, as_fraction, show_count

MAX_LEAVES = 10**6
_OPENSPIEL_LIMIT = 2**31
"""OpenSpiel reads each side of a fraction into a 32-bit integer."""


@dataclass(frozen=True)
class Game:
    text: str
    leaves: int
    notes: tuple[str, ...]


def bayesian_game(
    instance: Instance, *, ironed: bool = False, max_leaves: int = MAX_LEAVES, progress: Progress | None = None
) -> Game:
    """Chance draws the values. Then each agent, who knows only its own, bids a value of its support.

    A payoff is the utility in expectation over the mechanism's coins, with the payments that `certify` judges.
    """
    if (leaves := instance.profiles**2) > max_leaves:
        raise LimitError(
            f"the game has {show_count(leaves)} leaves, the square of the number of profiles, and the limit is "
            f"{max_leaves:,}. Raise it with --max-leaves, or use fewer agents or values."
        )
    left_out = ["The further bids are left out of the game."] if instance.bids else []
    instance = replace(instance, bids=None)
    analysis = analyze(instance, keep_table=True, interim_only=True, max_profiles=instance.profiles, progress=progress)
    assert analysis.rule is not None
    report = analysis.report
    rule = ironed_rule(analysis.rule, report.agents) if ironed else analysis.rule
    notes = [*report.warnings, *report.notes, *left_out]
    if not (ironed or report.own_payments):
        notes.append("The algorithm sets no payments, so the game has Myerson's.")
    payoffs = []
    for prior, quantities, payments in zip(instance.priors, rule.quantities, rule.payments, strict=True):
        offers, numeral = list(zip(quantities.fractions(), payments.fractions(), strict=True)), cache(_numeral)
        payoffs.append([[numeral(utility_of(worth_of(value, x), p)) for x, p in offers] for value in prior.values])
    masses = [_numeral(prod(each, start=ONE)) for each in product(*(prior.probabilities for prior in instance.priors))]
    if any(map(_too_long, {*masses, *(text for rows in payoffs for row in rows for text in row)})):
        notes.append("A fraction has a term past 2^31. Gambit reads it, but OpenSpiel will refuse the file.")
    names = _player_names(instance.names)
    players = " ".join(f'"{name}"' for name in names)
    head = [f'EFG 2 R "{_label(instance.title)}" {{ {players} }}', '""', ""]
    return Game("\n".join([*head, *_nodes(instance, names, masses, payoffs), ""]), leaves, tuple(notes))


def _nodes(instance: Instance, names: list[str], masses: list[str], payoffs: list[list[list[str]]]) -> Iterator[str]:
    """The tree in prefix order. `payoffs` go by agent, by its value, and by the profile of bids."""
    values = [[as_fraction(value) for value in prior.values] for prior in instance.priors]
    draws = (f'"{",".join(profile)}" {mass}' for profile, mass in zip(product(*values), masses, strict=True))
    yield f'c "" 1 "values" {{ {" ".join(draws)} }} 0'
    actions = [" ".join(f'"{value}"' for value in support) for support in values]
    profiles = list(product(*map(range, instance.shape)))
    # Between two leaves, a node opens for each agent after the last one whose bid is not its lowest.
    openers = [max((agent + 1 for agent, bid in enumerate(bids) if bid), default=0) for bids in profiles]
    for number, truth in enumerate(profiles):
        moves = [
            f'p "" {agent + 1} {at + 1} "{names[agent]} with value {values[agent][at]}" {{ {actions[agent]} }} 0'
            for agent, at in enumerate(truth)
        ]
        rows = zip(*(payoffs[agent][at] for agent, at in enumerate(truth)), strict=True)
        for outcome, (first, row) in enumerate(zip(openers, rows, strict=True), number * len(profiles) + 1):
            yield from moves[first:]
            yield f't "" {outcome} "" {{ {", ".join(row)} }}'


def _numeral(number: Fraction) -> str:
    """A fraction, or the decimal that is exactly equal to it if only that suits OpenSpiel."""
    text, places = as_fraction(number), number.denominator.bit_length()
    digits, remainder = divmod(abs(number.numerator) * 10**places, number.denominator)
    if remainder or not _too_long(text):
        return text
    return f"{Decimal((number < 0, Decimal(digits).as_tuple().digits, -places)):f}".rstrip("0")


def _too_long(numeral: str) -> bool:
    return "/" in numeral and any(Decimal(term).copy_abs() >= _OPENSPIEL_LIMIT for term in numeral.split("/"))


def _label(text: str) -> str:
    """Gambit takes printable ASCII with single spaces, and the two readers differ on quotes and backslashes."""
    words = " ".join(text.replace('"', "'").split())
    return re.sub(r"[^ -~]|\\", lambda found: f"<U+{ord(found[0]):04X}>", words)


def _player_names(names: Sequence[str]) -> list[str]:
    """OpenSpiel tells information sets apart by their labels, so names that coincide are numbered."""
    labels = [_label(name) for name in names]
    if all(labels) and len(set(labels)) == len(labels):
        return labels
    return [f"{number}. {label}".strip() for number, label in enumerate(labels, 1)]
