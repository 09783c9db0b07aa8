"""What the studies start from: the algorithm at every profile."""

from exactbic.errors import LimitError
from exactbic.exact.analysis import analyze
from exactbic.exact.columns import Columns
from exactbic.model.instance import Instance
from exactbic.rational import show_count

MAX_PROFILES = 250_000


def columns_of(instance: Instance, max_profiles: int, *, optimum: bool = False) -> Columns:
    if instance.profiles > max_profiles:
        raise LimitError(
            f"there are {show_count(instance.profiles)} profiles, and the limit is {max_profiles:,}. Raise it with "
            "--max-profiles, or use fewer agents or values."
        )
    analysis = analyze(instance, keep_table=True, ex_post=False, optimum=optimum, max_profiles=max_profiles)
    assert analysis.table is not None
    return Columns(instance, analysis.report, analysis.table)
