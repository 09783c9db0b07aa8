"""The approximation ratio at every profile, before and after ironing (Appendix C)."""

from dataclasses import dataclass, replace
from fractions import Fraction

from exactbic.calling.subject import Subject, as_instance
from exactbic.errors import InputError
from exactbic.exact.ex_post_rule import ExPostRule
from exactbic.exact.report import Ratio
from exactbic.exact.verdicts.ratios import ratio
from exactbic.model.outcome import Bids
from exactbic.rational import show_all
from exactbic.shown import Shown
from exactbic.studies.tabulation import MAX_PROFILES, ex_post_rule


@dataclass(frozen=True)
class ProfileRatios:
    """Welfare at one profile of values, in expectation over the mechanism's coins."""

    values: Bids
    optimal_welfare: Fraction
    welfare: Fraction
    ironed_welfare: Fraction
    ratio: Ratio
    ironed_ratio: Ratio


@dataclass(frozen=True)
class Ratios(Shown):
    preserved: bool
    """Whether the worst-case ratio is no worse after ironing."""
    worst: ProfileRatios
    ironed_worst: ProfileRatios
    bayesian_ratio: Ratio | None
    ironed_bayesian_ratio: Ratio | None
    profiles: tuple[ProfileRatios, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...] = ()


def compare_ratios(instance: Subject, *, max_profiles: int = MAX_PROFILES) -> Ratios:
    """Ironing never harms the Bayesian ratio. This shows what it does to the ratio at each profile."""
    instance = as_instance(instance)
    if (setting := instance.setting) is None:
        raise InputError("a ratio needs the optimum, and there is no setting. Add one.")
    rule = ex_post_rule(instance, max_profiles, optimum=True)
    report = rule.report
    before, after = (_welfare(replace(rule, ironed=ironed)) for ironed in (False, True))
    if report.optimal_welfare is None:
        raise InputError(f"a ratio needs the optimum, which was not found: {report.not_checked['optimal_welfare']}.")
    rows = []
    for index, (welfare, ironed) in enumerate(zip(before, after, strict=True)):
        best = setting.optimal_welfare(values := instance.bids_at(index))
        rows.append(ProfileRatios(values, best, welfare, ironed, ratio(best, welfare), ratio(best, ironed)))
    worst, ironed_worst = max(rows, key=lambda row: row.ratio), max(rows, key=lambda row: row.ironed_ratio)
    return Ratios(
        preserved=ironed_worst.ironed_ratio <= worst.ratio,
        worst=worst,
        ironed_worst=ironed_worst,
        bayesian_ratio=report.algorithm.bayesian_ratio,
        ironed_bayesian_ratio=report.ironed.bayesian_ratio,
        profiles=tuple(rows),
        notes=report.notes,
        warnings=report.warnings,
    )


def _welfare(rule: ExPostRule) -> tuple[Fraction, ...]:
    if offence := rule.report.algorithm.feasible_witness:
        raise InputError(
            f"at bids {show_all(offence.bids)} the algorithm allocates {show_all(offence.allocation)}, which the "
            "setting forbids, so it has no ratio. Mend the algorithm or the setting."
        )
    assert rule.welfare is not None
    return rule.welfare.fractions()
