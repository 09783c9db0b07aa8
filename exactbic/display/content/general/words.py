"""Types, allocations and witnesses in words that someone can check by hand."""

from collections.abc import Sequence
from typing import Any

from exactbic.display.content.certify.headline import numbers_tried
from exactbic.display.content.notation import spell, spell_all, spell_bid
from exactbic.display.content.outline import Grid
from exactbic.display.content.sentences import counted, legible, listing, quoted
from exactbic.display.content.witnesses import TRUTH_AND_LIE, deals_grid, witness_sentence
from exactbic.exact.report import Coalition, Deficit, ExPostWitness, Infeasibility, Loss, Sale, Subsidy, Witness
from exactbic.general.market import Market
from exactbic.general.report import Cycle


def noun(market: Market) -> str:
    return "type" if market.is_typed else "value"


def types_tried(market: Market) -> str:
    """What a verdict or an optimum is limited to."""
    if market.is_typed:
        tried = f"the {counted(len({own for prior in market.marginals for own in prior.values}), 'listed type')}"
    else:
        supports: Any = [prior.values for prior in market.marginals]
        tried = numbers_tried(supports, "value")
    return f"{tried} under this {'correlated ' * bool(market.joint)}prior"


def shares_words(market: Market, written: Any) -> list[str]:
    """What each agent gets, from an allocation as an algorithm returns it."""
    if isinstance(written, str):
        return [legible(written)] * market.agents
    if market.is_typed:
        return [legible("{" + ", ".join(map(str, bundle)) + "}") for bundle in written]
    return list(map(spell, written))


def allocation_words(market: Market, written: Any) -> str:
    shares = shares_words(market, written)
    return shares[0] if isinstance(written, str) or market.agents == 1 else f"({', '.join(shares)})"


def general_witness_sentence(witness: object, market: Market) -> str:
    sentence = _on_types(witness, market) if market.is_typed else witness_sentence(witness, market.names)
    bids = getattr(witness, "bids", None)
    if market.joint and bids and bids not in market.joint.profiles:
        return f"{sentence} That profile has no mass, but lies can lead to it."
    return sentence


def cycle_sentence(cycle: Cycle, market: Market) -> str:
    """Why no payments would do."""
    steps = zip(cycle.values, (*cycle.values[1:], cycle.values[0]), strict=True)
    lies = listing([f"{spell_bid(truth)} reports {spell_bid(report)}" for truth, report in steps])
    others = [spell_bid(bid) for agent, bid in enumerate(cycle.bids or ()) if agent != cycle.agent]
    when = f"the other{'s report' if len(others) > 1 else ' reports'} {listing(others)}" if others else ""
    return (
        f"Of the {noun(market)}s of agent {quoted(market.names[cycle.agent])}, suppose that {lies}"
        f"{when and f', while {when}'}. Between them they {'' if cycle.bids else 'expect to '}pay the same as by the "
        f"truth and get {spell(cycle.gain)} more value, so one of these lies pays."
    )


def cycle_grid(cycle: Cycle, market: Market) -> Grid:
    labels = [f"{noun(market)} {spell_bid(value)}, {side}" for value in cycle.values for side in TRUTH_AND_LIE]
    return deals_grid(labels, cycle.deals, on_average=not cycle.bids)


def _on_types(witness: object, market: Market) -> str:
    names: Sequence[str] = [quoted(name) for name in market.names]
    bids = getattr(witness, "bids", None)
    at = f"At types {spell_bid(bids)}," if bids else ""
    match witness:
        case Witness(agent, value, report, gain) | ExPostWitness(agent, value, report, gain):
            told = f"{names[agent]} of type {spell_bid(value)} gains {spell(gain)} by reporting {spell_bid(report)}."
        case Loss(agent, value, utility):
            told = f"{names[agent]} of type {spell_bid(value)} loses {spell(-utility)} by taking part."
        case Subsidy(agent, payment):
            told = f"{names[agent]} is paid {spell(-payment)}."
        case Infeasibility(_, allocation):
            return f"{at} it allocates {allocation_words(market, allocation)}."
        case Sale(_, allocation, payments):
            return f"{at} it allocates {allocation_words(market, allocation)} and charges {spell_all(payments)}."
        case Deficit(revenue, cost) if bids:
            return f"{at} it collects {spell(revenue)} against a cost of {spell(cost)}."
        case Coalition(agents, gains, _, reports):
            shares = listing([f"{spell(gain)} for {names[agent]}" for agent, gain in zip(agents, gains, strict=True)])
            return f"{at} reporting {spell_bid(reports)} gains {shares}."
        case _:
            return witness_sentence(witness, market.names)
    return f"{at} agent {told}" if at else f"Agent {told}"
