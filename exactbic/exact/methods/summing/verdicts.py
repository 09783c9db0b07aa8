"""DSIC and ex post IR where there is no table. The paths propose each witness, and the real code confirms it."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

from exactbic.curves.payments import myerson_payments
from exactbic.curves.regret import best_lie
from exactbic.exact.methods.summing.effort import TooCostlyError, UnsummableError
from exactbic.exact.methods.summing.exploring import Exploration
from exactbic.exact.methods.summing.extremes import Extremes
from exactbic.exact.methods.walk import PathVerdicts
from exactbic.model.outcome import Bids
from exactbic.model.rule import Deal
from exactbic.properties.dsic import ExPostLie
from exactbic.properties.ex_post_ir import Loss
from exactbic.properties.judging.falls import steepest_fall
from exactbic.properties.judging.verdict import Point, Verdict
from exactbic.tracing.tracer import distrust

_HOLDS = Verdict(True)
_NOT_MONOTONE = "at some profile a higher bid gets less, and what ironing makes of that takes a table of every profile"
_ONLY_ONE_LINE = "a lie gains less than the tolerance, and to find the best one takes a table of every profile"
_MAY_GAIN_MORE = "The lie that refutes DSIC is the best against those bids of the others. Elsewhere one may gain more."


class PathJudge:
    """`too_costly` is the reason to give for a verdict that is more work than the exploration's effort allows."""

    def __init__(self, exploration: Exploration, tolerance: Fraction, too_costly: str) -> None:
        self._instance, self._tracer = exploration.instance, exploration.tree.tracer
        self._extremes, self._tolerance, self._too_costly = Extremes(exploration), tolerance, too_costly

    def verdicts(self, *, is_priced: bool) -> PathVerdicts:
        """Payments that we make up never exceed the worth of what they buy, so those are ex post IR.

        They are DSIC if no agent ever gets less by bidding more. Ironing then leaves the allocation as it is.
        """
        if is_priced:
            ex_post_ir, dsic = self._attempt(self._own_ex_post_ir), self._attempt(self._own_dsic)
            monotone = dsic if dsic.holds is not False else self._attempt(self._monotone)
        else:
            ex_post_ir, monotone = _HOLDS, self._attempt(self._threshold_dsic)
            is_forgiven = monotone.holds is False and monotone.witness.gain <= self._tolerance
            dsic = Verdict.unknown(_ONLY_ONE_LINE) if is_forgiven else monotone
        ironed_dsic = Verdict.unknown(_NOT_MONOTONE) if monotone.holds is False else monotone
        return PathVerdicts(
            algorithm={"dsic": dsic, "ex_post_ir": ex_post_ir},
            ironed={"dsic": ironed_dsic, "ex_post_ir": _HOLDS},
            notes=(_MAY_GAIN_MORE,) if dsic.holds is False and not is_priced else (),
        )

    def _attempt(self, decide: Callable[[], Verdict]) -> Verdict:
        try:
            return decide()
        except TooCostlyError:
            return Verdict.unknown(self._too_costly)
        except UnsummableError as error:
            return Verdict.unknown(f"there is no table, and {error}")

    def _own_ex_post_ir(self) -> Verdict:
        if (worst := self._extremes.worst_loss()) is None:
            return _HOLDS
        bids = self._instance.bids_of(worst.positions)
        loss = Loss.at(self._replayed(worst.agent, bids, bids[worst.agent]))
        if loss.shortfall != worst.amount:
            raise distrust(bids)
        return Verdict.against(loss)

    def _own_dsic(self) -> Verdict:
        if (best := self._extremes.best_lie()) is None:
            return _HOLDS
        bids = self._instance.bids_of(best.positions[:-1])
        report = self._instance.priors[best.agent].values[best.positions[-1]]
        lie = ExPostLie.between(*(self._replayed(best.agent, bids, bid) for bid in (bids[best.agent], report)))
        if lie.gain != best.amount:
            raise distrust(bids)
        return Verdict.against(lie)

    def _monotone(self) -> Verdict:
        return Verdict(self._extremes.some_fall() is None)

    def _threshold_dsic(self) -> Verdict:
        """Myerson's payment rests on what each of the agent's bids would get, so the code is called at them all."""
        if (fall := self._extremes.some_fall()) is None:
            return _HOLDS
        agent, bids = fall.agent, self._instance.bids_of(fall.positions[:-1])
        values = self._instance.priors[agent].values
        line = [self._replayed(agent, bids, bid) for bid in values]
        quantities = [point.deal.quantity for point in line]
        payments = myerson_payments(values, quantities)
        if (lie := best_lie(values, quantities, payments)) is None:
            raise distrust(bids)
        value = values[lie.truth]
        points = (
            Point(line[at].bids, agent, value, Deal.to_value(value, values[at], quantities[at], payments[at]))
            for at in (lie.truth, lie.report)
        )
        steepest = steepest_fall(agent, values, quantities, values, bids)
        return Verdict.against(replace(ExPostLie.between(*points), fall=steepest))

    def _replayed(self, agent: int, values: Bids, bid: Fraction) -> Point:
        """How the agent really fares by this bid, while the others bid their values."""
        bids = (*values[:agent], bid, *values[agent + 1 :])
        self._tracer.replays += 1
        answer = self._instance.answer(bids)
        deal = Deal.to_value(values[agent], bid, answer.quantity(agent), answer.payment(agent))
        return Point(bids, agent, values[agent], deal)
