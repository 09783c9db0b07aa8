"""What the studies start from: the algorithm at every profile."""

from dataclasses import replace
from typing import NamedTuple

from exactbic.calling.algorithm import Algorithm
from exactbic.calling.instance import Instance
from exactbic.errors import LimitError
from exactbic.exact.analysis import analyze
from exactbic.exact.ironed_mechanism import iron
from exactbic.exact.ironing import ironed_rule
from exactbic.exact.reports.report import Report
from exactbic.model.arrays import Rationals
from exactbic.model.rule import Rule
from exactbic.rational import show_count

MAX_PROFILES = 250_000


class Tabulated(NamedTuple):
    """An instance with its report, and the rule that is studied: the algorithm, or its ironing."""

    instance: Instance
    report: Report
    rule: Rule

    def ironed(self) -> "Tabulated":
        return self._replace(rule=ironed_rule(self.rule, self.report.agents))

    @property
    def costs(self) -> Rationals | None:
        """None if an allocation is infeasible."""
        return None if self.report.algorithm.cost is None else self.rule.costs


def tabulated(instance: Instance, max_profiles: int, *, optimum: bool = False) -> Tabulated:
    """At the profiles of values. Further bids are no part of it."""
    if instance.profiles > max_profiles:
        raise LimitError(
            f"there are {show_count(instance.profiles)} profiles, and the limit is {max_profiles:,}. Raise it with "
            "--max-profiles, or use fewer agents or values."
        )
    instance = replace(instance, bids=None) if instance.bids else instance
    analysis = analyze(instance, keep_table=True, ex_post=False, optimum=optimum, max_profiles=max_profiles)
    assert analysis.rule is not None
    return Tabulated(instance, analysis.report, analysis.rule)


def game_of(instance: Instance, truthful: Tabulated, max_profiles: int, *, ironed: bool) -> Tabulated:
    """The algorithm or its ironing at every profile of allowed bids. `truthful` is its `tabulated`."""
    if not instance.bids:
        return truthful.ironed() if ironed else truthful
    if ironed:
        instance = replace(instance, algorithm=Algorithm(iron(truthful.instance)))
    return tabulated(instance.widened(), max_profiles)
