"""Tying a certificate to a case: are its premises what the case's code really does?"""

from collections.abc import Iterator
from typing import Any

from exactbic import checker
from exactbic.calling.instance import Instance
from exactbic.certificates.writing import table_premises
from exactbic.exact.analysis import analyze
from exactbic.exact.methods.walk import MAX_PROFILES
from exactbic.exact.reports.report import Report
from exactbic.model.chunks import Progress
from exactbic.rational import show_all


def departure(
    premises: dict[str, Any], instance: Instance, max_profiles: int = MAX_PROFILES, progress: Progress | None = None
) -> str | None:
    """The first way in which `premises`, which the checker has accepted, are not those of `instance`."""
    premises = {key: premise for key, premise in premises.items() if key != "parameters"}
    priors = checker.read_priors(premises["priors"])
    if len(priors) != instance.agents:
        return f"The certificate has {len(priors)} agents, and the case has {instance.agents}."
    for name, claimed, prior in zip(instance.names, priors, instance.priors, strict=True):
        for key, mine in (("values", claimed.values), ("probabilities", claimed.masses)):
            if mine != (theirs := getattr(prior, key)):
                return _unlike(f'The {key} of agent "{name}"', show_all(mine), show_all(theirs))
    cells = len(premises.get("table", ()))
    analysis = analyze(
        instance, keep_table=cells > 0, interim_only=True, max_profiles=cells or max_profiles, progress=progress
    )
    if not cells:
        return next(_interim_departures(premises, analysis.report), None)
    assert analysis.table is not None
    again = table_premises(instance, analysis.table, analysis.report.own_payments, premises["optimum"], False)
    if (premises["costs"] is None) != (again["costs"] is None):
        return f"Only the {'case' if again['costs'] else 'certificate'} has a setting."
    if premises["optimum"] != again["optimum"]:
        return "The certificate claims the optimum, but the allocations of the case's setting cannot all be listed."
    return next(_table_departures(checker.read_table(premises), checker.read_table(premises | again)), None)


def _interim_departures(premises: dict[str, Any], report: Report) -> Iterator[str]:
    if (premises["payments"] is not None) != report.own_payments:
        yield f"Only the {'case' if report.own_payments else 'certificate'} has payments of its own."
    for key in ("allocation", "payments"):
        for agent, row in zip(report.agents, premises[key] or (), strict=False):
            if (claimed := checker.read_numbers(row, key)) != (found := getattr(agent, key)):
                yield _unlike(f'The interim {key} of agent "{agent.name}"', show_all(claimed), show_all(found))


def _table_departures(claimed: checker.Table, found: checker.Table) -> Iterator[str]:
    def outcome(table: checker.Table, cell: int) -> str:
        return " and ".join(
            sorted(
                show_all(table.allocations[at])
                + (f" for payments {show_all(paid)}" if paid else "")
                + (f" with probability {checker.show(chance)}" if chance != 1 else "")
                for chance, at, paid in table.outcomes[cell]
            )
        )

    def costs(table: checker.Table) -> dict[Any, str]:
        pairs = zip(table.allocations, table.costs, strict=True)
        return {allocation: "infeasible" if cost is None else checker.show(cost) for allocation, cost in pairs}

    pairs = list(zip(claimed.outcome_at, found.outcome_at, strict=True))
    for pair in dict.fromkeys(pairs):
        if (mine := outcome(claimed, pair[0])) != (theirs := outcome(found, pair[1])):
            yield _unlike(
                f"The outcome at bids {show_all(checker.values_at(claimed.priors, pairs.index(pair)))}", mine, theirs
            )
    listed, true = costs(claimed), costs(found)
    for allocation in listed | true:
        if (mine := listed.get(allocation, "not listed")) != (theirs := true.get(allocation, "not listed")):
            yield _unlike(f"The cost of the allocation {show_all(allocation)}", mine, theirs)


def _unlike(subject: str, claimed: str, found: str) -> str:
    return f"{subject}: {claimed} in the certificate, {found} in the case."
