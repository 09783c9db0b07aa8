"""Each kind of witness as a sentence, and as a table that sets the truth beside the lie."""

from collections.abc import Sequence
from fractions import Fraction

from exactbic.display.content.notation import spell, spell_all, spell_bid
from exactbic.display.content.outline import Cell, Grid, Paragraph, bid_cells, column_grid
from exactbic.display.content.sentences import PROPERTY_NAMES, legible, listing, quoted
from exactbic.exact.report import (
    Coalition,
    Deal,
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
from exactbic.rational import ZERO

TRUTH_AND_LIE = ("the truth", "the lie")

_STAYING_OUT = Deal(None, ZERO, ZERO, ZERO)


def refutations(report: Report, side: MechanismReport) -> dict[str, Paragraph]:
    """What is to be said of each property or predicate that `side`, the algorithm or its ironing, fails."""
    names = [agent.name for agent in report.agents]
    found = {}
    for name, words in PROPERTY_NAMES.items():
        if witness := side.witness_to(name):
            found[name] = refuted_by(f"Not {words}.", witness, names)
    if loser := next((agent for agent in report.agents if not agent.welfare_dominance), None):
        sentence = f"Not welfare dominant. Agent {quoted(loser.name)} is served less value after ironing."
        found["welfare_dominance"] = Paragraph(sentence, "refuted")
    for predicate in side.predicates or ():
        if predicate.holds is False:
            reason = f" {witness_sentence(predicate.witness, names)}" if predicate.witness else ""
            found[predicate.name] = Paragraph(f"The predicate {legible(predicate.name)} is false.{reason}", "refuted")
    return found


def refuted_by(verdict: str, witness: object, names: Sequence[str]) -> Paragraph:
    return Paragraph(f"{verdict} {witness_sentence(witness, names)}", "refuted", evidence(witness, names))


def witness_sentence(witness: object, names: Sequence[str]) -> str:
    match witness:
        case Witness(agent, value, report, gain) | ExPostWitness(agent, value, report, gain):
            who = _agent_at(getattr(witness, "bids", None), names[agent], value)
            return f"{who} gains {spell(gain)} by bidding {spell_bid(report)}."
        case Loss(agent, value, utility, bids):
            return f"{_agent_at(bids, names[agent], value)} loses {spell(-utility)} by taking part."
        case Infeasibility(bids, allocation):
            return f"At bids {spell_bid(bids)} it allocates {spell_all(allocation)}."
        case Deficit(revenue, cost, bids):
            where = f"At bids {spell_bid(bids)}" if bids else "On average"
            if not cost:
                return f"{where} it pays out {spell(-revenue)} more than it collects."
            return f"{where} it collects {spell(revenue)} against a cost of {spell(cost)}."
        case Subsidy(agent, payment, bids):
            return f"At bids {spell_bid(bids)}, agent {quoted(names[agent])} is paid {spell(-payment)}."
        case Coalition(agents, gains, bids, reports):
            members = listing([quoted(names[agent]) for agent in agents])
            who = f"agents {members} gain" if len(agents) > 1 else f"agent {members} gains"
            told = listing([spell_bid(reports[agent]) for agent in agents])
            return f"At values {spell_bid(bids)}, {who} {listing(list(map(spell, gains)))} by bidding {told}."
        case RevenueDrop(agent, report, revenue, then, bids):
            raised = f"agent {quoted(names[agent])} raises its bid to {spell_bid(report)}"
            return f"At bids {spell_bid(bids)} it collects {spell(revenue)}, and only {spell(then)} if {raised}."
        case Sale(bids, allocation, payments):
            return f"At bids {spell_bid(bids)} it allocates {spell_all(allocation)} and charges {spell_all(payments)}."
    raise TypeError(f"{witness!r} is no witness")


def _agent_at(bids: Sequence[Fraction] | None, name: str, value: Fraction) -> str:
    who = f"{quoted(name)} with value {spell_bid(value)}"
    return f"At values {spell_bid(bids)}, agent {who}" if bids else f"Agent {who}"


def evidence(witness: object, names: Sequence[str]) -> Grid | None:
    """None for a witness that has no two sides to compare."""
    on_average = not getattr(witness, "bids", None)
    match witness:
        case Witness(deals=deals) | ExPostWitness(deals=deals) if deals:
            return deals_grid(TRUTH_AND_LIE, deals, on_average=on_average)
        case Loss(deals=deals) if deals:
            return deals_grid(("the truth", "staying out"), (*deals, _STAYING_OUT), on_average=on_average)
        case Coalition(agents=agents, deals=deals) if deals:
            labels = [f"{quoted(names[agent])}, {side}" for agent in agents for side in TRUTH_AND_LIE]
            return deals_grid(labels, deals, on_average=False)
    return None


def deals_grid(labels: Sequence[str], deals: Sequence[Deal], *, on_average: bool) -> Grid:
    """A row for each deal. What a type gets is given by its worth, since it is no one quantity."""
    columns: dict[str, Sequence[Cell]] = {
        "on average" if on_average else "": labels,
        "bids": bid_cells(deal.bid for deal in deals),
    }
    if any(deal.quantity is None for deal in deals):
        columns["gets, in value"] = [deal.worth for deal in deals]
    else:
        columns["gets"] = [deal.quantity for deal in deals]
    if utilities := [deal.worth - deal.payment for deal in deals if deal.payment is not None]:
        columns["pays"] = [deal.payment for deal in deals]
        columns["utility"] = utilities
    return column_grid("", columns)
