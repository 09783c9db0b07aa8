"""The forms of answer that `returns` can name. Each function restates one as an `Outcome`."""

import reprlib
from collections.abc import Callable, Iterable, Mapping, Set, Sized
from numbers import Integral
from typing import Any

from exactbic.errors import InputError
from exactbic.model.outcome import Outcome
from exactbic.rational import is_bool


def is_series(item: object) -> bool:
    """Whether it is a pandas Series, whose index says whom each entry is for."""
    return type(item).__name__ == "Series" and hasattr(item, "index")


def _is_single(item: object) -> bool:
    return isinstance(item, str) or not isinstance(item, Iterable) or getattr(item, "ndim", None) == 0


def _unfit(returned: object, shape: str, wanted: str) -> InputError:
    return InputError(f'it returned {reprlib.repr(returned)}, but returns = "{shape}" says {wanted}.')


def _listed_winners(winners: Any) -> list[Any]:
    if isinstance(winners, Mapping) or is_series(winners):
        raise InputError(f"the winners are {reprlib.repr(winners)}. Give an index or a name, or a list of them.")
    listed = [winner for winner in ([winners] if _is_single(winners) else winners) if winner is not None]
    if any(is_bool(winner) for winner in listed):
        raise InputError('the winners are True and False. For one of those for each agent, use returns = "quantities".')
    if len(set(listed)) < len(listed):
        raise InputError(f'the winners {reprlib.repr(listed)} name an agent twice. Are they returns = "quantities"?')
    return listed


def _pair(returned: Any, shape: str, wanted: str) -> tuple[Any, Any]:
    parts = () if _is_single(returned) or isinstance(returned, Set | Mapping) else tuple(returned)
    if len(parts) != 2:
        raise _unfit(returned, shape, wanted)
    return parts[0], parts[1]


def _winners(returned: Any) -> Outcome:
    return Outcome(set(_listed_winners(returned)))


def _winner_price(returned: Any) -> Outcome:
    """Several winners may share the price, or have one each."""
    named, price = _pair(returned, "winner-price", "a winner and its price")
    winners = _listed_winners(named)
    if not winners or _is_single(price):
        return Outcome(set(winners), dict.fromkeys(winners, price))
    if isinstance(price, Mapping) or is_series(price):
        return Outcome(set(winners), price)
    if isinstance(named, Set) or len(prices := list(price)) != len(winners):
        raise _unfit(returned, "winner-price", 'one price, or one for each winner. Is it "allocation-payments"?')
    return Outcome(set(winners), dict(zip(winners, prices, strict=True)))


def _prices(returned: Any) -> Outcome:
    if not isinstance(returned, Mapping) and not is_series(returned):
        raise _unfit(returned, "prices", "a dict from each winner to its price")
    prices = dict(returned.items())
    return Outcome(set(prices), prices)


def _allocation_payments(returned: Any) -> Outcome:
    return Outcome(*_pair(returned, "allocation-payments", "an allocation and then the payments"))


def _quantities(returned: Any) -> Outcome:
    return Outcome(returned)


SHAPES: dict[str, Callable[[Any], Outcome]] = {
    "winners": _winners,
    "winner-price": _winner_price,
    "prices": _prices,
    "allocation-payments": _allocation_payments,
    "quantities": _quantities,
}


def declaration(shape: str) -> str:
    return f'returns = "{shape}"'


def shape_advice(returned: object) -> str:
    """For an answer that could not be read, the line that would have it read. Empty if there is none."""
    if isinstance(returned, Integral):
        meaning, shape = "the winner", "winners"
    elif _is_single(returned) or isinstance(returned, Set | Mapping) or not isinstance(returned, Sized):
        return ""
    elif len(returned) == 2 and not _is_single((parts := list(returned))[1]):  # type: ignore[call-overload]
        meaning, shape = "an allocation and its payments", "allocation-payments"
    elif len(returned) == 2 and (isinstance(returned, tuple) or not _names_agents(parts)):
        meaning, shape = "a winner and its price", "winner-price"
    elif _names_agents(returned):  # type: ignore[arg-type]
        meaning, shape = "a list of winners", "winners"
    else:
        return ""
    return f" If {reprlib.repr(returned)} is {meaning}, add {declaration(shape)} under [algorithm]."


def _names_agents(entries: Iterable[Any]) -> bool:
    return all(isinstance(entry, Integral | str) for entry in entries)
