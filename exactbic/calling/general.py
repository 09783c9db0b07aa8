"""An algorithm under a correlated prior, or for types with several parameters."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, NoReturn

from exactbic.calling.algorithm import Algorithm
from exactbic.calling.answers.reading import Reader, TypedReader
from exactbic.calling.instance import Instance
from exactbic.errors import InputError
from exactbic.model.market import Market, Priors
from exactbic.model.setting import Setting
from exactbic.model.types import TypedSetting


class GeneralInstance(Instance):
    """An `Instance` whose `priors` are a `Joint`, or `Types` for each agent.

    `certify`, `search`, `diff`, `design` and `transport` take one. Whatever needs one independent value for each agent
    refuses it. `bids` has for each agent the further bids that it may place, as for an `Instance`.

    >>> auction = GeneralInstance(Joint([(1, 1), (2, 2)]), catalog.second_price(), catalog.SingleItem())
    """

    is_general = True
    _caller: Instance

    def __init__(
        self,
        priors: Priors,
        algorithm: Algorithm | Callable[..., Any],
        setting: Setting | None = None,
        *,
        names: Iterable[str] | None = None,
        title: str = "",
        notes: Iterable[str] = (),
        bids: Iterable[Iterable[Any]] | None = None,
    ) -> None:
        market = Market.of(priors, setting, names, title, notes, bids)
        caller = _caller(market, algorithm if isinstance(algorithm, Algorithm) else Algorithm(algorithm))
        assign = partial(object.__setattr__, self)
        assign("market", market)
        assign("_caller", caller)
        for name in ("algorithm", "setting", "names", "title", "notes", "bids"):
            assign(name, getattr(caller, name))

    @property
    def priors(self) -> NoReturn:
        """All that is built for one independent parameter starts here, so none of it can misjudge this instance."""
        has = "types with several parameters" if self.market.is_typed else "a joint prior"
        raise InputError(
            f"this needs one independent value for each agent, and the case has {has}. "
            "Use certify, search, diff, design or run on it."
        )

    @property
    def caller(self) -> Instance:
        """The algorithm on the marginals. It is only for calling: its masses are not those of a correlated prior."""
        return self._caller

    @property
    def agents(self) -> int:
        return self.market.agents

    @property
    def profiles(self) -> int:
        return self.market.profiles

    def __eq__(self, other: object) -> bool:
        return isinstance(other, GeneralInstance) and (self.market, self.algorithm) == (other.market, other.algorithm)

    def __hash__(self) -> int:
        return hash((self.market, self.algorithm))

    def __repr__(self) -> str:
        return f"GeneralInstance({self.market!r}, {self.algorithm!r})"

    def __getstate__(self) -> dict[str, Any]:
        return vars(self)


class _TypedCaller(Instance):
    """Its `priors` are `Types`, and each bid is a tuple. It is only for calling: no verdict takes one."""

    def _check(self) -> None:
        if self.algorithm.batch:
            raise InputError("batch is for agents with one value, since it has a column for each. Remove it.")
        self._check_numbers()

    @cached_property
    def reader(self) -> Reader:
        assert isinstance(self.setting, TypedSetting)
        return TypedReader(self.setting, self.names, self.algorithm.returns)


def instance_in(market: Market, algorithm: Algorithm | Callable[..., Any]) -> Instance:
    """An ordinary instance wherever the market allows one, since all commands take that."""
    kind: Any = GeneralInstance if market.is_general else Instance
    labels = {"names": market.names, "title": market.title, "notes": market.notes}
    instance: Instance = kind(market.joint or market.marginals, algorithm, market.setting, bids=market.bids, **labels)
    return instance


def _caller(market: Market, algorithm: Algorithm) -> Instance:
    kind: Any = Instance
    if isinstance(market.setting, TypedSetting):
        kind, algorithm = _TypedCaller, _for_types(algorithm, market.setting)
    labels = {"names": market.names, "title": market.title, "notes": market.notes}
    caller: Instance = kind(market.marginals, algorithm, market.setting, bids=market.bids, **labels)
    _ = caller.reader  # It refuses a form of answer that does not fit.
    return caller


def _for_types(algorithm: Algorithm, setting: TypedSetting) -> Algorithm:
    """A user's function is taken as it is. A built-in that has a form for types gives it by `for_types`."""
    function: Any = getattr(algorithm.function, "func", algorithm.function)
    if not str(getattr(function, "__module__", "")).startswith("exactbic.catalog."):
        return algorithm
    if not hasattr(function, "for_types"):
        raise InputError('that built-in needs one value for each agent. For types there are "optimal" and "vcg".')
    return replace(algorithm, function=function.for_types(setting))
