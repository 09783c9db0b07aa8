"""Test vectors from a reference in Python: its covering bids, each with the answer that a command must give there."""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

from exactbic.arguments import checked
from exactbic.calling.checks.fit import check_fit
from exactbic.calling.instance import Instance
from exactbic.calling.time_limit import load_in_time, time_limit
from exactbic.catalog.copies import for_each_count
from exactbic.concolic.budget import MAX_PATHS, SECONDS, ProofBudget
from exactbic.data import plain
from exactbic.errors import InputError, LimitError
from exactbic.formats.cases.subject import Function, Subject, asked_about
from exactbic.model.chunks import Progress
from exactbic.model.domain import Ranges, Steps, domain_of
from exactbic.model.market import Market
from exactbic.model.outcome import Answer
from exactbic.model.types import Profile
from exactbic.rational import ZERO
from exactbic.tracing.all_bids import nearest
from exactbic.tracing.isolation import isolated

PATHS_FORMAT = 1


@checked
def path_vectors(
    instance: Subject | Function,
    *,
    values: Ranges = None,
    step: Steps = None,
    agents: int | Iterable[int] | None = None,
    parameters: Mapping[str, Any] | None = None,
    seconds: float = SECONDS,
    max_paths: int = MAX_PATHS,
    progress: Progress | None = None,
) -> dict[str, Any]:
    """What `vectors --of` writes as JSON: the answers of the algorithm at its covering bids.

    The options are those of `prove`. Code that cannot be followed at all of those bids is a `LimitError`.

    >>> path_vectors("cases/second-price.toml", values="1..1")["vectors"]
    [{'bids': ['1', '1'], 'allocation': ['1', '0'], 'payments': ['1', '0']}]
    """
    asked, left = load_in_time(partial(asked_about, agents=agents, parameters=parameters), instance, seconds)
    return path_vectors_with(asked.instance, ProofBudget(left, max_paths, progress), values, step, asked.agents)


def path_vectors_with(
    instance: Instance, budget: ProofBudget, values: Ranges, step: Steps, agents: Any
) -> dict[str, Any]:
    from exactbic.concolic.covering import CoverAttempt  # The rest of the package does without z3.
    from exactbic.concolic.starting import traceable

    if instance.market.preferences.utility or instance.market.has_records:
        raise InputError(
            "vectors hold allocations and payments, and here an outcome may be anything. Use diff --paths."
        )
    check_fit(instance)

    def write(progress: Progress | None) -> dict[str, Any]:
        budget.progress, vectors, warnings = progress, [], list[str]()
        for staged in for_each_count(traceable(instance), agents):
            numbers = staged.algorithm.numbers
            domain = domain_of(staged.market, values, step, whole=numbers == "int")
            cover = CoverAttempt("", staged, domain, budget).cover()
            if cover.reason:
                raise LimitError(f"not all of its paths could be followed, so there are no vectors. {cover.reason}")
            with time_limit(budget.seconds_at_most):
                rows = dict.fromkeys(nearest(row, numbers) for row in cover.bids)
                answers = {bids: staged.caller.answer(bids) for bids in map(domain.profile_of, rows)}
            is_priced = any(branch.payments for answer in answers.values() for branch in answer.branches)
            vectors += [_vector(staged.market, *entry, is_priced=is_priced) for entry in answers.items()]
            warnings += [*cover.warnings, *cover.notes]
        return {"format": PATHS_FORMAT, "warnings": list(dict.fromkeys(warnings)), "vectors": vectors}

    return isolated(instance, write, budget.progress)


def _vector(market: Market, bids: Profile, answer: Answer, *, is_priced: bool) -> Any:
    """A command gives payments always or never, so a priced rule that sells nothing charges 0."""
    outcomes = []
    for chance, allocation, payments in answer.branches:
        outcome = {"probability": chance, "allocation": market.written(allocation)}
        outcome |= {"payments": market._shown(payments or [ZERO] * market.agents)} if is_priced else {}
        outcomes.append(outcome | ({"burned": answer.burned} if answer.burned else {}))
    if len(outcomes) == 1:
        del outcomes[0]["probability"]
    return plain({"bids": market._shown(bids), **(outcomes[0] if len(outcomes) == 1 else {"lottery": outcomes})})
