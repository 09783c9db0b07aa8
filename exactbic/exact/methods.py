"""Choosing how to compute the interim rules. Every method gives the same fractions."""

from exactbic.errors import InputError, LimitError, suggestion
from exactbic.exact.enumeration import MAX_PROFILES, Pass, Profiles, enumerate_space
from exactbic.exact.structure import has_structure, survey_structure
from exactbic.exact.survey import Survey
from exactbic.model.instance import Instance
from exactbic.rational import show_count

METHODS = ("enumeration", "symmetry", "structure")


def survey_by(method: str | None, instance: Instance, how: Pass, *, keep_table: bool) -> Survey:
    """Survey by `method`, or else by the fastest that applies and can give the table if that is wanted."""
    if method not in (None, *METHODS):
        raise InputError(f'method cannot be "{method}". {suggestion(str(method), METHODS)}')
    if method == "structure" and not has_structure(instance):
        raise InputError("the structure method needs a built-in that ranks bids, or optimal or vcg on a public good.")
    if method == "symmetry" and not instance.algorithm.anonymous:
        raise InputError("the symmetry method needs an algorithm that is declared anonymous.")
    if method == "structure" or (method is None and not keep_table and has_structure(instance)):
        try:
            return survey_structure(instance, max(how.max_profiles, MAX_PROFILES))
        except LimitError:
            if method or instance.profiles > how.max_profiles:
                raise
    if method == "enumeration" or not instance.algorithm.anonymous:
        return enumerate_space(Profiles(instance), how, keep_table=keep_table)
    if keep_table and instance.profiles > how.max_profiles:
        raise LimitError(
            f"the ex post checks need a table of all {show_count(instance.profiles)} profiles, and the limit is "
            f"{how.max_profiles:,}. Leave them out, or raise it with --max-profiles."
        )
    from exactbic.exact.symmetry import Multisets

    return enumerate_space(Multisets(instance), how, keep_table=keep_table)
