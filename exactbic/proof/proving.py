"""From an instance and a property to a proof, a refutation, or the reason why there is neither."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from exactbic.arguments import checked
from exactbic.calling.answers.shapes import question_quantities
from exactbic.calling.checks.fit import check_fit, given_sentence, misfit
from exactbic.calling.failures import FailureAtBids
from exactbic.calling.general import given_parameters, without_ranges
from exactbic.calling.instance import Instance
from exactbic.calling.passing import names_taken
from exactbic.calling.time_limit import TimeLimitError, load_in_time, time_limit
from exactbic.catalog.copies import for_each_count
from exactbic.concolic.budget import MAX_PATHS, SECONDS, ProofBudget
from exactbic.concolic.deciding import PropertyAttempt
from exactbic.concolic.exploration import scattered_bids
from exactbic.concolic.finite import every_listed_type, if_steady
from exactbic.concolic.refuting.witnesses import Crash, analysis_of, needs_allocations, refutation_in
from exactbic.concolic.starting import attempt_for, is_about_money, traceable
from exactbic.display.notation import capitalized
from exactbic.errors import ExactBICError, InputError, LimitError, MisfitError
from exactbic.exact.methods.walk import FLOATS_NOTE
from exactbic.exact.surveying import nobody_served
from exactbic.files import write_whole
from exactbic.formats.cases.subject import Function, Subject, asked_about
from exactbic.judges.solver.questions import Goal
from exactbic.model.chunks import Progress
from exactbic.model.domain import Domain, Ranges, Steps, domain_of
from exactbic.model.types import Profile
from exactbic.proof.fallback import search_for_a_witness
from exactbic.proof.glance import Glance, glance_at
from exactbic.proof.result import Proof
from exactbic.properties.demands import (
    PROPERTIES,
    Requirement,
    given_to,
    predicates_in,
    read_demand,
    read_demands,
    why_declined,
)
from exactbic.properties.judging.definition import Property
from exactbic.properties.judging.mechanism import EXTRA_BIDS
from exactbic.properties.judging.verdict import Verdict
from exactbic.rational import ZERO, Number, at_least, whole
from exactbic.tracing.all_bids import nearest
from exactbic.tracing.isolation import isolated


class _Unnamed(str):
    """A default that can be told from the same word when a caller gives it."""


UNNAMED = _Unnamed("dsic")
NO_WARNINGS = PROPERTIES["no_warnings"]

_TOLD_PRIORS = "The algorithm reads the priors, and was told the case's throughout."


@checked
def prove(
    instance: Subject | Function,
    statement: Requirement = UNNAMED,
    *,
    bound: Number | None = None,
    values: Ranges = None,
    step: Steps = None,
    agents: int | Iterable[int] | None = None,
    parameters: Mapping[str, Any] | None = None,
    extra_bids: int = EXTRA_BIDS,
    tolerance: Number = 0,
    certificate: str | PathLike[str] | None = None,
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
    `max_paths` for one number. `parameters` are set over the algorithm's own, and a number in one may be a range, as in
    `{"reserve": "0.."}`. The proof then covers all of it. A `certificate` is written at that path if
    the property is proved, and the checker covers it. Otherwise the result says why not.

    It returns a `Proof`, which is true only if it is proved. It raises an `ExactBICError` for a statement that is about
    a prior, or for code that is no function of the bids.

    >>> auction = Instance([Distribution([1])] * 2, catalog.second_price())
    >>> prove(auction, agents=[2, 3]).status, prove(auction, "group-strategyproof").status
    ('proved', 'refuted')
    """
    asked, left = load_in_time(partial(asked_about, agents=agents, parameters=parameters), instance, seconds)
    instance, demands, agents = asked
    claim = read_demand(statement, bound=bound, needs_bound=False)
    budget = ProofBudget(left, max_paths, progress)
    check_fit(instance, predicates_in([claim, *demands]), takes_ranges=True)
    claim, demands = usual_claims(instance, demands) if statement is UNNAMED else (claim, ())
    return prove_with(instance, claim, demands, budget, values, step, agents, extra_bids, tolerance, certificate)


def usual_claims(instance: Instance, demands: Sequence[Property]) -> tuple[Property, tuple[Property, ...]]:
    """What is proved unasked: DSIC, and the case's demands. Records with no utility have only those."""
    if instance.market.preferences._lack_a_utility:
        return demands[0], tuple(demands[1:])
    return PROPERTIES["dsic"], tuple(demands)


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
    certificate: str | PathLike[str] | None = None,
) -> Proof:
    """Decide `claim`, and then `demands` in the time that is left. The first that is refuted leads the result."""
    instance, parameters = without_ranges(instance)
    claim, *demands = (given_to(each, instance.algorithm._given) for each in (claim, *demands))
    stages = for_each_count(traceable(instance), agents)
    domains = [domain_of(each.market, values, step, whole=each.algorithm.numbers == "int") for each in stages]
    domains = [replace(domain, parameters=parameters) for domain in domains]
    goal = Goal(claim, whole(extra_bids, 1, "extra_bids"), at_least(tolerance, 0, "tolerance"))
    if goal.tolerance and not is_about_money(claim):
        raise InputError(f"tolerance forgives gains and losses, and {claim.spelled} is not about those. Remove it.")

    def proof(progress: Progress | None) -> Proof:
        budget.progress, attempts = progress, list[PropertyAttempt]()
        result = _with_its_demands(partial(_decide, stages, domains, budget, goal, attempts), claim, demands, budget)
        if certificate is None:
            return result
        return _certified(
            result, [each for each in attempts if str(each.claim) == str(claim)], Path(certificate), budget
        )

    return isolated(instance, proof, budget.progress)


def _certified(proof: Proof, attempts: Sequence[PropertyAttempt], path: Path, budget: ProofBudget) -> Proof:
    from exactbic.proof.certificate import UncertifiableError, certificate_text

    try:
        if not proof:
            raise UncertifiableError("only a proof has one")
        write_whole(path, certificate_text(attempts, budget))
    except UncertifiableError as error:
        kept = f" {path} is an older file, and was left as it is." if path.exists() else ""
        return replace(proof, warnings=(*proof.warnings, f"No certificate was written, since {error}.{kept}"))
    return replace(proof, certificate=str(path))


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
    stages: Sequence[Instance],
    domains: Sequence[Domain],
    budget: ProofBudget,
    goal: Goal,
    attempts: list[PropertyAttempt],
    claim: Property,
) -> Proof:
    """For each number of agents in turn, up to the first for which it is not proved. It adds to the `attempts`."""
    proofs: list[Proof] = []
    for staged, domain in zip(stages, domains, strict=True):
        proofs.append(_decide_stage(staged, domain, budget, goal._replace(claim=claim), attempts))
        if isinstance(proofs[-1].witness, Crash) and (error := _misfit(staged, domain)):
            raise error
        if not proofs[-1]:
            break
    return replace(_joined(proofs), proved_for=tuple(proof.agents for proof in proofs if proof))


def _decide_stage(
    instance: Instance, domain: Domain, budget: ProofBudget, goal: Goal, attempts: list[PropertyAttempt]
) -> Proof:
    """A setting is asked about each allocation on real numbers, so a range that it takes is covered value by value."""
    setting: Any = getattr(instance.setting, "function", None)
    is_asked = setting and (needs_allocations(goal.claim) or "setting" in instance.algorithm.wants)
    proofs = []
    for parameters in domain.parameters.each_value_of(names_taken(setting, domain.parameters) if is_asked else ()):
        fixed = (
            given_parameters(instance, parameters.example())
            if parameters.ranges != domain.parameters.ranges
            else instance
        )
        own_goal = goal._replace(claim=given_to(goal.claim, parameters.example()))
        attempt = attempt_for(fixed, own_goal, replace(domain, parameters=parameters), budget, search_for_a_witness)
        attempts.append(attempt)
        by_table = _by_table(attempt, own_goal, domain, budget)
        proofs.append(_proof(attempt, attempt.run(), domain) if by_table is None else by_table)
        if not proofs[-1]:
            break
    return _joined(proofs)


def _by_table(attempt: PropertyAttempt, goal: Goal, domain: Domain, budget: ProofBudget) -> Proof | None:
    """For types that are all listed. None if they are not, or if the table leaves a doubt that tracing may settle."""
    if (priors := every_listed_type(attempt.domain)) is None:
        return None
    tried = attempt.instance.tried_on(priors)
    try:
        with time_limit(budget.seconds_left):
            analysis = if_steady(partial(analysis_of, tried, attempt.goal), [tried], goal.claim.predicate)
    except TimeLimitError as error:
        return _proof(
            attempt, Verdict.unknown(f"{capitalized(str(error))}. Raise --seconds, or use fewer agents."), domain
        )
    except (FailureAtBids, LimitError):  # Tracing tells a crash from a call that does not fit.
        return None
    if analysis is None or analysis.rule is None:
        return None

    report, answers = analysis.report, analysis.rule.table.answers
    if refuted := refutation_in(report, tried, attempt.goal):
        is_told_others = "priors" in tried.algorithm.wants
        attempt.replayed = refuted._replace(
            counterexample=None if is_told_others else tried, parameters=tried.algorithm._given
        )
        return _proof(attempt, refuted.verdict, domain)
    if not report.verdict_on(str(attempt.claim)).holds or report.warnings:
        return None
    proof = _proof(attempt, Verdict.unknown(""), domain)
    return replace(
        proof,
        **_about(attempt.claim, Verdict(True)),
        reason=None,
        own_payments=report.own_payments,
        randomized=any(len(answer.branches) > 1 or len(answer.outcomes) > 1 for answer in answers),
        profiles=report.profiles,
        notes=tuple(dict.fromkeys((*proof.notes, *report.notes))),
    )


def _misfit(instance: Instance, domain: Domain) -> MisfitError | None:
    """A failure refutes only code that does answer somewhere, for this number of agents."""

    def calls() -> Iterator[tuple[Instance, Profile]]:
        nearest_zero = tuple(
            min(extent.near_zero(3), key=abs) if not extent.listed else ZERO for extent in domain.extents
        )
        for numbers in (*scattered_bids(domain), nearest_zero):
            held = nearest(numbers, instance.algorithm.numbers)
            tried = given_parameters(instance, domain.parameters_at(held)) if domain.parameters.ranges else instance
            yield tried, domain.profile_of(held)

    return misfit(calls())


def _joined(proofs: Sequence[Proof]) -> Proof:
    """The last, with the paths and the remarks of them all."""
    return replace(
        proofs[-1],
        paths=sum(proof.paths for proof in proofs),
        profiles=sum(proof.profiles or 0 for proof in proofs) or None,
        _glance=Glance(
            *(next(filter(None, seen), None) for seen in zip(*(each._glance for each in proofs), strict=True))
        ),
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
        profiles=None,
        extra_bids=None,
        tolerance=None,
        rounding=None,
        counterexample=None,
    )


def _about(claim: Property, verdict: Verdict) -> dict[str, Any]:
    status = {True: "proved", False: "refuted", None: "undecided"}[verdict.holds]
    return {"status": status, "property": claim.name, "bound": claim.bound, "witness": verdict.witness, "claim": claim}


def _proof(attempt: PropertyAttempt, verdict: Verdict, domain: Domain) -> Proof:
    instance, paths, replayed = attempt.instance, attempt.paths, attempt.replayed
    notes = [*instance.notes, *([_TOLD_PRIORS] if "priors" in instance.algorithm.wants else [])]
    if attempt.arithmetic == "exact" and any(path.example.floats for path in paths):
        notes.append(FLOATS_NOTE)
    if verdict.holds:
        notes += attempt.notes
    parameters = replayed.parameters if replayed else domain.parameters
    warnings = list(attempt.warnings)
    if verdict.holds:
        warnings = list(dict.fromkeys([*warnings, *_on_bare_quantities(attempt)]))
    if verdict.holds and not attempt.serves_anyone and not instance.market.preferences.utility:
        warnings.append(nobody_served(instance))
    if not attempt.domain.has_lies():
        warnings.append("No lie was tried, since the range holds only one bid.")
    return Proof(
        **_about(attempt.claim, verdict),
        reason=verdict.reason,
        agents=instance.agents,
        proved_for=(),
        domain=domain,
        parameters=parameters.data() or None,
        _given=given_sentence(instance.algorithm, parameters),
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
        _glance=glance_at(attempt) if verdict.holds and attempt.claim.is_truthfulness else Glance(),
    )


def _on_bare_quantities(attempt: PropertyAttempt) -> list[str]:
    """A warning if numbers that came with no word of their meaning look like prices, on any scale of bids."""
    caller, tree = attempt.instance.caller, attempt.main.tree.tree
    if not caller.reader.bare_forms:
        return []
    seen = []
    for numbers in scattered_bids(attempt.domain):
        if path := tree.path_at(numbers):
            bids = numbers[: len(attempt.domain.of_the_bids)]
            seen += [(bids, branch.allocation) for branch in path.answer_at(numbers).branches]
    return question_quantities(caller.reader.bare_forms, seen, caller.setting)
