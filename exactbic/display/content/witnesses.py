"""Each kind of witness as a sentence that someone can check by hand."""

from collections.abc import Sequence

from exactbic.display.content.sentences import PROPERTY_NAMES, figure, legible, listing, quoted
from exactbic.exact.report import (
    Coalition,
    Deficit,
    ExPostWitness,
    Infeasibility,
    Loss,
    MechanismReport,
    Report,
    RevenueDrop,
    Sale,
    Subsidy,
    Witness,
)
from exactbic.rational import show, show_all


def lie_sentence(lie: Witness | ExPostWitness, names: Sequence[str]) -> str:
    """Who gains how much by which lie."""
    told = f"{quoted(names[lie.agent])} with value {show(lie.value)} gains {figure(lie.gain)}"
    told += f" by bidding {show(lie.report)}."
    return f"At values {show_all(lie.bids)}, agent {told}" if isinstance(lie, ExPostWitness) else f"Agent {told}"


def witness_sentence(witness: object, names: Sequence[str]) -> str:
    match witness:
        case Witness() | ExPostWitness():
            return lie_sentence(witness, names)
        case Loss(agent, value, utility, bids):
            told = f"{quoted(names[agent])} with value {show(value)} loses {figure(-utility)} by taking part."
            return f"At values {show_all(bids)}, agent {told}" if bids else f"Agent {told}"
        case Infeasibility(bids, allocation):
            return f"At bids {show_all(bids)} it allocates {show_all(allocation)}."
        case Deficit(revenue, cost, bids):
            where = f"At bids {show_all(bids)}" if bids else "On average"
            if not cost:
                return f"{where} it pays out {figure(-revenue)} more than it collects."
            return f"{where} it collects {figure(revenue)} against a cost of {figure(cost)}."
        case Subsidy(agent, payment, bids):
            return f"At bids {show_all(bids)}, agent {quoted(names[agent])} is paid {figure(-payment)}."
        case Coalition(agents, gains, bids, reports):
            members = f"agent{'s' * (len(agents) > 1)} {listing([quoted(names[agent]) for agent in agents])}"
            told = listing([show(reports[agent]) for agent in agents])
            verb = "gain" if len(agents) > 1 else "gains"
            return (
                f"At values {show_all(bids)}, {members} {verb} {listing(list(map(figure, gains)))} by bidding {told}."
            )
        case RevenueDrop(agent, report, revenue, then, bids):
            raised = f"agent {quoted(names[agent])} raises its bid to {show(report)}"
            return f"At bids {show_all(bids)} it collects {figure(revenue)}, and only {figure(then)} if {raised}."
        case Sale(bids, allocation, payments):
            return f"At bids {show_all(bids)} it allocates {show_all(allocation)} and charges {show_all(payments)}."
    raise TypeError(f"{witness!r} is no witness")


def refutations(report: Report, side: MechanismReport) -> dict[str, str]:
    """A sentence for each property or predicate that `side`, the algorithm or its ironing, fails."""
    names = [agent.name for agent in report.agents]
    sentences = {}
    for name, words in PROPERTY_NAMES.items():
        if witness := getattr(side, "witness" if name == "bic" else f"{name}_witness", None):
            sentences[name] = f"Not {words}. {witness_sentence(witness, names)}"
    if loser := next((agent for agent in report.agents if not agent.welfare_dominance), None):
        sentences["welfare_dominance"] = (
            f"Not welfare dominant. Agent {quoted(loser.name)} is served less value after ironing."
        )
    for predicate in side.predicates or ():
        if predicate.holds is False:
            reason = f" {witness_sentence(predicate.witness, names)}" if predicate.witness else ""
            sentences[predicate.name] = f"The predicate {legible(predicate.name)} is false.{reason}"
    return sentences
