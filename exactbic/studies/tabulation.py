"""What the studies start from: the algorithm at every profile."""

from dataclasses import replace

from exactbic.calling.algorithm import Algorithm
from exactbic.calling.instance import Instance
from exactbic.errors import LimitError
from exactbic.exact.analysis import analyze
from exactbic.exact.ex_post_rule import ExPostRule
from exactbic.exact.mechanism import iron
from exactbic.rational import show_count

MAX_PROFILES = 250_000


def ex_post_rule(instance: Instance, max_profiles: int, *, optimum: bool = False) -> ExPostRule:
    """At the profiles of values. Further bids are no part of it."""
    if instance.profiles > max_profiles:
        raise LimitError(
            f"there are {show_count(instance.profiles)} profiles, and the limit is {max_profiles:,}. Raise it with "
            "--max-profiles, or use fewer agents or values."
        )
    instance = replace(instance, bids=None) if instance.bids else instance
    analysis = analyze(instance, keep_table=True, ex_post=False, optimum=optimum, max_profiles=max_profiles)
    assert analysis.table is not None
    return ExPostRule(instance, analysis.report, analysis.table)


def game_of(instance: Instance, truthful: ExPostRule, max_profiles: int, *, ironed: bool) -> ExPostRule:
    """The algorithm or its ironing at every profile of allowed bids. `truthful` is its `ex_post_rule`."""
    if not instance.bids:
        return replace(truthful, ironed=ironed)
    if ironed:
        instance = replace(instance, algorithm=Algorithm(iron(truthful.instance)))
    return ex_post_rule(instance.widened(), max_profiles)
