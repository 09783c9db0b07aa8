"""A user's other functions, each dressed as an algorithm: a utility, `allowed`, or a predicate on outcomes.

They then meet every check that an algorithm does, and can be traced as one is. What they answer stands where an
algorithm's payments would.
"""

import reprlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, partial
from typing import Any, Self

from exactbic.calling.algorithm import NUMBER_TYPES, Algorithm
from exactbic.calling.failures import describe_failure
from exactbic.calling.general import with_free_answers
from exactbic.calling.instance import Instance
from exactbic.calling.passing import with_parameters
from exactbic.calling.watching.call import current_call
from exactbic.calling.watching.watch import Watch
from exactbic.display.notation import listing
from exactbic.errors import AlgorithmError, ExactBICError
from exactbic.model.outcome import Lottery, Outcome
from exactbic.model.preferences import Preferences
from exactbic.model.records import Record
from exactbic.model.run import outcome_words
from exactbic.model.types import Type
from exactbic.rational import ONE, is_bool, is_finite_number, show

ALLOWED = "the function allowed"


class CompanionError(AlgorithmError):
    """The fault is that of the other function, and not of the algorithm."""


@dataclass(frozen=True, init=False)
class Companion(Instance):
    """Its `algorithm` is the other function, which `question` calls, with the outcomes of any `mechanisms`."""

    subject: str = ""  # type: ignore[misc]
    mechanisms: tuple[Instance, ...] = ()
    question: Callable[..., Any] = len
    """The function that is evaluated. It takes this companion and the bids."""
    also_calls: object = None

    @classmethod
    def of(
        cls,
        subject: str,
        function: Algorithm,
        priors: Sequence[Any],
        question: Callable[..., Any],
        mechanisms: Sequence[Instance] = (),
    ) -> "Companion":
        return cls(priors, function).altered(subject=subject, question=question, mechanisms=tuple(mechanisms))

    def _check(self) -> None:
        pass

    @cached_property
    def call(self) -> Callable[..., Any]:
        return lambda bids, **_: self.question(self, bids)

    @cached_property
    def watch(self) -> Watch:
        settings = (each.setting for each in self.mechanisms if "setting" in each.algorithm.wants)
        functions = (each.algorithm.function for each in (self, *self.mechanisms))
        return Watch(*functions, *settings, self.also_calls)

    def with_algorithms(self, change: Callable[[Algorithm], Algorithm]) -> Self:
        mechanisms = tuple(each.with_algorithms(change) for each in self.mechanisms)
        return self.altered(algorithm=change(self.algorithm), mechanisms=mechanisms)

    def failure(self, bids: Sequence[Type], error: BaseException) -> ExactBICError:
        if isinstance(error, CompanionError):
            return CompanionError(str(error))
        if isinstance(error, AlgorithmError) or not self.mechanisms:  # The watch has refused something.
            return CompanionError(f"{self.subject} failed at bids {self.show_bids(bids)}: {describe_failure(error)}")
        return self.mechanisms[0].failure(bids[: self.mechanisms[0].agents], error)


def as_given(bid: Any) -> Any:
    """A bid in a user's number type, in the form that the user's code gets."""
    return bid.as_dict() if type(bid) is Record else bid


def asked(subject: str, function: Callable[..., Any], arguments: Mapping[str, Any], *, by_name: bool = True) -> Any:
    """What the function returns for copies of these arguments. It must not raise, and must not draw."""
    given = {name: _copied(item) for name, item in arguments.items()}
    try:
        answer = function(**given) if by_name else function(*given.values())
    except (Exception, SystemExit) as error:
        raise CompanionError(f"{subject} failed for {_in_words(arguments)}: {describe_failure(error)}") from error
    if (call := current_call()) and call.drew:
        raise CompanionError(f"{subject} drew from a random generator, and must not. Draw in the algorithm instead.")
    return answer


def _copied(item: Any) -> Any:
    """A deep copy, with a shortcut for the commonest arguments, on which `deepcopy` is slow."""
    if type(item) in (int, Fraction, str):
        return item
    return {key: _copied(held) for key, held in item.items()} if type(item) is dict else deepcopy(item)


def _in_words(arguments: Mapping[str, Any]) -> str:
    return listing([f"{name} = {outcome_words(item, show)}" for name, item in arguments.items()])


def _as_truth_value(subject: str, answer: object, arguments: Mapping[str, Any]) -> bool:
    if not is_bool(answer):
        raise CompanionError(
            f"{subject} returned {reprlib.repr(answer)} for {_in_words(arguments)}. Return True or False."
        )
    return bool(answer)


def _dressed(preferences: Preferences, name: str, caller: Instance) -> Algorithm:
    function, origin = getattr(preferences, name), preferences._origins.get(name)
    return Algorithm(function, numbers=caller.algorithm.numbers, _origin=origin)


def _charging(amounts: Iterable[Any]) -> Outcome:
    return Outcome(set(), dict(enumerate(amounts)))


# The utility ##########################################################################################################


def utility_arguments(takes: Iterable[str], identities: Sequence[int], truths: Sequence[Any]) -> dict[str, Any]:
    """All but the outcome. The owner's own identity comes first."""
    agent = identities[0]
    offered: dict[str, Callable[[], Any]] = {
        "agent": lambda: agent,
        "agents": lambda: list(identities),
        "truth": lambda: as_given(truths[agent]),
        "truths": lambda: tuple(map(as_given, truths)),
    }
    return {name: offered[name]() for name in takes if name != "outcome"}


def utility_for(function: Callable[..., Any], arguments: Mapping[str, Any]) -> Any:
    """The user's utility, which must be a finite number."""
    utility = asked("the utility", function, arguments)
    if not is_utility(utility):
        advice = "Return a finite number, with a large negative one for what is ruinous."
        raise CompanionError(f"the utility returned {reprlib.repr(utility)} for {_in_words(arguments)}. {advice}")
    return utility


def is_utility(answer: Any) -> bool:
    return is_bool(answer) or is_finite_number(answer)


def truthful_utilities(preferences: Preferences, caller: Instance) -> Companion:
    """Each agent's utility when all tell the truth."""
    question = partial(_truthful_utilities, preferences.utility_takes)
    return Companion.of("the utility", _dressed(preferences, "utility", caller), caller.priors, question, [caller])


def _truthful_utilities(takes: Sequence[str], companion: Companion, bids: tuple[Any, ...]) -> Lottery:
    def utilities(outcome: object) -> Iterator[Any]:
        for agent in range(len(bids)):
            arguments = utility_arguments(takes, [agent], bids) | {"outcome": outcome}
            yield utility_for(companion.algorithm.function, arguments)

    return Lottery(
        (chance, _charging(utilities(outcome))) for chance, outcome in companion.mechanisms[0].outcomes(bids)
    )


def owners_utility(preferences: Preferences, caller: Instance, identities: Sequence[int]) -> Companion:
    """The utility of the owner of these identities. Its true type comes after the algorithm's bids, as one more."""
    question = partial(_owners_utility, preferences, identities)
    priors = [*caller.priors, caller.priors[identities[0]]]
    companion = Companion.of("the utility", _dressed(preferences, "utility", caller), priors, question, [caller])
    return companion.altered(also_calls=preferences.allowed)


def _owners_utility(
    preferences: Preferences, identities: Sequence[int], companion: Companion, bids: tuple[Any, ...]
) -> Lottery:
    *reports, truth = bids
    if not may_place(preferences, identities[0], truth, [reports[each] for each in identities]):
        return Lottery([(ONE, _charging([0]))])  # The utility need not be defined there, and nothing asks for it.
    truths = reports[: len(reports) - len(identities) + 1]
    truths[identities[0]] = truth
    arguments, function = utility_arguments(preferences.utility_takes, identities, truths), companion.algorithm.function
    return Lottery(
        (chance, _charging([utility_for(function, arguments | {"outcome": outcome})]))
        for chance, outcome in companion.mechanisms[0].outcomes(tuple(reports))
    )


# What is allowed ######################################################################################################


def may_place(preferences: Preferences, agent: int, truth: Any, reports: Sequence[Any]) -> bool:
    """Whether this truth may place all these bids. Anyone may tell the truth."""

    def ask(**placed: Any) -> bool:
        assert preferences.allowed is not None
        offered = {"agent": agent, "truth": as_given(truth), **placed}
        arguments = {name: offered[name] for name in preferences.allowed_takes}
        return _as_truth_value(ALLOWED, asked(ALLOWED, preferences.allowed, arguments), arguments)

    if any(report[name] != truth[name] for report in reports for name in preferences.public):
        return False
    if preferences.allowed is None:
        return True
    if "reports" in preferences.allowed_takes:
        return ask(reports=list(map(as_given, reports))) or list(reports) == [truth]
    return all(ask(report=as_given(report)) or report == truth for report in reports)


def permission(preferences: Preferences, caller: Instance, agent: int, reports: int) -> Companion:
    """1 if the agent's truth, which comes first, may place the bids that follow it."""
    question = partial(_permission, replace(preferences, utility=None), agent)
    return Companion.of(
        ALLOWED, _dressed(preferences, "allowed", caller), [caller.priors[agent]] * (1 + reports), question
    )


def _permission(preferences: Preferences, agent: int, companion: Companion, bids: tuple[Any, ...]) -> Outcome:
    truth, *reports = bids
    return _charging([may_place(replace(preferences, allowed=companion.algorithm.function), agent, truth, reports)])


# A predicate of the bids and the outcome ##############################################################################


def chance_of_failure(predicate: Callable[..., Any], caller: Instance) -> Companion:
    mechanism = caller.altered(algorithm=with_free_answers(caller.algorithm))
    numbers = caller.algorithm.numbers
    function = Algorithm(with_parameters(predicate, caller.algorithm._given, NUMBER_TYPES[numbers]), numbers=numbers)
    return Companion.of("the predicate", function, caller.priors, _chance_of_failure, [mechanism])


def _chance_of_failure(companion: Companion, bids: tuple[Any, ...]) -> Outcome:
    return _charging([sum(chance for chance, _ in failures(companion, bids))])


def failures(companion: Companion, bids: tuple[Any, ...]) -> Iterator[tuple[Fraction, Any]]:
    """The outcomes of which the companion's predicate is False, with their chances."""
    outcomes = companion.mechanisms[0].outcomes(bids)
    return ((chance, outcome) for chance, outcome in outcomes if not is_true_at(companion, bids, outcome))


def is_true_at(companion: Companion, bids: tuple[Any, ...], outcome: object) -> bool:
    """The companion's predicate, which gets the bids in the form that the algorithm takes."""
    arguments = {"bids": companion.mechanisms[0]._as_taken(tuple(map(as_given, bids))), "outcome": outcome}
    answer = asked("the predicate", companion.algorithm.function, arguments, by_name=False)
    return _as_truth_value("the predicate", answer, arguments)
