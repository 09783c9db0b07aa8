"""What a report says of the ex post properties that were decided from the paths, with no table."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from exactbic.exact.methods.walk import PathVerdicts
from exactbic.exact.reports.sides import MechanismReport
from exactbic.properties.judging.verdict import Verdict
from exactbic.rational import ZERO

_NO_MEAN = "where a lie pays, its mean takes a table of every profile"


def with_path_verdicts(parts: Mapping[str, Any], verdicts: PathVerdicts) -> dict[str, Any]:
    """The `parts` of a `Report` that the verdicts change."""
    agents, dsic = parts["agents"], verdicts.algorithm["dsic"]
    not_checked = {key: reason for key, reason in parts["not_checked"].items() if key not in verdicts.algorithm}
    for name, verdict in verdicts.algorithm.items():
        if verdict.holds is None:
            not_checked[name] = verdict.reason
        elif verdicts.ironed[name].holds is None:
            not_checked[f"ironed_{name}"] = verdicts.ironed[name].reason
    if dsic.holds:
        agents = tuple(replace(agent, mean_ex_post_regret=ZERO) for agent in agents)
    elif dsic.holds is False:
        not_checked["mean_ex_post_regret"] = _NO_MEAN
    return {
        "agents": agents,
        "algorithm": _with_verdicts(parts["algorithm"], verdicts.algorithm),
        "ironed": _with_verdicts(parts["ironed"], verdicts.ironed),
        "not_checked": not_checked,
    }


def _with_verdicts(side: MechanismReport, verdicts: Mapping[str, Verdict]) -> MechanismReport:
    fields: dict[str, Any] = {}
    for name, verdict in verdicts.items():
        fields |= {name: verdict.holds, f"{name}_witness": verdict.witness}
    if verdicts["dsic"].holds:
        fields["mean_ex_post_regret"] = ZERO
    return replace(side, **fields)
