"""What was proved, and for which bids; or the witness; or why there is neither."""

from collections.abc import Sequence
from fractions import Fraction

from exactbic.calling.instance import Instance
from exactbic.display.content.outline import Outline, Paragraph, Tone, closing_notes, warning_lines
from exactbic.display.content.sentences import PROPERTY_NAMES, counted, figure, listing, quoted
from exactbic.display.content.witnesses import witness_sentence
from exactbic.exact.report import ExPostWitness, Infeasibility
from exactbic.proof.domain import Domain, Span
from exactbic.proof.result import Crash, PoorWelfare, Proof
from exactbic.rational import show, show_all

_TONES: dict[str, Tone] = {"proved": "holds", "refuted": "refuted", "undecided": "undecided"}


def describe_proof(proof: Proof) -> Outline:
    yield Paragraph(proof_headline(proof), _TONES[proof.status])
    yield from warning_lines(proof.warnings)
    if proof.proved_for and not proof:
        yield Paragraph(f"It is proved for {_counts(proof.proved_for)}, and {proof.status} for {proof.agents}.")
    if proof:
        yield Paragraph(f"It rests on {counted(proof.paths, 'path')} through the code, and trusts z3.")
    yield from closing_notes(proof.notes, {})


def proof_headline(proof: Proof) -> str:
    assert proof.instance is not None
    if proof.status == "undecided":
        return f"Undecided. {proof.reason}"
    if proof.status == "refuted":
        return f"Refuted. {refutation(proof)}"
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
            return f"At bids {show_all(bids)} the algorithm fails: {error}"
        case PoorWelfare(bids, ratio):
            return (
                f"At values {show_all(bids)} the ratio to the optimum is {figure(ratio)}, above {figure(proof.bound)}."
            )
        case ExPostWitness(agent, value, report, _, bids) if not proof.own_payments:
            falls = f"agent {quoted(names[agent])} gets less by raising its bid from {show(value)} to {show(report)}"
            return f"Not monotone. At bids {show_all(bids)}, {falls}. No payments make that DSIC."
    name = "feasible" if isinstance(proof.witness, Infeasibility) else proof.property
    return f"Not {PROPERTY_NAMES[name]}. {witness_sentence(proof.witness, names)}"


def bids_covered(domain: Domain, instance: Instance) -> str:
    """Such as "all real bids from 0 up"."""
    kind = (
        "all real bids"
        if domain.step is None
        else "all whole bids"
        if domain.step == 1
        else f"all multiples of {show(domain.step)}"
    )
    holders: dict[Span, list[str]] = {}
    for span, name in zip(domain.spans, instance.names, strict=True):
        holders.setdefault(span, []).append(quoted(name))
    if len(holders) == 1:
        return f"{kind} {_span(*domain.spans[0])}"
    return f"{kind}: " + "; ".join(f"{_span(*span)} for {listing(names)}" for span, names in holders.items())


def _span(low: Fraction | None, high: Fraction | None) -> str:
    if low is None:
        return "of either sign" if high is None else f"from {show(high)} down"
    return f"from {show(low)} up" if high is None else f"from {show(low)} to {show(high)}"


def _claim(proof: Proof) -> str:
    if proof.property == "worst_case_ratio":
        return f"The worst-case ratio is at most {figure(proof.bound)}"
    if proof.property != "dsic":
        return f"The algorithm is {PROPERTY_NAMES[proof.property]}"
    if proof.own_payments:
        return "The algorithm is DSIC with its own payments"
    return "The algorithm sets no payments. It is monotone, and so DSIC with Myerson's"


def _counts(counts: Sequence[int]) -> str:
    return listing([*map(str, counts[:-1]), counted(counts[-1], "agent")])
