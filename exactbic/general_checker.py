"""Check a certificate of a design, or of a joint prior or types: python general_checker.py FILE

A certificate holds premises, evidence and claims. This file derives every claim in exact arithmetic, and compares. It
needs only Python 3.11, shares no code with the program that writes certificates, and runs nothing that it reads.
Exit status: 0 every claim is right, 1 one is wrong, 2 the file could not be checked.

The file reads from top to bottom:

    1. Records        what a certificate is about
    2. Reading        the premises, refused unless they describe priors, allocations and a mechanism
    3. Inequalities   each property of a mechanism, from its definition
    4. Designs        a mechanism that meets them all, and a bound that no such mechanism passes
    5. Mechanisms     the verdicts on one mechanism, and on its transport repair
    6. Comparing      claimed against derived

The format. The file is one JSON object with `format`, `scope`, `not_proved`, `premises`, `evidence` and `claims`. The
format is 2 for a design with no demand on incentives. It is 3 if the premise `parameters` says, as text, what the code
was given beside the bids. Otherwise it is 1. A rational is a string such as "2/3". A position is an index into an
agent's types, and profiles are numbered from 0 in lexicographic order of positions.
`claims.sha256` is a digest of the premises and the evidence. `premises.market` has:

    valuation      "quantities", "additive", "unit-demand" or "outcomes"
    names, types   for each agent. A type is a list, even of one value.
    prior          "independent", with each agent's masses, or "joint", with pairs of a profile and its mass
    allocations    each has a share for every agent: its quantity, or a 0 or 1 for each item or outcome
    costs          one for each allocation, and null where it is infeasible; or null if there is no setting

A mechanism has, for each profile, pairs of an allocation's index and its chance, and then the mean payments or null.
In the scope "general" it is a premise, and the evidence is payments, cycles of lies and a transport. In the scope
"design" the demands are premises, and the evidence is a mechanism and a multiplier for some of the inequalities. Those
go by name: "bic 0 2 1" says that agent 0 at position 2 gains nothing by reporting position 1.
"""

import hashlib
import json
import math
import re
import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator
from decimal import Decimal
from fractions import Fraction
from functools import cache, cached_property
from itertools import pairwise, product
from typing import Any, NamedTuple, TypedDict

FORMATS = (1, 2, 3)
SCOPES = ("design", "general")

MAX_BYTES = 2**26
MAX_DIGITS = 100_000
MAX_STEPS = 10**8

ZERO = Fraction(0)
ONE = Fraction(1)


# 1. Records ###########################################################################################################
#
# A type is a row of numbers: one value, or a value for each item or outcome. An allocation gives each agent a share,
# which is a row of the same length. A position is the index of a type among its agent's types. A profile is a position
# for each agent. Profiles are numbered in lexicographic order, so that the last agent's position changes fastest.

Numbers = tuple[Fraction, ...]
Allocation = tuple[Numbers, ...]
Claims = dict[str, Any]


class Market:
    """The priors, and what can be allocated."""

    def __init__(
        self,
        valuation: str,
        types: list[list[Numbers]],
        masses: list[Fraction],
        allocations: list[Allocation],
        costs: list[Fraction | None],
    ) -> None:
        self.valuation = valuation
        self.types = types  # for each agent
        self.masses = masses  # for each profile
        self.allocations = allocations
        self.costs = costs  # for each allocation; None if it is infeasible
        self.agents = range(len(types))
        self.profiles = list(product(*(range(len(own)) for own in types)))
        self.worth = cache(self._worth)

    def _worth(self, agent: int, position: int, allocation: int) -> Fraction:
        """What an allocation is worth to one type."""
        pairs = zip(self.types[agent][position], self.allocations[allocation][agent], strict=True)
        if self.valuation == "unit-demand":
            return max((value for value, quantity in pairs if quantity), default=ZERO)
        return sum((value * quantity for value, quantity in pairs), ZERO)

    def after_report(self, profile: int, agent: int, report: int) -> int:
        """The number of the profile in which `agent` has been moved to the position `report`."""
        return profile + (report - self.profiles[profile][agent]) * self._strides[agent]

    @cached_property
    def _strides(self) -> list[int]:
        return [math.prod(len(own) for own in self.types[agent + 1 :]) for agent in self.agents]

    def beliefs(self, agent: int, position: int) -> dict[int, Fraction]:
        """The chance of each possible profile, given that `agent` has the type at `position`."""
        possible = {at: mass for at, mass in enumerate(self.masses) if mass and self.profiles[at][agent] == position}
        total = sum(possible.values())
        return {profile: mass / total for profile, mass in possible.items()}


class Outcome(NamedTuple):
    """What a mechanism does at one profile: the chance of each allocation, and each agent's mean payment."""

    chances: dict[int, Fraction]
    payments: Numbers


Mechanism = list[Outcome]  # for each profile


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
        return json.loads(content, object_pairs_hook=object_without_repeats)
    except (OSError, ValueError, RecursionError) as error:
        raise UncheckableError(f"it cannot be read as JSON: {error}") from None


def object_without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A repeated key could show a reader one claim and the checker another."""
    need(len(dict(pairs)) == len(pairs), "an object has the same key twice")
    return dict(pairs)


def need_keys(item: Any, place: str, *keys: str) -> None:
    need(type(item) is dict and item.keys() == set(keys), f"{place} must have exactly the keys {', '.join(keys)}")


def read_list(item: Any, place: str, length: int | None = None) -> list[Any]:
    need(type(item) is list, f"{place} must be a list")
    need(length in (None, len(item)), f"{place} must list {length} entries")
    return list(item)


def read_index(item: Any, place: str, count: int) -> int:
    need(type(item) is int and 0 <= item < count, f"{place} must be an index below {count}")
    return int(item)


def read_number(item: Any, place: str) -> Fraction:
    """Integers go through Decimal, here and in `show`, which is exact and does not stop at 4,300 digits."""
    parts = re.fullmatch(r"(-?[0-9]+)(?:/([1-9][0-9]*))?", item) if type(item) is str else None
    if parts is None or len(item) > MAX_DIGITS:
        raise UncheckableError(f'{place} must hold rationals like "2/3", of at most {MAX_DIGITS:,} characters')
    return Fraction(int(Decimal(parts[1])), int(Decimal(parts[2] or 1)))


def show(number: Fraction) -> str:
    return f"{Decimal(number.numerator):f}/{Decimal(number.denominator):f}".removesuffix("/1")


def read_numbers(item: Any, place: str, length: int | None = None) -> Numbers:
    return tuple(read_number(entry, place) for entry in read_list(item, place, length))


def read_chances(items: Any, place: str, count: int) -> dict[int, Fraction]:
    """Pairs of an index and its probability."""
    pairs = [read_list(pair, place, 2) for pair in read_list(items, place)]
    chances = {read_index(index, place, count): read_number(chance, place) for index, chance in pairs}
    need(len(chances) == len(pairs), f"{place} lists an index twice")
    need(sum(chances.values()) == 1 and min(chances.values()) > 0, f"{place} must be positive and add up to 1")
    return chances


def read_market(item: Any) -> Market:
    need_keys(item, "market", "valuation", "names", "types", "prior", "allocations", "costs")
    valuation = item["valuation"]
    need(valuation in ("quantities", "additive", "unit-demand", "outcomes"), "the valuation is unknown")
    types = [
        [read_numbers(row, "types") for row in read_list(own, "types")] for own in read_list(item["types"], "types")
    ]
    need(types and all(types), "every agent needs a type")
    need(all(type(name) is str for name in read_list(item["names"], "names", len(types))), "names must be text")
    need(all(low < high for own in types for low, high in pairwise(own)), "each agent's types must be in rising order")
    width = len(types[0][0])
    need(width and all(len(row) == width for own in types for row in own), "all types must have one length")
    need(width == 1 or valuation != "quantities", "a type must be one value, where shares are quantities")

    allocations = [
        tuple(read_numbers(share, "a share", width) for share in read_list(row, "an allocation", len(types)))
        for row in read_list(item["allocations"], "allocations")
    ]
    need(len(set(allocations)) == len(allocations), "an allocation is listed twice")
    costs: list[Fraction | None] = [ZERO] * len(allocations)  # With no setting, every allocation is free.
    if item["costs"] is not None:
        listed = read_list(item["costs"], "costs", len(allocations))
        costs = [None if cost is None else read_number(cost, "costs") for cost in listed]

    profiles = math.prod(len(own) for own in types)
    need(profiles * (sum(len(own) for own in types) + len(allocations)) <= MAX_STEPS, "it has too many profiles")
    market = Market(valuation, types, read_prior(item["prior"], types), allocations, costs)
    for agent, own in enumerate(types):
        possible = {profile[agent] for profile, mass in zip(market.profiles, market.masses, strict=True) if mass}
        need(len(possible) == len(own), "a type has no mass")
    check_shares(market)
    return market


def read_prior(item: Any, types: list[list[Numbers]]) -> list[Fraction]:
    """The mass of each profile, from the agents' independent priors or from a list of the profiles that have any."""
    if type(item) is dict and item.keys() == {"joint"}:
        profiles = math.prod(len(own) for own in types)
        chances = read_chances(item["joint"], "the prior", profiles)
        return [chances.get(profile, ZERO) for profile in range(profiles)]
    need_keys(item, "a prior that is not joint", "independent")
    rows = read_list(item["independent"], "the prior", len(types))
    marginals = [read_numbers(row, "the prior", len(own)) for row, own in zip(rows, types, strict=True)]
    need(all(sum(row) == 1 and min(row) > 0 for row in marginals), "each prior must be positive and add up to 1")
    return [math.prod(masses, start=ONE) for masses in product(*marginals)]


def check_shares(market: Market) -> None:
    """Items are free and each can go to one agent. An outcome is the same for all."""
    for allocation, cost in zip(market.allocations, market.costs, strict=True):
        quantities = {quantity for share in allocation for quantity in share}
        need(min(quantities) >= 0, "an allocation has a negative quantity")
        need(quantities <= {0, 1} or market.valuation == "quantities", "a share must be made of 0 and 1")
        if market.valuation == "outcomes":
            is_one_outcome = len(set(allocation)) == 1 and sum(allocation[0]) == 1
            need(is_one_outcome and cost is not None, "an allocation must be one outcome for all, with a cost")
        elif market.valuation != "quantities":
            is_feasible = all(sum(holders) <= 1 for holders in zip(*allocation, strict=True))
            need(cost == (ZERO if is_feasible else None), "an allocation of items has the wrong cost")


def need_every_allocation(market: Market) -> None:
    """Those listed are distinct, so it is enough to count them. For quantities, the list is taken on trust."""
    width, feasible = len(market.types[0][0]), sum(cost is not None for cost in market.costs)
    need(feasible, "no allocation is feasible")
    if market.valuation == "outcomes":
        need(feasible == width, "an outcome is missing")
    elif market.valuation != "quantities":
        need(feasible == (len(market.types) + 1) ** width, "an allocation of the items is missing")


def read_mechanism(items: Any, market: Market) -> Mechanism:
    """Payments that are null count as 0."""
    mechanism = []
    for item in read_list(items, "the mechanism", len(market.profiles)):
        lottery, paid = read_list(item, "an outcome", 2)
        payments = read_numbers(["0"] * len(market.types) if paid is None else paid, "payments", len(market.types))
        mechanism.append(Outcome(read_chances(lottery, "a lottery", len(market.allocations)), payments))
    return mechanism


# 3. Inequalities ######################################################################################################
#
# Every property says that some sums of figures are at least some bounds. A figure is linear in the outcome at one
# profile: an amount for each allocation, by its chance, plus a slope times each agent's payment.


class Figure(NamedTuple):
    """`kind` is "utility", "payment", "surplus", "welfare" or "chance". The index is an agent's or an allocation's."""

    kind: str
    profile: int
    which: int = 0
    position: int = 0  # of the type whose utility it is


Sum = list[tuple[Fraction, Figure]]  # of figures, each with its weight


class Inequality(NamedTuple):
    """`terms` add up to at least `bound`. The name is a kind, followed by the numbers that tell it from the others."""

    name: tuple[Any, ...]
    terms: Sum
    bound: Fraction = ZERO


def amount(market: Market, figure: Figure, allocation: int) -> Fraction:
    """The part of a figure that comes from the allocation."""
    cost = market.costs[allocation] or ZERO
    if figure.kind == "utility":
        return market.worth(figure.which, figure.position, allocation)
    if figure.kind == "welfare":
        truths = market.profiles[figure.profile]
        return sum(market.worth(agent, truths[agent], allocation) for agent in market.agents) - cost
    if figure.kind == "surplus":
        return -cost
    return ONE if figure.kind == "chance" and allocation == figure.which else ZERO


def slopes(market: Market, figure: Figure) -> dict[int, int]:
    """How a figure moves with the payment of each agent that it involves."""
    if figure.kind == "surplus":
        return dict.fromkeys(market.agents, 1)
    if figure.kind == "utility":
        return {figure.which: -1}
    return {figure.which: 1} if figure.kind == "payment" else {}


class Evaluation:
    """Sums of figures, under one mechanism."""

    def __init__(self, market: Market, mechanism: Mechanism) -> None:
        self.market = market
        self.mechanism = mechanism
        self.figure = cache(self._figure)

    def _figure(self, figure: Figure) -> Fraction:
        chances, payments = self.mechanism[figure.profile]
        allocated = sum(chance * amount(self.market, figure, allocation) for allocation, chance in chances.items())
        paid = sum(slope * payments[agent] for agent, slope in slopes(self.market, figure).items())
        return Fraction(allocated + paid)

    def total(self, terms: Sum) -> Fraction:
        """Fractions are slow to add, so the products are first gathered by denominator."""
        numerators: defaultdict[int, int] = defaultdict(int)
        for weight, figure in terms:
            value = self.figure(figure)
            numerators[weight.denominator * value.denominator] += weight.numerator * value.numerator
        return sum((Fraction(numerator, denominator) for denominator, numerator in numerators.items()), ZERO)

    def shortfalls(self, inequalities: Iterable[Inequality]) -> Iterator[tuple[Fraction, tuple[Any, ...]]]:
        """For each inequality that fails, by how much, and its name."""
        for name, terms, bound in inequalities:
            if (total := self.total(terms)) < bound:
                yield bound - total, name


def mean_of(market: Market, kind: str) -> Sum:
    return [(mass, Figure(kind, profile)) for profile, mass in enumerate(market.masses) if mass]


def truthful_utility(market: Market, agent: int, profile: int) -> Figure:
    return Figure("utility", profile, agent, market.profiles[profile][agent])


def bic(market: Market) -> Iterator[Inequality]:
    """No type expects more from another report. Its beliefs are those of its true type."""
    for agent in market.agents:
        positions = range(len(market.types[agent]))
        for truth in positions:
            beliefs = market.beliefs(agent, truth)
            honest = [(chance, Figure("utility", profile, agent, truth)) for profile, chance in beliefs.items()]
            against = {profile: -chance for profile, chance in beliefs.items()}
            for report in positions:
                if report != truth:
                    lying = [
                        (weight, Figure("utility", market.after_report(profile, agent, report), agent, truth))
                        for profile, weight in against.items()
                    ]
                    yield Inequality(("bic", agent, truth, report), honest + lying)


def dsic(market: Market) -> Iterator[Inequality]:
    """No type gets more from another report, at any profile."""
    minus_one = -ONE
    for agent in market.agents:
        for profile, truths in enumerate(market.profiles):
            honest = truthful_utility(market, agent, profile)
            for report in range(len(market.types[agent])):
                if report != truths[agent]:
                    lying = Figure("utility", market.after_report(profile, agent, report), agent, truths[agent])
                    yield Inequality(("dsic", agent, profile, report), [(ONE, honest), (minus_one, lying)])


def interim_ir(market: Market) -> Iterator[Inequality]:
    for agent in market.agents:
        for truth in range(len(market.types[agent])):
            beliefs = market.beliefs(agent, truth)
            terms = [(chance, truthful_utility(market, agent, profile)) for profile, chance in beliefs.items()]
            yield Inequality(("interim_ir", agent, truth), terms)


def ex_post_ir(market: Market) -> Iterator[Inequality]:
    for agent, profile in product(market.agents, range(len(market.profiles))):
        yield Inequality(("ex_post_ir", agent, profile), [(ONE, truthful_utility(market, agent, profile))])


def ex_ante_ir(market: Market) -> Iterator[Inequality]:
    for agent in market.agents:
        terms = [(mass, truthful_utility(market, agent, profile)) for profile, mass in enumerate(market.masses)]
        yield Inequality(("ex_ante_ir", agent), terms)


def budget_balance(market: Market) -> Iterator[Inequality]:
    """The surplus, which is the payments less the cost, is not negative on average."""
    yield Inequality(("budget_balance",), mean_of(market, "surplus"))


def ex_post_budget_balance(market: Market) -> Iterator[Inequality]:
    for profile in range(len(market.profiles)):
        yield Inequality(("ex_post_budget_balance", profile), [(ONE, Figure("surplus", profile))])


def no_subsidies(market: Market) -> Iterator[Inequality]:
    for agent, profile in product(market.agents, range(len(market.profiles))):
        yield Inequality(("no_subsidies", agent, profile), [(ONE, Figure("payment", profile, agent))])


def max_payment(market: Market, cap: Fraction) -> Iterator[Inequality]:
    for agent, profile in product(market.agents, range(len(market.profiles))):
        yield Inequality(("max_payment", agent, profile), [(-ONE, Figure("payment", profile, agent))], -cap)


def efficient(market: Market) -> Iterator[Inequality]:
    for profile in range(len(market.profiles)):
        yield Inequality(("efficient", profile), [(ONE, Figure("welfare", profile))], best_welfare(market, profile))


def best_welfare(market: Market, profile: int) -> Fraction:
    feasible = (allocation for allocation, cost in enumerate(market.costs) if cost is not None)
    return max(amount(market, Figure("welfare", profile), allocation) for allocation in feasible)


# 4. Designs ###########################################################################################################

INCENTIVES = {"bic": [bic], "dsic": [dsic], "none": []}
PARTICIPATION = {"interim": [interim_ir], "ex-post": [ex_post_ir], "ex-ante": [ex_ante_ir], "none": []}
REQUIREMENTS = {
    "budget-balance": [budget_balance],
    "ex-post-budget-balance": [ex_post_budget_balance],
    "no-subsidies": [no_subsidies],
    "efficient": [efficient],
}


def chosen(choices: dict[str, Any], word: Any, place: str) -> Any:
    need(type(word) is str and word in choices, f"{place} must be one of {', '.join(choices)}")
    return choices[word]


def read_sum(items: Any, market: Market) -> Sum:
    """A sum that the designer wrote: rows of a weight, "chance" or "payment", a profile, and an allocation or agent."""
    terms = []
    for item in read_list(items, "a sum"):
        weight, kind, profile, which = read_list(item, "a term", 4)
        count = chosen({"chance": len(market.allocations), "payment": len(market.types)}, kind, "a term's kind")
        figure = Figure(kind, read_index(profile, "a term", len(market.profiles)), read_index(which, "a term", count))
        terms.append((read_number(weight, "a term"), figure))
    return terms


def read_objective(item: Any, market: Market) -> Sum:
    """Revenue is net of cost."""
    if type(item) is list:
        return read_sum(item, market)
    return mean_of(market, chosen({"revenue": "surplus", "welfare": "welfare"}, item, "objective"))


def read_inequalities(premises: Any, market: Market) -> list[Inequality]:
    """The whole program, rebuilt from the priors."""
    properties = chosen(INCENTIVES, premises["ic"], "ic") + chosen(PARTICIPATION, premises["ir"], "ir")
    for word in read_list(premises["require"], "require"):
        properties = properties + chosen(REQUIREMENTS, word, "require")
    inequalities = [inequality for make in properties for inequality in make(market)]
    if premises["max_payment"] is not None:
        inequalities += max_payment(market, read_number(premises["max_payment"], "max_payment"))
    for number, item in enumerate(read_list(premises["constraints"], "constraints")):
        need_keys(item, "a constraint", "sum", "at_least")
        bound = read_number(item["at_least"], "at_least")
        inequalities.append(Inequality(("constraint", number), read_sum(item["sum"], market), bound))
    return inequalities


def read_multipliers(item: Any, inequalities: list[Inequality]) -> list[tuple[Fraction, Inequality]]:
    need(type(item) is dict, "multipliers must be an object")
    by_name = {" ".join(map(str, inequality.name)): inequality for inequality in inequalities}
    need(item.keys() <= by_name.keys(), "a multiplier names no inequality of the program")
    multipliers = [(read_number(text, "multipliers"), by_name[name]) for name, text in item.items()]
    need(all(multiplier > 0 for multiplier, _ in multipliers), "multipliers must be positive")
    return multipliers


def ceiling(market: Market, objective: Sum, multipliers: list[tuple[Fraction, Inequality]]) -> Fraction | None:
    """The most that `objective` can be in a mechanism that meets the inequalities, or None if these show no limit.

    An inequality that holds has a slack of at least 0, so adding the slacks, times their multipliers, can only raise
    the objective. If every payment cancels from that sum, no lottery does better than each profile's best allocation.
    """
    weights: defaultdict[Figure, Fraction] = defaultdict(Fraction)
    for weight, figure in objective:
        weights[figure] += weight
    for multiplier, inequality in multipliers:
        for weight, figure in inequality.terms:
            weights[figure] += multiplier * weight

    by_allocation = [[ZERO] * len(market.allocations) for _ in market.profiles]
    by_payment: defaultdict[tuple[int, int], Fraction] = defaultdict(Fraction)
    for figure, weight in weights.items():
        for allocation in range(len(market.allocations)):
            if part := amount(market, figure, allocation):
                by_allocation[figure.profile][allocation] += weight * part
        for agent, slope in slopes(market, figure).items():
            by_payment[figure.profile, agent] += weight * slope
    if any(by_payment.values()):
        return None
    bounds = sum((multiplier * inequality.bound for multiplier, inequality in multipliers), ZERO)
    return sum(map(max, by_allocation), ZERO) - bounds


def design_claims(premises: Any, evidence: Any) -> Claims:
    """A mechanism is optimal if it meets every inequality and reaches the ceiling.

    With no objective the ceiling is a bound on 0. If it is below 0, no mechanism meets the inequalities (Farkas).
    """
    need_keys(premises, "premises", "title", "market", "objective", "ic", "ir", "require", "max_payment", "constraints")
    need_keys(evidence, "evidence", "mechanism", "multipliers")
    market = read_market(premises["market"])
    need(premises["market"]["costs"] and None not in market.costs, "every allocation needs a cost")
    need_every_allocation(market)
    objective = read_objective(premises["objective"], market)
    inequalities = read_inequalities(premises, market)
    multipliers = read_multipliers(evidence["multipliers"], inequalities)

    if evidence["mechanism"] is None:
        bound = ceiling(market, [], multipliers)
        return {"status": "infeasible" if bound is not None and bound < 0 else "unproved", "ceiling": bound}
    evaluation = Evaluation(market, read_mechanism(evidence["mechanism"], market))
    broken = next((" ".join(map(str, name)) for _, name in evaluation.shortfalls(inequalities)), None)
    value = evaluation.total(objective)
    bound = ceiling(market, objective, multipliers)
    status = "optimal" if broken is None and value == bound else "unproved"
    return {"status": status, "value": value, "ceiling": bound, "broken": broken}


# 5. Mechanisms ########################################################################################################

PROPERTIES = {
    "bic": bic,
    "interim_ir": interim_ir,
    "dsic": dsic,
    "ex_post_ir": ex_post_ir,
    "budget_balance": budget_balance,
    "ex_post_budget_balance": ex_post_budget_balance,
    "no_subsidies": no_subsidies,
}


def mechanism_claims(market: Market, mechanism: Mechanism, properties: list[Any]) -> Claims:
    """Each of `properties`, with the most by which one of its inequalities fails, and then the means."""
    evaluation = Evaluation(market, mechanism)
    claims: Claims = {}
    for name in properties:
        shortfalls = evaluation.shortfalls(chosen(PROPERTIES, name, "a property")(market))
        worst = max((shortfall for shortfall, _ in shortfalls), default=ZERO)
        claims[name] = {"holds": worst == 0, "shortfall": worst}
    claims["feasible"] = all(market.costs[at] is not None for outcome in mechanism for at in outcome.chances)
    need(claims["feasible"] or not any("budget" in name for name in properties), "a budget needs finite costs")
    claims["welfare"] = evaluation.total(mean_of(market, "welfare")) if claims["feasible"] else None
    paid = (mass * sum(outcome.payments) for mass, outcome in zip(market.masses, mechanism, strict=True))
    claims["revenue"] = sum(paid, ZERO)
    return claims


def cycle_claims(item: Any, market: Market, mechanism: Mechanism) -> Claims:
    """Each type of a cycle reports the next, against the others of `profile`, or on average if that is null.

    Where the types face the same others, they make the same payments between them as by the truth. So if they gain
    value in all, one of the lies pays under any payments.
    """
    need_keys(item, "a cycle", "agent", "positions", "profile")
    agent = read_index(item["agent"], "a cycle's agent", len(market.types))
    cycle = [read_index(at, "a cycle", len(market.types[agent])) for at in read_list(item["positions"], "a cycle")]
    need(cycle, "a cycle is empty")

    def others(truth: int) -> dict[int, Fraction]:
        """Profiles are named with the agent at position 0, so that two types' beliefs can be compared."""
        if item["profile"] is not None:
            return {market.after_report(read_index(item["profile"], "a cycle", len(market.profiles)), agent, 0): ONE}
        return {market.after_report(at, agent, 0): chance for at, chance in market.beliefs(agent, truth).items()}

    def worth(truth: int, report: int) -> Fraction:
        total = ZERO
        for profile, belief in others(truth).items():
            for allocation, chance in mechanism[market.after_report(profile, agent, report)].chances.items():
                total += belief * chance * market.worth(agent, truth, allocation)
        return total

    gain = sum(worth(truth, report) - worth(truth, truth) for truth, report in pairwise([*cycle, cycle[0]]))
    same_others = all(others(truth) == others(cycle[0]) for truth in cycle)
    refuted = "bic" if item["profile"] is None else "dsic"
    return {"gain": gain, "no_payments_make_it": refuted if same_others and gain > 0 else None}


def transported(items: Any, market: Market, mechanism: Mechanism) -> Mechanism:
    """Each report is replaced by a type that is drawn by its row of the plan, and pays that type's price."""
    draws, prices = [], []
    for own, item in zip(market.types, read_list(items, "transport", len(market.types)), strict=True):
        need_keys(item, "an agent's transport", "draws", "prices")
        draws.append([read_chances(row, "a draw", len(own)) for row in read_list(item["draws"], "draws", len(own))])
        prices.append(read_numbers(item["prices"], "prices", len(own)))
    number_of = {positions: profile for profile, positions in enumerate(market.profiles)}
    repaired = []
    for reports in market.profiles:
        own_draws = [draws[agent][reports[agent]] for agent in market.agents]
        chances: defaultdict[int, Fraction] = defaultdict(Fraction)
        for told in product(*own_draws):
            odds = math.prod(own_draws[agent][told[agent]] for agent in market.agents)
            for allocation, chance in mechanism[number_of[told]].chances.items():
                chances[allocation] += odds * chance
        payments = [
            sum((chance * prices[agent][told] for told, chance in own_draws[agent].items()), ZERO)
            for agent in market.agents
        ]
        repaired.append(Outcome(chances, tuple(payments)))
    return repaired


def general_claims(premises: Any, evidence: Any) -> Claims:
    """The premises say which properties are judged. Payments that were found for the mechanism are evidence."""
    need_keys(premises, "premises", "title", "market", "mechanism", "optimum", "properties")
    need_keys(evidence, "evidence", "payments", "cycles", "transport")
    need_keys(premises["properties"], "properties", "algorithm", "transported")
    market = read_market(premises["market"])
    mechanism = read_mechanism(premises["mechanism"], market)
    own_payments = any(paid is not None for _, paid in premises["mechanism"])
    if evidence["payments"] is not None:
        need(not own_payments, "payments were found for a mechanism that has its own")
        rows = read_list(evidence["payments"], "payments", len(mechanism))
        found = [read_numbers(row, "payments", len(market.types)) for row in rows]
        mechanism = [Outcome(outcome.chances, paid) for outcome, paid in zip(mechanism, found, strict=True)]

    claims: Claims = {"own_payments": own_payments}
    claims["algorithm"] = mechanism_claims(
        market, mechanism, read_list(premises["properties"]["algorithm"], "properties")
    )
    if not own_payments and evidence["payments"] is None:
        claims["algorithm"]["revenue"] = None
    claims["cycles"] = [cycle_claims(item, market, mechanism) for item in read_list(evidence["cycles"], "cycles")]
    if evidence["transport"] is not None:
        repaired = transported(evidence["transport"], market, mechanism)
        properties = read_list(premises["properties"]["transported"], "properties")
        claims["transported"] = mechanism_claims(market, repaired, properties)
    need(type(premises["optimum"]) is bool, "optimum must be true or false")
    if premises["optimum"]:
        need(premises["market"]["costs"], "the optimum needs costs")
        need_every_allocation(market)
        optima = (mass * best_welfare(market, profile) for profile, mass in enumerate(market.masses) if mass)
        claims["optimal_welfare"] = sum(optima, ZERO)
    return claims


# 6. Comparing #########################################################################################################


def digest(premises: Any, evidence: Any) -> str:
    text = json.dumps([premises, evidence], sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(text.encode()).hexdigest()


def format_of(premises: dict[str, Any]) -> int:
    """The lowest format that can hold them, so that older checkers still read all that they can."""
    if "parameters" in premises:
        return 3
    return 2 if premises.get("ic") == "none" else 1


def not_proved(scope: str, premises: dict[str, Any]) -> list[str]:
    """What a certificate must own that it leaves open."""
    market = premises["market"]
    left_open = ["that any program computes this mechanism"] if scope == "general" else []
    if market["costs"] is None:
        left_open.append("feasibility")
    elif market["valuation"] == "quantities":
        left_open.append("that these are the setting's allocations and costs")
    if scope == "general":
        left_open.append("any property that it does not list, or any ratio")
    return [*left_open, "anything about other values or another prior"]


def check(document: Any) -> list[Difference]:
    """Every claim of a certificate that is wrong."""
    version = document.get("format") if type(document) is dict else None
    need(type(version) is int and version in FORMATS, "its format is not the integer 1, 2 or 3")
    need(document.get("scope") in SCOPES, 'scope must be "design" or "general". The others are for checker.py')
    need_keys(document, "it", "format", "scope", "not_proved", "claims", "premises", "evidence")
    scope, premises, evidence = document["scope"], document["premises"], document["evidence"]
    need(type(premises) is dict and type(premises.get("title")) is str, "premises must have a title")
    need(version == format_of(premises), f"its format should be {format_of(premises)}")

    need(type(premises.get("parameters", "")) is str, "parameters must be text")

    stated = {key: premise for key, premise in premises.items() if key != "parameters"}
    derived = design_claims(premises, evidence) if scope == "design" else general_claims(stated, evidence)
    derived["sha256"] = digest(premises, evidence)
    wrong = list(differences("claims", document["claims"], derived))
    wrong += differences("not_proved", document["not_proved"], not_proved(scope, premises))
    need(wrong or derived.get("status") != "unproved", "it claims nothing, since its own proof fails")
    return wrong


def differences(place: str, claimed: Any, derived: Any) -> Iterator[Difference]:
    """The smallest parts in which a claim is not what was derived. A missing or an extra key is not checkable."""
    if type(claimed) is dict and type(derived) is dict:
        need_keys(claimed, place, *derived)
        for key, item in derived.items():
            yield from differences(f"{place}.{key}", claimed[key], item)
    elif type(claimed) is list and type(derived) is list and len(claimed) == len(derived):
        for index, item in enumerate(derived):
            yield from differences(f"{place}[{index}]", claimed[index], item)
    elif type(claimed) is str and type(derived) is Fraction:
        if gap := read_number(claimed, place) - derived:
            yield Difference(place=place, claimed=claimed, derived=show(derived), difference=show(gap))
    elif (text := json.dumps(derived, default=show)) != json.dumps(claimed):  # As text, true is not 1.
        yield Difference(place=place, claimed=claimed, derived=json.loads(text), difference=None)


def conclusion(document: Any) -> list[str]:
    """What a certificate has proved, once it is found right."""
    premises, claims = document["premises"], document["claims"]
    return [design_conclusion(premises, claims)] if document["scope"] == "design" else verdicts(document)


def design_conclusion(premises: Any, claims: Any) -> str:
    names = [premises["ic"], premises["ir"].replace("-", "_") + "_ir", *premises["require"]]
    demands = [in_words(name) for name in names if name not in ("none", "none_ir")]
    if premises["max_payment"] is not None:
        demands.append(f"without a payment above {premises['max_payment']}")
    if premises["constraints"]:
        demands.append("within the listed constraints")
    if claims["status"] == "infeasible":
        return f"No mechanism meets the demands under the listed prior: none is {listing(demands)}."
    objective = premises["objective"] if type(premises["objective"]) is str else "value of the listed objective"
    if objective == "revenue" and any(read_numbers(premises["market"]["costs"] or [], "costs")):
        objective = "revenue less cost"
    among = f"the mechanisms that are {listing(demands)}" if demands else "all mechanisms"
    return f"The best {objective} is {claims['value']} under the listed prior, among {among}."


def verdicts(document: Any) -> list[str]:
    claims = document["claims"]
    payments = "is judged with its own payments" if claims["own_payments"] else "sets no payments"
    if document["evidence"]["payments"] is not None:
        payments += ", and is judged with some that were found for it"
    lines = [f"They are about the listed prior, and lies among its types. The algorithm {payments}."]
    for key, subject in (("algorithm", "The algorithm"), ("transported", "Its transport repair")):
        if side := claims.get(key):
            judged = {name: claim["holds"] for name, claim in side.items() if type(claim) is dict}
            if document["premises"]["market"]["costs"] is not None:
                judged["feasible"] = side["feasible"]
            said = [in_words(name) for name, holds in judged.items() if holds]
            said += [f"not {in_words(name)}" for name, holds in judged.items() if not holds]
            figures = [f"{name} {side[name]}" for name in ("welfare", "revenue") if side[name] is not None]
            facts = [f"is {listing(said)}"] if said else []
            facts += [f"has {listing(figures)}"] if figures else []
            lines += [f"{subject} {', and '.join(facts)}."] if facts else []
    if ruled_out := sorted({cycle["no_payments_make_it"] for cycle in claims["cycles"]} - {None}):
        lines.append(f"No payments make the algorithm {' or '.join(map(in_words, ruled_out))}.")
    return lines


def in_words(name: str) -> str:
    """What a mechanism is said to be if it has this property."""
    words = name.replace("_", " ").replace("-", " ")
    words = words.replace("balance", "balanced").replace("no subsidies", "free of subsidies")
    return " ".join(word.upper() if word in ("bic", "dsic", "ir") else word for word in words.split())


def listing(words: list[str]) -> str:
    return f"{', '.join(words[:-1])} and {words[-1]}" if len(words) > 1 else "".join(words)


def sentence(wrong: Difference) -> str:
    claimed, derived = (json.dumps(item).strip('"') for item in (wrong["claimed"], wrong["derived"]))
    difference = f", difference {wrong['difference']}" if wrong["difference"] else ""
    cause = " The file has been changed since it was written." if wrong["place"] == "claims.sha256" else ""
    return f"Wrong. {wrong['place']}: claimed {claimed}, derived {derived}{difference}.{cause}"


def main(arguments: list[str]) -> int:
    try:
        need(len(arguments) == 1, "give one file: python general_checker.py FILE")
        document = load(arguments[0])
        lines = [sentence(claim) for claim in check(document)]
        status = 1 if lines else 0
        if not lines:
            lines = ["Every claim follows from the premises.", *conclusion(document)]
            lines += [f"Not proved: {text}." for text in document["not_proved"]]
        print(*lines, sep="\n", flush=True)
    except (Exception, KeyboardInterrupt) as error:  # Python would exit with 1, which means that a claim is wrong.
        print(f"Not checked: {error if isinstance(error, UncheckableError) else repr(error)}.", file=sys.stderr)
        return 2
    return status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
