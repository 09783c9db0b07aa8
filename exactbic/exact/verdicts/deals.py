"""Setting the truth beside the lie, for a witness at one profile."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeAlias

from exactbic.exact.report import Coalition, Deal, ExPostWitness, Loss

DealAt: TypeAlias = Callable[[int, Any, tuple[Any, ...]], Deal]
"""From an agent, its true value and a profile of bids, to how it fares there."""


def with_deals(witness: object, deal_at: DealAt) -> object:
    """`witness` with its `deals` filled in. One that is not about an agent's utility is left as it is."""
    match witness:
        case ExPostWitness(agent, value, report, _, bids):
            lie = (*bids[:agent], report, *bids[agent + 1 :])
            return replace(witness, deals=(deal_at(agent, value, bids), deal_at(agent, value, lie)))
        case Loss(agent, value, _, bids) if bids:
            return replace(witness, deals=(deal_at(agent, value, bids),))
        case Coalition(agents, _, bids, reports):
            deals = (deal_at(agent, bids[agent], told) for agent in agents for told in (bids, reports))
            return replace(witness, deals=tuple(deals))
    return witness
