"""The verdict on an algorithm beyond one independent value, or on a transport repair."""

from exactbic.display.content.general.words import cycle_sentence, general_witness_sentence, types_tried
from exactbic.display.content.sentences import PROPERTY_NAMES, RATIO_NAMES, figure, legible, listing
from exactbic.exact.demands import CONDITIONS, ON_REQUEST, RatioBound, read_name
from exactbic.general.market import Market
from exactbic.general.report import GeneralReport, GeneralVerdict, GeneralVerdicts, RepairedReport, why_not_checked

AnyReport = GeneralReport | RepairedReport

_UNMET = {
    "own_payments": "No payments of its own. The algorithm sets none.",
    "no_warnings": "Not free of warnings.",
    "welfare_dominance": "Not welfare dominant. An agent is served less value after the repair.",
    "ratio_kept": "The repair raises the worst-case ratio.",
}
_REPAIRS = {"ironed": "Ironing", "transported": "The transport repair"}


def general_headline(report: AnyReport, verdict: GeneralVerdict) -> list[str]:
    """The verdict, a sentence to a line."""
    side: GeneralVerdicts | None = getattr(report, verdict.side)
    if side is None:
        return [f"Undecided. {_REPAIRS[verdict.side]} was not checked: {report.not_checked[verdict.side]}."]
    failures = refutations(side, report.market)
    lines = [failures.get(name) or _UNMET.get(name) or _excess(side, name) for name in verdict.refuted]
    if (
        not verdict.transported
        and not report.own_payments
        and any(_rests_on_payments(side, name) for name in verdict.refuted)
    ):
        lines.append("That is with payments that were found for it, since it sets none. Others may do better.")
    lines += [
        f"Undecided. {_subject(name)} was not checked: {why_not_checked(report, verdict.side, name)}."
        for name in verdict.undecided
        if not (side.cycle and name == "interim_ir" and verdict.refuted)
    ]
    if lines:
        return lines
    held = listing([PROPERTY_NAMES[name] for name in verdict.held if name in PROPERTY_NAMES])
    claim = f"{'transported mechanism' if verdict.transported else 'algorithm'} is {held}"
    others = [legible(name) for name in verdict.held if name not in (*PROPERTY_NAMES, *CONDITIONS)]
    terms = f"That is with {_payments(report, verdict)}, and for {types_tried(report.market)} only."
    if isinstance(report, GeneralReport) and report.calls < report.profiles and "feasible" in verdict.held:
        terms += " Feasibility was checked only where all tell the truth, or one agent lies."
    terms = f"It meets {listing(others)}. {terms}" if others else terms
    if any(name in failures for name in verdict.held):
        return [f"Within tolerance, not exactly. The {claim} up to {figure(report.tolerance)}. {terms}"]
    return [f"Holds. The {claim}. {terms}"]


def refutations(side: GeneralVerdicts, market: Market) -> dict[str, str]:
    """A sentence for each property or predicate that `side` fails."""
    sentences = {}
    for name, words in PROPERTY_NAMES.items():
        if cycle := {"bic": side.cycle, "dsic": side.dsic_cycle}.get(name):
            sentences[name] = f"Not {words}, under any payments. {cycle_sentence(cycle, market)}"
        elif witness := getattr(side, "witness" if name == "bic" else f"{name}_witness", None):
            sentences[name] = f"Not {words}. {general_witness_sentence(witness, market)}"
    for predicate in side.predicates or ():
        if predicate.holds is False:
            reason = f" {general_witness_sentence(predicate.witness, market)}" if predicate.witness else ""
            sentences[predicate.name] = f"The predicate {legible(predicate.name)} is false.{reason}"
    return sentences


def _rests_on_payments(side: GeneralVerdicts, name: str) -> bool:
    """Whether other payments might escape the refutation."""
    is_predicate = any(predicate.name == name for predicate in side.predicates or ())
    return is_predicate or name in ("ex_post_ir", "budget_balance", *ON_REQUEST)


def _payments(report: AnyReport, verdict: GeneralVerdict) -> str:
    if verdict.transported:
        return "the repair's prices" + (", not the algorithm's" if report.own_payments else "")
    return "its own payments" if report.own_payments else "payments that were found for it, since it sets none"


def _excess(side: GeneralVerdicts, name: str) -> str:
    demand = read_name(name)
    assert isinstance(demand, RatioBound)
    ratio = figure(getattr(side, demand.ratio))
    return f"The {RATIO_NAMES[demand.ratio]} is {ratio}, which is above {figure(demand.bound)}."


def _subject(name: str) -> str:
    return PROPERTY_NAMES.get(name, legible(name))
