"""An algorithm under a correlated prior, for types with several parameters, or for agents with other preferences."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NoReturn

from exactbic.calling.algorithm import NUMBER_TYPES, Algorithm, Pipelined
from exactbic.calling.answers.keeping import KeepingReader
from exactbic.calling.answers.reading import Reader
from exactbic.calling.asks import NOT_FOR_TYPES, sellers_bids, sellers_prior
from exactbic.calling.instance import Instance, setting_with
from exactbic.calling.passing import with_parameters
from exactbic.errors import InputError
from exactbic.model.distribution import Distribution
from exactbic.model.joint import Joint
from exactbic.model.market import Market, Priors
from exactbic.model.parameters import Parameters
from exactbic.model.preferences import ALLOWED_TAKES, UTILITY_TAKES, Preferences
from exactbic.model.records import Record
from exactbic.model.setting import Setting
from exactbic.rational import listed


class GeneralInstance(Instance):
    """An `Instance` whose `priors` are a `Joint` or `Types` for each agent, or whose agents have other `preferences`.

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
        preferences: Preferences | None = None,
    ) -> None:
        algorithm = algorithm if isinstance(algorithm, Algorithm) else Algorithm(algorithm)
        if algorithm.takes == "asks":
            if preferences and (preferences.utility or preferences.allowed):
                raise InputError(NOT_FOR_TYPES)
            is_joint = isinstance(priors, Joint)
            priors = sellers_prior(priors) if is_joint else list(map(sellers_prior, listed(priors, "priors")))
            bids = sellers_bids(bids)
        if isinstance(preferences, Preferences) and algorithm.parameters:
            preferences = _preferences_with(preferences, algorithm)

        market = Market.of(priors, setting_with(setting, algorithm._given), names, title, notes, bids, preferences)
        market = replace(market, _are_asks=algorithm.takes == "asks")
        caller = _caller(market, algorithm)
        assign = partial(object.__setattr__, self)
        assign("market", market)
        assign("_caller", caller)
        for name in ("algorithm", "setting", "names", "title", "notes", "bids"):
            assign(name, getattr(caller, name))

    @property
    def priors(self) -> NoReturn:
        """All that is built for one independent parameter starts here, so none of it can misjudge this instance."""
        money = "" if self.market.preferences.are_usual else ", who wants the most value less payment"
        raise InputError(
            f"this needs one independent value for each agent{money}, and the case has {self.market.what_is_general}. "
            f"Use certify, prove, search, diff{' or design' if money else ', design or run'} on it."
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

    def tried_on(self, priors: Iterable[Any]) -> Instance:
        return instance_in(self.market.on(priors), self.caller.tried_on(self.market.marginals).algorithm)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, GeneralInstance) and (self.market, self.algorithm) == (other.market, other.algorithm)

    def __hash__(self) -> int:
        return hash((self.market, self.algorithm))

    def __repr__(self) -> str:
        return f"GeneralInstance({self.market!r}, {self.algorithm!r})"

    def __getstate__(self) -> dict[str, Any]:
        return vars(self)


@dataclass(frozen=True, init=False)
class Caller(Instance):
    """Its bids may be types, and it may keep the outcomes as they are. It is only for calling: no verdict takes one."""

    keeps_outcomes: bool = False

    def _check(self) -> None:
        if self.setting is None and self.algorithm.needs_setting:
            raise InputError("the algorithm needs a setting, and there is none. Add one.")
        self._check_numbers()

    @cached_property
    def call(self) -> Callable[..., Any]:
        if self.algorithm.batch:
            return super().call
        if not self.market.has_records or self.algorithm.is_ours:
            return self.bound
        return partial(_on_dicts, self.bound)

    @cached_property
    def reader(self) -> Reader:
        shapes = super().reader
        is_declared = self.setting is not None or self.algorithm.returns is not None
        return KeepingReader(shapes, reads_all=is_declared) if self.keeps_outcomes else shapes


def _on_dicts(function: Callable[..., Any], bids: Iterable[Record], **supplied: Any) -> Any:
    return function(tuple(map(Record.as_dict, bids)), **supplied)


def instance_in(market: Market, algorithm: Algorithm | Callable[..., Any]) -> Instance:
    """An ordinary instance wherever the market allows one, since all commands take that."""
    if not market.is_general:
        return Instance(market.marginals, algorithm, market.setting, **_labels(market))  # type: ignore[arg-type]
    priors = market.joint or market.marginals
    return GeneralInstance(priors, algorithm, market.setting, preferences=market.preferences, **_labels(market))


def given_parameters(instance: Instance, parameters: Parameters) -> Instance:
    """The same instance, in which each function gets these parameters."""
    return instance_in(instance.market, replace(instance.algorithm, parameters=parameters))


def _preferences_with(preferences: Preferences, algorithm: Algorithm) -> Preferences:
    """A parameter never takes the place of what we supply, such as the `truth`."""
    parameters = algorithm._given.only(algorithm.parameters.keys() - {*UTILITY_TAKES, *ALLOWED_TAKES})
    utility, allowed = (
        function and with_parameters(function, parameters, NUMBER_TYPES[algorithm.numbers])
        for function in (preferences.utility, preferences.allowed)
    )
    return replace(preferences, utility=utility, allowed=allowed)


def _labels(market: Market) -> dict[str, Any]:
    return {"names": market.names, "title": market.title, "notes": market.notes, "bids": market.bids}


def _caller(market: Market, algorithm: Algorithm) -> Instance:
    keeps_outcomes = market.preferences.utility is not None
    if algorithm.batch and keeps_outcomes:
        raise InputError("batch is for agents with the usual utility, whose outcomes fit in an array. Remove it.")
    if market.is_typed:
        algorithm = _for_types(algorithm, market)
    algorithm = with_free_answers(algorithm, is_free=keeps_outcomes)
    kind: Any = Caller if market.is_typed or keeps_outcomes else Instance
    caller: Instance = kind(market.marginals, algorithm, market.setting, **_labels(market))
    if keeps_outcomes:
        caller = caller.altered(keeps_outcomes=True)
    _ = caller.reader  # It refuses a form of answer that does not fit.
    return caller


def with_free_answers(algorithm: Algorithm, *, is_free: bool = True) -> Algorithm:
    """Another program may answer with any JSON object where a function of the user's reads it."""
    if not isinstance(algorithm.function, Pipelined) or not hasattr(algorithm.function, "answering"):
        return algorithm
    return replace(algorithm, function=algorithm.function.answering(algorithm.numbers if is_free else None))


def _for_types(algorithm: Algorithm, market: Market) -> Algorithm:
    """A user's function is taken as it is. A built-in that has a form for types gives it by `for_types`."""
    function: Any = getattr(algorithm.function, "func", algorithm.function)
    if not str(getattr(function, "__module__", "")).startswith("exactbic.catalog."):
        return algorithm
    if not hasattr(function, "for_types"):
        raise InputError('that built-in needs one value for each agent. For types there are "optimal" and "vcg".')
    return replace(algorithm, function=function.for_types(None if market.has_records else market.setting))


def without_ranges(instance: Instance) -> tuple[Instance, Parameters]:
    """For `prove` and `search`: the instance at an example of its parameters, and those with their ranges.

    A seller whose only ask is 0 gets another, since it is the sign of the values that tells which bids to cover.
    """
    parameters = instance.algorithm._given
    if instance.algorithm.takes == "asks" and any(own.values[0] == 0 for own in instance.market.marginals):
        priors = (own if own.values[0] < 0 else Distribution([-1, 0]) for own in instance.market.marginals)
        instance = instance_in(replace(instance.market.on(priors), notes=instance.notes), instance.algorithm)
    if not parameters.ranges:
        return instance, parameters
    if instance.algorithm.numbers == "int":
        parameters = parameters.in_whole_numbers()
    return given_parameters(instance, parameters.example()), parameters
