"""The optimal welfare: by a formula, over the listed allocations, or by the setting's solver."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import TypeAlias

from exactbic.errors import LimitError
from exactbic.exact.methods.structure import structured_optimum
from exactbic.exact.methods.walk import MAX_PROFILES, skipped_for_size
from exactbic.model.arrays import Rationals
from exactbic.model.chunks import CHUNK_SIZE, Chunk, chunks
from exactbic.model.market import Market
from exactbic.model.outcome import Allocation
from exactbic.model.profiles import Profiles
from exactbic.model.setting import MAX_CANDIDATES, Setting
from exactbic.rational import ZERO, dot, show_count

# What is done unasked: array entries when the feasible allocations can be listed, else solver calls times agents^2.
_AFFORDABLE_ENTRIES = 10**8
_AFFORDABLE_SOLVING = 10**6
_LISTED_PER_PROFILE = 16
_MOST_LISTED = 2**12
_PROFILES_PER_CALL = 100

Listed: TypeAlias = Sequence[tuple[Allocation, Fraction]]
"""Allocations with their costs."""


def optimal_welfare(market: Market, *, forced: bool, keep: bool, limit: int) -> tuple[Fraction, Rationals | None]:
    """The expected optimum, and if `keep` the optimum at each profile. Unless `forced`, costly work is refused.

    Even then, the profiles are held to a multiple of the `limit` on calls.
    """
    if not keep and not market.is_general and (expected := structured_optimum(market)) is not None:
        return expected, None
    joint = market.joint
    profiles = len(joint.profiles) if joint and not keep else market.profiles
    if profiles > (most := _PROFILES_PER_CALL * max(limit, MAX_PROFILES)) and forced:
        raise LimitError(
            f"the setting has no formula for it, there are {show_count(profiles)} profiles, and the limit is {most:,}"
        )
    options = _options(market, profiles, forced=forced)
    if joint and not keep:
        best_in = _best_in(market, options)
        alone = (Chunk(0, tuple(range(at, at + 1) for at in row)) for row in joint.positions)
        return dot(joint.probabilities, (best_in(chunk).at(0) for chunk in alone)), None
    if joint:
        optima = optimum_at_each(market, options)
        return Profiles(market).mean(optima), optima
    expected, kept = ZERO, []
    for chunk, optima in _by_chunk(market, options):
        factor, weights = chunk.weights(market.marginals)
        expected += factor * (optima * weights).sum(0).at(0)
        if keep:
            kept.append(optima)
    return expected, Rationals.join(kept) if keep else None


def optimum_at_each(market: Market, options: Listed | None) -> Rationals:
    return Rationals.join([optima for _, optima in _by_chunk(market, options)])


def _options(market: Market, profiles: int, *, forced: bool) -> Listed | None:
    """The feasible allocations, or None if the setting's own solver is quicker at this many `profiles`."""
    setting = market.setting
    assert setting is not None
    solves = type(setting).optimum is not Setting.optimum
    most = MAX_CANDIDATES
    if solves:
        most = min(_MOST_LISTED, _LISTED_PER_PROFILE * profiles)
    elif market.is_typed and not forced:
        most = _MOST_LISTED  # Each is valued by each type in turn, which is slow.
    options = setting.options(market.agents, most)
    if options is None and most == MAX_CANDIDATES:
        raise LimitError(f"the setting has more than {MAX_CANDIDATES:,} allocations to search")
    effort, affordable = (len(options), _AFFORDABLE_ENTRIES) if options else (market.agents**2, _AFFORDABLE_SOLVING)
    is_costly = profiles > 1 and profiles * effort > affordable
    if not forced and (is_costly or (options is None and not solves)):
        raise LimitError(skipped_for_size(profiles, "--optimum"))
    return options


def _by_chunk(market: Market, options: Listed | None) -> Iterator[tuple[Chunk, Rationals]]:
    best_in = _best_in(market, options)
    size = max(1, 16 * CHUNK_SIZE // len(options)) if options else CHUNK_SIZE
    return ((chunk, best_in(chunk)) for chunk in chunks(market.shape, size))


def _best_in(market: Market, options: Listed | None) -> Callable[[Chunk], Rationals]:
    """From a chunk to the optimum at each of its profiles."""
    setting, supports = market.setting, [prior.values for prior in market.marginals]
    assert setting is not None
    if options is None:
        return lambda chunk: Rationals.of(list(map(setting.optimal_welfare, chunk.profiles(supports))))
    allocations, costs = zip(*options, strict=True)
    worths = [market.valuation.worths(agent, types, allocations) for agent, types in enumerate(supports)]
    before_anyone = -Rationals.of(costs).reshape(1, -1)

    def best_listed(chunk: Chunk) -> Rationals:
        """The welfare of every allocation at every profile, built up an agent at a time, then the best of each."""
        welfare = before_anyone
        for own, span in zip(worths, chunk.spans, strict=True):
            welfare = (welfare[:, None, :] + own[span.start : span.stop]).reshape(-1, len(allocations))
        return welfare.max(axis=1)

    return best_listed
