"""The bids on a line at which a claim comes off worst."""

from fractions import Fraction
from itertools import combinations

from exactbic.curves.ironing import is_monotone
from exactbic.curves.regret import best_lie
from exactbic.model.outcome import Answer
from exactbic.model.preferences import utility_of, worth_of
from exactbic.properties.judging.verdict import Ratio, ratio
from exactbic.rational import ZERO, dot
from exactbic.search.lines.line import Line
from exactbic.search.trials import TrialLog


def worst_on(log: TrialLog, line: Line, answers: dict[Fraction, Answer]) -> list[Fraction]:
    """The one or two bids at which the claim comes off worst, or none if it is in no danger."""
    with log.blaming(line.stage):
        return _worst_bids(log, line, answers) if answers else []
    return []


def _worst_bids(log: TrialLog, line: Line, answers: dict[Fraction, Answer]) -> list[Fraction]:
    claim, setting, agent = log.claim, log.space.setting(line.stage), line.agent
    answers = dict(sorted(answers.items()))
    bids = list(answers)
    served = [answer.quantity(agent) for answer in answers.values()]
    paid = [answer.payment(agent) for answer in answers.values()]
    priced = any(branch.payments for answer in answers.values() for branch in answer.branches)
    if claim.demand.is_truthfulness and priced:
        lie = best_lie(bids, served, paid)
        return [bids[lie.truth], bids[lie.report]] if lie and lie.gain > claim.tolerance else []
    if claim.demand.is_truthfulness:
        if is_monotone(served):
            return []
        # Under Myerson's payments on two values, the regret is the fall in quantity times the rise in value.
        falls = combinations(zip(bids, served, strict=True), 2)
        return max(((x - y) * (high - low), [low, high]) for (low, x), (high, y) in falls)[1]
    if setting is None or "setting" not in claim.demand.needs:
        utility, bid = min((utility_of(worth_of(bid, x), p), bid) for bid, x, p in zip(bids, served, paid, strict=True))
        return [bid] if priced and -utility > claim.tolerance else []
    ratios: dict[Fraction, Ratio] = {}
    for bid, answer in answers.items():
        welfare = ZERO
        for chance, allocation, _ in answer.branches:
            if (cost := setting.cost_of(allocation)) is None:
                return [bid]
            welfare += chance * (dot(line.at(bid), allocation) - cost)
        if claim.demand.score and (worse := ratio(setting.optimal_welfare(line.at(bid)), welfare)) > 1:
            ratios[bid] = worse
    return [max(ratios, key=ratios.__getitem__)] if ratios else []
