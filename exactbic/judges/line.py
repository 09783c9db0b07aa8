"""The judge of one line: the profiles in which one agent's bid moves, and the others' stay where they are.

A line is only a part of the space, so this judge never says that a property holds. It names the bids that are worst.
"""

from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import partial
from itertools import combinations, permutations

from exactbic.curves.ironing import is_monotone
from exactbic.curves.regret import best_lie
from exactbic.model.outcome import Answer, Bids
from exactbic.model.preferences import utility_of, worth_of
from exactbic.model.setting import Setting
from exactbic.properties.judging.definition import Property
from exactbic.properties.judging.figures import Deviation, Figure, Over
from exactbic.properties.judging.verdict import ratio
from exactbic.rational import ONE, ZERO, dot


def can_be_judged_on_a_line(claim: Property) -> bool:
    """A stated property of each profile can be. So can one about the setting, which any infeasibility refutes."""
    return claim.over is Over.EACH_PROFILE and (claim.is_stated or "setting" in claim.needs)


class LineJudge:
    """`answers` are those at some bids of `agent`, and `profile_at` gives the whole profile for each of them."""

    def __init__(
        self,
        answers: Mapping[Fraction, Answer],
        agent: int,
        profile_at: Callable[[Fraction], Bids],
        setting: Setting | None,
    ) -> None:
        self._answers, self._bids = answers, sorted(answers)
        self._agent, self._profile_at, self._setting = agent, profile_at, setting

    def worst_bids(self, claim: Property, tolerance: Fraction) -> list[Fraction]:
        """The bid, or the truth and the lie, at which `claim` fails most. It is empty if it fails at none."""
        is_priced = any(branch.payments for answer in self._answers.values() for branch in answer.branches)
        if "payments" in claim.needs and not is_priced:
            return self._steepest_fall() if claim.is_truthfulness else []
        if "setting" in claim.needs and self._setting is None:
            return []
        needs_costs = "cost" in claim.needs or "setting" in claim.needs
        if needs_costs and (infeasible := [bid for bid in self._bids if self._cost(bid) is None]):
            return infeasible[:1] if "setting" in claim.needs else []
        if not claim.is_stated:
            return self._worst_ratio() if claim.score else []
        if claim.is_truthfulness:
            return self._best_lie(tolerance)
        assert claim.figure is not None
        if claim.deviation:
            return self._best_deviation(claim.figure, claim.deviation, tolerance)
        amounts = {bid: self._figure(claim.figure, bid, bid) for bid in self._bids}
        shortfalls = {bid: abs(amount) if claim.is_equality else -amount for bid, amount in amounts.items()}
        worst = max(shortfalls, key=shortfalls.__getitem__)
        return [worst] if shortfalls[worst] > tolerance else []

    def _best_deviation(self, figure: Figure, deviation: Deviation, tolerance: Fraction) -> list[Fraction]:
        honest = {bid: self._figure(figure, bid, bid) for bid in self._bids}

        def gain(pair: tuple[Fraction, Fraction]) -> Fraction:
            truth, report = pair
            lying = self._figure(figure, truth, report) if "utility" in figure.amounts else honest[report]
            return lying - honest[truth]

        pairs = combinations(self._bids, 2) if deviation is Deviation.A_HIGHER_BID else permutations(self._bids, 2)
        best = max(pairs, key=gain, default=None)
        return list(best) if best and gain(best) > tolerance else []

    def _best_lie(self, tolerance: Fraction) -> list[Fraction]:
        """Utility is linear in the true value, so this need not try every pair."""
        paid = [self._answers[bid].payment(self._agent) for bid in self._bids]
        lie = best_lie(self._bids, self._quantities(), paid)
        return [self._bids[lie.truth], self._bids[lie.report]] if lie and lie.gain > tolerance else []

    def _steepest_fall(self) -> list[Fraction]:
        """Under Myerson's payments on two values, the regret is the fall in quantity times the rise in value."""
        if is_monotone(served := self._quantities()):
            return []
        pairs = combinations(zip(self._bids, served, strict=True), 2)
        return max(((before - after) * (high - low), [low, high]) for (low, before), (high, after) in pairs)[1]

    def _worst_ratio(self) -> list[Fraction]:
        ratios = {
            bid: ratio(self._amount(bid, bid, "optimum"), self._amount(bid, bid, "welfare")) for bid in self._bids
        }
        worst = max(ratios, key=ratios.__getitem__)
        return [worst] if ratios[worst] > ONE else []

    def _quantities(self) -> list[Fraction]:
        return [self._answers[bid].quantity(self._agent) for bid in self._bids]

    def _figure(self, figure: Figure, truth: Fraction, report: Fraction) -> Fraction:
        return Fraction(figure.of(partial(self._amount, truth, report)))

    def _amount(self, truth: Fraction, report: Fraction, name: str) -> Fraction:
        answer, agent, values = self._answers[report], self._agent, self._profile_at(truth)
        match name:
            case "utility":
                return Fraction(utility_of(worth_of(truth, answer.quantity(agent)), answer.payment(agent)))
            case "payment":
                return answer.payment(agent)
            case "revenue":
                return sum(map(answer.payment, range(len(values))), ZERO)
            case "burned":
                return answer.burned
            case "optimum":
                assert self._setting is not None
                return self._setting.optimal_welfare(values)
        cost = self._cost(report) or ZERO
        if name == "cost":
            return cost
        return sum((chance * dot(values, allocation) for chance, allocation, _ in answer.branches), ZERO) - cost

    def _cost(self, bid: Fraction) -> Fraction | None:
        """The mean over the algorithm's draws, or None if one of them is infeasible."""
        mean = ZERO
        for chance, allocation, _ in self._answers[bid].branches:
            if (cost := self._setting.cost_of(allocation) if self._setting else ZERO) is None:
                return None
            mean += chance * cost
        return mean
