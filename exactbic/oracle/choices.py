"""Where more than one answer is right: payments and blocks.

Each judge takes a claim that differs from our report. It returns whether the claim is valid all the same and why, or
None if there is no choice in the matter.
"""

from fractions import Fraction
from typing import NamedTuple

from exactbic.curves import Curve
from exactbic.curves.ironing import average_within
from exactbic.curves.payments import utilities
from exactbic.curves.regret import best_lie
from exactbic.exact.claims import ClaimedValue, is_list, text
from exactbic.exact.reports.agents import AgentReport
from exactbic.exact.reports.report import Report
from exactbic.rational import ZERO, dot, rational, show

PAYMENTS = {"payments": "algorithm", "ironed_payments": "ironed"}
"""The side of the report that each of an agent's payment curves belongs to."""


class Ruling(NamedTuple):
    valid: bool
    reason: str
    revenue: Fraction = ZERO
    """What valid payments add to the revenue of ours."""


def judge_payments(claim: ClaimedValue, report: Report, tolerance: Fraction) -> Ruling | None:
    """Payments that we supplied are one choice among all that are BIC and IR. The algorithm's own are facts."""
    agent, ironed = report.agents[int(claim.path[1])], claim.name == "ironed_payments"
    if not ironed and report.own_payments:
        return Ruling(False, "The algorithm sets these payments itself.")
    if not ironed and not agent.monotone:
        return Ruling(False, "No payments make this rule truthful, so it is judged with Myerson's formula.")
    (served, ours), values = curves_of(agent, ironed), agent.values
    changes = [ZERO] * len(values)
    for part in claim.parts():
        if part.claimed is not None:
            if (error := part.error()) is None:
                return None
            changes[int(part.path[-1])] = error
    paid = [payment + change for payment, change in zip(ours, changes, strict=True)]
    if (lie := best_lie(values, served, paid)) and lie.gain > tolerance:
        told = f"value {show(values[lie.truth])} gains {show(lie.gain)} by bidding {show(values[lie.report])}"
        return Ruling(False, f"Under these payments, {told}.")
    utility, value = min(zip(utilities(values, served, paid), values, strict=True))
    if -utility > tolerance:
        return Ruling(False, f"Under these payments, value {show(value)} loses {show(-utility)} by taking part.")
    return Ruling(True, "These payments are BIC and IR too.", dot(agent.probabilities, changes))


def judge_blocks(claim: ClaimedValue, report: Report, tolerance: Fraction) -> Ruling | None:
    """Any cut of the support into runs is right if redrawing within them gives the ironed rule."""
    agent = report.agents[int(claim.path[1])]
    if not is_list(claim.claimed) or not all(map(is_list, claim.claimed)):
        return None
    runs = [list(run) for run in claim.claimed]
    indices = ClaimedValue([index for run in runs for index in run], range(len(agent.values)))
    if not all(runs) or not all(part.agrees() for part in indices.parts()):
        return Ruling(False, f"Blocks must list each index from 0 to {len(agent.values) - 1} once, in order.")
    blocks = tuple(tuple(int(rational(index)) for index in run) for run in runs)
    averaged = average_within(blocks, agent.probabilities, agent.allocation)
    if ClaimedValue(averaged, agent.ironed_allocation).fits(tolerance):
        return Ruling(True, "These blocks give the same ironed rule.")
    return Ruling(False, f"These blocks give {text(averaged)}, and the ironed rule is {text(agent.ironed_allocation)}.")


def curves_of(agent: AgentReport, ironed: bool) -> tuple[Curve, Curve]:
    """The agent's interim allocation and payments, before or after ironing."""
    return (agent.ironed_allocation, agent.ironed_payments) if ironed else (agent.allocation, agent.payments)
