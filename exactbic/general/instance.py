"""An algorithm under a correlated prior, or for types with several parameters."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any, NoReturn

from exactbic.calling.algorithm import Algorithm
from exactbic.calling.instance import Instance
from exactbic.calling.typed import TypedInstance
from exactbic.catalog.lookup import Lookup
from exactbic.catalog.typed import TypedWelfareMaximizer
from exactbic.catalog.vcg import WelfareMaximizer
from exactbic.errors import InputError
from exactbic.general.market import Market, Priors
from exactbic.model.setting import Setting
from exactbic.model.typed_setting import TypedSetting


class GeneralInstance(Instance):
    """An `Instance` whose `priors` are a `Joint`, or `Types` for each agent.

    `certify`, `design` and `transport` take one. Whatever needs one independent value for each agent refuses it.
    """

    is_general = True
    market: Market
    door: Instance
    """The algorithm on the marginals. It is only for calling: its masses are not those of a correlated prior."""

    def __init__(
        self,
        priors: Priors,
        algorithm: Algorithm | Callable[..., Any],
        setting: Setting | None = None,
        *,
        names: Iterable[str] | None = None,
        title: str = "",
        notes: Iterable[str] = (),
    ) -> None:
        market = Market.of(priors, setting, names, title, notes)
        door = _door(market, algorithm if isinstance(algorithm, Algorithm) else Algorithm(algorithm))
        assign = partial(object.__setattr__, self)
        assign("market", market)
        assign("door", door)
        for name in ("algorithm", "setting", "names", "title", "notes", "bids"):
            assign(name, getattr(door, name))

    @property
    def priors(self) -> NoReturn:
        """All that is built for one independent parameter starts here, so none of it can misjudge this instance."""
        has = "types with several parameters" if self.market.is_typed else "a joint prior"
        raise InputError(
            f"this needs one independent value for each agent, and the case has {has}. "
            "Use certify, design or run on it."
        )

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


def instance_in(market: Market, algorithm: Algorithm | Callable[..., Any]) -> Instance:
    """An ordinary instance wherever the market allows one, since all commands take that."""
    kind: Any = GeneralInstance if market.joint or market.is_typed else Instance
    labels = {"names": market.names, "title": market.title, "notes": market.notes}
    instance: Instance = kind(market.joint or market.marginals, algorithm, market.setting, **labels)
    return instance


def market_and_door(instance: Instance) -> tuple[Market, Instance]:
    """Any instance as the general core sees it."""
    if isinstance(instance, GeneralInstance):
        return instance.market, instance.door
    return Market(instance.priors, None, instance.setting, instance.names, instance.title, instance.notes), instance


def _door(market: Market, algorithm: Algorithm) -> Instance:
    kind = Instance
    if isinstance(market.setting, TypedSetting):
        kind, algorithm = TypedInstance, _for_types(algorithm, market.setting, market.agents)
    priors: Any = market.marginals
    door = kind(priors, algorithm, market.setting, names=market.names, title=market.title, notes=market.notes)
    _ = door.reader  # It refuses a form of answer that does not fit.
    return door


def _for_types(algorithm: Algorithm, setting: TypedSetting, agents: int) -> Algorithm:
    function = algorithm.function
    if isinstance(function, WelfareMaximizer):
        if function.leaves_sellers_out:
            raise InputError('pivot = "absent" needs one value for each agent. With types, remove it.')
        return replace(algorithm, function=TypedWelfareMaximizer(setting, agents, charges=function.charges))
    home = getattr(function, "func", function).__module__ if hasattr(function, "__module__") else ""
    if str(home).startswith("exactbic.catalog.") and not isinstance(function, Lookup | TypedWelfareMaximizer):
        raise InputError('that built-in needs one value for each agent. For types there are "optimal" and "vcg".')
    return algorithm
