"""From an instance and a property to a proof, a refutation, or the reason why there is neither."""

from collections.abc import Iterable
from dataclasses import replace

from exactbic.calling.instance import Instance
from exactbic.calling.subject import Subject, as_instance
from exactbic.errors import InputError, suggestion
from exactbic.exact.demands import RatioBound, property_name, read_name
from exactbic.exact.methods.walk import Progress
from exactbic.exact.report import FLOATS_NOTE
from exactbic.exact.verdicts.warnings import nobody_served
from exactbic.proof.advice import reason_for
from exactbic.proof.attempt import Attempt
from exactbic.proof.budget import MAX_PATHS, SECONDS, Budget
from exactbic.proof.domain import Ends, domain_of
from exactbic.proof.exploring import IRRATIONALS_NOTE
from exactbic.proof.result import Proof
from exactbic.rational import Number, at_least, listed, whole
from exactbic.search.settings import recast
from exactbic.tracing.all_bids import IDEAL_TYPES

PROVABLE = (
    "dsic",
    "ex_post_ir",
    "feasible",
    "ex_post_budget_balance",
    "no_subsidies",
    "revenue_monotone",
    "worst_case_ratio",
)

_STRONGER = {
    "bic": "dsic",
    "interim_ir": "ex_post_ir",
    "budget_balance": "ex_post_budget_balance",
    "bayesian_ratio": "worst_case_ratio",
}
_TOLD_PRIORS = "The algorithm reads the priors, and was told the case's throughout."


def prove(
    instance: Subject,
    statement: str = "dsic",
    *,
    bound: Number | None = None,
    values: Ends | None = None,
    step: Number | None = None,
    agents: int | Iterable[int] | None = None,
    seconds: float = SECONDS,
    max_paths: int = MAX_PATHS,
    progress: Progress | None = None,
) -> Proof:
    """Decide a property of the algorithm for every bid. The priors only say who buys and who sells.

    The `statement` is "dsic", "ex-post-ir", "feasible", "ex-post-budget-balance", "no-subsidies", "revenue-monotone",
    or "worst-case-ratio" with a `bound`. `values` narrows the bids to a range such as "1..100", and `step` to its
    multiples. Each number of `agents` is proved in turn, on copies of the instance's own. The result is true if proved.
    """
    instance = as_instance(instance)
    demand = _read_demand(statement, bound, instance)
    budget = Budget(seconds, max_paths, progress)
    proofs: list[Proof] = []
    for staged in _with_agents(instance, agents):
        domain = domain_of(staged, values, step, whole=staged.algorithm.numbers == "int")
        attempt = Attempt(staged, demand, domain, budget)
        attempt.run()
        proofs.append(_proof(attempt, demand))
        if not proofs[-1]:
            break
    return replace(
        proofs[-1],
        proved_for=tuple(proof.agents for proof in proofs if proof),
        paths=sum(proof.paths for proof in proofs),
        warnings=tuple(dict.fromkeys(warning for proof in proofs for warning in proof.warnings)),
    )


def _read_demand(statement: str, bound: Number | None, instance: Instance) -> str | RatioBound:
    words, _, inline = str(statement).partition("<=")
    name = property_name(words)
    if name in _STRONGER:
        stronger = _STRONGER[name].replace("_", "-")
        raise InputError(f'"{words}" is about one prior. Prove "{stronger}", which is about every profile of bids.')
    if name not in PROVABLE:
        known = [known.replace("_", "-") for known in PROVABLE]
        raise InputError(f'"{words}" cannot be proved. {suggestion(name.replace("_", "-"), known)}')
    if name in ("feasible", "worst_case_ratio") and instance.setting is None:
        raise InputError(f"{words} needs a setting, and there is none. Add one.")
    if bound is not None and (name != "worst_case_ratio" or inline):
        raise InputError("bound is for a worst-case-ratio that has none yet. Remove it.")
    if name == "worst_case_ratio" and not inline:
        return RatioBound(name, at_least(1 if bound is None else bound, 1, "bound"))
    return read_name(statement)


def _with_agents(instance: Instance, agents: int | Iterable[int] | None) -> list[Instance]:
    """For each number of agents, the instance's own over and over."""
    if agents is None:
        return [instance]
    given = listed(agents, "agents", ordered=False) if isinstance(agents, Iterable) else [agents]
    if not (counts := sorted({whole(count, 1, "agents") for count in given})):
        raise InputError("agents is empty. List at least one number.")
    staged = []
    for count in counts:
        cast = [place % instance.agents for place in range(count)]
        if count == instance.agents:
            staged.append(instance)
        else:
            priors, setting = [instance.priors[agent] for agent in cast], recast(instance.setting, cast)
            staged.append(Instance(priors, instance.algorithm, setting, title=instance.title, notes=instance.notes))
    return staged


def _proof(attempt: Attempt, demand: str | RatioBound) -> Proof:
    instance, domain, refutation = attempt.instance, attempt.exploration.formulas.domain, attempt.refutation
    paths = [path for _, path in attempt.exploration.examples]
    is_proved = not refutation and not attempt.doubt
    is_ideal = instance.algorithm.numbers in IDEAL_TYPES
    notes = [*instance.notes, *([_TOLD_PRIORS] if "priors" in instance.algorithm.wants else [])]
    if not is_ideal and any(path.example.floats for path in paths):
        notes.append(FLOATS_NOTE)
    if is_proved and attempt.exploration.skips_irrationals:
        notes.append(IRRATIONALS_NOTE)
    warnings = list(attempt.warnings)
    if is_proved and not attempt.serves_anyone():
        warnings.append(nobody_served(instance))
    if not domain.has_lies():
        warnings.append("No lie was tried, since the range holds only one bid.")
    return Proof(
        status="proved" if is_proved else "refuted" if refutation else "undecided",
        property=demand.ratio if isinstance(demand, RatioBound) else demand,
        bound=demand.bound if isinstance(demand, RatioBound) else None,
        witness=refutation and refutation.witness,
        reason=reason_for(attempt.doubt) if attempt.doubt and not refutation else None,
        agents=instance.agents,
        proved_for=(),
        domain=domain,
        arithmetic="real" if is_ideal else "exact",
        own_payments=refutation.is_priced if refutation else attempt.is_priced if paths else None,
        randomized=any(len(path.branches) > 1 for path in paths),
        paths=len(paths),
        notes=tuple(notes),
        warnings=tuple(warnings),
        counterexample=refutation and refutation.counterexample,
        instance=instance,
    )
