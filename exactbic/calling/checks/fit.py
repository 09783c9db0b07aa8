"""Whether a function is called as it is written. A call that does not fit is our mistake, and refutes nothing."""

import reprlib
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import cycle, islice
from typing import Any

from exactbic.calling.algorithm import SUPPLIED, Algorithm
from exactbic.calling.coins.paths import first_path
from exactbic.calling.failures import FailureAtBids, describe_failure
from exactbic.calling.instance import Instance
from exactbic.calling.passing import names_taken, range_error, signature_of, unwrapped
from exactbic.calling.watching.call import Call
from exactbic.display.notation import legible, listing
from exactbic.errors import ExactBICError, InputError, MisfitError, suggestion
from exactbic.model.parameters import Parameters, parameter_words
from exactbic.model.preferences import ALLOWED_TAKES, NO_UTILITY, UTILITY_TAKES
from exactbic.model.run import outcome_words
from exactbic.model.types import Profile
from exactbic.rational import is_finite_number, show

_MOST_AGENTS_TRIED = 12


def check_fit(instance: Instance, predicates: Sequence[Callable[..., Any]] = (), *, takes_ranges: bool = False) -> None:
    """Refuse a parameter that nothing takes, and a function that needs more than it would be given."""
    parameters, preferences = instance.algorithm._given, instance.market.preferences
    functions = [unwrapped(function) for function in (*_functions_of(instance), *predicates)] if parameters else []
    for name in parameters.keys() - {name for function in functions for name in names_taken(function, parameters)}:
        known = {name for function in functions for name in list(signature_of(function).parameters)[1:]}
        raise InputError(f'no function takes the parameter "{name}". {suggestion(name, sorted(known - {*SUPPLIED}))}')
    if preferences._lack_a_utility and not predicates:
        raise InputError(f"{NO_UTILITY}. Only a predicate does without.")
    check_callable(instance, takes_ranges=takes_ranges)


def check_callable(instance: Instance, *, takes_ranges: bool = False) -> None:
    """The part of `check_fit` that does not depend on which predicates will be demanded."""
    algorithm, preferences = instance.algorithm, instance.market.preferences
    if algorithm._given.ranges and not takes_ranges:
        raise range_error(algorithm._given)

    given = [*algorithm.wants, *names_taken(algorithm.function, algorithm._given)]
    try:
        signature = algorithm._signature
        supplied = signature.bind_partial((), **dict.fromkeys(given)).arguments
    except TypeError as error:
        raise MisfitError(
            f"the algorithm cannot be called with the bids as its first argument: {error}. Write a function of the "
            "bids that calls it."
        ) from None
    if lacking := [name for name in _needed(algorithm.function) if name not in supplied]:
        raise _lacks("the algorithm", lacking[0])

    for key, known in (("utility", UTILITY_TAKES), ("allowed", ALLOWED_TAKES)):
        function = getattr(preferences, key)
        if lacking := [name for name in (_needed(function) if function else ()) if name not in known]:
            raise InputError(
                f'{key} cannot be given "{lacking[0]}": its parameters go by name. Use {", ".join(known)}, or give '
                "the case a parameter of that name."
            )


def parameters_taken(instance: Instance) -> Parameters:
    """Those that its own functions take. The rest are for a predicate, or for another algorithm."""
    parameters = instance.algorithm._given
    return parameters.only({name for function in _functions_of(instance) for name in names_taken(function, parameters)})


def _functions_of(instance: Instance) -> list[Callable[..., Any]]:
    """The user's own. A built-in has options, and no parameters."""
    preferences, algorithm = instance.market.preferences, instance.algorithm
    others = (getattr(instance.setting, "function", None), preferences.utility, preferences.allowed)
    return [*([] if algorithm.is_ours else [algorithm.function]), *filter(callable, others)]


def _needed(function: Callable[..., Any]) -> list[str]:
    own = signature_of(function).parameters.values()
    return [
        each.name
        for each in own
        if each.default is each.empty and each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
    ]


def _lacks(subject: str, name: str) -> MisfitError:
    error = MisfitError(
        f'{subject} needs "{name}" beside the bids. Give it a value, as in parameters = {{ {name} = VALUE }}. In prove '
        'and search a number may be a range, such as "0..".'
    )
    error.cure = ("--with", f"{name}=VALUE")
    return error


def given_sentence(algorithm: Algorithm, parameters: Parameters | None = None) -> str:
    """What a verdict is about beside the bids: each parameter, and each default that the algorithm was left with.

    It begins with a space, unless it is empty. The `parameters` are by default the algorithm's own.
    """
    parameters = algorithm._given if parameters is None else parameters
    phrases = parameter_words(parameters)
    for each in [] if algorithm.is_ours else list(algorithm._signature.parameters.values())[1:]:
        if each.default is not each.empty and each.name not in (*parameters, *SUPPLIED):
            phrases.append(f"the default {each.name}={_default_text(each.default)}")
    return f" It was run with {listing(phrases)}." if phrases else ""


def _default_text(default: object) -> str:
    if is_finite_number(default) and not isinstance(default, bool):
        return outcome_words(default, show)
    is_data = default is None or isinstance(default, bool | str | list | tuple | dict | set | frozenset)
    return legible(reprlib.repr(default) if is_data else getattr(default, "__name__", type(default).__name__))


def misfit(calls: Iterable[tuple[Instance, Profile]]) -> MisfitError | None:
    """The error to raise if all these calls fail in the same way, with the cure if one can be found."""
    first, ways = None, set()
    for instance, bids in calls:
        try:
            instance.caller.answer(bids)
        except FailureAtBids as failed:
            cause = failed.__cause__ or failed
            ways.add((type(cause), describe_failure(cause).partition("\n")[2]))
            first = first or (instance, bids, failed)
            if len(ways) > 1 or isinstance(cause, ExactBICError):
                return None
        else:
            return None
    if first is None:
        return None

    instance, bids, failure = first
    advice, cure = _cure(instance.caller, bids)
    error = MisfitError(f"{failure}\nIt fails so at every bid that was tried, so it may be called wrongly.{advice}")
    error.cure, error.__cause__ = cure, failure.__cause__
    return error


def _cure(caller: Instance, bids: Profile) -> tuple[str, tuple[str, str] | None]:
    """Try the other form of argument, and then other numbers of agents."""
    algorithm = caller.algorithm
    if algorithm.batch or algorithm.is_ours:
        return "", None

    takes = "bids" if algorithm.takes == "dict" else "dict"
    if _runs(caller.altered(algorithm=replace(algorithm, takes=takes)), bids):
        return f' It runs with takes = "{takes}" under [algorithm].', ("--takes", takes)

    counts = []
    for count in range(1, _MOST_AGENTS_TRIED + 1):
        priors, longer = tuple(islice(cycle(caller.priors), count)), tuple(islice(cycle(bids), count))
        if _runs(caller.altered(priors=priors, names=tuple(map(str, range(1, count + 1)))), longer):
            counts.append(count)
    if not counts:
        return "", None
    nearest = min(counts, key=lambda count: abs(count - caller.agents))
    return f" It runs with {nearest} agents, and here there are {caller.agents}.", ("--agents", str(nearest))


def _runs(caller: Instance, bids: Profile) -> bool:
    with suppress(Exception, SystemExit), caller.watch.opened(), Call(first_path()) as call:
        caller.returned(tuple(map(caller.algorithm.convert, bids)), call.coins)
        return True
    return False
