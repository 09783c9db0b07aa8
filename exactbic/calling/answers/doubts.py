"""Bare numbers are read as quantities. This asks whether they look like something else: prices, or agents."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import islice

from exactbic.calling.answers.shapes import declaration
from exactbic.errors import AlgorithmError
from exactbic.model.outcome import Allocation, Bids
from exactbic.model.setting import Setting

Sightings = Sequence[tuple[Bids, Allocation]]

_MOST_CANDIDATES = 256
_OR_QUANTITIES = f"If they are quantities, add {declaration('quantities')}."


def doubt_quantities(forms: set[type], seen: Sightings, setting: Setting | None) -> list[str]:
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
    agents = len(seen[0][0])
    if agents < 2 or any(sorted(allocation) != list(range(agents)) for _, allocation in seen):
        return False
    if agents > 2:
        return True
    leads = [bids[allocation.index(Fraction(1))] - bids[allocation.index(Fraction(0))] for bids, allocation in seen]
    return sum(lead < 0 for lead in leads) > sum(lead > 0 for lead in leads)


def _are_shares(sales: Sightings) -> bool:
    """Whether nobody gets more than one unit, and the whole is a number of units. Prices seldom add up so."""
    return all(max(allocation) <= 1 and sum(allocation).denominator == 1 for _, allocation in sales)


def _are_listed(sales: Sightings, setting: Setting | None, *, among_several: bool = False) -> bool:
    """Whether the setting itself hands out these amounts, as positions do their clicks."""
    if setting is None:
        return False
    candidates = islice(setting.candidates(len(sales[0][0])), _MOST_CANDIDATES)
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
