"""Verdicts that are true, and say less than they seem to."""

from collections.abc import Sequence

from exactbic.calling.algorithm import Pipelined
from exactbic.calling.instance import Instance
from exactbic.curves import Curve


def vacuity_warnings(instance: Instance, allocations: Sequence[Curve]) -> list[str]:
    """Truthfulness is no feat where there is nothing to win, or no other bid to make."""
    warnings = []
    if not any(any(curve) for curve in allocations):
        warnings.append(nobody_served(instance))
    if instance.profiles == 1:
        warnings.append("No lie was tried, since each agent has only one value. Give an agent a second one.")
    return warnings


def nobody_served(instance: Instance) -> str:
    return f"Nobody is ever served. {_likely_cause(instance)}"


def prior_warnings(instance: Instance) -> list[str]:
    return list(dict.fromkeys(warning for prior in instance.priors for warning in prior.warnings))


def _likely_cause(instance: Instance) -> str:
    if isinstance(instance.algorithm.function, Pipelined) and instance.algorithm.numbers in ("fraction", "fast"):
        return (
            'The program is sent its bids as strings. If it expects numbers, add numbers = "float" under [algorithm].'
        )
    return (
        "A reserve or a cost may lie above every value, the values may be in other units, or a return may be missing."
    )
