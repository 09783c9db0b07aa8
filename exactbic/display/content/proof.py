"""What was proved, and for which bids; or the witness; or why there is neither."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from exactbic.calling.instance import Instance
from exactbic.display.content.notation import spell, spell_bid
from exactbic.display.content.outline import Grid, Outline, Paragraph, closing_notes, warning_lines
from exactbic.display.content.sentences import PROPERTY_NAMES, counted, listing, quoted
from exactbic.display.content.witnesses import TRUTH_AND_LIE, deals_grid, evidence, witness_sentence
from exactbic.exact.report import ExPostWitness, Infeasibility
from exactbic.proof.domain import Domain, Span
from exactbic.proof.result import Crash, PoorWelfare, Proof


def describe_proof(proof: Proof) -> Outline:
    if proof.status == "refuted":
        yield Paragraph(f"Refuted. {refutation(proof)}", "refuted", _evidence(proof))
    elif proof.status == "undecided":
        yield Paragraph(f"Undecided. {proof.reason}", "undecided")
    else:
        yield Paragraph(_proved_sentences(proof), "holds")
    yield from warning_lines(proof.warnings)
    if proof.proved_for and not proof:
        yield Paragraph(f"It is proved for {_counts(proof.proved_for)}, and {proof.status} for {proof.agents}.")
    if proof:
        yield Paragraph(f"It rests on {counted(proof.paths, 'path')} through the code, and trusts z3.")
    yield from closing_notes(proof.notes, {})


def _evidence(proof: Proof) -> Grid | None:
    """A rule that is not monotone is refuted whatever is paid, so its table has no payments."""
    assert proof.instance is not None
    if isinstance(proof.witness, ExPostWitness) and not proof.own_payments:
        deals = [replace(deal, payment=None) for deal in proof.witness.deals]
        return deals_grid(TRUTH_AND_LIE, deals, on_average=False)
    return evidence(proof.witness, proof.instance.names)


def _proved_sentences(proof: Proof) -> str:
    assert proof.instance is not None
    bids = bids_covered(proof.domain, proof.instance)
    sentences = [f"{proved(proof.arithmetic)} {_claim(proof)}, for {_counts(proof.proved_for)} and {bids}."]
    sentences += ["That is in expectation over its random draws."] * (proof.randomized and proof.property != "feasible")
    sentences += [rounding_left_out(proof.instance)] * (proof.arithmetic == "real")
    return " ".join(sentences)


def proved(arithmetic: str) -> str:
    return "Proved in real arithmetic." if arithmetic == "real" else "Proved."


def rounding_left_out(instance: Instance) -> str:
    kind = "floats" if instance.algorithm.numbers == "float" else "Decimals"
    return f"The rounding of {kind} is not covered."


def refutation(proof: Proof) -> str:
    assert proof.instance is not None
    names = proof.instance.names
    match proof.witness:
        case Crash(bids, error):
            return f"At bids {spell_bid(bids)} the algorithm fails: {error}"
        case PoorWelfare(bids, ratio):
            return (
                f"At values {spell_bid(bids)} the ratio to the optimum is {spell(ratio)}, above {spell(proof.bound)}."
            )
        case ExPostWitness(agent, value, report, _, bids) if not proof.own_payments:
            move = f"from {spell_bid(value)} to {spell_bid(report)}"
            falls = f"agent {quoted(names[agent])} gets less by raising its bid {move}"
            return f"Not monotone. At bids {spell_bid(bids)}, {falls}. No payments make that DSIC."
    name = "feasible" if isinstance(proof.witness, Infeasibility) else proof.property
    return f"Not {PROPERTY_NAMES[name]}. {witness_sentence(proof.witness, names)}"


def bids_covered(domain: Domain, instance: Instance) -> str:
    """Such as "all real bids from 0 up"."""
    if domain.step is None:
        kind = "all real bids"
    else:
        kind = "all whole bids" if domain.step == 1 else f"all multiples of {spell_bid(domain.step)}"
    holders: dict[Span, list[str]] = {}
    for span, name in zip(domain.spans, instance.names, strict=True):
        holders.setdefault(span, []).append(quoted(name))
    if len(holders) == 1:
        return f"{kind} {_span(*domain.spans[0])}"
    return f"{kind}: " + "; ".join(f"{_span(*span)} for {listing(names)}" for span, names in holders.items())


def _span(low: Fraction | None, high: Fraction | None) -> str:
    if low is None:
        return "of either sign" if high is None else f"from {spell_bid(high)} down"
    return f"from {spell_bid(low)} up" if high is None else f"from {spell_bid(low)} to {spell_bid(high)}"


def _claim(proof: Proof) -> str:
    if proof.property == "worst_case_ratio":
        return f"The worst-case ratio is at most {spell(proof.bound)}"
    if proof.property != "dsic":
        return f"The algorithm is {PROPERTY_NAMES[proof.property]}"
    if proof.own_payments:
        return "The algorithm is DSIC with its own payments"
    return "The algorithm sets no payments. It is monotone, and so DSIC with Myerson's"


def _counts(counts: Sequence[int]) -> str:
    return listing([*map(str, counts[:-1]), counted(counts[-1], "agent")])
