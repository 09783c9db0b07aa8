"""From an instance and a property to a proof, a refutation, or the reason why there is neither."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from exactbic.calling.instance import Instance
from exactbic.calling.time_limit import load_in_time
from exactbic.catalog.copies import agent_counts, cast_as
from exactbic.concolic.budget import MAX_PATHS, SECONDS, ProofBudget
from exactbic.concolic.deciding import PropertyAttempt
from exactbic.concolic.starting import attempt_for, is_about_money, traceable
from exactbic.display.notation import capitalized
from exactbic.errors import ExactBICError, InputError
from exactbic.exact.methods.walk import FLOATS_NOTE
from exactbic.exact.surveying import nobody_served
from exactbic.formats.cases.subject import Function, Subject, with_agents, with_demands
from exactbic.judges.solver.questions import Goal
from exactbic.model.chunks import Progress
from exactbic.model.domain import Domain, Ranges, Steps, domain_of
from exactbic.proof.fallback import search_for_a_witness
from exactbic.proof.result import Proof
from exactbic.properties.demands import (
    PROPERTIES,
    Requirement,
    read_demand,
    read_demands,
    why_declined,
)
from exactbic.properties.judging.definition import Property
from exactbic.properties.judging.mechanism import EXTRA_BIDS
from exactbic.properties.judging.verdict import Verdict
from exactbic.rational import Number, at_least, whole
from exactbic.tracing.isolation import isolated


class _Unnamed(str):
    """A default that can be told from the same word when a caller gives it."""


UNNAMED = _Unnamed("dsic")
NO_WARNINGS = PROPERTIES["no_warnings"]

_TOLD_PRIORS = "The algorithm reads the priors, and was told the case's throughout."


def prove(
    instance: Subject | Function,
    statement: Requirement = UNNAMED,
    *,
    bound: Number | None = None,
    values: Ranges = None,
    step: Steps = None,
    agents: int | Iterable[int] | None = None,
    extra_bids: int = EXTRA_BIDS,
    tolerance: Number = 0,
    seconds: float = SECONDS,
    max_paths: int = MAX_PATHS,
    progress: Progress | None = None,
) -> Proof:
    """Decide a property of the algorithm for every bid. The priors only say who buys and who sells.

    In place of an instance it takes a bare function, by default for 2 to 4 buyers.

    The `statement` is a property of each profile, spelled as `certify` takes it, or a predicate of `(bids, outcome)`
    or of `(bids, allocation, payments)`. A ratio's `bound` may be given apart. With no statement it is DSIC, and if
    `instance` is the path of a case, that case's demands are decided too: one that is refuted refutes the whole.

    `values` narrows the bids to a range such as "1..100", and `step` to its multiples. For records, either may be a
    mapping by field. Each number of `agents` is proved in turn, on copies of the instance's own. A Sybil or a shill
    adds up to `extra_bids`. Gains and losses up to `tolerance` are forgiven. It gives up after `seconds`, or
    `max_paths` for one number.

    It returns a `Proof`, which is true only if it is proved. It raises an `ExactBICError` for a statement that is about
    a prior, or for code that is no function of the bids.

    >>> auction = Instance([Distribution([1])] * 2, catalog.second_price())
    >>> prove(auction, agents=[2, 3]).status, prove(auction, "group-strategyproof").status
    ('proved', 'refuted')
    """
    (subject, agents), left = load_in_time(partial(with_agents, agents=agents), instance, seconds)
    (instance, demands), left = load_in_time(with_demands, subject, left)
    claim = read_demand(statement, bound=bound, needs_bound=False)
    budget = ProofBudget(left, max_paths, progress)
    demands = demands if statement is UNNAMED else ()
    return prove_with(instance, claim, demands, budget, values, step, agents, extra_bids, tolerance)


def prove_with(
    instance: Instance,
    claim: Property,
    demands: Sequence[Property],
    budget: ProofBudget,
    values: Ranges,
    step: Steps,
    agents: int | Iterable[int] | None,
    extra_bids: int,
    tolerance: Number = 0,
) -> Proof:
    """Decide `claim`, and then `demands` in the time that is left. The first that is refuted leads the result."""
    stages = _stages(traceable(instance), agents)
    domains = [domain_of(each.market, values, step, whole=each.algorithm.numbers == "int") for each in stages]
    goal = Goal(claim, whole(extra_bids, 1, "extra_bids"), at_least(tolerance, 0, "tolerance"))
    if goal.tolerance and not is_about_money(claim):
        raise InputError(f"tolerance forgives gains and losses, and {claim.spelled} is not about those. Remove it.")

    def proof(progress: Progress | None) -> Proof:
        budget.progress = progress
        return _with_its_demands(partial(_decide, stages, domains, budget, goal), claim, demands, budget)

    return isolated(instance, proof, budget.progress)


def _with_its_demands(
    decide: Callable[[Property], Proof], claim: Property, demands: Sequence[Property], budget: ProofBudget
) -> Proof:
    proofs = [decide(claim)]
    others = [demand for demand in read_demands(demands) if str(demand) != str(claim)]
    if not others:
        return proofs[0]
    proofs += [_decide_demand(decide, demand, proofs[0], budget) for demand in others if demand is not NO_WARNINGS]
    warnings = tuple(dict.fromkeys(warning for proof in proofs for warning in proof.warnings))
    if NO_WARNINGS in others:
        proofs.append(_on_the_warnings(replace(proofs[0], warnings=warnings)))
    leading = next((proof for proof in proofs if proof.status == "refuted"), proofs[0])
    return replace(leading, warnings=warnings, demands=tuple(proof for proof in proofs if proof is not leading))


def _decide(
    stages: Sequence[Instance], domains: Sequence[Domain], budget: ProofBudget, goal: Goal, claim: Property
) -> Proof:
    """For each number of agents in turn, up to the first for which it is not proved."""
    proofs: list[Proof] = []
    for staged, domain in zip(stages, domains, strict=True):
        attempt = attempt_for(staged, goal._replace(claim=claim), domain, budget, search_for_a_witness)
        proofs.append(_proof(attempt, attempt.run()))
        if not proofs[-1]:
            break
    return replace(
        proofs[-1],
        proved_for=tuple(proof.agents for proof in proofs if proof),
        paths=sum(proof.paths for proof in proofs),
        notes=tuple(dict.fromkeys(note for proof in proofs for note in proof.notes)),
        warnings=tuple(dict.fromkeys(warning for proof in proofs for warning in proof.warnings)),
    )


def _decide_demand(decide: Callable[[Property], Proof], demand: Property, first: Proof, budget: ProofBudget) -> Proof:
    """A demand that cannot be decided gets the reason, and never takes away the verdict on the `first` property."""
    if reason := why_declined(demand, "prove"):
        return _untraced(first, demand, Verdict.unknown(f"{capitalized(reason)}."))
    if budget.seconds_left <= 0:
        return _untraced(first, demand, Verdict.unknown("No time was left for it. Raise --seconds."))
    try:
        return decide(demand)
    except ExactBICError as error:
        return _untraced(first, demand, Verdict.unknown(capitalized(str(error))))


def _on_the_warnings(proof: Proof) -> Proof:
    assert NO_WARNINGS.on_report is not None
    verdict = NO_WARNINGS.on_report(proof, None, None)
    if verdict.holds and not proof:
        verdict = Verdict.unknown("There was no warning so far, but only a finished proof has run all of the code.")
    return _untraced(proof, NO_WARNINGS, verdict)


def _untraced(first: Proof, claim: Property, verdict: Verdict) -> Proof:
    """The result for a demand that got no attempt of its own."""
    return replace(
        first,
        **_about(claim, verdict),
        reason=verdict.reason,
        proved_for=first.proved_for if verdict.holds else (),
        paths=0,
        extra_bids=None,
        tolerance=None,
        rounding=None,
        counterexample=None,
    )


def _about(claim: Property, verdict: Verdict) -> dict[str, Any]:
    status = {True: "proved", False: "refuted", None: "undecided"}[verdict.holds]
    return {"status": status, "property": claim.name, "bound": claim.bound, "witness": verdict.witness, "claim": claim}


def _stages(instance: Instance, agents: int | Iterable[int] | None) -> list[Instance]:
    """An instance for each number of `agents`. Its agents are copies of the given instance's, in rotation."""
    if agents is None:
        return [instance]
    casts = ([place % instance.agents for place in range(count)] for count in agent_counts(agents))
    return [instance if len(cast) == instance.agents else cast_as(instance, cast) for cast in casts]


def _proof(attempt: PropertyAttempt, verdict: Verdict) -> Proof:
    instance, paths, replayed = attempt.instance, attempt.paths, attempt.replayed
    notes = [*instance.notes, *([_TOLD_PRIORS] if "priors" in instance.algorithm.wants else [])]
    if attempt.arithmetic == "exact" and any(path.example.floats for path in paths):
        notes.append(FLOATS_NOTE)
    if verdict.holds:
        notes += attempt.notes
    warnings = list(attempt.warnings)
    if verdict.holds and not attempt.serves_anyone and not instance.market.preferences.utility:
        warnings.append(nobody_served(instance))
    if not attempt.domain.has_lies():
        warnings.append("No lie was tried, since the range holds only one bid.")
    return Proof(
        **_about(attempt.claim, verdict),
        reason=verdict.reason,
        agents=instance.agents,
        proved_for=(),
        domain=attempt.domain,
        arithmetic=attempt.arithmetic,
        own_payments=replayed.is_priced if replayed else attempt.is_priced if paths else None,
        randomized=any(len(path.branches) > 1 for path in paths),
        paths=sum(len(each.paths) for each in attempt.explorations.values()),
        extra_bids=attempt.goal.extra_bids if attempt.claim.adds_bids else None,
        tolerance=attempt.goal.tolerance or None,
        rounding=attempt.rounding,
        notes=tuple(notes),
        warnings=tuple(warnings),
        counterexample=replayed and replayed.counterexample,
        instance=instance,
    )
