"""The highest welfare at each profile."""

from collections.abc import Sequence
from fractions import Fraction

from exactbic.errors import LimitError
from exactbic.exact.methods.walk import skipped_for_size
from exactbic.general.domain import Domain
from exactbic.model.arrays import Rationals
from exactbic.model.outcome import Allocation
from exactbic.model.setting import MAX_CANDIDATES, Setting

_MOST_LISTED = 2**12
"""Past this many allocations, a setting that has a solver of its own is asked at each profile."""
_AFFORDABLE_ENTRIES = 10**8
_AFFORDABLE_SOLVING = 10**6
_ENTRIES_AT_ONCE = 2**20


def optimal_welfare(domain: Domain, setting: Setting, *, forced: bool) -> Rationals:
    """Unless it is `forced`, costly work is refused with a `LimitError`."""
    agents = domain.market.agents
    solves = type(setting).optimum is not Setting.optimum
    options = setting.options(agents, _MOST_LISTED if solves or not forced else MAX_CANDIDATES)
    if options is None and not solves and forced:
        raise LimitError(f"the setting has more than {MAX_CANDIDATES:,} allocations to search")
    if options and (forced or len(domain) * len(options) <= _AFFORDABLE_ENTRIES):
        return best_of(domain, options)
    if solves and (forced or len(domain) * agents**2 <= _AFFORDABLE_SOLVING):
        return Rationals.of([setting.optimal_welfare(values) for values in domain.profiles()])
    raise LimitError(skipped_for_size(len(domain), "--optimum"))


def best_of(domain: Domain, options: Sequence[tuple[Allocation, Fraction]]) -> Rationals:
    """The welfare of the best of these allocations, with their costs, at each profile."""
    market = domain.market
    worths = [
        Rationals.of([market.worth(agent, own, x) for own in range(size) for x, _ in options]).reshape(size, -1)
        for agent, size in enumerate(market.shape)
    ]
    step = max(1, _ENTRIES_AT_ONCE // len(options))
    optima = []
    for start in range(0, len(domain), step):
        welfare = Rationals.of([-cost for _, cost in options]).reshape(1, -1)
        for agent, by_type in enumerate(worths):
            welfare += by_type[domain.rows[start : start + step, agent]]
        optima.append(welfare.max(axis=1))
    return Rationals.join(optima)
