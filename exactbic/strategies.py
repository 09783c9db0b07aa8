"""Hypothesis strategies for priors, curves, settings and instances. All shrink towards small whole numbers."""

from collections.abc import Callable
from fractions import Fraction
from itertools import combinations, product
from operator import itemgetter
from typing import Any, TypeAlias, TypeVar

from hypothesis import strategies as st

from exactbic import catalog
from exactbic.calling.algorithm import Algorithm
from exactbic.calling.instance import Instance
from exactbic.catalog.lookup import Lookup
from exactbic.curves import Curve
from exactbic.errors import InputError, suggestion
from exactbic.model.distribution import Distribution
from exactbic.model.outcome import Lottery
from exactbic.model.setting import MAX_CANDIDATES, Setting
from exactbic.rational import ONE, ZERO, Number, rational, whole

__all__ = ["curves", "instances", "priors", "settings"]

T = TypeVar("T")
_Maker: TypeAlias = Callable[[int], st.SearchStrategy[Setting]]

# Few distinct numbers, so that ties are common.
_VALUES = st.builds(Fraction, st.integers(0, 12), st.sampled_from([1, 1, 1, 2, 3]))
_WEIGHTS = st.sampled_from([1, 1, 1, 2, 2, 3, 5, 10**12])
_LEVELS = st.sampled_from([ZERO, ONE, ONE / 2]) | st.fractions(0, 1, max_denominator=12)


def priors(
    *, min_size: int = 1, max_size: int = 4, values: st.SearchStrategy[Number] = _VALUES
) -> st.SearchStrategy[Distribution]:
    """Priors on `min_size` to `max_size` of `values`, by default small fractions from 0 to 12. Some masses are tiny."""
    whole(max_size, whole(min_size, 1, "min_size"), "max_size")
    points = st.lists(
        st.tuples(values.map(rational), _WEIGHTS), min_size=min_size, max_size=max_size, unique_by=itemgetter(0)
    )
    return points.map(lambda drawn: Distribution([value for value, _ in drawn], weights=[mass for _, mass in drawn]))


def curves(size: int | None = None, *, monotone: bool = False) -> st.SearchStrategy[Curve]:
    """Interim rules of `size` levels from 0 to 1, or of 1 to 8 levels. Plateaus are common."""
    levels = st.lists(_LEVELS, min_size=1, max_size=8) if size is None else _several(_LEVELS, whole(size, 1, "size"))
    return levels.map(lambda drawn: tuple(sorted(drawn) if monotone else drawn))


def settings(agents: int, *kinds: str) -> st.SearchStrategy[Setting]:
    """Settings for so many `agents`, of the `kinds` that are named as in a case file, or of any."""
    for kind in kinds:
        if kind not in _KINDS:
            raise InputError(f'there is no strategy for "{kind}" settings. {suggestion(kind, _KINDS)}')
    return st.one_of([_KINDS[kind](whole(agents, 1, "agents")) for kind in kinds or _KINDS])


def instances(
    algorithm: Algorithm | Callable[..., Any] | None = None,
    setting: Setting | str | None = None,
    *,
    min_agents: int = 1,
    max_agents: int = 3,
    prior: st.SearchStrategy[Distribution] | None = None,
    identical: bool = False,
) -> st.SearchStrategy[Instance]:
    """Instances of `algorithm` under priors drawn from `prior`, all the same one if `identical`.

    `setting` is a setting to keep, or the kind of one to draw. Without one, a setting of any kind is drawn only if the
    algorithm needs it. Without an algorithm, it is a random table of feasible allocations and lotteries over them.
    """
    whole(max_agents, whole(min_agents, 1, "min_agents"), "max_agents")
    given = algorithm if algorithm is None or isinstance(algorithm, Algorithm) else Algorithm(algorithm)
    each = priors(max_size=3) if prior is None else prior

    @st.composite
    def instance(draw: st.DrawFn) -> Instance:
        agents = (isinstance(setting, Setting) and setting.agents) or draw(st.integers(min_agents, max_agents))
        drawn = [draw(each)] * agents if identical else draw(_several(each, agents))
        where = draw(settings(agents, setting)) if isinstance(setting, str) else setting
        if given is not None and (where is not None or not given.needs_setting):
            return Instance(drawn, given, where)
        where = where or draw(settings(agents))
        return Instance(drawn, given or draw(_tables(drawn, where)), where)

    return instance()


def _tables(drawn: list[Distribution], setting: Setting) -> st.SearchStrategy[Lookup]:
    options = setting.options(len(drawn), MAX_CANDIDATES)
    if options is None:
        raise InputError("the setting has too many allocations to draw a table from. Give an algorithm.")
    allocations = st.sampled_from([allocation for allocation, _ in options])
    answers = allocations | st.lists(allocations, min_size=2, max_size=3).map(Lottery.uniform)
    profiles = list(product(*(prior.values for prior in drawn)))
    return _several(answers, len(profiles)).map(lambda rows: Lookup(dict(zip(profiles, rows, strict=True))))


def _several(items: st.SearchStrategy[T], count: int) -> st.SearchStrategy[list[T]]:
    return st.lists(items, min_size=count, max_size=count)


def _independent_sets(agents: int) -> st.SearchStrategy[Setting]:
    pairs = list(combinations(range(agents), 2))
    return st.builds(catalog.IndependentSet, st.lists(st.sampled_from(pairs), unique=True) if pairs else st.just([]))


def _multicasts(agents: int) -> st.SearchStrategy[Setting]:
    """Trees from the root 0, with an agent at each other node."""
    edges = st.tuples(*(st.tuples(st.integers(0, node), st.just(node + 1), _VALUES) for node in range(agents)))
    return st.builds(catalog.Multicast, edges=edges, root=st.just(0), terminals=st.just(range(1, agents + 1)))


def _sets(agents: int) -> st.SearchStrategy[Setting]:
    costs = st.dictionaries(st.tuples(*[st.integers(0, 1)] * agents), _VALUES, min_size=1, max_size=6)
    return costs.map(lambda drawn: catalog.Sets([(*map(Fraction, row),) for row in drawn], list(drawn.values())))


_BUNDLES = st.frozensets(st.sampled_from("abcd"), min_size=1)
_EDGES = st.sampled_from(list(combinations("abcd", 2)))

_KINDS: dict[str, _Maker] = {
    "single-item": lambda _: st.just(catalog.SingleItem()),
    "units": lambda agents: st.builds(catalog.Units, st.integers(1, agents)),
    "positions": lambda agents: st.builds(catalog.Positions, st.lists(st.integers(1, 9), min_size=1, max_size=agents)),
    "knapsack": lambda agents: st.builds(catalog.Knapsack, _several(st.integers(1, 6), agents), st.integers(1, 10)),
    "single-minded": lambda agents: st.builds(catalog.SingleMinded, _several(_BUNDLES, agents)),
    "independent-set": _independent_sets,
    "matching": lambda agents: st.builds(catalog.Matching, _several(_EDGES, agents)),
    "public-good": lambda _: st.builds(catalog.PublicGood, _VALUES, st.booleans()),
    "multicast": _multicasts,
    "sets": _sets,
}
