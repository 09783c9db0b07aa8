"""What the studies start from: the algorithm at every profile."""

from exactbic.calling.instance import Instance
from exactbic.errors import LimitError
from exactbic.exact.analysis import analyze
from exactbic.exact.ex_post_rule import ExPostRule
from exactbic.rational import show_count

MAX_PROFILES = 250_000


def ex_post_rule(instance: Instance, max_profiles: int, *, optimum: bool = False) -> ExPostRule:
    if instance.profiles > max_profiles:
        raise LimitError(
            f"there are {show_count(instance.profiles)} profiles, and the limit is {max_profiles:,}. Raise it with "
            "--max-profiles, or use fewer agents or values."
        )
    analysis = analyze(instance, keep_table=True, ex_post=False, optimum=optimum, max_profiles=max_profiles)
    assert analysis.table is not None
    return ExPostRule(instance, analysis.report, analysis.table)
