"""The judge that decides any property from what `certify` has tabulated. Each witness is the worst there is.

Among equally bad ones it is the first agent's, at the first profile, with the lowest report.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from operator import neg
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from exactbic.model.arrays import Rationals
from exactbic.model.chunks import along
from exactbic.model.market import Market
from exactbic.model.rule import Deal
from exactbic.properties.bic import Lie
from exactbic.properties.judging.columns import PERSONAL
from exactbic.properties.judging.definition import NO_ORDER, ONLY_AS_GIVEN, Property
from exactbic.properties.judging.falls import Fall, steepest_fall
from exactbic.properties.judging.figures import UTILITY, Deviation, Figure, Over
from exactbic.properties.judging.mechanism import Mechanism
from exactbic.properties.judging.verdict import Point, Verdict, Witness


def judge(claim: Property, mechanism: Mechanism) -> Verdict:
    """The verdict on any property that is not about a finished report."""
    if claim.is_truthfulness and "payments" in mechanism.lacks:
        return Verdict(False)  # They are lacking only where a cycle of lies rules them all out.
    from_the_tree = mechanism.from_the_tree.get(str(claim))
    if reason := mechanism.why_not(*(need for need in claim.needs if need != "table" or not from_the_tree)):
        return Verdict.unknown(reason)
    if from_the_tree:
        return from_the_tree
    if claim.is_only_as_given and mechanism.is_repair:
        return Verdict.unknown(ONLY_AS_GIVEN)
    if claim.on_table:
        return claim.on_table(mechanism)
    if not claim.is_stated:
        return Verdict.unknown("it has judges of its own, and none of them is for a table")
    if claim.deviation is Deviation.A_HIGHER_BID and mechanism.market.is_typed:
        return Verdict.unknown(NO_ORDER)
    return Verdict.against(_worst_deviation(claim, mechanism) if claim.deviation else _lowest(claim, mechanism))


def _lowest(claim: Property, mechanism: Mechanism) -> Witness | None:
    assert claim.figure is not None and claim.witness is not None
    lowest = {Over.EACH_PROFILE: _lowest_profile, Over.EACH_TYPE: _lowest_type, Over.THE_PRIOR: _lowest_mean}
    point = lowest[claim.over](mechanism, claim.figure, abs if claim.is_equality else neg)
    return claim.witness.at(point) if point else None


def _worst_deviation(claim: Property, mechanism: Mechanism) -> Witness | None:
    assert claim.figure is not None and claim.witness is not None
    is_upward = claim.deviation is Deviation.A_HIGHER_BID
    if claim.over is Over.EACH_TYPE:
        points = _best_interim_lie(mechanism, claim.figure, is_upward=is_upward)
    else:
        points = (_best_raise if is_upward else _best_lie)(mechanism, claim.figure)
    witness: Any = points and claim.witness.between(*points)
    if isinstance(witness, Lie) and claim.is_truthfulness:
        return replace(witness, fall=_fall_behind(mechanism, witness))
    return cast(Witness | None, witness)


class _Peak(NamedTuple):
    """How badly a figure fails for one agent, and where."""

    size: Fraction
    agent: int
    place: Any = None


def _worst(peaks: Iterable[_Peak]) -> _Peak | None:
    return max((peak for peak in peaks if peak.size > 0), key=lambda peak: peak.size, default=None)


def _whose(figure: Figure, market: Market) -> range:
    """A figure that is not personal is the same for every agent, so the first stands for all."""
    return range(market.agents if figure.is_personal else 1)


# On average ###########################################################################################################


def _lowest_mean(mechanism: Mechanism, figure: Figure, breach: Callable[[Any], Any]) -> Point | None:
    def deal(agent: int) -> Deal:
        return Deal(None, None, mechanism.offers[agent].value_served, mechanism.offers[agent].mean_payment)

    def amount(agent: int, name: str) -> Any:
        return getattr(deal(agent) if name in PERSONAL else mechanism, name)

    agents = _whose(figure, mechanism.market)
    if (peak := _worst(_Peak(breach(figure.of(partial(amount, agent))), agent) for agent in agents)) is None:
        return None
    totals = {name: amount(peak.agent, name) for name in figure.amounts if name not in PERSONAL}
    return Point(agent=peak.agent, deal=deal(peak.agent), figure=figure.of(partial(amount, peak.agent)), **totals)


def _lowest_type(mechanism: Mechanism, figure: Figure, breach: Callable[[Any], Any]) -> Point | None:
    peak = _worst(
        _Peak(breach(offers.figure(figure, truth, truth)), agent, truth)
        for agent, offers in enumerate(mechanism.offers)
        for truth in (offers.truths_to_try(figure) if breach is neg else range(len(offers.prior)))
    )
    return peak and _interim_point(mechanism, figure, peak.agent, peak.place, peak.place)


def _best_interim_lie(mechanism: Mechanism, figure: Figure, *, is_upward: bool) -> tuple[Point, Point] | None:
    lies = [
        offers.most_tempting if figure == UTILITY else offers.best_lie(figure, is_upward=is_upward)
        for offers in mechanism.offers
    ]
    if (peak := _worst(_Peak(lie.gain, agent, lie) for agent, lie in enumerate(lies) if lie)) is None:
        return None
    point = partial(_interim_point, mechanism, figure, peak.agent, peak.place.truth)
    return point(peak.place.truth), point(peak.place.report)


def _interim_point(mechanism: Mechanism, figure: Figure, agent: int, truth: int, report: int) -> Point:
    offers = mechanism.offers[agent]
    return Point(None, agent, offers.bids[truth], offers.deal(truth, report), offers.figure(figure, truth, report))


# At each profile ######################################################################################################


def _peak(column: Rationals, agent: int, among: NDArray[np.intp] | None = None) -> _Peak:
    numerators = column.numerators.reshape(-1)
    profile = int(numerators.argmax() if among is None else among[numerators[among].argmax()])
    return _Peak(column.at(profile), agent, profile)


def _lowest_profile(mechanism: Mechanism, figure: Figure, breach: Callable[[Any], Any]) -> Point | None:
    columns = mechanism.columns.on_values
    peak = _worst(_peak(breach(columns.figure(figure, agent)), agent) for agent in _whose(figure, mechanism.market))
    return peak and columns.point(figure, peak.agent, peak.place)


def _best_lie(mechanism: Mechanism, figure: Figure) -> tuple[Point, Point] | None:
    """A lie must not pay whatever the others bid, but one that pays while they bid their values persuades more."""
    columns = mechanism.columns
    profiles, preferences = columns.rule.profiles, mechanism.market.preferences
    while_truthful, at_any_bids = [], []
    for agent in (agent for agent, size in enumerate(profiles.shape) if size > 1):
        gains = columns.gains(figure, agent)
        while_truthful.append(_peak(gains, agent, profiles.truthful if profiles.market.bids else None))
        if profiles.market.bids and not preferences.are_interdependent:  # There, the others' bids must be types.
            at_any_bids.append(_peak(gains, agent, np.flatnonzero(profiles.is_truth(agent))))
    peak = _worst(while_truthful)
    if peak is None or peak.size <= mechanism.tolerance:
        peak = _worst([*while_truthful, *at_any_bids])
    if peak is None:
        return None
    agent, truth = peak.agent, int(profiles.positions(peak.agent)[peak.place])
    line = _line_through(profiles.shape, agent, peak.place)
    if (allowed := columns.rule.allowed((agent,))) is not None:
        line = line[allowed[truth]]
    lie = int(line[columns.figure(figure, agent, truth).numerators[line].argmax()])
    honest = columns.point(figure, agent, peak.place)
    return honest, columns.point(figure, agent, lie, honest.value)


def _fall_behind(mechanism: Mechanism, lie: Lie) -> Fall | None:
    """Where Myerson's formula gave the payments, a lie pays only because the rule falls. That is the better witness."""
    market, agent, bids = mechanism.market, lie.agent, lie.profile
    values = market.marginals[agent].values
    if bids is None:
        offers: Any = mechanism.offers[agent]
        return steepest_fall(agent, offers.bids, offers.allocation, values) if mechanism.charges_myersons else None
    rule = mechanism.columns.rule
    if rule.has_own_payments or mechanism.is_repair or market.is_general:
        return None
    line = _line_through(rule.profiles.shape, agent, rule.profiles.index_of(bids))
    return steepest_fall(agent, rule.market.allowed_bids[agent], rule.quantities[agent][line].fractions(), values, bids)


def _best_raise(mechanism: Mechanism, figure: Figure) -> tuple[Point, Point] | None:
    columns = mechanism.columns.on_values
    shape = columns.rule.profiles.shape
    peaks = []
    for agent in (agent for agent, size in enumerate(shape) if size > 1):
        lines = along(columns.figure(figure, agent), shape, agent)
        least_so_far = replace(lines, numerators=np.minimum.accumulate(lines.numerators, axis=1))
        peaks.append(_peak(lines - least_so_far, agent))
    if (peak := _worst(peaks)) is None:
        return None
    line = _line_through(shape, peak.agent, peak.place)
    lower = line[line < peak.place]
    start = int(lower[columns.figure(figure, peak.agent).numerators[lower].argmin()])
    honest = columns.point(figure, peak.agent, start)
    return honest, columns.point(figure, peak.agent, peak.place, honest.value)


def _line_through(shape: Sequence[int], agent: int, profile: int) -> NDArray[np.intp]:
    """The profiles that the agent's reports lead to from this one."""
    stride = math.prod(shape[agent + 1 :])
    own = profile // stride % shape[agent]
    return profile + stride * (np.arange(shape[agent]) - own)
