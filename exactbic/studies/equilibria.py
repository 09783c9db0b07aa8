"""Equilibria of the game that a mechanism defines, and the welfare that they lose (Appendix B).

An agent's strategy touches the others only through the distribution of its bid. So averaging the mechanism's columns
over those distributions, an agent at a time, gives every agent's options against all strategy profiles at once.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import reduce
from itertools import product
from operator import add
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from exactbic.arguments import checked
from exactbic.calling.instance import Instance
from exactbic.curves import Curve
from exactbic.errors import InputError, LimitError, located
from exactbic.exact.reports.report import Report
from exactbic.formats.cases.subject import Subject, as_instance
from exactbic.model.arrays import Rationals
from exactbic.model.chunks import along
from exactbic.model.distribution import Distribution
from exactbic.model.preferences import utility_of, worth_of
from exactbic.model.rule import Deal
from exactbic.properties.bic import Lie
from exactbic.properties.judging.verdict import ratio
from exactbic.rational import (
    ONE,
    ZERO,
    Number,
    as_fraction,
    at_least,
    dot,
    listed,
    rational,
    show,
    show_all,
    show_count,
    whole,
)
from exactbic.studies.plays import Equilibria, Equilibrium, Play
from exactbic.studies.tabulation import MAX_PROFILES, Tabulated, game_of, tabulated

Strategy: TypeAlias = Iterable[Number | Mapping[Number, Number]]
"""For each value from the lowest up, a bid, or a mapping from bids to their probabilities.

Sellers' asks go from the lowest cost up."""

Chances: TypeAlias = tuple[Curve, ...]
"""A strategy once read: for each value, the probability of each bid."""
MAX_STRATEGY_PROFILES = 10**7
MAX_LISTED = 1000
_INFEASIBLE = "the algorithm returns an infeasible allocation, which has no finite cost"
_NO_OVERBIDDING = "Only profiles in which nobody bids above its value were searched."
_IRONED = "The game is that of the ironed mechanism."
_FORMULA = "The algorithm sets no payments, so the game has Myerson's formula at each profile of bids."


def read_strategies(instance: Instance, strategies: Iterable[Strategy]) -> list[Chances]:
    """Check that there is one strategy for each agent, with a move for each of its values."""
    given = listed(strategies, "strategies")
    if len(given) != instance.agents:
        raise InputError(f"there are {len(given)} strategies for {instance.agents} agents. Give one for each.")
    read, market = [], instance.market
    for name, prior, bids, strategy in zip(instance.names, instance.priors, instance.allowed_bids, given, strict=True):
        with located(f'the strategy of agent "{name}": '):
            moves = [_read_move(move) for move in listed(strategy, "it")]
            if len(moves) != len(prior):
                values = sorted(market._shown(prior.values))
                raise InputError(f"it has {len(moves)} bids for the values {show_all(values)}. Give one each.")
            if market._are_asks and any(bid > 0 for move in moves for bid in move):
                moves = [{-ask: chance for ask, chance in move.items()} for move in reversed(moves)]
            for bid in market._shown(bid for move in moves for bid in move if bid not in bids):
                raise InputError(
                    f"it bids {show(bid)}, but a bid must be one of {show_all(sorted(market._shown(bids)))}. "
                    'To allow more, add a line such as bids = "0..10" under [[agents]].'
                )
            read.append(tuple(tuple(move.get(bid, ZERO) for bid in bids) for move in moves))
    return read


def _read_move(move: object) -> dict[Fraction, Fraction]:
    chances: dict[Fraction, Fraction] = {}
    for given, chance in move.items() if isinstance(move, Mapping) else [(move, 1)]:
        bid = rational(given, "a bid")
        chances[bid] = chances.get(bid, ZERO) + at_least(chance, 0, "a probability")
    if (total := sum(chances.values(), ZERO)) != 1:
        raise InputError(f'the probabilities at one value add up to {as_fraction(total)}, not 1. Write "1/3" for 0.33.')
    return chances


@checked
def judge_profile(
    instance: Subject,
    strategies: Iterable[Strategy] | None = None,
    *,
    ironed: bool = False,
    max_profiles: int = MAX_PROFILES,
) -> Play:
    """The exact regret of pure or mixed strategies (by default the truth), under the algorithm or its ironing."""
    instance = as_instance(instance)
    priors = instance.priors
    chances = read_strategies(instance, [prior.values for prior in priors] if strategies is None else strategies)
    game = game_of(instance, tabulated(instance, max_profiles), max_profiles, ironed=ironed)
    allowed = instance.allowed_bids
    bidding = [
        Rationals.of([dot(prior.probabilities, column) for column in zip(*moves, strict=True)]).reshape(1, -1)
        for prior, moves in zip(priors, chances, strict=True)
    ]
    utilities, regrets, lies = [], [], []
    value_served = revenue = ZERO
    for agent, (prior, moves) in enumerate(zip(priors, chances, strict=True)):
        served, paid = (
            _against(game, side[agent], bidding, agent).fractions()
            for side in (game.rule.quantities, game.rule.payments)
        )
        options = [
            [utility_of(worth_of(value, x), p) for x, p in zip(served, paid, strict=True)] for value in prior.values
        ]
        utilities.append(tuple(map(dot, moves, options)))
        regrets.append(tuple(max(row) - earned for row, earned in zip(options, utilities[-1], strict=True)))
        for value, mass, move, row, gain in zip(
            prior.values, prior.probabilities, moves, options, regrets[-1], strict=True
        ):
            value_served += mass * value * dot(move, served)
            revenue += mass * dot(move, paid)
            if gain:
                bids, best = allowed[agent], row.index(max(row))
                played = bids[move.index(ONE)] if ONE in move else None
                as_played = Deal.to_value(value, played, dot(move, served), dot(move, paid))
                deviation = Deal.to_value(value, bids[best], served[best], paid[best])
                lies.append(Lie(agent, value, bids[best], gain, (as_played, deviation)))
    witness = max(lies, key=lambda lie: lie.gain, default=None)
    return Play(
        equilibrium=witness is None,
        regret=witness.gain if witness else ZERO,
        witness=witness,
        utilities=tuple(utilities),
        regrets=tuple(regrets),
        welfare=None if game.costs is None else value_served - _averaged(game, game.costs, bidding).at(0),
        revenue=revenue,
        not_checked={"welfare": _INFEASIBLE} if game.costs is None else {},
        notes=_notes(instance, game, ironed),
        warnings=game.report.warnings,
        bids=allowed,
        names=instance.names,
        values=tuple(prior.values for prior in priors),
        _are_asks=instance.market._are_asks,
    )


@checked
def pure_equilibria(
    instance: Subject,
    *,
    ironed: bool = False,
    overbidding: bool = True,
    max_listed: int = MAX_LISTED,
    max_strategy_profiles: int = MAX_STRATEGY_PROFILES,
) -> Equilibria:
    """Every pure Bayes-Nash equilibrium of the algorithm or its ironing, and the prices of anarchy and stability.

    Without `overbidding`, only equilibria in which nobody bids above its value count. Deviations are never restricted.
    """
    instance = as_instance(instance)
    most = whole(max_listed, 0, "max_listed")
    allowed = instance.allowed_bids
    moves = [
        [range(len(bids) if overbidding else bids.index(value) + 1) for value in prior.values]
        for prior, bids in zip(instance.priors, allowed, strict=True)
    ]
    sizes = [math.prod(map(len, own)) for own in moves]
    if (total := math.prod(sizes)) > max_strategy_profiles:
        raise LimitError(
            f"there are {show_count(total)} pure strategy profiles, and the limit is {max_strategy_profiles:,}. Raise "
            "it with --max-strategy-profiles, add --no-overbidding, or use fewer agents or values."
        )
    truthful = tabulated(instance, total, optimum=True)
    game, report = game_of(instance, truthful, max(total, MAX_PROFILES), ironed=ironed), truthful.report
    strategies = [np.array(list(product(*own))) for own in moves]
    found, welfare, revenue = _solve(game, instance.priors, strategies)

    def equilibrium(place: int) -> Equilibrium:
        chosen = (rows[_split(found[place], sizes, agent)[1]] for agent, rows in enumerate(strategies))
        bids = tuple(tuple(own[at] for at in row) for own, row in zip(allowed, chosen, strict=True))
        return Equilibrium(bids, None if welfare is None else welfare.at(place), revenue.at(place))

    ranked = np.arange(len(found)) if welfare is None else np.argsort(-welfare.numerators, kind="stable")
    best, worst = (equilibrium(ranked[end]) if len(found) and welfare is not None else None for end in (0, -1))
    optimum = report.optimal_welfare
    stability, anarchy = (
        None if end is None or end.welfare is None or optimum is None else ratio(optimum, end.welfare)
        for end in (best, worst)
    )
    return Equilibria(
        strategy_profiles=total,
        count=len(found),
        equilibria=tuple(map(equilibrium, ranked[:most])),
        best=best,
        worst=worst,
        price_of_stability=stability,
        price_of_anarchy=anarchy,
        optimal_welfare=optimum,
        truthful_welfare=report.algorithm.welfare,
        ironed_welfare=report.ironed.welfare,
        not_checked=_not_checked(game, report, len(found)),
        notes=(*_notes(instance, game, ironed), *([] if overbidding else [_NO_OVERBIDDING])),
        warnings=game.report.warnings,
        bids=allowed,
        names=instance.names,
        values=tuple(prior.values for prior in instance.priors),
        title=instance.title,
        _are_asks=instance.market._are_asks,
    )


def _solve(
    game: Tabulated, priors: Sequence[Distribution], strategies: Sequence[NDArray[Any]]
) -> tuple[NDArray[Any], Rationals | None, Rationals]:
    """The equilibria's indices among the strategy profiles, in lexicographic order, with their welfare and revenue."""
    sizes = [len(rows) for rows in strategies]
    bidding = list(map(_bid_distributions, priors, strategies, game.instance.shape))
    stable, offers = np.ones(math.prod(sizes), dtype=bool), []
    for agent, (prior, rows) in enumerate(zip(priors, strategies, strict=True)):
        served, paid = (
            _against(game, side[agent], bidding, agent) for side in (game.rule.quantities, game.rule.payments)
        )
        offers.append((served, paid))
        for at, value in enumerate(prior.values):
            earned = utility_of(worth_of(Rationals.of([value]), served), paid).numerators
            stable &= (earned == earned.max(axis=1, keepdims=True))[:, rows[:, at], :].reshape(-1)
    found = np.flatnonzero(stable)
    value_served = revenue = Rationals.of([ZERO])
    for agent, (prior, rows, (served, paid)) in enumerate(zip(priors, strategies, offers, strict=True)):
        before, own, after = _split(found, sizes, agent)
        for at, (value, mass) in enumerate(zip(prior.values, prior.probabilities, strict=True)):
            value_served += served[before, rows[own, at], after] * Rationals.of([mass * value])
            revenue += paid[before, rows[own, at], after] * Rationals.of([mass])
    welfare = None if game.costs is None else value_served - _averaged(game, game.costs, bidding)[found]
    return found, welfare, revenue


def _split(index: Any, sizes: Sequence[int], agent: int) -> tuple[Any, Any, Any]:
    """Flat indices as (the agents before, `agent`, the agents after), to match `along`."""
    rest, after = divmod(index, math.prod(sizes[agent + 1 :]))
    before, own = divmod(rest, sizes[agent])
    return before, own, after


def _bid_distributions(prior: Distribution, strategies: NDArray[Any], count: int) -> Rationals:
    """The probability of each of `count` bids, with a row for each pure strategy."""
    bids = np.arange(count)
    parts = (
        Rationals.of([ZERO, mass])[(strategies[:, at, None] == bids).astype(int)]
        for at, mass in enumerate(prior.probabilities)
    )
    return reduce(add, parts)


def _averaged(game: Tabulated, column: Rationals, bidding: Sequence[Rationals], skip: int | None = None) -> Rationals:
    """The mean of `column` under each combination of the agents' rows of `bidding`. Agent `skip` keeps its bids."""
    shape = list(game.instance.shape)
    for agent, rows in enumerate(bidding):
        if agent != skip:
            lines = along(column, shape, agent)
            column = reduce(add, (lines[:, bid, None, :] * rows[:, bid, None] for bid in range(shape[agent])))
            shape[agent] = len(rows.numerators)
    return column.reshape(-1)


def _against(game: Tabulated, column: Rationals, bidding: Sequence[Rationals], agent: int) -> Rationals:
    """`agent`'s interim figure, as (the strategies of the agents before, its own bid, those of the agents after)."""
    before = math.prod(len(rows.numerators) for rows in bidding[:agent])
    return _averaged(game, column, bidding, agent).reshape(before, game.instance.shape[agent], -1)


def _not_checked(game: Tabulated, report: Report, count: int) -> dict[str, str]:
    reasons = {"mixed_equilibria": "only pure strategies are searched"}
    if game.costs is None:
        reasons["welfare"] = _INFEASIBLE
    if report.optimal_welfare is None:
        reasons["optimal_welfare"] = report.not_checked["optimal_welfare"]
    if reason := reasons.get("welfare", reasons.get("optimal_welfare")) if count else "there is no pure equilibrium":
        reasons |= dict.fromkeys(("price_of_stability", "price_of_anarchy"), reason)
    return reasons


def _notes(instance: Instance, game: Tabulated, ironed: bool) -> tuple[str, ...]:
    payments = [_IRONED] if ironed else [] if game.report.own_payments else [_FORMULA]
    return tuple(dict.fromkeys((*instance.notes, *game.report.notes, *payments)))
