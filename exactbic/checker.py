"""Check an exactbic certificate: python checker.py FILE

A certificate holds premises and claims. This file derives every claim from the premises in exact arithmetic, and
compares. It needs only Python 3.11, shares no code with the program that writes certificates, and runs nothing that
it reads. Exit status: 0 every claim is right, 1 one is wrong, 2 the file could not be checked.

The file reads from top to bottom:

    1. Records      what a certificate is about
    2. Reading      the premises, refused unless they describe priors and a mechanism
    3. One agent    payments, lies and ironing, each from its definition
    4. The table    means over profiles, the ironed mechanism, and the optimum
    5. Claims       every claim, under the name that the certificate gives it
    6. Comparing    claimed against derived

The format. The file is one JSON object with `format`, `scope`, `not_proved`, `premises` and `claims`. A rational is a
string such as "-2/3", and is compared by value. Indices are integers from 0. Profiles are in lexicographic order, so
the last agent's value changes fastest. In the scope "table" the premises are:

    title, priors      each prior has a name, rising values, and positive probabilities that add up to 1
    optimum, ex_post   whether those groups of claims are made
    allocations        distinct lists of one quantity for each agent
    costs              one for each allocation, and null where it is infeasible; or null if there is no setting
    outcomes           each is a list of branches [probability, index of an allocation, payments or null]
    table              the index of the outcome at each profile

In the scope "interim" they are `title`, `priors`, and each agent's interim `allocation` and `payments`. The premises
fix which claims are made, and those have the names and the nesting of `exactbic certify --json`. Of equally bad
witnesses the first is claimed: by agent, then by value or profile, and then by report. `claims.sha256` is the digest of
the premises, so that a paper can cite them. It is no signature, since anyone can compute it again.
Format 2 adds the premise `parameters`, which says as text what the code was given beside the bids.

Where there is a second route to a number, this file takes the one that the engine does not. It pools adjacent violators
in place of taking a hull, and finds a payment as the value served less the area under the rule.

Theorems and definitions are those of Hartline and Lucier, "Bayesian Algorithmic Mechanism Design".
"""

import hashlib
import json
import math
import re
import sys
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise, product
from typing import Any, NamedTuple, TypedDict

FORMATS = (1, 2)

MAX_BYTES = 2**26
MAX_DEPTH = 8
MAX_DIGITS = 100_000
MAX_DENOMINATOR_BITS = 400_000
MAX_AGENTS = 20_000
MAX_PROFILES_TIMES_AGENTS = 10**8

ZERO = Fraction(0)

PROPERTY_WORDS = {
    "bic": "BIC",
    "dsic": "DSIC",
    "interim_ir": "interim IR",
    "ex_post_ir": "ex post IR",
    "feasible": "feasible",
    "welfare_dominance": "welfare dominant",
}
FIGURE_WORDS = {"regret": "regret", "welfare": "welfare", "revenue": "revenue", "worst_case_ratio": "worst-case ratio"}


# 1. Records ###########################################################################################################
#
# A profile is one value for each agent. Profiles are numbered in lexicographic order, so that the last agent's value
# changes fastest. A position is the index of a value among its agent's values.

Numbers = tuple[Fraction, ...]
Blocks = list[list[int]]  # one agent's positions, cut into runs
Claims = dict[str, Any]


class Prior(NamedTuple):
    """One agent's rising values, and the probability of each. Agents are independent."""

    values: Numbers
    masses: Numbers


class Branch(NamedTuple):
    """One thing that the mechanism may do at a profile. `allocation` is an index into the table's allocations."""

    probability: Fraction
    allocation: int
    payments: Numbers | None


class Table(NamedTuple):
    """The premises of a certificate whose scope is "table"."""

    priors: list[Prior]
    allocations: list[Numbers]  # a quantity for each agent
    costs: list[Fraction | None]  # for each allocation; None if it is infeasible
    outcomes: list[list[Branch]]
    outcome_at: list[int]  # for each profile, the index of its outcome

    @property
    def has_payments(self) -> bool:
        return self.outcomes[0][0].payments is not None


class Mean(NamedTuple):
    """An outcome in expectation over the mechanism's coins."""

    quantities: Numbers
    payments: Numbers
    cost: Fraction


class Rule(NamedTuple):
    """A mechanism at every profile. Many profiles share one mean, which is then listed once."""

    means: list[Mean]
    mean_at: list[int]  # for each profile, the index of its mean


class Offer(NamedTuple):
    """What an agent expects to get and to pay by one bid."""

    quantity: Fraction
    payment: Fraction


Menu = tuple[Offer, ...]  # an offer for each value that an agent can bid


class Lie(NamedTuple):
    """The value at `position` gains `gain` by bidding the value at position `report`."""

    position: int
    report: int
    gain: Fraction


class Loss(NamedTuple):
    """The value at `position` has a negative `utility` when it tells the truth."""

    position: int
    utility: Fraction


class Difference(TypedDict):
    """A claim that is wrong. `difference` is claimed less derived, where both are numbers."""

    place: str
    claimed: Any
    derived: Any
    difference: str | None


class UncheckableError(Exception):
    """The file is not a certificate, or is past a limit."""


# 2. Reading ###########################################################################################################


def need(condition: object, complaint: str) -> None:
    if not condition:
        raise UncheckableError(complaint)


def load(path: str) -> Any:
    """The JSON document in a file."""
    try:
        with open(path, "rb") as file:
            content = file.read(MAX_BYTES + 1)
        need(len(content) <= MAX_BYTES, f"it is longer than {MAX_BYTES:,} bytes")
        document = json.loads(content, object_pairs_hook=object_without_repeats)
    except (OSError, ValueError, RecursionError) as error:
        raise UncheckableError(f"it cannot be read as JSON: {error}") from None
    level = [document]
    for _ in range(MAX_DEPTH):
        level = list(items_within(level))
    need(not level, f"it is nested more than {MAX_DEPTH} deep")
    return document


def object_without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A repeated key could show a reader one claim and the checker another."""
    read = dict(pairs)
    need(len(read) == len(pairs), "an object has the same key twice")
    return read


def items_within(items: list[Any]) -> Iterator[Any]:
    for item in items:
        if type(item) is list:
            yield from item
        elif type(item) is dict:
            yield from item.values()


def need_keys(item: Any, place: str, *keys: str) -> None:
    need(type(item) is dict and item.keys() == set(keys), f"{place} must have exactly the keys {', '.join(keys)}")


def read_list(item: Any, place: str, length: int | None = None) -> list[Any]:
    """A list that is not empty, and has `length` entries if that is given."""
    complaint = f"{place} must list {length or 'some'} entries"
    need(type(item) is list and item, complaint)
    need(length is None or len(item) == length, complaint)
    return list(item)


@lru_cache(2**12)
def parse(text: str) -> Fraction:
    """Integers go through Decimal, here and in `show`, which is exact and does not stop at 4,300 digits."""
    parts = re.fullmatch(r"(-?[0-9]+)(?:/([1-9][0-9]*))?", text)
    if parts is None or len(text) > MAX_DIGITS:
        raise UncheckableError(f'{text[:40]!a} is not a rational like "2/3" of at most {MAX_DIGITS:,} characters')
    numerator = int(Decimal(parts[1]))
    denominator = int(Decimal(parts[2] or 1))
    return Fraction(numerator, denominator)


def show(number: Fraction) -> str:
    return f"{Decimal(number.numerator):f}/{Decimal(number.denominator):f}".removesuffix("/1")


def read_numbers(item: Any, place: str, length: int | None = None) -> Numbers:
    texts = read_list(item, place, length)
    need(all(type(text) is str for text in texts), f'{place} must hold strings, such as "2/3"')
    return tuple(parse(text) for text in texts)


def common_denominator(numbers: Iterable[Fraction]) -> int:
    common = 1
    for denominator in {number.denominator for number in numbers}:
        common = math.lcm(common, denominator)
        need(common.bit_length() <= MAX_DENOMINATOR_BITS, "a common denominator is too long")
    return common


def scaled(numbers: Iterable[Fraction], scale: int) -> list[int]:
    """Each number times `scale`, which is a multiple of its denominator. Long sums are quicker in integers."""
    return [number.numerator * (scale // number.denominator) for number in numbers]


def read_probabilities(item: Any, place: str, length: int | None = None) -> Numbers:
    masses = read_numbers(item, place, length)
    whole = common_denominator(masses)
    weights = scaled(masses, whole)
    need(min(weights) > 0 and sum(weights) == whole, f"{place} must be positive and add up to 1")
    return masses


def read_priors(items: Any) -> list[Prior]:
    items = read_list(items, "priors")
    need(len(items) <= MAX_AGENTS, f"it has more than {MAX_AGENTS:,} agents")
    return [read_prior(item, f"priors[{agent}]") for agent, item in enumerate(items)]


def read_prior(item: Any, place: str) -> Prior:
    need_keys(item, place, "name", "values", "probabilities")
    values = read_numbers(item["values"], f"{place}.values")
    rising = all(lower < higher for lower, higher in pairwise(values))
    need(type(item["name"]) is str and rising, f"{place} needs a name and rising values")
    masses = read_probabilities(item["probabilities"], f"{place}.probabilities", len(values))
    return Prior(values, masses)


def read_table(premises: Any) -> Table:
    """Nothing may be listed that plays no part, so that a reader is not shown outcomes that never happen."""
    need_keys(
        premises, "premises", "title", "priors", "optimum", "ex_post", "allocations", "costs", "outcomes", "table"
    )
    switches = (premises["optimum"], premises["ex_post"])
    need(all(type(switch) is bool for switch in switches), "optimum and ex_post must be true or false")
    need(premises["costs"] or not premises["optimum"], "the optimum needs costs")

    priors = read_priors(premises["priors"])
    allocations = read_allocations(premises["allocations"], len(priors))
    costs = read_costs(premises["costs"], len(allocations))
    outcomes = [
        read_outcome(item, len(priors), len(allocations)) for item in read_list(premises["outcomes"], "outcomes")
    ]

    branches = [branch for outcome in outcomes for branch in outcome]
    need(len({branch.payments is None for branch in branches}) == 1, "only some branches have payments")
    used = {branch.allocation for branch in branches}
    for index, cost in enumerate(costs):
        may_be_optimal = premises["optimum"] and cost is not None
        need(index in used or may_be_optimal, "an allocation is never used")

    outcome_at = read_list(premises["table"], "table")
    profiles = math.prod(len(prior.values) for prior in priors)
    need(len(outcome_at) == profiles, "table has a wrong length")
    need(profiles * len(priors) <= MAX_PROFILES_TIMES_AGENTS, "it has too many profiles for so many agents")
    complaint = "table must hold the index of every outcome, and nothing else"
    need(all(type(index) is int for index in outcome_at), complaint)
    need(set(outcome_at) == set(range(len(outcomes))), complaint)
    return Table(priors, allocations, costs, outcomes, outcome_at)


def read_allocations(items: Any, agents: int) -> list[Numbers]:
    allocations = [read_numbers(item, "an allocation", agents) for item in read_list(items, "allocations")]
    need(len(set(allocations)) == len(allocations), "an allocation is listed twice")
    need(all(min(allocation) >= 0 for allocation in allocations), "an allocation has a negative quantity")
    return allocations


def read_costs(items: Any, allocations: int) -> list[Fraction | None]:
    """With no setting there are no costs in the file, and every allocation is free."""
    if items is None:
        return [ZERO] * allocations
    return [
        None if item is None else read_numbers([item], "costs")[0] for item in read_list(items, "costs", allocations)
    ]


def read_outcome(item: Any, agents: int, allocations: int) -> list[Branch]:
    rows = [read_list(row, "a branch", 3) for row in read_list(item, "an outcome")]
    probabilities = read_probabilities([row[0] for row in rows], "an outcome's odds")
    branches = []
    for probability, (_, allocation, paid) in zip(probabilities, rows, strict=True):
        need(type(allocation) is int and 0 <= allocation < allocations, "a branch names no allocation")
        payments = None if paid is None else read_numbers(paid, "a branch's payments", agents)
        branches.append(Branch(probability, allocation, payments))
    return branches


def read_curves(items: Any, place: str, priors: list[Prior]) -> list[Numbers]:
    """For each agent, a number for each of its values."""
    rows = read_list(items, place, len(priors))
    return [read_numbers(row, place, len(prior.values)) for row, prior in zip(rows, priors, strict=True)]


# 3. One agent #########################################################################################################


def expectation(masses: Iterable[Fraction], numbers: Iterable[Fraction]) -> Fraction:
    return sum((mass * number for mass, number in zip(masses, numbers, strict=True)), ZERO)


def value_served(prior: Prior, quantities: Numbers) -> Fraction:
    """The mean of v x(v)."""
    worths = [value * quantity for value, quantity in zip(prior.values, quantities, strict=True)]
    return expectation(prior.masses, worths)


def is_monotone(quantities: Numbers) -> bool:
    return all(lower <= higher for lower, higher in pairwise(quantities))


def myerson_payments(values: Numbers, quantities: Numbers) -> Numbers:
    """p(v) is v x(v), less the area under x to the left of v (Theorem 2.1).

    A bid between two values counts as the lower one, and a bid below them all gets nothing.
    """
    payments = []
    area = ZERO
    for position, value in enumerate(values):
        if position > 0:
            width = value - values[position - 1]
            area += width * quantities[position - 1]
        payments.append(value * quantities[position] - area)
    return tuple(payments)


def menu_of(quantities: Numbers, payments: Numbers) -> Menu:
    return tuple(Offer(quantity, payment) for quantity, payment in zip(quantities, payments, strict=True))


def utility(value: Fraction, offer: Offer) -> Fraction:
    return value * offer.quantity - offer.payment


def best_lie(values: Numbers, menu: Menu) -> Lie | None:
    """The bid that gains most over the truth, or None if no bid gains. Among equals, the lowest value and bid."""
    position, gain = None, ZERO
    for candidate, best in enumerate(best_offers(values, menu)):
        value, truthful = values[candidate], menu[candidate]
        if best == truthful:
            continue
        its_gain = utility(value, best) - utility(value, truthful)
        if its_gain > gain:
            position, gain = candidate, its_gain
    if position is None:
        return None
    utilities = [utility(values[position], offer) for offer in menu]
    return Lie(position, utilities.index(max(utilities)), gain)


def best_offers(values: Numbers, menu: Menu) -> Iterator[Offer]:
    """For each value, an offer of the largest utility.

    Trying every offer at every value would take too long on a long menu. Instead the contenders are put in order of
    quantity. The steps between them have rising prices, and a value takes each step that it can afford.
    """
    offers = contenders(menu)
    prices = [price_of_step(smaller, larger) for smaller, larger in pairwise(offers)]
    for value in values:
        steps_worth_taking = bisect_right(prices, value)
        yield offers[steps_worth_taking]


def contenders(menu: Menu) -> list[Offer]:
    """The offers that some real value likes better than all others, by rising quantity."""
    kept: list[Offer] = []
    for offer in sorted(menu):
        if kept and kept[-1].quantity == offer.quantity:
            continue  # The same quantity is to be had for no more.
        while len(kept) >= 2 and price_of_step(kept[-2], kept[-1]) >= price_of_step(kept[-1], offer):
            kept.pop()  # Whoever would step up to this offer would step on to the next.
        kept.append(offer)
    return kept


def price_of_step(smaller: Offer, larger: Offer) -> Fraction:
    """The value that is indifferent between two offers. Higher values prefer the larger."""
    return (larger.payment - smaller.payment) / (larger.quantity - smaller.quantity)


def worst_loss(values: Numbers, menu: Menu) -> Loss | None:
    """The lowest utility of a truthful bid, or None if none is negative. Among equals, the lowest value."""
    utilities = [utility(value, offer) for value, offer in zip(values, menu, strict=True)]
    lowest = min(utilities)
    return Loss(utilities.index(lowest), lowest) if lowest < 0 else None


class Pool(NamedTuple):
    """The positions from `start` up to `stop`, their total mass, and their mean quantity."""

    start: int
    stop: int
    mass: Fraction
    quantity: Fraction


def iron(prior: Prior, quantities: Numbers) -> tuple[Blocks, Numbers]:
    """The blocks, and the rule averaged within each (Section 3).

    Two neighbouring runs of values merge for as long as the lower has the strictly higher mean. The runs that are left
    lie between the points at which the cumulative rule touches its convex hull.
    """
    pools: list[Pool] = []
    for position, (mass, quantity) in enumerate(zip(prior.masses, quantities, strict=True)):
        pool = Pool(position, position + 1, mass, quantity)
        while pools and pools[-1].quantity > pool.quantity:
            pool = merged(pools.pop(), pool)
        pools.append(pool)
    blocks = [list(range(pool.start, pool.stop)) for pool in pools]
    ironed = tuple(pool.quantity for pool in pools for _ in range(pool.start, pool.stop))
    return blocks, ironed


def merged(lower: Pool, higher: Pool) -> Pool:
    mass = lower.mass + higher.mass
    quantity = (lower.mass * lower.quantity + higher.mass * higher.quantity) / mass
    return Pool(lower.start, higher.stop, mass, quantity)


# 4. The table #########################################################################################################


def profile_weights(priors: list[Prior]) -> list[int]:
    """Whole numbers in proportion to the probabilities of the profiles."""
    weights = [scaled(prior.masses, common_denominator(prior.masses)) for prior in priors]
    return [math.prod(profile) for profile in product(*weights)]


def strides(priors: list[Prior]) -> list[int]:
    """For each agent, how far apart the numbers of two profiles are that differ by one step in its position."""
    backwards = [1]
    for prior in reversed(priors[1:]):
        backwards.append(backwards[-1] * len(prior.values))
    return backwards[::-1]


def values_at(priors: list[Prior], profile: int) -> Numbers:
    backwards = []
    for prior in reversed(priors):
        profile, position = divmod(profile, len(prior.values))
        backwards.append(prior.values[position])
    return tuple(reversed(backwards))


def weighted_mean(weights: Sequence[int], numbers: Sequence[Fraction]) -> Fraction:
    scale = common_denominator(numbers)
    total = sum(weight * number for weight, number in zip(weights, scaled(numbers, scale), strict=True))
    return Fraction(total, sum(weights) * scale)


def mixture(weights: Sequence[int], means: Sequence[Mean]) -> Mean:
    """The mean of a lottery that takes each of `means` in proportion to its weight."""
    if len(means) == 1:
        return means[0]
    agents = range(len(means[0].quantities))
    return Mean(
        quantities=tuple(weighted_mean(weights, [mean.quantities[agent] for mean in means]) for agent in agents),
        payments=tuple(weighted_mean(weights, [mean.payments[agent] for mean in means]) for agent in agents),
        cost=weighted_mean(weights, [mean.cost for mean in means]),
    )


def algorithm_rule(table: Table) -> Rule:
    """The table in expectation over each outcome's branches. No claim uses the cost of an infeasible table."""
    no_payments = (ZERO,) * len(table.priors)
    means = []
    for outcome in table.outcomes:
        probabilities = [branch.probability for branch in outcome]
        weights = scaled(probabilities, common_denominator(probabilities))
        certainties = [
            Mean(
                quantities=table.allocations[branch.allocation],
                payments=branch.payments or no_payments,
                cost=table.costs[branch.allocation] or ZERO,
            )
            for branch in outcome
        ]
        means.append(mixture(weights, certainties))
    return Rule(means, table.outcome_at)


def interim_menus(priors: list[Prior], rule: Rule, weights: list[int]) -> list[Menu]:
    """What each agent expects to get and to pay by each bid, when the others bid their values."""
    menus = []
    for agent, (prior, stride) in enumerate(zip(priors, strides(priors), strict=True)):
        size = len(prior.values)
        lotteries: list[Counter[int]] = [Counter() for _ in prior.values]
        for profile, index in enumerate(rule.mean_at):
            position = profile // stride % size
            lotteries[position][index] += weights[profile]
        menu = []
        for lottery in lotteries:
            chances = list(lottery.values())
            quantity = weighted_mean(chances, [rule.means[index].quantities[agent] for index in lottery])
            payment = weighted_mean(chances, [rule.means[index].payments[agent] for index in lottery])
            menu.append(Offer(quantity, payment))
        menus.append(tuple(menu))
    return menus


def ironed_rule(rule: Rule, blocks: list[Blocks], weights: list[int]) -> Rule:
    """Each bid is redrawn from its prior within its block, and the algorithm runs on the new bids (Definition 3.1).

    So a profile gets the mean of all the profiles that lie in the same blocks. These make up its cell.
    """
    block_at = [[number for number, block in enumerate(own) for _ in block] for own in blocks]
    lotteries: defaultdict[tuple[int, ...], Counter[int]] = defaultdict(Counter)
    for profile, cell in enumerate(product(*block_at)):
        lotteries[cell][rule.mean_at[profile]] += weights[profile]

    means: list[Mean] = []
    index_of_odds: dict[frozenset[tuple[int, int]], int] = {}  # Cells with the same odds share a mean.
    index_of_cell = {}
    for cell, lottery in lotteries.items():
        factor = math.gcd(*lottery.values())
        odds = frozenset((index, weight // factor) for index, weight in lottery.items())
        if odds not in index_of_odds:
            index_of_odds[odds] = len(means)
            means.append(mixture(list(lottery.values()), [rule.means[index] for index in lottery]))
        index_of_cell[cell] = index_of_odds[odds]
    return Rule(means, [index_of_cell[cell] for cell in product(*block_at)])


class Line(NamedTuple):
    """The profiles in which one agent goes through its values while the others keep theirs, and its menu there."""

    profiles: range
    menu: Menu


def lines_of(rule: Rule, agent: int, size: int, stride: int) -> list[Line]:
    """A line for each profile of the other agents. Of lines with equal menus, only the first is kept."""
    number_of_offer: dict[Offer, int] = {}  # Menus are compared as lists of these numbers, which is quicker.
    numbers = []
    for mean in rule.means:
        offer = Offer(mean.quantities[agent], mean.payments[agent])
        numbers.append(number_of_offer.setdefault(offer, len(number_of_offer)))
    offers = list(number_of_offer)

    first_profiles: dict[tuple[int, ...], range] = {}
    for head in range(0, len(rule.mean_at), size * stride):
        for start in range(head, head + stride):
            profiles = range(start, start + size * stride, stride)
            numbered_menu = tuple([numbers[rule.mean_at[profile]] for profile in profiles])
            first_profiles.setdefault(numbered_menu, profiles)
    return [Line(profiles, tuple(offers[number] for number in menu)) for menu, profiles in first_profiles.items()]


def all_lines(priors: list[Prior], rule: Rule) -> list[list[Line]]:
    steps = strides(priors)
    return [lines_of(rule, agent, len(prior.values), steps[agent]) for agent, prior in enumerate(priors)]


def quantities_of(menu: Menu) -> Numbers:
    return tuple(offer.quantity for offer in menu)


def at_myerson_prices(prior: Prior, line: Line) -> Line:
    quantities = quantities_of(line.menu)
    return Line(line.profiles, menu_of(quantities, myerson_payments(prior.values, quantities)))


def at_unit_prices(interim: Menu, line: Line) -> Line:
    """Each bid pays one price for each unit that it gets: the price that collects its interim payment."""
    menu = []
    for offer, average in zip(line.menu, interim, strict=True):
        price = average.payment / average.quantity if average.quantity else ZERO
        menu.append(Offer(offer.quantity, price * offer.quantity))
    return Line(line.profiles, tuple(menu))


def algorithm_lines(table: Table, rule: Rule) -> list[list[Line]]:
    """Each agent's lines at the algorithm's own payments, or at Myerson's if it sets none."""
    lines = all_lines(table.priors, rule)
    if table.has_payments:
        return lines
    return [[at_myerson_prices(prior, line) for line in own] for prior, own in zip(table.priors, lines, strict=True)]


def ironed_lines(priors: list[Prior], rule: Rule, interim: list[Menu]) -> list[list[Line]]:
    """The ironed mechanism charges Myerson's payments if every line of every agent is monotone, else unit prices."""
    lines = all_lines(priors, rule)
    if all(is_monotone(quantities_of(line.menu)) for own in lines for line in own):
        return [[at_myerson_prices(prior, line) for line in own] for prior, own in zip(priors, lines, strict=True)]
    return [[at_unit_prices(menu, line) for line in own] for menu, own in zip(interim, lines, strict=True)]


def welfare_at_each_profile(priors: list[Prior], rule: Rule) -> list[Fraction]:
    """The value served less the cost, when all bid their values."""
    value_scale = common_denominator(value for prior in priors for value in prior.values)
    whole_values = [scaled(prior.values, value_scale) for prior in priors]

    in_whole_numbers = []
    for mean in rule.means:
        quantity_scale = math.lcm(*(number.denominator for number in (*mean.quantities, mean.cost)))
        welfare_scale = quantity_scale * value_scale
        in_whole_numbers.append(
            (scaled(mean.quantities, quantity_scale), int(mean.cost * welfare_scale), welfare_scale)
        )

    welfare = []
    for values, index in zip(product(*whole_values), rule.mean_at, strict=True):
        quantities, cost, welfare_scale = in_whole_numbers[index]
        served = sum(value * quantity for value, quantity in zip(values, quantities, strict=True))
        welfare.append(Fraction(served - cost, welfare_scale))
    return welfare


def optimum_at_each_profile(table: Table) -> list[Fraction]:
    """The highest welfare of a listed feasible allocation.

    Trying every allocation at every profile would take too long, so the agents are settled from the last to the
    first. `best` maps the quantities of the agents that are still open to a list. For each profile of the settled
    agents, that holds the most that their value served, less the cost, can be.
    """
    feasible = [(x, cost) for x, cost in zip(table.allocations, table.costs, strict=True) if cost is not None]
    need(feasible, "the optimum needs a feasible allocation")
    # In these units, every quantity, value, cost and welfare is a whole number.
    quantity_scale = common_denominator(quantity for allocation, _ in feasible for quantity in allocation)
    value_scale = common_denominator(value for prior in table.priors for value in prior.values)
    value_scale *= common_denominator(cost for _, cost in feasible)
    welfare_scale = quantity_scale * value_scale

    best = {tuple(scaled(allocation, quantity_scale)): scaled([-cost], welfare_scale) for allocation, cost in feasible}
    for prior in reversed(table.priors):
        best = settle_last_agent(best, scaled(prior.values, value_scale))
    return [Fraction(welfare, welfare_scale) for welfare in best[()]]


def settle_last_agent(best: dict[tuple[int, ...], list[int]], values: list[int]) -> dict[tuple[int, ...], list[int]]:
    """One step of that induction: at each of its `values`, the last open agent takes the quantity that does best."""
    settled: dict[tuple[int, ...], list[int]] = {}
    for quantities, from_later_agents in best.items():
        still_open, quantity = quantities[:-1], quantities[-1]
        welfare = [value * quantity + later for value in values for later in from_later_agents]
        if still_open in settled:
            welfare = list(map(max, welfare, settled[still_open]))
        settled[still_open] = welfare
    return settled


def ratio(optimum: Fraction, welfare: Fraction) -> Fraction | float:
    """The optimum over the welfare, or the reverse if both are net costs. Infinity is only ever compared."""
    if optimum == welfare:
        return Fraction(1)
    if welfare > 0:
        return optimum / welfare
    if optimum < 0:
        return welfare / optimum
    return math.inf


# 5. Claims ############################################################################################################
#
# Each witness is the worst there is. Among equals it is the first: by agent, then by value or profile, then by
# report. Python's `max` and `min` return the first of equals, so it is enough to list the candidates in that order.


def agent_claims(prior: Prior, quantities: Numbers, own_payments: Numbers | None) -> Claims:
    """One agent's interim rule and its ironing. An algorithm that sets no payments is judged with Myerson's."""
    payments = own_payments or myerson_payments(prior.values, quantities)
    lie = best_lie(prior.values, menu_of(quantities, payments))
    blocks, ironed = iron(prior, quantities)
    before = value_served(prior, quantities)
    after = value_served(prior, ironed)
    return {
        "allocation": quantities,
        "payments": payments,
        "monotone": is_monotone(quantities),
        "regret": lie.gain if lie else ZERO,
        "blocks": blocks,
        "value_served": before,
        "ironed_value_served": after,
        "ironed_allocation": ironed,
        "ironed_payments": myerson_payments(prior.values, ironed),
        "welfare_dominance": after >= before,
    }


def lie_witness(agent: int, prior: Prior, lie: Lie) -> Claims:
    return {"agent": agent, "value": prior.values[lie.position], "report": prior.values[lie.report], "gain": lie.gain}


def loss_witness(agent: int, prior: Prior, loss: Loss) -> Claims:
    return {"agent": agent, "value": prior.values[loss.position], "utility": loss.utility, "bids": None}


def bayesian_claims(priors: list[Prior], menus: list[Menu]) -> Claims:
    """BIC: no lie gains on average. Interim IR: no truthful value loses on average."""
    lies = []
    losses = []
    served = revenue = ZERO
    for agent, (prior, menu) in enumerate(zip(priors, menus, strict=True)):
        if lie := best_lie(prior.values, menu):
            lies.append(lie_witness(agent, prior, lie))
        if loss := worst_loss(prior.values, menu):
            losses.append(loss_witness(agent, prior, loss))
        served += value_served(prior, quantities_of(menu))
        revenue += expectation(prior.masses, [offer.payment for offer in menu])
    witness = max(lies, key=lambda lie: lie["gain"], default=None)
    return {
        "bic": not lies,
        "regret": witness["gain"] if witness else ZERO,
        "witness": witness,
        "interim_ir": not losses,
        "interim_ir_witness": min(losses, key=lambda loss: loss["utility"], default=None),
        "value_served": served,
        "revenue": revenue,
    }


def ironed_menus(agents: list[Claims]) -> list[Menu]:
    return [menu_of(agent["ironed_allocation"], agent["ironed_payments"]) for agent in agents]


def interim_claims(priors: list[Prior], quantities: list[Numbers], payments: list[Numbers] | None) -> Claims:
    """All that follows from the interim rules alone."""
    agents = [
        agent_claims(prior, quantities[agent], payments[agent] if payments else None)
        for agent, prior in enumerate(priors)
    ]
    menus = [menu_of(agent["allocation"], agent["payments"]) for agent in agents]
    return {
        "agents": agents,
        "own_payments": payments is not None,
        "algorithm": bayesian_claims(priors, menus),
        "ironed": bayesian_claims(priors, ironed_menus(agents)),
        "welfare_dominance": all(agent["welfare_dominance"] for agent in agents),
    }


class Violation(NamedTuple):
    """A witness at one profile, with the gain or the loss that it shows."""

    size: Fraction
    profile: int
    witness: Claims


def ex_post_claims(priors: list[Prior], lines: list[list[Line]]) -> Claims:
    """DSIC: no lie gains on any line. Ex post IR: no truthful value loses on any line."""
    lies = []
    losses = []
    for agent, prior in enumerate(priors):
        for line in lines[agent]:
            if lie := best_lie(prior.values, line.menu):
                lies.append(Violation(lie.gain, line.profiles[lie.position], lie_witness(agent, prior, lie)))
            if loss := worst_loss(prior.values, line.menu):
                losses.append(Violation(-loss.utility, line.profiles[loss.position], loss_witness(agent, prior, loss)))
    return {
        "dsic": not lies,
        "dsic_witness": worst_witness(priors, lies),
        "ex_post_ir": not losses,
        "ex_post_ir_witness": worst_witness(priors, losses),
    }


def worst_witness(priors: list[Prior], violations: list[Violation]) -> Claims | None:
    if not violations:
        return None
    in_order = sorted(violations, key=lambda violation: (violation.witness["agent"], violation.profile))
    worst = max(in_order, key=lambda violation: violation.size)
    return worst.witness | {"bids": values_at(priors, worst.profile)}


def feasibility_claims(table: Table) -> Claims:
    """Feasible: no branch at any profile takes an allocation that has no cost."""
    for profile, index in enumerate(table.outcome_at):
        taken = [branch.allocation for branch in table.outcomes[index]]
        forbidden = [table.allocations[allocation] for allocation in taken if table.costs[allocation] is None]
        if forbidden:
            witness = {"bids": values_at(table.priors, profile), "allocation": min(forbidden)}
            return {"feasible": False, "feasible_witness": witness}
    return {"feasible": True, "feasible_witness": None}


def worst_case_claims(priors: list[Prior], rule: Rule, optima: list[Fraction]) -> Claims:
    ratios = list(map(ratio, optima, welfare_at_each_profile(priors, rule)))
    worst = max(ratios)
    return {"worst_case_ratio": worst, "worst_case_bids": values_at(priors, ratios.index(worst))}


def table_claims(premises: Any) -> Claims:
    """The claims of the scope "table". The premises say whether those about the optimum and ex post are made."""
    table = read_table(premises)
    priors = table.priors
    weights = profile_weights(priors)
    rule = algorithm_rule(table)

    menus = interim_menus(priors, rule, weights)
    quantities = [quantities_of(menu) for menu in menus]
    payments = [tuple(offer.payment for offer in menu) for menu in menus]
    claims = interim_claims(priors, quantities, payments if table.has_payments else None)
    claims["profiles"] = len(weights)
    algorithm, ironed = claims["algorithm"], claims["ironed"]

    if premises["optimum"]:
        optima = optimum_at_each_profile(table)
        claims["optimal_welfare"] = expectation(map(Fraction, weights), optima) / sum(weights)

    # A redrawn bid has the distribution of the bid itself, so ironing changes neither feasibility nor the mean cost.
    feasibility = feasibility_claims(table)
    cost = weighted_mean(weights, [rule.means[index].cost for index in rule.mean_at])
    has_ratios = premises["optimum"] and feasibility["feasible"]
    for side in (algorithm, ironed):
        if premises["costs"] is not None:
            side.update(feasibility)
        if feasibility["feasible"]:
            side["cost"] = cost
            side["welfare"] = side["value_served"] - cost
        if has_ratios:
            side["bayesian_ratio"] = ratio(claims["optimal_welfare"], side["welfare"])

    if premises["ex_post"]:
        redrawn = ironed_rule(rule, [agent["blocks"] for agent in claims["agents"]], weights)
        algorithm.update(ex_post_claims(priors, algorithm_lines(table, rule)))
        ironed.update(ex_post_claims(priors, ironed_lines(priors, redrawn, ironed_menus(claims["agents"]))))
        if has_ratios:
            algorithm.update(worst_case_claims(priors, rule, optima))
            ironed.update(worst_case_claims(priors, redrawn, optima))
    return claims


def interim_scope_claims(premises: Any) -> Claims:
    """The claims of the scope "interim", where the interim rules are premises, and so are not claimed."""
    need_keys(premises, "premises", "title", "priors", "allocation", "payments")
    priors = read_priors(premises["priors"])
    quantities = read_curves(premises["allocation"], "allocation", priors)
    need(all(min(curve) >= 0 for curve in quantities), "allocation has a negative quantity")
    payments = None if premises["payments"] is None else read_curves(premises["payments"], "payments", priors)
    claims = interim_claims(priors, quantities, payments)
    for agent in claims["agents"]:
        del agent["allocation"]
        if payments is not None:
            del agent["payments"]
    return claims


def digest(premises: Any) -> str:
    text = json.dumps(premises, sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(text.encode()).hexdigest()


def not_proved(premises: dict[str, Any]) -> list[str]:
    """What a certificate must own that it leaves open."""
    if "table" not in premises:
        return ["that any mechanism has these interim rules", "feasibility, welfare, the optimum or anything ex post"]
    left_open = ["that any program computes this table"]
    left_open.append("that these are the setting's costs" if premises["costs"] else "feasibility")
    left_open.append("that no unlisted allocation is better" if premises["optimum"] else "the optimum or any ratio")
    if not premises["ex_post"]:
        left_open.append("anything ex post")
    return left_open


# 6. Comparing #########################################################################################################


def format_of(premises: dict[str, Any]) -> int:
    need(type(premises.get("parameters", "")) is str, "parameters must be text")
    return 2 if "parameters" in premises else 1


def check(document: Any) -> list[Difference]:
    """Every claim of a certificate that is wrong."""
    version = document.get("format") if type(document) is dict else None
    need(type(version) is int and version in FORMATS, "its format is not the integer 1 or 2")
    need(document.get("scope") not in ("design", "general"), "its scope is for general_checker.py, beside this file")
    need_keys(document, "it", "format", "scope", "not_proved", "premises", "claims")
    premises = document["premises"]
    need(type(premises) is dict and type(premises.get("title")) is str, "premises must have a title")
    need(document["scope"] in ("table", "interim"), 'scope must be "table" or "interim"')

    need(version == format_of(premises), f"its format should be {format_of(premises)}")

    mechanism = {key: premise for key, premise in premises.items() if key != "parameters"}
    derived = table_claims(mechanism) if document["scope"] == "table" else interim_scope_claims(mechanism)
    derived["sha256"] = digest(premises)
    wrong = list(differences("claims", document["claims"], derived))
    wrong += differences("not_proved", document["not_proved"], not_proved(premises))
    return wrong


def differences(place: str, claimed: Any, derived: Any) -> Iterator[Difference]:
    """The smallest parts in which a claim is not what was derived. A missing or an extra key is not checkable."""
    if type(claimed) is dict and type(derived) is dict:
        need_keys(claimed, place, *derived)
        for key in derived:
            yield from differences(f"{place}.{key}", claimed[key], derived[key])
    elif type(claimed) is list and type(derived) in (list, tuple) and len(claimed) == len(derived):
        for index in range(len(derived)):
            yield from differences(f"{place}[{index}]", claimed[index], derived[index])
    elif type(claimed) is str and claimed != "inf" and type(derived) is Fraction:
        # Numbers are compared by value. Most are written as we write them, and may be longer than `parse` allows.
        if claimed != show(derived) and parse(claimed) != derived:
            gap = show(parse(claimed) - derived)
            yield Difference(place=place, claimed=claimed, derived=show(derived), difference=gap)
    else:
        # As JSON text, true is not 1, and 1 is not 1.0.
        text = json.dumps("inf" if derived == math.inf else derived, default=show)
        if text != json.dumps(claimed):
            yield Difference(place=place, claimed=claimed, derived=json.loads(text), difference=None)


def sentence(wrong: Difference) -> str:
    claimed = json.dumps(wrong["claimed"]).strip('"')
    derived = json.dumps(wrong["derived"]).strip('"')
    difference = f", difference {wrong['difference']}" if wrong["difference"] else ""
    cause = " The file has been changed since it was written." if wrong["place"] == "claims.sha256" else ""
    return f"Wrong. {wrong['place']}: claimed {claimed}, derived {derived}{difference}.{cause}"


def conclusion(document: Any) -> list[str]:
    """What a certificate has proved, once it is found right."""
    claims = document["claims"]
    payments = "its own payments" if claims["own_payments"] else "Myerson's payments, since it sets none"
    lines = [f"They are about the listed priors, and lies among their values. The algorithm is judged with {payments}."]
    for key, subject in (("algorithm", "The algorithm"), ("ironed", "Its ironing")):
        side = claims[key] | ({"welfare_dominance": claims["welfare_dominance"]} if key == "ironed" else {})
        verdicts = {words: side[name] for name, words in PROPERTY_WORDS.items() if name in side}
        holding = [words for words, holds in verdicts.items() if holds]
        failing = [f"not {words}" for words, holds in verdicts.items() if not holds]
        figures = [f"{words} {in_brief(side[name])}" for name, words in FIGURE_WORDS.items() if name in side]
        lines.append(f"{subject} is {listing(holding + failing)}. It has {listing(figures)}.")
    return lines


def listing(words: list[str]) -> str:
    return f"{', '.join(words[:-1])} and {words[-1]}" if len(words) > 1 else words[0]


def in_brief(claim: str) -> str:
    """A number that was claimed, which is rounded if it is long."""
    if len(claim) <= 12:
        return claim
    numerator, _, denominator = claim.partition("/")
    return f"about {Decimal(numerator) / Decimal(denominator or 1):.6g}"


def main(arguments: list[str]) -> int:
    try:
        need(len(arguments) == 1, "give one file: python checker.py FILE")
        document = load(arguments[0])
        wrong = check(document)
        if wrong:
            lines = [sentence(claim) for claim in wrong]
        else:
            lines = ["Every claim follows from the premises.", *conclusion(document)]
            lines += [f"Not proved: {text}." for text in document["not_proved"]]
        print(*lines, sep="\n", flush=True)
    except (Exception, KeyboardInterrupt) as error:  # Python would exit with 1, which means that a claim is wrong.
        cause = str(error) if isinstance(error, UncheckableError) else repr(error)
        print(f"Not checked: {cause}.", file=sys.stderr)
        return 2
    return 1 if wrong else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
