"""Where more than one answer is right: payments, blocks and witnesses.

Each judge takes a claim that differs from our report. It returns whether the claim is valid all the same and why, or
None if there is no choice in the matter.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

from exactbic.calling.instance import Instance, remembered_costs
from exactbic.curves import Curve
from exactbic.curves.ironing import average_within
from exactbic.curves.payments import utilities
from exactbic.curves.regret import best_lie
from exactbic.errors import InputError
from exactbic.exact.claims import EX_POST, ClaimedValue, entries, is_list, text
from exactbic.exact.ironing import ironed_rule
from exactbic.exact.reports.agents import AgentReport
from exactbic.exact.reports.report import Report
from exactbic.model.outcome import Bids
from exactbic.model.preferences import utility_of, worth_of
from exactbic.model.rule import Rule
from exactbic.properties.bic import Lie
from exactbic.properties.dsic import ExPostLie
from exactbic.properties.ex_post_ir import Loss
from exactbic.properties.feasible import Infeasibility
from exactbic.properties.judging.verdict import ratio
from exactbic.rational import ZERO, dot, rational, show

PAYMENTS = {"payments": "algorithm", "ironed_payments": "ironed"}
"""The side of the report that each of an agent's payment curves belongs to."""
WITNESSES = frozenset(
    {"witness", "interim_ir_witness", "feasible_witness", "dsic_witness", "ex_post_ir_witness", "worst_case_bids"}
)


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


@dataclass(frozen=True)
class Witnesses:
    """All the witnesses against the algorithm or its ironing, of which a report shows only the first of the worst."""

    instance: Instance
    report: Report
    rule: Rule | None
    ironed: bool
    tolerance: Fraction

    def judge(self, claim: ClaimedValue) -> Ruling | None:
        """Another witness is right if it is as bad as ours."""
        if claim.found is None:
            return None
        if any(claim._replace(found=rival).fits(self.tolerance) for rival in self._rivals(claim)):
            return Ruling(True, "This is as bad a case as ours.")
        return Ruling(False, "This is not one of the worst cases.")

    def _rivals(self, claim: ClaimedValue) -> Iterator[object]:
        """The worst cases that lie where `claim` points."""
        if claim.name == "worst_case_bids":
            worst = (self.report.ironed if self.ironed else self.report.algorithm).worst_case_ratio or 0
            if (bids := self._profile(claim.claimed)) and self._ratio_at(bids) >= worst - self.tolerance:
                yield bids
            return
        told = entries(claim.claimed) or {}
        bids = self._profile(told.get("bids"))
        if claim.name == "feasible_witness":
            yield from self._offences(bids) if bids else ()
        elif bids or claim.name not in EX_POST:
            least = claim.found.shortfall - self.tolerance
            cases = self._cases(told, bids if claim.name in EX_POST else None, isinstance(claim.found, Loss))
            yield from (case for case in cases if case.shortfall > 0 and case.shortfall >= least)

    def _cases(self, told: dict[str, Any], bids: Bids | None, losses: bool) -> Iterator[Lie | Loss]:
        """Each lie, or each truthful utility, on average or at `bids`, that fits the agent and values `told`."""

        def fitting(key: str, options: Any) -> list[int]:
            return [at for at, option in enumerate(options) if ClaimedValue(told.get(key), option).fits(self.tolerance)]

        for agent in fitting("agent", range(self.instance.agents)):
            values = self.instance.priors[agent].values
            served, paid = self._line(agent, bids) if bids else curves_of(self.report.agents[agent], self.ironed)
            honest = utilities(values, served, paid)
            truths = [values.index(bids[agent])] if bids else fitting("value", values)
            if losses:
                yield from (Loss(agent, values[truth], honest[truth], bids) for truth in truths)
                continue
            for truth, lie in product(truths, fitting("report", values)):
                gain = utility_of(worth_of(values[truth], served[lie]), paid[lie]) - honest[truth]
                figures = agent, values[truth], values[lie], gain
                yield ExPostLie(*figures, bids=bids) if bids else Lie(*figures)

    def _offences(self, bids: Bids) -> Iterator[Infeasibility]:
        """The infeasible allocations at `bids`. As in our report, these are the bids that the algorithm is given."""
        cost_of = remembered_costs(self.instance)
        allocations = (branch.allocation for branch in self.instance.answer(bids).branches)
        return (Infeasibility(bids, allocation) for allocation in allocations if cost_of(allocation) is None)

    def _profile(self, claimed: Any) -> Bids | None:
        """The profile nearest to the claimed bids, which may have been rounded."""
        try:
            pairs = zip(self.instance.priors, map(rational, claimed if is_list(claimed) else ()), strict=True)
            return tuple(min((abs(value - bid), value) for value in prior.values)[1] for prior, bid in pairs)
        except (InputError, ValueError):
            return None

    def _line(self, agent: int, bids: Bids) -> tuple[Curve, Curve]:
        """What `agent` gets and pays at each of its values, against the others' `bids`."""
        values = self.instance.priors[agent].values
        indices = [self._rule.profiles.index_of((*bids[:agent], value, *bids[agent + 1 :])) for value in values]
        return tuple(map(self._rule.quantities[agent].at, indices)), tuple(map(self._rule.payments[agent].at, indices))

    def _ratio_at(self, bids: Bids) -> Fraction | float:
        setting, welfare = self.instance.setting, self._rule.welfare
        assert setting is not None  # There is no worst case without one.
        return ratio(setting.optimal_welfare(bids), welfare.at(self._rule.profiles.index_of(bids)))

    @cached_property
    def _rule(self) -> Rule:
        if self.rule is None:
            raise InputError("a witness at one profile cannot be checked, since there are too many to list. Remove it.")
        return ironed_rule(self.rule, self.report.agents) if self.ironed else self.rule
