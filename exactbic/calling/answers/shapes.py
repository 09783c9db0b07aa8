"""The forms of answer that `returns` can name, and the signs that bare numbers were meant as one of them."""

import reprlib
from collections.abc import Callable, Iterable, Mapping, Sequence, Set, Sized
from fractions import Fraction
from itertools import islice
from numbers import Integral
from typing import Any

from exactbic.errors import AlgorithmError, InputError
from exactbic.model.outcome import Allocation, Bids, Outcome
from exactbic.model.setting import Setting
from exactbic.rational import is_bool

Sightings = Sequence[tuple[Bids, Allocation]]
_MOST_CANDIDATES = 256


def is_series(item: object) -> bool:
    """Whether it is a pandas Series, whose index says whom each entry is for."""
    return type(item).__name__ == "Series" and hasattr(item, "index")


def _is_single(item: object) -> bool:
    if type(item) in (int, Fraction, tuple):  # The commonest cases, and testing for an `Iterable` is slow.
        return type(item) is not tuple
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


def _allocation_alone(returned: Any) -> Outcome:
    return Outcome(returned)


SHAPES: dict[str, Callable[[Any], Outcome]] = {
    "winners": _winners,
    "winner-price": _winner_price,
    "prices": _prices,
    "allocation-payments": _allocation_payments,
    "quantities": _allocation_alone,
    "bundles": _allocation_alone,
    "matrix": _allocation_alone,
}
MEANINGS = {
    "winner-price": "a winner and its price",
    "allocation-payments": "an allocation and its payments",
    "prices": "the price of each winner",
    "winners": "the winners",
    "quantities": "a quantity for each agent",
}
"""The shapes that can be guessed."""
ITEM_SHAPES = ("bundles", "matrix")
"""The two ways to write an allocation of items."""


def declaration(shape: str) -> str:
    return f'returns = "{shape}"'


def which_shape(example: str, lines: Mapping[str, str]) -> str:
    """The question that an unclear answer raises. `lines` has, for each shape that it may have, how to say so."""
    options = "".join(f"\nFor {MEANINGS[shape]}: {line}" for shape, line in lines.items())
    return f"it returns answers such as {example}. What are those?{options}"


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


_OR_QUANTITIES = f"If they are quantities, add {declaration('quantities')}."


def question_quantities(forms: set[type], seen: Sightings, setting: Setting | None) -> list[str]:
    """A warning if what came in these bare `forms` may not be quantities. A dict that looks like prices is refused."""
    sales = [(bids, allocation) for bids, allocation in seen if any(allocation)]
    if not forms or not sales:
        return []
    if dict not in forms and _are_rankings(seen) and not _are_listed(sales, setting, among_several=True):
        return [
            "Each answer is an order of the agents' indices, and was read as a quantity for each agent. If it is a "
            f"ranking, return only the winners, with {declaration('winners')} under [algorithm]. {_OR_QUANTITIES}"
        ]
    if _are_shares(sales) or _are_listed(sales, setting):
        return []
    if dict in forms:
        question = f"If its numbers are what the winners pay, add {declaration('prices')} under [algorithm]."
        if _follow_the_bids(sales):
            raise AlgorithmError(
                f"the algorithm returns a dict whose numbers follow the bids. {question} {_OR_QUANTITIES}"
            )
        return [f"The algorithm returns a dict, which was read as quantities. {question} {_OR_QUANTITIES}"]
    if all(len(allocation) == 2 and allocation[0] in (0, 1) for _, allocation in sales):
        return [
            "The algorithm returns a pair, which was read as two quantities. If it is a winner and its price, add "
            f"{declaration('winner-price')} under [algorithm]. {_OR_QUANTITIES}"
        ]
    if _follow_the_bids(sales):
        return [
            "The quantities follow the bids, as prices would. If they are prices, return "
            f"Outcome(winners, payments). {_OR_QUANTITIES}"
        ]
    return []


def _are_rankings(seen: Sightings) -> bool:
    """With two agents, a ranking looks like one winner. But read that way, the lower bid wins."""
    agents = len(seen[0][1])
    if agents < 2 or any(sorted(allocation) != list(range(agents)) for _, allocation in seen):
        return False
    if agents > 2 or any(len(bids) != 2 for bids, _ in seen):
        return agents > 2
    leads = [bids[allocation.index(Fraction(1))] - bids[allocation.index(Fraction(0))] for bids, allocation in seen]
    return sum(lead < 0 for lead in leads) > sum(lead > 0 for lead in leads)


def _are_shares(sales: Sightings) -> bool:
    """Whether nobody gets more than one unit, and the whole is a number of units. Prices seldom add up so."""
    return all(max(allocation) <= 1 and sum(allocation).denominator == 1 for _, allocation in sales)


def _are_listed(sales: Sightings, setting: Setting | None, *, among_several: bool = False) -> bool:
    """Whether the setting itself hands out these amounts, as positions do their clicks."""
    if setting is None:
        return False
    candidates = islice(setting.candidates(len(sales[0][1])), _MOST_CANDIDATES)
    amounts = {amount for allocation in candidates for amount in allocation}
    if among_several and amounts <= {0, 1}:
        return False
    return all(amounts.issuperset(allocation) for _, allocation in sales)


def _follow_the_bids(sales: Sightings) -> bool:
    """Whether the amounts are on the scale of the bids, and their total varies among sales to equally many agents."""
    if all(max(allocation) <= 1 and all(abs(bid) >= 1 for bid in bids if bid) for bids, allocation in sales):
        return False
    totals: dict[int, set[Fraction]] = {}
    for _, allocation in sales:
        totals.setdefault(sum(map(bool, allocation)), set()).add(sum(allocation, Fraction()))
    return any(len(seen) > 1 for seen in totals.values())
