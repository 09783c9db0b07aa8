"""Check an exactbic certificate: python checker.py FILE

A certificate holds premises and claims. This file derives every claim from the premises in exact arithmetic, and
compares. It needs only Python 3.11, shares no code with the program that writes certificates, and runs nothing that
it reads. Exit status: 0 every claim is right, 1 one is wrong, 2 the file could not be checked.
"""

import hashlib
import json
import math
import re
import sys
from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate, chain, pairwise, product
from operator import add, mul, sub
from typing import Any, NamedTuple

FORMAT = 1
MAX_BYTES, MAX_DIGITS, MAX_DEPTH, MAX_AGENTS, MAX_PROFILES_TIMES_AGENTS = 2**26, 100_000, 8, 20_000, 10**8

Curve = Sequence[Any]  # exact numbers, such as one for each value of an agent
Column = tuple[Sequence[int], int]  # numerators, such as one for each profile, and their one denominator
Menus = dict[tuple[Curve, Curve], int]  # (quantities, payments) that an agent may face, and the first such profile
Claims = dict[str, Any]


class Prior(NamedTuple):
    values: Curve
    masses: Curve
    stride: int  # how far apart two profiles are that differ by one step in this agent's value


class UncheckableError(Exception):
    """The file is not a certificate, or is past a limit."""


def need(condition: object, complaint: str) -> None:
    if not condition:
        raise UncheckableError(complaint)


def load(path: str) -> Any:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        need(len(read := dict(pairs)) == len(pairs), "an object has the same key twice")
        return read

    try:
        with open(path, "rb") as file:
            need(len(content := file.read(MAX_BYTES + 1)) <= MAX_BYTES, f"it is longer than {MAX_BYTES:,} bytes")
        level = [document := json.loads(content, object_pairs_hook=without_repeats)]
    except (OSError, ValueError, RecursionError) as error:
        raise UncheckableError(f"it cannot be read as JSON: {error}") from None
    for _ in range(MAX_DEPTH):
        level = [x for at in level if type(at) in (list, dict) for x in (at if type(at) is list else at.values())]
    need(not level, f"it is nested more than {MAX_DEPTH} deep")
    return document


def fields(item: Any, place: str, *keys: str) -> list[Any]:
    need(type(item) is dict and item.keys() == set(keys), f"{place} must have exactly the keys {', '.join(keys)}")
    return [item[key] for key in keys]


def entries(item: Any, place: str, length: int | None = None) -> list[Any]:
    need(type(item) is list and item and length in (None, len(item)), f"{place} must list {length or 'some'} entries")
    return list(item)


@lru_cache(2**12)
def parse(text: str) -> Fraction:
    """Integers go through Decimal, here and in `show`, which is exact and does not stop at 4,300 digits."""
    if len(text) > MAX_DIGITS or not (found := re.fullmatch(r"(-?[0-9]+)(?:/([1-9][0-9]*))?", text)):
        raise UncheckableError(f'{text[:40]!a} is not a rational like "2/3" of at most {MAX_DIGITS:,} characters')
    return Fraction(int(Decimal(found[1])), int(Decimal(found[2] or 1)))


def show(number: Fraction) -> str:
    return f"{Decimal(number.numerator):f}/{Decimal(number.denominator):f}".removesuffix("/1")


def numbers(item: Any, place: str, length: int | None = None) -> Curve:
    need(set(map(type, entries(item, place, length))) == {str}, f'{place} must hold strings, such as "2/3"')
    return tuple(map(parse, item))


def integers(fractions: Curve) -> Column:
    unit = 1
    for denominator in {number.denominator for number in fractions}:
        need((unit := math.lcm(unit, denominator)).bit_length() <= 4 * MAX_DIGITS, "a common denominator is too long")
    return [number.numerator * (unit // number.denominator) for number in fractions], unit


def distribution(item: Any, place: str, length: int | None = None) -> Curve:
    weights, unit = integers(masses := numbers(item, place, length))
    need(min(weights) > 0 and sum(weights) == unit, f"{place} must be positive and add up to 1")
    return masses


def read_priors(items: Any) -> list[Prior]:
    need(len(entries(items, "priors")) <= MAX_AGENTS, f"it has more than {MAX_AGENTS:,} agents")
    priors, stride = [], 1
    for agent, item in reversed(list(enumerate(items))):
        name, values, masses = fields(item, place := f"priors[{agent}]", "name", "values", "probabilities")
        values = numbers(values, f"{place}.values")
        need(type(name) is str and all(a < b for a, b in pairwise(values)), f"{place} needs a name and rising values")
        priors.append(Prior(values, distribution(masses, f"{place}.probabilities", len(values)), stride))
        stride *= len(values)
    return priors[::-1]


class Table:
    """At each profile, in lexicographic order, an outcome: rows of (probability, allocation's index, payments)."""

    def __init__(self, priors: list[Prior], premises: dict[str, Any]) -> None:
        self.priors, self.cells, costs, count = priors, premises["table"], premises["costs"], len(priors)
        self.allocations = [numbers(x, "an allocation", count) for x in entries(premises["allocations"], "allocations")]
        need(len(set(self.allocations)) == len(self.allocations), "an allocation is listed twice")
        need(min(map(min, self.allocations)) >= 0, "an allocation has a negative quantity")
        costs = ["0"] * len(self.allocations) if costs is None else entries(costs, "costs", len(self.allocations))
        self.costs = [None if cost is None else numbers([cost], "costs")[0] for cost in costs]
        self.outcomes = []
        for outcome in entries(premises["outcomes"], "outcomes"):
            given = [entries(branch, "a branch", 3) for branch in entries(outcome, "an outcome")]
            odds, indices = distribution([row[0] for row in given], "an outcome's odds"), [row[1] for row in given]
            need(all(type(at) is int and 0 <= at < len(costs) for at in indices), "a branch names no allocation")
            paid = [None if row[2] is None else numbers(row[2], "a branch's payments", count) for row in given]
            self.outcomes.append(list(zip(odds, indices, paid, strict=True)))
        branches, self.priced = [row for rows in self.outcomes for row in rows], self.outcomes[0][0][2] is not None
        need(all((paid is not None) == self.priced for *_, paid in branches), "only some branches have payments")
        spare = set(range(len(costs))) - {at for _, at, _ in branches}
        need(all(premises["optimum"] and costs[at] is not None for at in spare), "an allocation is never used")
        need(len(entries(self.cells, "table")) == priors[0].stride * len(priors[0].values), "table has a wrong length")
        need(len(self.cells) * count <= MAX_PROFILES_TIMES_AGENTS, "it has too many profiles for so many agents")
        indexed = set(map(type, self.cells)) == {int} and set(self.cells) == set(range(len(self.outcomes)))
        need(indexed, "table must hold the index of every outcome, and nothing else")
        self.weights = [1]  # in proportion to the profiles' probabilities
        for prior in priors:
            self.weights = [weight * mass for weight, mass in product(self.weights, integers(prior.masses)[0])]

    def bids(self, profile: int) -> Curve:
        return [prior.values[profile // prior.stride % len(prior.values)] for prior in self.priors]

    def column(self, figure: Any) -> Column:
        """The mean of figure(index of the allocation, payments) over the outcome's branches, at each profile."""
        tops, unit = integers([sum(odds * figure(at, paid) for odds, at, paid in rows) for rows in self.outcomes])
        return tuple(map(tops.__getitem__, self.cells)), unit

    def interim(self, prior: Prior, column: Column) -> Curve:
        """The mean of a column, given each value of one agent."""
        weighted, size, step = list(map(mul, self.weights, column[0])), len(prior.values), prior.stride
        runs = weighted if step == 1 else [sum(weighted[at : at + step]) for at in range(0, len(weighted), step)]
        unit = column[1] * sum(self.weights)
        return [Fraction(sum(runs[at::size]), unit) / mass for at, mass in enumerate(prior.masses)]

    def menus(self, prior: Prior, served: Curve, paid: Curve) -> Menus:
        """What one agent can get and pay by changing its own bid, against each profile of the others."""
        span, step = len(prior.values) * prior.stride, prior.stride
        starts = [head + tail for head in range(0, len(served), span) for tail in range(step)]
        return {(served[at : at + span : step], paid and paid[at : at + span : step]): at for at in reversed(starts)}

    def redrawn(self, blocks: list[list[list[int]]], column: Column) -> Column:
        """The mean of a column when each bid is redrawn within its block. Each step moves the last agent first."""
        tops, unit = column
        for (_, masses, _), runs in zip(self.priors[::-1], blocks[::-1], strict=True):  # from values to blocks
            totals = [sum(masses[at] for at in run) for run in runs]
            shares, scale = integers([masses[at] / totals[n] for n, run in enumerate(runs) for at in run])
            rows = [tops[at :: len(masses)] for at in range(len(masses))]
            terms = (zip(*([shares[at] * top for top in rows[at]] for at in run), strict=True) for run in runs)
            tops, unit = list(chain(*(rows if scale == 1 else (map(sum, x) for x in terms)))), unit * scale
        for runs in blocks[::-1]:  # and back from blocks to values
            tops = list(chain(*(tops[n :: len(runs)] for n, run in enumerate(runs) for _ in run)))
        return tuple(tops), unit

    def optima(self) -> Column:
        """The best welfare of a listed feasible allocation at each profile, choosing from the last agent back."""
        options = [(x, cost) for x, cost in zip(self.allocations, self.costs, strict=True) if cost is not None]
        need(options, "the optimum needs a feasible allocation")
        (gains, cost_unit), count = integers([-cost for _, cost in options]), len(self.priors)
        amounts, amount_unit = integers([quantity for x, _ in options for quantity in x])
        unit = cost_unit * amount_unit * integers([value for prior in self.priors for value in prior.values])[1]
        # For each choice of quantities for the agents still to do, the best that the later ones can add to it.
        best = {tuple(amounts[n * count : (n + 1) * count]): [gain * unit // cost_unit] for n, gain in enumerate(gains)}
        for prior in self.priors[::-1]:
            later, best, worths = best, {}, [int(value * unit / amount_unit) for value in prior.values]
            for choice, rest in later.items():
                welfare = [gain + more for gain in [worth * choice[-1] for worth in worths] for more in rest]
                rival = best.get(choice[:-1], welfare)
                best[choice[:-1]] = [a if a > b else b for a, b in zip(welfare, rival, strict=True)]
        return best[()], unit


def envelope_payments(values: Curve, served: Curve) -> Curve:
    """Myerson's payments: the value of what is served, less the area under the allocation to its left."""
    areas = accumulate(map(mul, map(sub, values[1:], values), served), initial=0)
    return tuple(map(sub, map(mul, values, served), areas))


def best_utilities(values: Curve, served: Curve, paid: Curve) -> Iterator[Any]:
    """What each of the rising values earns by its best report: a walk along the offers that are ever the best."""
    offers: list[Curve] = []
    for x, p in sorted(set(zip(served, paid, strict=True))):
        while len(offers) > 1:
            (x0, p0), (x1, p1) = offers[-2:]
            if (p1 - p0) * (x - x1) < (p - p1) * (x1 - x0):
                break
            offers.pop()
        if not offers or offers[-1][0] < x:
            offers.append((x, p))
    offers.reverse()
    for value in values:
        while len(offers) > 1 and value * (offers[-2][0] - offers[-1][0]) >= offers[-2][1] - offers[-1][1]:
            offers.pop()
        yield value * offers[-1][0] - offers[-1][1]


def witnesses(priors: list[Prior], faced: Sequence[tuple[Curve, Menus, int]], bids: Any = None) -> tuple[Any, Any]:
    """The best lie and the worst loss, or None, given each agent's values, menus and unit of utility.
    Among equals the first is taken: by agent, then by profile, then by report."""
    lie, loss = Claims(), Claims()
    for agent, (values, menus, unit) in enumerate(faced):
        (support, _, stride), lies, losses = priors[agent], [], []
        for (served, paid), start in menus.items():
            honest = list(map(sub, map(mul, values, served), paid))
            gains = list(map(sub, best_utilities(values, served, paid), honest))
            if gains[at := gains.index(max(gains))] > 0:
                earned = [values[at] * x - p for x, p in zip(served, paid, strict=True)]
                lies.append((-gains[at], start + at * stride, support[at], support[earned.index(max(earned))]))
            if honest[at := honest.index(min(honest))] < 0:
                losses.append((honest[at], start + at * stride, support[at]))
        if lies and (gain := Fraction(-(worst := min(lies))[0], unit)) > lie.get("gain", 0):
            lie = {"agent": agent, "value": worst[2], "report": worst[3], "gain": gain}
            lie |= {"bids": bids(worst[1])} if bids else {}
        if losses and (utility := Fraction((least := min(losses))[0], unit)) < loss.get("utility", 0):
            loss = {"agent": agent, "value": least[2], "utility": utility, "bids": bids(least[1]) if bids else None}
    return lie or None, loss or None


def agent_claims(prior: Prior, served: Curve, own: Curve | None) -> Claims:
    """Ironing pools adjacent violators: two runs of values merge while the first has the strictly higher mean."""
    values, masses, _ = prior
    pools: list[tuple[range, Any, Any]] = []
    for at, mass in enumerate(masses):
        run, area = range(at, at + 1), mass * served[at]
        while pools and pools[-1][2] / pools[-1][1] > area / mass:
            earlier, its_mass, its_area = pools.pop()
            run, mass, area = range(earlier.start, run.stop), mass + its_mass, area + its_area
        pools.append((run, mass, area))
    ironed, paid = [area / mass for run, mass, area in pools for _ in run], own or envelope_payments(values, served)
    before, after = (sum(map(mul, masses, map(mul, values, curve))) for curve in (served, ironed))
    regret = max(map(sub, best_utilities(values, served, paid), map(sub, map(mul, values, served), paid)))
    claims = {"allocation": served, "payments": paid, "monotone": list(served) == sorted(served), "regret": regret}
    claims.update(blocks=[list(run) for run, _, _ in pools], value_served=before, ironed_value_served=after)
    claims.update(ironed_allocation=ironed, ironed_payments=envelope_payments(values, ironed))
    return claims | {"welfare_dominance": after >= before}


def interim_claims(priors: list[Prior], served: list[Curve], own: list[Curve]) -> Claims:
    agents = [agent_claims(prior, served[at], own[at] if own else None) for at, prior in enumerate(priors)]
    claims: Claims = {"agents": agents, "own_payments": bool(own)}
    for name, prefix in (("algorithm", ""), ("ironed", "ironed_")):
        rules = [(tuple(agent[f"{prefix}allocation"]), tuple(agent[f"{prefix}payments"])) for agent in agents]
        lie, loss = witnesses(priors, [(prior.values, {rules[at]: 0}, 1) for at, prior in enumerate(priors)])
        side = claims[name] = {"bic": not lie, "regret": lie["gain"] if lie else Fraction(0), "witness": lie}
        side.update(interim_ir=not loss, interim_ir_witness=loss)
        side.update(value_served=sum(agent[f"{prefix}value_served"] for agent in agents))
        side.update(revenue=sum(sum(map(mul, prior.masses, rules[at][1])) for at, prior in enumerate(priors)))
    return claims | {"welfare_dominance": all(agent["welfare_dominance"] for agent in agents)}


def ex_post_claims(table: Table, served: list[Column], own: list[Column], ironed: list[Claims]) -> Claims:
    """Without `own` payments, each menu is priced by Myerson's formula. But if any menu of the `ironed` agents falls,
    each value pays the one price per unit that collects its interim payment."""
    paid, faced = own or [((), 1)] * len(served), []
    offers = [table.menus(prior, served[at][0], paid[at][0]) for at, prior in enumerate(table.priors)]
    by_unit = ironed and any(list(x) != sorted(x) for menus in offers for x, _ in menus)
    for at, (support, _, _) in enumerate(table.priors):
        rule = zip(ironed[at]["ironed_allocation"], ironed[at]["ironed_payments"], strict=True) if by_unit else ()
        tops, unit = integers([*support, *(p / x if x else 0 for x, p in rule)])
        values, prices, menus = [top * paid[at][1] for top in tops[: len(support)]], tops[len(support) :], Menus()
        for (x, p), start in offers[at].items():
            due = [top * unit * served[at][1] for top in p] if own else map(mul, prices, x)
            menus[x, tuple(due if own or by_unit else envelope_payments(values, x))] = start
        faced.append((values, menus, unit * served[at][1] * paid[at][1]))
    lie, loss = witnesses(table.priors, faced, table.bids)
    return {"dsic": not lie, "dsic_witness": lie, "ex_post_ir": not loss, "ex_post_ir_witness": loss}


def ratio(optimum: Any, welfare: Any) -> Any:
    """The optimum over the welfare, or the reverse if both are net costs. Infinity is only ever compared."""
    if welfare > 0 or optimum < 0:
        return Fraction(optimum, welfare) if welfare > 0 else Fraction(welfare, optimum)
    return Fraction(1) if optimum == welfare else math.inf


def worst_case_claims(table: Table, served: list[Column], costs: Column, optima: Column) -> Claims:
    unit = optima[1] * costs[1] * math.lcm(*(unit for _, unit in served))  # the optimum's unit covers the values'
    welfare = [-cost * unit // costs[1] for cost in costs[0]]
    for (values, _, stride), (tops, its_unit) in zip(table.priors, served, strict=True):
        period = [worth for value in values for worth in [int(value * unit / its_unit)] * stride]
        welfare = list(map(add, welfare, map(mul, period * (len(tops) // len(period)), tops)))
    pairs = list(zip(optima[0], welfare, strict=True))
    ratios = {(best, got): ratio(best * unit // optima[1], got) for best, got in dict.fromkeys(pairs)}
    worst = max(ratios, key=ratios.__getitem__)
    return {"worst_case_ratio": ratios[worst], "worst_case_bids": table.bids(pairs.index(worst))}


def table_claims(table: Table, setting: bool, optimum: bool, ex_post: bool) -> Claims:
    priors, agents = table.priors, range(len(table.priors))
    served = [table.column(lambda at, _, agent=agent: table.allocations[at][agent]) for agent in agents]
    own = [table.column(lambda _, paid, agent=agent: paid[agent]) for agent in agents if table.priced]
    claims = interim_claims(priors, [*map(table.interim, priors, served)], [*map(table.interim, priors, own)])
    banned = [[table.allocations[at] for _, at, _ in outcome if table.costs[at] is None] for outcome in table.outcomes]
    offences = ((profile, min(banned[cell])) for profile, cell in enumerate(table.cells) if banned[cell])
    offence = next(({"bids": table.bids(profile), "allocation": x} for profile, x in offences), None)
    costs, optima = table.column(lambda at, _: table.costs[at] or 0), table.optima() if optimum else ([0], 1)
    cost, best = (Fraction(sum(map(mul, table.weights, x)), unit * sum(table.weights)) for x, unit in (costs, optima))
    for side, ironed in ((claims["algorithm"], []), (claims["ironed"], claims["agents"])):
        # A redrawn bid has the law of the bid itself, so ironing changes neither feasibility nor the mean cost.
        side |= {"feasible": not offence, "feasible_witness": offence} if setting else {}
        side |= {} if offence else {"cost": cost, "welfare": side["value_served"] - cost}
        side |= {"bayesian_ratio": ratio(best, side["welfare"])} if optimum and not offence else {}
        if ex_post and not all(agent["monotone"] for agent in ironed):
            *served, costs = (table.redrawn([agent["blocks"] for agent in ironed], x) for x in (*served, costs))
        side |= ex_post_claims(table, served, [] if ironed else own, ironed) if ex_post else {}
        side |= worst_case_claims(table, served, costs, optima) if ex_post and optimum and not offence else {}
    return claims | {"profiles": len(table.cells)} | ({"optimal_welfare": best} if optimum else {})


def derive(scope: Any, premises: Any) -> Claims:
    if scope == "table":
        keys = ("title", "priors", "optimum", "ex_post", "allocations", "costs", "outcomes", "table")
        _, priors, optimum, ex_post, _, costs, *_ = fields(premises, "premises", *keys)
        need(type(ex_post) is bool and type(optimum) is bool, "optimum and ex_post must be true or false")
        need(costs or not optimum, "the optimum needs costs")
        return table_claims(Table(read_priors(priors), premises), costs is not None, optimum, ex_post)
    need(scope == "interim", 'scope must be "table" or "interim"')
    _, items, _, own = fields(premises, "premises", "title", "priors", "allocation", "payments")
    priors, given = read_priors(items), ["allocation"] if own is None else ["allocation", "payments"]
    for key in given:
        rows = entries(premises[key], key, len(priors))
        premises = premises | {key: [numbers(row, key, len(priors[at].values)) for at, row in enumerate(rows)]}
    need(min(map(min, premises["allocation"])) >= 0, "allocation has a negative quantity")
    claims = interim_claims(priors, premises["allocation"], premises["payments"] or [])
    return claims | {"agents": [{key: agent[key] for key in agent if key not in given} for agent in claims["agents"]]}


def not_proved(premises: dict[str, Any]) -> list[str]:
    if "table" not in premises:
        return ["that any mechanism has these interim rules", "feasibility, welfare, the optimum or anything ex post"]
    costs = "that these are the setting's costs" if premises["costs"] else "feasibility"
    optimum = "that no unlisted allocation is better" if premises["optimum"] else "the optimum or any ratio"
    return ["that any program computes this table", costs, optimum] + ["anything ex post"] * (not premises["ex_post"])


def differences(place: str, claimed: Any, derived: Any) -> Iterator[Claims]:
    if type(claimed) is type(derived) is dict:
        for key, item in zip(derived, fields(claimed, place, *derived), strict=True):
            yield from differences(f"{place}.{key}", item, derived[key])
    elif type(claimed) is list and type(derived) in (list, tuple) and len(claimed) == len(derived):
        for at, item in enumerate(claimed):
            yield from differences(f"{place}[{at}]", item, derived[at])
    elif (text := json.dumps("inf" if derived == math.inf else derived, default=show)) != json.dumps(claimed):
        numeric = type(derived) is Fraction and type(claimed) is str and claimed != "inf"
        if (gap := show(parse(claimed) - derived) if numeric else None) != "0":
            yield {"place": place, "claimed": claimed, "derived": json.loads(text), "difference": gap}


def check(document: Any) -> list[Claims]:
    """Every claim of a certificate that is wrong."""
    need(type(document) is dict and repr(document.get("format")) == repr(FORMAT), f"its format is not {FORMAT}")
    _, scope, caveats, premises, claims = fields(document, "it", "format", "scope", "not_proved", "premises", "claims")
    need(type(premises) is dict and type(premises.get("title")) is str, "premises must have a title")
    derived = derive(scope, premises)
    derived["sha256"] = hashlib.sha256(json.dumps(premises, sort_keys=True, separators=(",", ":")).encode()).hexdigest()
    return [*differences("claims", claims, derived), *differences("not_proved", caveats, not_proved(premises))]


def sentence(wrong: Claims) -> str:
    claimed, derived = (json.dumps(wrong[key]).strip('"') for key in ("claimed", "derived"))
    return f"Wrong. {wrong['place']}: claimed {claimed}, derived {derived}, difference {wrong['difference'] or 'n/a'}."


def main(arguments: list[str]) -> int:
    try:
        need(len(arguments) == 1, "give one file: python checker.py FILE")
        wrong = check(document := load(arguments[0]))
        right = ["Every claim follows from the premises.", *(f"Not proved: {x}." for x in document["not_proved"])]
        print(*(map(sentence, wrong) if wrong else right), sep="\n", flush=True)
    except (Exception, KeyboardInterrupt) as error:  # Python would exit with 1, which means that a claim is wrong.
        print(f"Not checked: {error if isinstance(error, UncheckableError) else repr(error)}.", file=sys.stderr)
        return 2
    return 1 if wrong else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
