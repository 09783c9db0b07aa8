"""How a proof ended, and the words for that. Attributes bear the names of the JSON keys."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import starmap
from typing import Any, Literal

from exactbic.calling.instance import Instance
from exactbic.data import context, on_request
from exactbic.display.notation import capitalized, counted, legible, listing, quoted, spell_bid
from exactbic.display.outline import Outline, Paragraph, closing_notes, warning_lines
from exactbic.display.views import Shown, View
from exactbic.model.market import Market
from exactbic.model.outcome import Bids
from exactbic.proof.domain import Domain, Extent
from exactbic.properties.demands import PROPERTIES
from exactbic.properties.dsic import ExPostLie
from exactbic.properties.feasible import Infeasibility
from exactbic.properties.judging.definition import Property
from exactbic.properties.judging.figures import UTILITY
from exactbic.properties.judging.verdict import Verdict, Witness
from exactbic.properties.judging.words import most_added, reports_tried, terms_of

_ONE_BID_EACH = (
    "That is about one bid for each bidder, who acts alone. For more, see --property sybil-proof, shill-proof and "
    "side-deal-proof."
)


@dataclass(frozen=True)
class Crash(Witness):
    """At `bids` the algorithm gives no answer."""

    bids: Bids
    error: str

    def sentence(self, market: Market) -> str:
        return f"At bids {spell_bid(self.bids)} the algorithm fails: {self.error}"


@dataclass(frozen=True)
class Proof(Shown):
    """The answer for the last number of agents that was tried. Those before it, in `proved_for`, were proved."""

    status: Literal["proved", "refuted", "undecided"]
    property: str
    bound: Fraction | None
    witness: Any
    """It has been replayed on the real code."""
    reason: str | None
    """Why it is undecided, and what to try. For a refutation that has no witness, it is what fails."""
    agents: int
    proved_for: tuple[int, ...]
    domain: Domain
    arithmetic: Literal["exact", "real"]
    """It is "real" for code that takes floats or Decimals, whose rounding is then no part of the proof."""
    own_payments: bool | None
    """Without them, "dsic" means that the rule is monotone. None if that is not known."""
    randomized: bool
    paths: int
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    counterexample: Instance | None = context(None)
    """An instance on which `certify` fails."""
    instance: Instance | None = context(None)
    demands: "tuple[Proof, ...] | None" = on_request()
    """How the other properties came out, where the case's own demands were decided too."""
    claim: Property = context(None)
    extra_bids: int | None = on_request()
    """The most bids that an attack could add, if the property is about one."""

    def __bool__(self) -> bool:
        return self.status == "proved"

    def _view(self) -> View:
        return View(_describe_proof, self.instance.market.marginals if self.instance else ())


def _describe_proof(proof: Proof) -> Outline:
    if proof.status == "refuted":
        yield _prefixed("Refuted. ", refutation(proof))
    elif proof.status == "undecided":
        yield Paragraph(f"Undecided. {proof.reason}", "undecided")
    else:
        yield Paragraph(_proved_sentences(proof), "holds")
    yield from warning_lines(proof.warnings)
    if proof.proved_for and not proof:
        yield Paragraph(f"It is proved for {_counts(proof.proved_for)}, and {proof.status} for {proof.agents}.")
    yield from _describe_demands(proof)
    if proof and proof.claim.is_truthfulness:
        yield Paragraph(_ONE_BID_EACH)
    if proof:
        yield Paragraph(f"It rests on {counted(proof.paths, 'path')} through the code, and trusts z3.")
    yield from closing_notes(proof.notes, {})


def _describe_demands(proof: Proof) -> Outline:
    others = proof.demands or ()
    yield from (_prefixed("Also refuted. ", refutation(other)) for other in others if other.status == "refuted")
    yield from (Paragraph(not_decided(other), "undecided") for other in others if other.status == "undecided")
    if held := [other for other in others if other]:
        names = listing([legible(other.claim.spelled) for other in held])
        scope = "the same agents and bids" if proof else _scope(held[0])
        yield Paragraph(f"{proved(proof.arithmetic).rstrip('.')} for {scope}: {names}.")


def not_decided(proof: Proof) -> str:
    return f"The demand {quoted(proof.claim.spelled)} was not decided. {proof.reason}"


def refutation(proof: Proof) -> Paragraph:
    assert proof.instance is not None
    market, claim, witness = proof.instance.market, proof.claim, proof.witness
    if isinstance(witness, Crash):
        return Paragraph(witness.sentence(market), "refuted")
    if isinstance(witness, Infeasibility):
        claim = PROPERTIES["feasible"]
    if claim.is_truthfulness and not proof.own_payments and not market.is_general:
        return _not_monotone(witness, market)
    return claim.refutation(Verdict(False, witness, proof.reason), market)


def _not_monotone(lie: ExPostLie, market: Market) -> Paragraph:
    """Such a rule is refuted whatever is paid, so its table has no payments."""
    move = f"from {spell_bid(lie.value)} to {spell_bid(lie.report)}"
    falls = f"agent {quoted(market.names[lie.agent])} gets less by raising its bid {move}"
    unpriced = replace(lie, deals=tuple(replace(deal, payment=None) for deal in lie.deals))
    text = f"Not monotone. At bids {spell_bid(lie.bids)}, {falls}. No payments make that DSIC."
    return Paragraph(text, "refuted", unpriced.evidence(market))


def _prefixed(opening: str, paragraph: Paragraph) -> Paragraph:
    return replace(paragraph, text=opening + paragraph.text)


def _proved_sentences(proof: Proof) -> str:
    assert proof.instance is not None
    sentences = [f"{proved(proof.arithmetic)} {_statement(proof)}, for {_scope(proof)}."]
    if proof.extra_bids:
        sentences.append(f"An attack could add {most_added(proof.extra_bids)}.")
    if proof.claim.deviation and proof.claim.figure and proof.claim.figure.uses(UTILITY):
        sentences[-1] += reports_tried(proof.instance.market)
    if proof.randomized and proof.claim.figure:
        sentences.append("That is in expectation over its random draws.")
    if proof.arithmetic == "real":
        kind = "floats" if proof.instance.algorithm.numbers == "float" else "Decimals"
        sentences.append(f"The rounding of {kind} is not covered.")
    return " ".join(sentences)


def _statement(proof: Proof) -> str:
    assert proof.instance is not None
    market = proof.instance.market
    statement = capitalized(proof.claim.in_market(market).statement("the algorithm"))
    if not market.preferences.are_quasilinear and proof.claim.figure and proof.claim.figure.uses(UTILITY):
        return f"{statement} with {terms_of(market)}"
    if not proof.claim.is_truthfulness or (market.is_general and not proof.own_payments):
        return statement
    if proof.own_payments:
        return f"{statement} with its own payments"
    return "The algorithm sets no payments. It is monotone, and so DSIC with Myerson's"


def _scope(proof: Proof) -> str:
    assert proof.instance is not None
    return f"{_counts(proof.proved_for)} and {bids_covered(proof.domain, proof.instance)}"


def proved(arithmetic: str) -> str:
    return "Proved in real arithmetic." if arithmetic == "real" else "Proved."


def bids_covered(domain: Domain, instance: Instance) -> str:
    """Such as "all real bids from 0 up"."""
    if domain.fields:
        kind, ranges = "all records", [f"with {listing(list(starmap(_field, own.items())))}" for own in domain.fields]
    else:
        kind, ranges = _numbers(domain.step, "bids"), [_span(*span) for span in domain.spans]
        kind = f"all lists of {_numbers(domain.step, 'values')}" if instance.market.is_typed else f"all {kind}"
    holders: dict[str, list[str]] = {}
    for words, name in zip(ranges, instance.names, strict=True):
        holders.setdefault(words, []).append(quoted(name))
    if len(holders) == 1:
        return f"{kind} {ranges[0]}"
    return f"{kind}: " + "; ".join(f"{words} for {listing(names)}" for words, names in holders.items())


def _numbers(step: Fraction | None, noun: str) -> str:
    return f"real {noun}" if step is None else f"whole {noun}" if step == 1 else f"multiples of {spell_bid(step)}"


def _field(name: str, extent: Extent) -> str:
    if extent.listed:
        return f"{legible(name)} as listed"
    return f"{legible(name)} in {_numbers(extent.step, 'numbers')} {_span(*extent.span)}"


def _span(low: Fraction | None, high: Fraction | None) -> str:
    if low is None:
        return "of either sign" if high is None else f"from {spell_bid(high)} down"
    return f"from {spell_bid(low)} up" if high is None else f"from {spell_bid(low)} to {spell_bid(high)}"


def _counts(counts: Sequence[int]) -> str:
    return listing([*map(str, counts[:-1]), counted(counts[-1], "agent")])


_SEARCH = '"exactbic search" tries many bids, in any language, and proves nothing.'
_AVOID = "Keep to arithmetic, comparisons and rounding on that line, or give a finite range with --values and --step."
_ADVICE = (
    ("sets no payments", "Return them with Outcome(winners, payments), or ask for another property."),
    ("no Outcome", "Return one, or declare its form with returns under [algorithm]."),
    ("there is no money", "Ask for another property."),
    ("predicate keeps state", "Make it depend on its arguments alone."),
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
"""For some words of a reason, the advice. The first that fits is given."""


def with_advice(reason: str) -> str:
    """The reason as a sentence, any line of code that it names, and what to try."""
    cause, _, line = reason.partition("\n")
    advice = next((advice for words, advice in _ADVICE if words in cause), _AVOID if line else _SEARCH)
    return (
        (cause if cause.startswith("z3") else cause[0].upper() + cause[1:])
        + (f":\n{line}\n" if line else ". ")
        + advice
    )
