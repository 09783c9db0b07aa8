"""The certificate of a proof: its trees in linear forms, and a case split for each goal of `proof_checker.py`."""

import json
import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from typing import Any

from exactbic import proof_checker
from exactbic.calling.instance import Instance, remembered_costs
from exactbic.calling.time_limit import TimeLimitError, time_limit
from exactbic.concolic.budget import ProofBudget
from exactbic.concolic.deciding import PropertyAttempt
from exactbic.data import plain
from exactbic.formats.documents import layout
from exactbic.judges.solver.farkas import Refuter
from exactbic.judges.solver.questions import MOST_OPTIONS, statement_of
from exactbic.model.domain import Domain, Extent
from exactbic.model.rule import expected_cost
from exactbic.paths.expressions import Expression
from exactbic.paths.tree import Choice, Fork, Path
from exactbic.proof_checker import MAX_BYTES, Form, Goal, combined, minus
from exactbic.properties.judging.figures import COST, OPTIMUM, WELFARE, Deviation
from exactbic.rational import ONE, ZERO

_DEVIATIONS = {None: None, Deviation.ANY_OTHER_BID: "any", Deviation.A_HIGHER_BID: "higher"}
_TOO_LARGE = f"it would be past the limit of {MAX_BYTES:,} bytes. Use fewer agents"


class UncertifiableError(Exception):
    """The message completes "No certificate was written, since"."""


def certificate_text(attempts: Sequence[PropertyAttempt], budget: ProofBudget) -> str:
    """For the finished proofs of one property, with each number of agents."""
    first = attempts[0]
    if first.instance.market.is_general:
        raise UncertifiableError("the checker knows only agents with one value each, and the usual utility")
    if not first.claim.is_stated:
        raise UncertifiableError(f"{first.claim.spelled} is no bound on one figure, and the checker knows only those")
    if len({attempt.instance.agents for attempt in attempts}) < len(attempts):
        raise UncertifiableError("a range that the setting takes has a tree for each of its values")
    claim, *others = map(_claim, attempts)
    if any(other != claim for other in others):
        raise UncertifiableError("the code sets payments only for some numbers of agents")

    algorithm = first.instance.algorithm
    code = {key: getattr(algorithm, key) for key in ("takes", "returns", "numbers")}
    code["parameters"] = plain(first.domain.parameters.data())
    try:
        with time_limit(budget.seconds_at_most):
            premises = list(map(_mechanism, attempts))
            evidence = _evidence(premises, claim)
    except TimeLimitError:
        raise UncertifiableError("the time ran out. Raise --seconds") from None
    except proof_checker.UncheckableError as error:
        raise UncertifiableError(str(error)) from None

    head = {"format": proof_checker.FORMAT, "scope": "proof", "code": code, "claim": claim}
    text = layout({**head, "sha256": proof_checker.digest(code, premises), "premises": premises, "evidence": evidence})
    if len(text) >= MAX_BYTES:
        raise UncertifiableError(_TOO_LARGE)
    return text + "\n"


def _claim(attempt: PropertyAttempt) -> dict[str, Any]:
    figure, deviation = statement_of(attempt.claim, attempt.instance.market, is_priced=attempt.is_priced)
    return {
        "figure": plain(combined([(1, dict(figure.terms)), (1, {"1": figure.constant})])),
        "deviation": _DEVIATIONS[deviation],
        "equality": attempt.claim.is_equality,
        "tolerance": plain(attempt.goal.tolerance),
    }


def ranges_of(domain: Domain) -> dict[str, dict[str, Fraction | None]]:
    """By the names that the checker has. A row of the domain holds a parameter less its offset, and these do not."""
    ranges = {f"b{agent + 1}": _on_its_steps(extent) for agent, extent in enumerate(domain.of_the_bids)}
    for place, own in enumerate(domain.parameters.ranges):
        ranges[f"p{place + 1}"] = {"low": own.low, "high": own.high, "step": own.step}
    return ranges


def _on_its_steps(extent: Extent) -> dict[str, Fraction | None]:
    low, high, step = extent.low, extent.high, extent.step
    if step:
        low, high = low and math.ceil(low / step) * step, high and math.floor(high / step) * step
    return {"low": low, "high": high, "step": step}


def _mechanism(attempt: PropertyAttempt) -> Any:
    instance, domain, figure = attempt.instance, attempt.domain, attempt.claim.figure
    assert figure is not None
    ranges, costs = ranges_of(domain), remembered_costs(instance.caller)
    offsets = [*[ZERO] * instance.agents, *(own.offset for own in domain.parameters.ranges)]
    variables = [minus({name: ONE}, {"1": offset}) for name, offset in zip(ranges, offsets, strict=True)]

    @cache
    def form(expression: Expression) -> Form:
        if expression.constant is not None:
            return combined([(expression.constant, {"1": ONE})])
        if expression.operator == "bid":
            return variables[expression.agents[0]]
        if expression.operator == "floor":
            raise UncertifiableError("the proof rests on rounding, and the checker knows only linear forms")
        left, right = map(form, expression.operands)
        if expression.operator in ("+", "-"):
            return combined([(1, left), (1 if expression.operator == "+" else -1, right)])
        for factor, other in ((left, right), (right, left)):
            if expression.operator == "*" and factor.keys() <= {"1"}:
                return combined([(factor.get("1", ZERO), other)])
        raise UncertifiableError("the proof rests on products or quotients, and the checker knows only linear forms")

    def test(fork: Fork) -> dict[str, Any]:
        child, relation = dict(fork.children).get, fork.test.relation
        if isinstance(fork.test, Choice):
            forms = [form(each) if relation == ">" else minus({}, form(each)) for each in fork.test.among]
            return {"highest": forms, "then": [child(place) for place in range(len(forms))]}
        return {"sign": form(fork.test.expression), "then": [child(sign == relation) for sign in "<=>"]}

    def leaf(path: Path) -> dict[str, Any]:
        return {
            "get": [form(path.quantity(agent)) for agent in range(instance.agents)],
            "pay": [form(path.payment(agent)) for agent in range(instance.agents)],
            "burned": form(path.burned),
            "cost": expected_cost(path.example, costs) if figure.uses(COST, WELFARE) else ZERO,
        }

    nodes: Any = attempt.main.tree.tree.nodes
    tree = [test(node) if isinstance(node, Fork) else leaf(node) for node in nodes]
    options = options_of(instance) if figure.uses(OPTIMUM) else []
    return plain({"agents": instance.agents, "ranges": ranges, "options": options, "tree": tree})


def options_of(instance: Instance) -> list[dict[str, Any]]:
    """The allocations that may be optimal, as the checker takes them."""
    options = instance.setting and instance.setting.options(instance.agents, MOST_OPTIONS)
    return [
        {"get": [{"1": Fraction(quantity)} if quantity else {} for quantity in allocation], "cost": Fraction(cost)}
        for allocation, cost in options or ()
    ]


def _evidence(premises: Sequence[Any], claim: dict[str, Any]) -> list[list[list[Any]]]:
    """The largest mechanism goes first, since it shows soonest that there is no room."""
    room, evidence = MAX_BYTES - len(json.dumps(premises, separators=(",", ":"))), []
    for premise in reversed(premises):
        mechanism, lists = proof_checker.read_mechanism(premise), []
        goals = [goal for _, goal in proof_checker.goals(mechanism, proof_checker.read_claim(claim))]
        for done, goal in enumerate(goals):
            steps, size = _steps(goal, room, goals_left=len(goals) - done if done else 1)
            room -= size
            lists.append(steps)
        evidence.append(lists)
    return evidence[::-1]


def _steps(goal: Goal, room: int, goals_left: int) -> tuple[list[Any], int]:
    """The steps that show `goal`, and about how many bytes they take.

    Each branch counts as an equal share of its case. If the cases so far show that the goals which are left would need
    twice the `room`, it gives up at once.
    """
    refuter, steps, size = Refuter(), list[Any](), 0
    open_cases, share_done = [(goal.first_case(), ONE)], ZERO
    while open_cases:
        case, share = open_cases.pop()
        if multipliers := refuter.multipliers(goal.inequalities(case)):
            steps.append({str(index): weight for index, weight in multipliers.items()})
            share_done += share
        else:
            steps.append(side := _side_to_split(goal, case))
            branches = goal.split(case, side)
            open_cases += [(branch, share / len(branches)) for branch in reversed(branches)]

        size += len(json.dumps(steps[-1], separators=(",", ":"))) + 1
        is_hopeless = size > MAX_BYTES // 200 and size * goals_left > 2 * room * share_done > 0
        if size > room or is_hopeless:
            raise UncertifiableError(_TOO_LARGE)
    return steps, size


def _side_to_split(goal: Goal, case: proof_checker.Case) -> str:
    """The truth until its figure is known, and then the lie. After that, the tests below may still narrow the case."""
    places = {"truth": case.truth, **({"lie": case.lie} if goal.deviation else {})}
    at_tests = [side for side, place in places.items() if place is not None and isinstance(goal.tree[place], list)]
    if not at_tests:
        raise UncertifiableError("the proof rests on more about the steps between bids than the checker knows")
    return min(at_tests, key=lambda side: goal.known[places[side]] is not None)
