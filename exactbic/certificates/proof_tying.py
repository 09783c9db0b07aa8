"""Tying the certificate of a proof to code: does the untouched code do what the tree says, at the covering bids?"""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from exactbic import proof_checker
from exactbic.calling.checks.rounding import is_close
from exactbic.calling.failures import FailureAtBids
from exactbic.calling.general import without_ranges
from exactbic.calling.instance import Instance, remembered_costs
from exactbic.catalog.copies import for_each_count
from exactbic.concolic.covering import covering_bids
from exactbic.concolic.starting import traceable
from exactbic.data import plain
from exactbic.judges.solver.formulas import Formulas
from exactbic.model.domain import Domain, Span
from exactbic.model.outcome import Answer, Bids, Branch
from exactbic.model.parameters import Parameters
from exactbic.model.rule import expected_cost
from exactbic.paths.expressions import Expression, weighted_sum
from exactbic.paths.tree import Choice, Fork, Path, SymbolicBranch, Test, Tree
from exactbic.proof.certificate import options_of, ranges_of
from exactbic.rational import ONE, ZERO, show, show_all
from exactbic.tracing.all_bids import ROUNDING_TYPES, answer_at, nearest


@dataclass
class Trials:
    """What the runs of the code come to, so far."""

    runs: int = 0
    within_rounding: int = 0
    """How many of them agree with the tree only up to the rounding of floats or Decimals."""
    notes: list[str] = field(default_factory=list)


def proof_departure(document: dict[str, Any], instance: Instance, trials: Trials) -> str | None:
    """The first way in which the code is not the certificate's. It adds to the `trials`."""
    if instance.market.is_typed or not instance.market.preferences.are_usual:
        return "The certificate is about agents with one value each, and the usual utility."
    instance, parameters = without_ranges(instance)
    called = {key: getattr(instance.algorithm, key) for key in ("takes", "numbers")}
    for key, now in (*called.items(), ("parameters", plain(parameters.data()))):
        if (then := document["code"][key]) != now:
            return f"The certificate has {key} {then}, and the case has {now}."

    figure = document["claim"]["figure"]
    for premise in document["premises"]:
        (staged,) = for_each_count(traceable(instance), premise["agents"])
        mechanism = proof_checker.read_mechanism(premise)
        domain = _domain_of(mechanism, parameters)
        if ranges_of(domain) != {name: own._asdict() for name, own in mechanism.ranges.items()}:
            return "Its ranges are not those of any proof about these parameters."
        if "optimum" in figure and premise["options"] != plain(options_of(staged)):
            return "Its options are not the allocations of the case's setting."
        has_costs = bool({"cost", "welfare"} & figure.keys())
        if unlike := _departure(premise, staged.caller, domain, trials, has_costs=has_costs):
            return unlike
    return None


def _domain_of(mechanism: proof_checker.Mechanism, parameters: Parameters) -> Domain:
    bids = list(mechanism.ranges.values())[: mechanism.agents]
    return Domain(tuple(Span(low, high) for low, high, _ in bids), bids[0].step, None, (ZERO,) * len(bids), parameters)


def _departure(premise: Any, caller: Instance, domain: Domain, trials: Trials, *, has_costs: bool) -> str | None:
    """How the code differs from the tree, at the first of the covering bids at which it does."""
    formulas, numbers = Formulas(domain), caller.algorithm.numbers
    tree, costs = _tree_of(premise, formulas)
    cost_of, cover = remembered_costs(caller), covering_bids(tree, formulas)
    trials.notes += cover.notes
    for bids in dict.fromkeys(nearest(bids, numbers) for bids in cover.bids):
        if (path := tree.path_at(bids)) is None:  # Rounding to the code's numbers has left the ranges.
            continue
        where = f"At bids {caller.show_bids(domain.profile_of(bids))}"
        where += f" with {domain.parameters_at(bids).text()}" if domain.parameters.ranges else ""
        try:
            answer = answer_at(caller, domain, bids)
        except FailureAtBids as error:
            return f"{where}, the code fails: {error.cause}"

        stated, found = path.answer_at(bids), _as_means(answer, caller.agents)
        may_round = answer.floats or numbers in ROUNDING_TYPES
        if stated.content != found.content and not (may_round and is_close(stated, found, _size(bids))):
            return f"{where}, the tree {_does(stated, caller)}, and the code {_does(found, caller)}."
        if has_costs and any(cost_of(branch.allocation) is None for branch in answer.branches):
            return f"{where}, the case's setting forbids the allocation."
        if has_costs and costs[path] != expected_cost(answer, cost_of):
            return f"{where}, the tree has the cost {show(costs[path])}, and the case's setting has another."
        trials.runs += 1
        trials.within_rounding += stated.content != found.content
    return None


def _size(bids: Bids) -> Fraction:
    return max(map(abs, bids))


def _as_means(answer: Answer, agents: int) -> Answer:
    quantities, payments = (tuple(map(mean, range(agents))) for mean in (answer.quantity, answer.payment))
    return Answer((Branch(ONE, quantities, payments),), burned=answer.burned)


def _does(means: Answer, caller: Instance) -> str:
    ((_, quantities, payments),) = means.branches
    burns = f", of which {show(means.burned)} is burned" if means.burned else ""
    return f"gives {show_all(quantities)} for {show_all(caller.market._shown(payments or ()))}{burns}"


def _tree_of(premise: Any, formulas: Formulas) -> tuple[Tree[Path], dict[Path, Fraction]]:
    """The certificate's tree as one of ours, and the cost on each path. Node k of the file is our node 2k."""
    algebra, domain = formulas.algebra, formulas.domain
    offsets = [*[ZERO] * premise["agents"], *(own.offset for own in domain.parameters.ranges)]
    row = (bid + algebra.fraction(offset) for bid, offset in zip(algebra.bids.values(), offsets, strict=True))
    variables = dict(zip(ranges_of(domain), row, strict=True)) | {"1": algebra.constant(1)}

    def expression(form: dict[str, str]) -> Expression:
        return weighted_sum(algebra, ((Fraction(weight), variables[name]) for name, weight in form.items()))

    def fork(test: Test | Choice, places: dict[Any, int | None]) -> Fork:
        return Fork(test, tuple((outcome, place) for outcome, place in places.items() if place is not None))

    nodes: list[Fork | Path | None] = []
    costs = {}
    for node in premise["tree"]:
        places = [child and 2 * child for child in node.get("then", ())]
        if "highest" in node:
            nodes += [fork(Choice(tuple(map(expression, node["highest"])), ">"), dict(enumerate(places))), None]
        elif "sign" in node:
            (below, zero, above), signed = places, expression(node["sign"])
            otherwise = above if zero == above else len(nodes) + 1
            nodes.append(fork(Test(signed, "<"), {True: below, False: otherwise}))
            nodes.append(fork(Test(signed, ">"), {True: above, False: zero}))
        else:
            branch = SymbolicBranch(ONE, tuple(map(expression, node["get"])), tuple(map(expression, node["pay"])))
            burned = expression(node["burned"])
            nodes += [path := Path((branch,), Answer(()), (burned,), burned), None]
            costs[path] = Fraction(node["cost"])
    return Tree(algebra, tuple(nodes)), costs
