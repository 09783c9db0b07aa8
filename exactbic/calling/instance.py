"""Priors, an algorithm and a setting: all that a question is about, and the one way to call the algorithm."""

import math
from collections.abc import Callable, Iterable, Sequence
from copy import copy, deepcopy
from dataclasses import dataclass, fields, replace
from fractions import Fraction
from functools import cached_property, lru_cache, partial
from typing import Any, ClassVar, Self, TypeVar

from exactbic.calling.algorithm import NUMBER_TYPES, Algorithm, Pipelined
from exactbic.calling.answers.reading import Reader, reader_for
from exactbic.calling.answers.shapes import ITEM_SHAPES
from exactbic.calling.asks import as_costs, negated, sellers_bids, sellers_prior
from exactbic.calling.coins.draws import Coins
from exactbic.calling.coins.paths import first_path
from exactbic.calling.failures import failure, show_bids
from exactbic.calling.folder import ItsOwnFolder
from exactbic.calling.passing import with_parameters
from exactbic.calling.watching.call import Call
from exactbic.calling.watching.watch import Watch
from exactbic.errors import ExactBICError, InputError
from exactbic.model.chunks import index_in
from exactbic.model.distribution import Distribution
from exactbic.model.market import Market, further_bids
from exactbic.model.outcome import Allocation, Answer, Bids, Branch, Lottery, mix
from exactbic.model.parameters import Parameters
from exactbic.model.rule import Costs
from exactbic.model.setting import Setting
from exactbic.model.types import Type, prior_on
from exactbic.rational import ONE, ZERO, Number, listed, over_common_denominator, rational, rationals

R = TypeVar("R", bound=Reader)


@dataclass(frozen=True, init=False)
class Instance:
    """An algorithm to be judged under independent `priors`, one per agent.

    Without a `setting`, nothing has a cost, and feasibility and the optimum are not checked. Agents are named "1",
    "2" and so on unless `names` are given. `notes` are sentences for the report to repeat, such as what was assumed
    in reading a file. `bids` has for each agent the further bids that it may place: they have no mass, and are tried as
    lies.

    >>> auction = Instance([Distribution([1, 2])] * 2, lambda bids: {bids.index(max(bids))}, catalog.SingleItem())
    """

    is_general: ClassVar[bool] = False
    """Whether it has a joint prior or types, as a `GeneralInstance` has."""

    subject: ClassVar[str] = "the algorithm"
    """What a message calls its code."""

    priors: tuple[Distribution, ...]
    algorithm: Algorithm
    setting: Setting | None
    names: tuple[str, ...]
    title: str
    notes: tuple[str, ...]
    bids: tuple[Bids, ...] | None
    """None if no agent has a bid beyond its values."""

    def __init__(
        self,
        priors: Iterable[Distribution],
        algorithm: Algorithm | Callable[..., Any],
        setting: Setting | None = None,
        *,
        names: Iterable[str] | None = None,
        title: str = "",
        notes: Iterable[str] = (),
        bids: Iterable[Iterable[Number]] | None = None,
    ) -> None:
        assign = partial(object.__setattr__, self)
        algorithm = algorithm if isinstance(algorithm, Algorithm) else Algorithm(algorithm)
        priors = listed(priors, "priors")
        if algorithm.takes == "asks":
            priors, bids = tuple(map(sellers_prior, priors)), sellers_bids(bids)
        assign("priors", priors)
        assign("algorithm", algorithm)
        assign("setting", setting_with(setting, algorithm._given))
        assign("names", tuple(map(str, range(1, self.agents + 1) if names is None else listed(names, "names"))))
        assign("title", title)
        assign("notes", listed(notes, "notes"))
        self._check()
        assign("bids", further_bids(self.priors, bids))

    def _check(self) -> None:
        if not self.priors or not all(isinstance(prior, Distribution) for prior in self.priors):
            raise InputError(
                "priors must list one Distribution for each agent, such as Distribution.uniform([1, 2]). For a Joint "
                "or for Types, use GeneralInstance."
            )
        if len(self.names) != self.agents:
            raise InputError(f"names has {len(self.names)} entries for {self.agents} agents. Give one for each.")
        if self.setting is None:
            if self.algorithm.needs_setting:
                raise InputError(
                    "the algorithm needs a setting, and there is none. Give one in a case file or an Instance."
                )
        elif not isinstance(self.setting, Setting):
            raise InputError("setting must be one from exactbic.catalog. Wrap a cost function in CostFunction.")
        else:
            self.setting.check_agents(self.agents)
        self._check_numbers()
        if self.algorithm.returns in ITEM_SHAPES:
            _ = self.reader  # It refuses a form of answer that does not fit.

    def _check_numbers(self) -> None:
        if self.algorithm.takes == "dict" and len(set(self.names)) < len(self.names):
            raise InputError('takes = "dict" needs a name of its own for each agent, and some have the same one.')
        if self.algorithm.numbers != "fraction" and any(len(set(bids)) < len(bids) for bids in self.supports):
            raise InputError('numbers = "float" cannot tell two values of one agent apart. Use "fraction".')

    @property
    def agents(self) -> int:
        return len(self.priors)

    @cached_property
    def shape(self) -> tuple[int, ...]:
        """The size of each agent's support."""
        return tuple(map(len, self.priors))

    @property
    def profiles(self) -> int:
        """How many profiles of values there are."""
        return math.prod(self.shape)

    @cached_property
    def market(self) -> Market:
        market = Market(self.priors, None, self.setting, self.names, self.title, self.notes, self.bids)
        return replace(market, _are_asks=True) if self.algorithm.takes == "asks" else market

    @property
    def caller(self) -> "Instance":
        """The instance through which the code is called. For a `GeneralInstance` that is another one."""
        return self

    @property
    def allowed_bids(self) -> tuple[tuple[Any, ...], ...]:
        """Each agent's values and further bids, in rising order."""
        return self.market.allowed_bids

    def show_bids(self, bids: Sequence[Any]) -> str:
        """A profile as our messages write it."""
        return show_bids(negated(bids) if self.algorithm.takes == "asks" else bids)

    def tried_on(self, priors: Iterable[Any]) -> "Instance":
        """The same code, to be called at the values of other `priors`. If it asks, it is still told the real ones."""
        told = self.algorithm.told(self.priors) if "priors" in self.algorithm.wants else None
        algorithm = replace(self.algorithm, anonymous=False, _priors=told)
        return self.altered(priors=tuple(priors), algorithm=algorithm, notes=(), bids=None)

    def altered(self, **changes: Any) -> Self:
        """A copy with these fields changed. What was worked out on first use is not copied."""
        other = copy(self)
        vars(other).update(changes)
        other._check_numbers()
        return other

    def with_algorithms(self, change: Callable[[Algorithm], Algorithm]) -> Self:
        """A copy in which `change` is made to each algorithm that it calls."""
        return self.altered(algorithm=change(self.algorithm))

    def widened(self) -> "Instance":
        """`tried_on` every allowed bid. Its masses mean nothing."""
        return self.tried_on(map(prior_on, self.allowed_bids))

    @cached_property
    def supports(self) -> tuple[tuple[Any, ...], ...]:
        """Each agent's values, in the number type that the algorithm takes."""
        return tuple(tuple(map(self.algorithm.convert, prior.values)) for prior in self.priors)

    @cached_property
    def call(self) -> Callable[..., Any]:
        """The function of one profile. It checks nothing."""
        if not self.algorithm.batch:
            return self.bound
        from exactbic.calling.batch import bid_type, call_one

        return partial(call_one, self.bound, self.algorithm.returns, bid_type(self.algorithm.numbers, self.supports))

    @cached_property
    def bound(self) -> Callable[..., Any]:
        """The user's function with its `setting`, `priors` and parameters filled in, as one of a tuple of bids."""
        algorithm, priors = self.algorithm, self.algorithm.told(self.priors)
        supplied = {
            "setting": self.setting,
            "priors": tuple(map(as_costs, priors)) if algorithm.takes == "asks" else priors,
        }
        given = {name: item for name, item in supplied.items() if name in algorithm.wants and item is not None}
        function = with_parameters(algorithm.function, algorithm._given, NUMBER_TYPES[algorithm.numbers])
        if given:
            function = partial(function, **given)
        return function if algorithm.takes == "bids" else partial(_calling_with, self._as_taken, function)

    @property
    def _as_taken(self) -> Callable[[Any], Any]:
        """Puts a tuple of bids in the form that the function takes."""
        forms: dict[str, Any] = {"bids": tuple, "dict": partial(_by_name, self.names), "asks": negated}
        form: Callable[[Any], Any] = forms[self.algorithm.takes]
        return form

    @cached_property
    def reader(self) -> Reader:
        return self._read_as_declared(reader_for(self.setting, self.names, self.algorithm.returns))

    def _read_as_declared(self, reader: R) -> R:
        reader.pays_sellers, reader.guessed = self.algorithm.takes == "asks", self.algorithm._guessed
        return reader

    @cached_property
    def watch(self) -> Watch:
        return Watch(self.algorithm.function, self.setting if "setting" in self.algorithm.wants else None)

    def runs_users_code(self) -> bool:
        """Whether the algorithm is, or now reaches, any code but ours."""
        return isinstance(self.algorithm.function, Pipelined) or self.rewatch().is_needed

    def rewatch(self) -> Watch:
        """Look again at what the function reaches, since the program may have changed that."""
        if earlier := vars(self).pop("watch", None):
            self.watch.took_identifiers = earlier.took_identifiers
            if seen_to_run := earlier.roots[len(self.watch.roots) :]:
                self.watch.include(seen_to_run)
        return self.watch

    def bids_at(self, index: int) -> Bids:
        """The profile at `index` in lexicographic order, in which the last agent's value changes fastest."""
        bids = []
        for prior in reversed(self.priors):
            index, position = divmod(index, len(prior))
            bids.append(prior.values[position])
        return tuple(reversed(bids))

    def bids_of(self, positions: Iterable[int]) -> Bids:
        """The profile in which each agent has the value at its position."""
        return tuple(prior.values[position] for prior, position in zip(self.priors, positions, strict=True))

    def index_of(self, positions: Iterable[int]) -> int:
        """Where that profile stands in lexicographic order."""
        return index_in(self.shape, positions)

    def positions(self, bids: Iterable[Number]) -> tuple[int | None, ...]:
        """The index of the value that each bid counts as, or None for a bid below its agent's support."""
        read = rationals(bids, "bids")
        if len(read) != self.agents:
            raise InputError(f"there are {len(read)} bids for {self.agents} agents. Give one for each.")
        return tuple(prior.position(bid) for prior, bid in zip(self.priors, read, strict=True))

    def answer(self, bids: Sequence[Type]) -> Answer:
        """All that the algorithm does at `bids`, over every path of its draws."""
        run = partial(self._run, tuple(map(self.algorithm.convert, bids)))
        try:
            with self.watch.opened():
                paths = self.watch.paths(run, self.algorithm.max_paths, meaning=lambda answer: answer.content)
        except (Exception, SystemExit) as error:
            raise self.failure(bids, error) from error
        return paths.results[0][1] if len(paths.results) == 1 else mix(paths.results)

    def draw(self, bids: Sequence[Type], coins: Coins) -> Branch:
        """One run of the algorithm at `bids`, with `rng` and any lottery decided by `coins`. It is not watched."""
        try:
            with ItsOwnFolder():
                branches = self._run(tuple(map(self.algorithm.convert, bids)), coins).branches
        except (Exception, SystemExit) as error:
            raise self.failure(bids, error) from error
        if len(branches) == 1:
            return branches[0]
        weights, _ = over_common_denominator([branch.probability for branch in branches])
        return branches[coins.pick(weights)]._replace(probability=ONE)

    def returned(self, given: tuple[Any, ...], coins: Coins) -> object:
        """What the function returns for bids in its own number type."""
        returned = self.call(given, rng=coins) if "rng" in self.algorithm.wants else self.call(given)
        if coins.fault:
            raise coins.fault
        return returned

    def outcomes(self, given: tuple[Any, ...]) -> list[tuple[Fraction, Any]]:
        """Each thing that the function may return for bids in its own number type, with its chance.

        The watch must be open. Nothing is read or merged, so the bids may be symbolic.
        """

        def run(coins: Coins) -> list[tuple[Fraction, Any]]:
            return _branches_of(deepcopy(self.returned(given, coins)))

        paths = self.watch.paths(run, self.algorithm.max_paths, meaning=len).results
        return [(chance * share, outcome) for chance, lottery in paths for share, outcome in lottery if share]

    def _run(self, given: tuple[Any, ...], coins: Coins) -> Answer:
        answer = self.reader.read(self.returned(given, coins))
        return answer._replace(floats=True) if coins.floats else answer

    def failure(self, bids: Sequence[Type], error: BaseException) -> ExactBICError:
        """The error to raise when the run at `bids` ended in `error`. It names the number types that would do."""
        mistyped = isinstance(error, TypeError | AttributeError | ValueError | IndexError)
        if not mistyped or isinstance(error, ExactBICError) or not self.watch.is_needed:
            return failure(bids, self.show_bids(bids), error)
        kinds = ("decimal", "int", "float") if "decimal" in str(error).lower() else ("int", "float", "decimal")
        lines = [f'numbers = "{kind}"' for kind in (*kinds, "fraction") if self._runs_on(kind, bids)]
        cure = f"\nIt runs on other numbers. Under [algorithm], add the one that it really gets: {', or '.join(lines)}."
        return failure(bids, self.show_bids(bids), error, cure if lines else "")

    def _runs_on(self, numbers: str, bids: Sequence[Type]) -> bool:
        if numbers == self.algorithm.numbers:
            return False
        try:
            other = self.altered(algorithm=replace(self.algorithm, numbers=numbers))
            with self.watch.opened(), Call(first_path()) as call:
                other.returned(tuple(map(other.algorithm.convert, bids)), call.coins)
        except (Exception, SystemExit):
            return False
        return True

    def __getstate__(self) -> dict[str, Any]:
        """What is worked out on first use belongs to this process."""
        return {field.name: getattr(self, field.name) for field in fields(self)}


def _calling_with(form: Callable[[Any], Any], function: Callable[..., Any], bids: Any, **supplied: Any) -> Any:
    return function(form(bids), **supplied)


def _by_name(names: Sequence[str], bids: Sequence[Any]) -> dict[str, Any]:
    return dict(zip(names, bids, strict=True))


def setting_with(setting: Any, parameters: Parameters) -> Any:
    """A setting that is a user's function gets the parameters that it takes. Like its allocations, they are exact."""
    if not parameters or not isinstance(setting, Setting):
        return setting
    return setting._with_function(lambda function: with_parameters(function, parameters))


def _branches_of(returned: object) -> list[tuple[Fraction, Any]]:
    if not isinstance(returned, Lottery):
        return [(ONE, returned)]
    parts = ((rational(chance, "a probability"), _branches_of(part)) for chance, part in returned.branches)
    return [(chance * share, outcome) for chance, part in parts for share, outcome in part]


_REMEMBERED_COSTS = 2**16


def remembered_costs(instance: Instance) -> Costs:
    """The setting's cost function, asked once for each distinct allocation. Without a setting, all is free."""
    if (setting := instance.setting) is None:
        return lambda _: ZERO

    watch = Watch(setting)

    def watched(allocation: Allocation) -> Fraction | None:
        return watch.without_draws("the cost function", partial(setting.cost_of, allocation))

    return lru_cache(_REMEMBERED_COSTS)(watched)
