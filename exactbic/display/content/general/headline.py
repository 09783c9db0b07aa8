"""The verdict on an algorithm beyond one independent value, or on a transport repair."""

from exactbic.display.content.certify.headline import holding, ratio_exceeded, undecided
from exactbic.display.content.general.words import cycle_grid, cycle_sentence, general_witness_sentence, types_tried
from exactbic.display.content.outline import (
    Paragraph,
)
from exactbic.display.content.sentences import PROPERTY_NAMES, legible, listing
from exactbic.display.content.witnesses import evidence
from exactbic.exact.demands import CONDITIONS, ON_REQUEST, RatioBound, read_name
from exactbic.general.market import Market
from exactbic.general.report import GeneralReport, GeneralVerdict, GeneralVerdicts, RepairedReport, why_not_checked

AnyReport = GeneralReport | RepairedReport

_UNMET = {
    "own_payments": "No payments of its own. The algorithm sets none.",
    "no_warnings": "Not free of warnings, which was demanded.",
    "welfare_dominance": "Not welfare dominant. An agent is served less value after the repair.",
    "ratio_kept": "The repair raises the worst-case ratio.",
}
_OTHERS_MAY_DO_BETTER = "That is with payments that were found for it, since it sets none. Others may do better."
_REPAIRS = {"ironed": "Ironing", "transported": "The transport repair"}


def general_headline(report: AnyReport, verdict: GeneralVerdict) -> list[Paragraph]:
    """A paragraph for each demand that is not met, or else the one that says what holds."""
    side: GeneralVerdicts | None = getattr(report, verdict.side)
    if side is None:
        reason = report.not_checked[verdict.side]
        return [Paragraph(f"Undecided. {_REPAIRS[verdict.side]} was not checked: {reason}.", "undecided")]
    failures = refutations(side, report.market)
    lines = [failures.get(name) or _unmet(side, name) for name in verdict.refuted]
    payments_were_found = not verdict.transported and not report.own_payments
    if payments_were_found and any(_rests_on_payments(side, name) for name in verdict.refuted):
        lines.append(Paragraph(_OTHERS_MAY_DO_BETTER, "refuted"))
    lines += [
        undecided(name, why_not_checked(report, verdict.side, name))
        for name in verdict.undecided
        if not (side.cycle and name == "interim_ir" and verdict.refuted)
    ]
    if lines:
        return lines
    terms = f"That is with {_payments(report, verdict)}, and for {types_tried(report.market)} only."
    if others := [legible(name) for name in verdict.held if name not in (*PROPERTY_NAMES, *CONDITIONS)]:
        terms = f"It meets {listing(others)}. {terms}"
    if isinstance(report, GeneralReport) and report.calls < report.profiles and "feasible" in verdict.held:
        terms += " Feasibility was checked only where all tell the truth, or one agent lies."
    forgiven = report.tolerance if any(name in failures for name in verdict.held) else None
    return [holding("transported mechanism" if verdict.transported else "algorithm", verdict, terms, forgiven)]


def refutations(side: GeneralVerdicts, market: Market) -> dict[str, Paragraph]:
    """What is to be said of each property or predicate that `side` fails."""
    found = {}
    for name, words in PROPERTY_NAMES.items():
        if cycle := {"bic": side.cycle, "dsic": side.dsic_cycle}.get(name):
            sentence = f"Not {words}, under any payments. {cycle_sentence(cycle, market)}"
            found[name] = Paragraph(sentence, "refuted", cycle_grid(cycle, market))
        elif witness := side.witness_to(name):
            sentence = f"Not {words}. {general_witness_sentence(witness, market)}"
            found[name] = Paragraph(sentence, "refuted", evidence(witness, market.names))
    for predicate in side.predicates or ():
        if predicate.holds is False:
            reason = f" {general_witness_sentence(predicate.witness, market)}" if predicate.witness else ""
            found[predicate.name] = Paragraph(f"The predicate {legible(predicate.name)} is false.{reason}", "refuted")
    return found


def _rests_on_payments(side: GeneralVerdicts, name: str) -> bool:
    """Whether other payments might escape the refutation."""
    is_predicate = any(predicate.name == name for predicate in side.predicates or ())
    return is_predicate or name in ("ex_post_ir", "budget_balance", *ON_REQUEST)


def _payments(report: AnyReport, verdict: GeneralVerdict) -> str:
    if verdict.transported:
        return "the repair's prices" + (", not the algorithm's" if report.own_payments else "")
    return "its own payments" if report.own_payments else "payments that were found for it, since it sets none"


def _unmet(side: GeneralVerdicts, name: str) -> Paragraph:
    """A demand that has no witness."""
    if name in _UNMET:
        return Paragraph(_UNMET[name], "refuted")
    demand = read_name(name)
    assert isinstance(demand, RatioBound)
    return ratio_exceeded(demand, getattr(side, demand.ratio), side.worst_case_bids)
