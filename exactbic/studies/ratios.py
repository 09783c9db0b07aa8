"""The approximation ratio at every profile, before and after ironing (Appendix C)."""

from dataclasses import dataclass
from fractions import Fraction

from exactbic.arguments import checked
from exactbic.data import context
from exactbic.display.notation import spell, spell_bid
from exactbic.display.outline import (
    FEW_ROWS,
    Cell,
    Grid,
    Outline,
    Paragraph,
    closing_notes,
    verdict_line,
    warning_lines,
)
from exactbic.display.views import Shown, View
from exactbic.errors import InputError
from exactbic.formats.cases.subject import Subject, as_instance
from exactbic.model.outcome import Bids
from exactbic.properties.judging.verdict import Ratio, ratio
from exactbic.rational import show_all
from exactbic.studies.tabulation import MAX_PROFILES, Tabulated, tabulated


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
    _are_asks: bool = context(False)

    def _view(self) -> View:
        return View(describe_ratios, are_asks=self._are_asks)


@checked
def compare_ratios(instance: Subject, *, max_profiles: int = MAX_PROFILES) -> Ratios:
    """Ironing never harms the Bayesian ratio. This shows what it does to the ratio at each profile."""
    instance = as_instance(instance)
    if (setting := instance.setting) is None:
        raise InputError("a ratio needs the optimum, and there is no setting. Add one.")
    study = tabulated(instance, max_profiles, optimum=True)
    report = study.report
    before, after = _welfare(study), _welfare(study.ironed())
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
        _are_asks=instance.market._are_asks,
    )


def _welfare(study: Tabulated) -> tuple[Fraction, ...]:
    if offence := study.report.algorithm.feasible_witness:
        raise InputError(
            f"at bids {study.instance.show_bids(offence.bids)} the algorithm allocates "
            f"{show_all(offence.allocation)}, which the setting forbids, so it has no ratio. Mend the algorithm "
            "or the setting."
        )
    return study.rule.welfare.fractions()


def describe_ratios(found: Ratios) -> Outline:
    before, after = found.worst, found.ironed_worst
    change = f"The worst-case ratio is {spell(before.ratio)}, and {spell(after.ironed_ratio)} after ironing."
    yield verdict_line(f"{'Preserved' if found.preserved else 'Not preserved'}. {change}", found.preserved)
    yield from warning_lines(found.warnings)
    noun, sign = ("costs", -1) if found._are_asks else ("values", 1)
    yield Paragraph(
        f"At {noun} {spell_bid(after.values)} the optimum is {spell(sign * after.optimal_welfare)}, "
        f"and the ironed algorithm expects {spell(sign * after.ironed_welfare)}."
    )
    yield Paragraph(
        f"The Bayesian ratio is {spell(found.bayesian_ratio)}, and {spell(found.ironed_bayesian_ratio)} after."
    )
    rows: list[list[Cell]] = [
        [spell_bid(row.values), row.optimal_welfare, row.welfare, row.ironed_welfare, row.ratio, row.ironed_ratio]
        for row in sorted(found.profiles, key=lambda row: (row.ironed_ratio, row.ratio), reverse=True)
    ]
    header = ["values", "optimum", "welfare", "ironed welfare", "ratio", "ironed ratio"]
    caption = "The welfare against the optimum at each profile, before and after ironing, with the worst first."
    yield Grid("The worst first", header, rows, on_screen=FEW_ROWS, caption=caption)
    yield from closing_notes(found.notes, {})
