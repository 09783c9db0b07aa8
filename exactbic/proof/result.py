"""How a proof ended, and the words for that. Attributes bear the names of the JSON keys."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import starmap
from typing import Any, Literal

from exactbic.calling.instance import Instance
from exactbic.catalog.descriptions import verdict_view
from exactbic.concolic.refuting.witnesses import Crash
from exactbic.data import context, on_request, plain
from exactbic.display.groups import places_by_entry, runs_of
from exactbic.display.notation import capitalized, counted, legible, listing, quoted, spell_bid
from exactbic.display.outline import Outline, Paragraph, Range, closing_notes, warning_lines
from exactbic.display.views import Shown, View
from exactbic.model.domain import Domain, Extent
from exactbic.model.market import Market
from exactbic.model.outcome import Bids
from exactbic.proof.glance import Glance
from exactbic.properties.demands import PROPERTIES
from exactbic.properties.feasible import FEASIBILITY_UNCHECKED, Infeasibility
from exactbic.properties.judging.definition import Property
from exactbic.properties.judging.figures import UTILITY
from exactbic.properties.judging.verdict import Verdict
from exactbic.properties.judging.words import most_added, profile_words, reports_tried, terms_of
from exactbic.rational import ZERO

_NUMBER_TYPES = {
    "fraction": "fractions",
    "fast": "gmpy2's rationals",
    "int": "ints",
    "float": "floats",
    "decimal": "Decimals",
}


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
    tolerance: Fraction | None = on_request()
    """The gains and losses that were forgiven, if any were."""
    rounding: Fraction | None = on_request()
    """Where it is refuted, and yet no lie gains more than one unit of rounding in the payments: that unit."""
    parameters: Mapping[str, Any] | None = on_request()
    """Those of the witness, if it is refuted. Otherwise they are those that were asked for, with each range as text."""
    certificate: str | None = on_request()
    """The path of its certificate, if one was asked for and written. That is about this property, and no demand."""
    profiles: int | None = on_request()
    """Where every field is a listed choice, the profiles at which the code was called. There are then no `paths`."""
    _given: str = context("")
    """The sentence that names them, and the defaults that were used."""
    _glance: Glance = context(Glance())

    def __bool__(self) -> bool:
        return self.status == "proved"

    def _data(self) -> dict[str, Any]:
        return {"format": 1, **proof_data(self)}

    def _view(self) -> View:
        return verdict_view(_describe_proof, self.instance)


def proof_data(proof: Proof) -> dict[str, Any]:
    """As JSON. A witness has its parameters with it, since its bids mean nothing without them."""
    data: dict[str, Any] = plain(proof)
    if proof.witness and proof.parameters:
        data["witness"]["parameters"] = data["parameters"]
    if proof.demands:
        data["demands"] = list(map(proof_data, proof.demands))
    return data


def _describe_proof(proof: Proof) -> Outline:
    if proof.status == "refuted":
        yield _prefixed("Refuted. ", refutation(proof))
        yield from _size_of_the_gain(proof)
    elif proof.status == "undecided":
        yield Paragraph(f"Undecided. {proof.reason}", "undecided")
    else:
        yield Paragraph(_proved_sentences(proof), "holds")
    yield from warning_lines(proof.warnings)
    if proof.proved_for and not proof:
        yield Paragraph(
            f"It is proved for {numbers_of_agents(proof.proved_for)}, and {proof.status} for {proof.agents}."
        )
    yield from _describe_demands(proof)
    if proof and proof.claim.is_truthfulness:
        if _leaves_feasibility_open(proof):
            yield Paragraph(FEASIBILITY_UNCHECKED)
        yield from _describe_glance(proof)
    if proof:
        yield Paragraph(rests_on(proof.paths, proof.profiles) + _on_numbers(proof) * bool(proof.paths))
    if proof.certificate:
        alone = f" It is about {legible(proof.claim.spelled)} alone." if proof.demands else ""
        yield Paragraph(f"Wrote {legible(proof.certificate)}, which can be checked without z3.{alone}")
    yield from closing_notes(proof.notes, {})


def rests_on(paths: int | None, profiles: int | None) -> str:
    traced = [f"{counted(paths, 'path')} through the code, and trusts z3"] if paths else []
    called = [f"calls of the code at all {counted(profiles, 'profile')}"] if profiles else []
    return f"It rests on {' and '.join(called + traced)}."


def _describe_glance(proof: Proof) -> Outline:
    assert proof.instance is not None
    market, (loss, crowd) = proof.instance.market, proof._glance
    if loss and not any(other.property == "ex_post_ir" for other in proof.demands or ()):
        agent, bids = loss
        where = f"agent {quoted(market.names[agent])} does at {profile_words(_of_the_first(market, bids), bids)}"
        yield Paragraph(f"But an honest bidder can lose money, as {where}. See --property ex-post-ir.")
    if crowd:
        where = profile_words(_of_the_first(market, crowd), crowd, are_true=False)
        yield Paragraph(
            f"Several can win at once, as at {where}. Nothing says how many may, since there is no setting."
        )


def _of_the_first(market: Market, bids: Bids) -> Market:
    """The bids may be of fewer agents than the last that were proved."""
    return replace(market, marginals=market.marginals[: len(bids)], names=market.names[: len(bids)])


def _on_numbers(proof: Proof) -> str:
    """Code may tell number types apart. A sentence, after a space, unless the code is ours."""
    assert proof.instance is not None
    algorithm = proof.instance.algorithm
    if algorithm.is_ours:
        return ""
    given = f" The code was given {_NUMBER_TYPES[algorithm.numbers]}"
    return f"{given}, and may treat other numbers differently." if algorithm.numbers == "fraction" else f"{given}."


def _leaves_feasibility_open(proof: Proof) -> bool:
    """A demand on the ratio is one on feasibility too, since an infeasible allocation refutes it."""
    assert proof.instance is not None
    is_demanded = any(other.property in ("feasible", "worst_case_ratio") for other in proof.demands or ())
    return proof.instance.setting is not None and not is_demanded


def _size_of_the_gain(proof: Proof) -> Outline:
    if proof.tolerance and proof.witness and proof.witness.shortfall:
        yield Paragraph(f"That is more than the tolerance of {spell_bid(proof.tolerance)}.")
    if proof.rounding:
        unit = spell_bid(proof.rounding)
        yield Paragraph(
            f"No lie gains more than {unit}, which is one unit of rounding in the payments. "
            f"To forgive that, add --tolerance {unit}."
        )


def _describe_demands(proof: Proof) -> Outline:
    others = proof.demands or ()
    yield from (_prefixed("Also refuted. ", refutation(other)) for other in others if other.status == "refuted")
    yield from (Paragraph(not_decided(other), "undecided") for other in others if other.status == "undecided")
    if held := [other for other in others if other]:
        names = listing([legible(other.claim.spelled) for other in held])
        tolerance = max(other.tolerance or ZERO for other in held)
        scope = "the same agents and bids" if proof else _scope(held[0])
        yield Paragraph(f"{proved(proof.arithmetic, tolerance).rstrip('.')} for {scope}: {names}.")


def not_decided(proof: Proof) -> str:
    return f"The demand {quoted(proof.claim.spelled)} was not decided. {proof.reason}"


def refutation(proof: Proof) -> Paragraph:
    assert proof.instance is not None
    market, claim, witness = proof.instance.market, proof.claim, proof.witness
    if isinstance(witness, Crash):
        return Paragraph(witness.sentence(market) + proof._given.replace(" ", "\n", 1), "refuted")
    if isinstance(witness, Infeasibility):
        claim = PROPERTIES["feasible"]
    found = claim.refutation(Verdict(False, witness, proof.reason), market)
    return replace(found, text=found.text + proof._given)


def _prefixed(opening: str, paragraph: Paragraph) -> Paragraph:
    return replace(paragraph, text=opening + paragraph.text)


def _proved_sentences(proof: Proof) -> str:
    assert proof.instance is not None
    but = ", but for gains and losses of that size" if proof.tolerance else ""
    sentences = [
        f"{proved(proof.arithmetic, proof.tolerance)} {_statement(proof)}{but}, for {_scope(proof)}.{proof._given}"
    ]
    if proof.extra_bids:
        sentences.append(f"An attack could add {most_added(proof.extra_bids)}, and only after the others' bids.")
    if proof.claim.deviation and proof.claim.figure and proof.claim.figure.uses(UTILITY):
        sentences[-1] += reports_tried(proof.instance.market)
    if proof.randomized and proof.claim.figure:
        sentences.append("That is in expectation over its random draws.")
    if proof.arithmetic == "real":
        kind = "floats" if proof.instance.algorithm.numbers == "float" else "Decimals"
        sentences.append(f"The limited precision of {kind} is not covered.")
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
    return f"{numbers_of_agents(proof.proved_for)} and {bids_covered(proof.domain, proof.instance)}"


def proved(arithmetic: str, tolerance: Fraction | None = None) -> str:
    within = f" within a tolerance of {spell_bid(tolerance)}, not exactly" if tolerance else ""
    return f"Proved{' in real arithmetic' if arithmetic == 'real' else ''}{within}."


def bids_covered(domain: Domain, instance: Instance) -> str:
    """The domain in words, such as "all real bids from 0 up"."""
    if domain.fields:
        kind, ranges = "all records", [f"with {listing(list(starmap(_field, own.items())))}" for own in domain.fields]
    else:
        kind, ranges = _numbers(domain.step, "bids"), [_span(*span) for span in domain.spans]
        if instance.market.is_procurement:
            kind = _numbers(domain.step, "costs") if domain.step in (None, 1) else f"costs that are {kind}"
        for agent in instance.market.sellers:
            ranges[agent] = "costs " * (not instance.market.is_procurement) + _span(
                *Range(*domain.spans[agent]).negated()
            )
        kind = f"all lists of {_numbers(domain.step, 'values')}" if instance.market.is_typed else f"all {kind}"
    holders, names = places_by_entry(ranges), list(map(quoted, instance.names))
    if len(holders) == 1:
        return f"{kind} {ranges[0]}"
    return f"{kind}: " + "; ".join(
        f"{words} for {listing(runs_of(names, places))}" for words, places in holders.items()
    )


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


def numbers_of_agents(counts: Sequence[int]) -> str:
    return listing([*map(str, counts[:-1]), counted(counts[-1], "agent")])
