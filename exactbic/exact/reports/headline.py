"""The sentences that a report opens with: the verdict, the warnings, and what else fails."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import count

from exactbic.display.notation import capitalized, listing, spell
from exactbic.display.outline import Outline, Paragraph, warning_lines
from exactbic.exact.reports.base import BaseReport, OverallVerdict, Side, Unmet, charges_highest, is_float_noise
from exactbic.properties.demands import PROPERTIES
from exactbic.properties.judging.figures import Over
from exactbic.properties.judging.words import most_added, terms_of

_REPAIRS = {"ironed": "Ironing", "transported": "The transport repair"}
_OTHERS_MAY_DO_BETTER = "That is with payments that were found for it, since it sets none. Others may do better."


def opening(
    report: BaseReport, verdict: OverallVerdict, unmet: Sequence[Unmet], scope: str, proviso: str = ""
) -> Outline:
    """`scope` says what a verdict that holds is about. A `proviso` goes into its very first sentence."""
    yield from (Paragraph(str(miss), "refuted") for miss in unmet)
    if failed := _failed_demands(report, verdict):
        yield replace(failed[0], text=failed[0].text + report._given)
        yield from failed[1:]
    else:
        if _has_mended_a_fault(report, verdict):
            yield Paragraph(f"As given: {_fault(report)}", "strong")
        yield _holding(report, verdict, scope, proviso)
    yield from warning_lines(report.warnings)


def _has_mended_a_fault(report: BaseReport, verdict: OverallVerdict) -> bool:
    is_about_a_repair = verdict.side != "algorithm" and not (verdict.refuted or verdict.undecided)
    return is_about_a_repair and report.holds("bic") is False


def _fault(report: BaseReport) -> str:
    if report.fall:
        return f"Not monotone. {report.fall.in_brief(report.market)}"
    if cycle := report.algorithm.cycle_against("bic"):
        return f"Not BIC, under any payments. {cycle.in_brief(report.market)}"
    return report.refutation("bic", "algorithm").text


def _failed_demands(report: BaseReport, verdict: OverallVerdict) -> list[Paragraph]:
    side = verdict.side
    if side not in report.sides:
        return [Paragraph(f"Undecided. {_REPAIRS[side]} was not checked: {report.not_checked[side]}.", "undecided")]
    lines = [report.refutation(name, side) for name in verdict.refuted]
    if side == "algorithm" and report.fall and {"bic", "dsic"} <= {*verdict.refuted}:
        del lines[verdict.refuted.index("dsic")]  # It would say again that the rule is not monotone.
    rests_on_payments = any(report.property_named(name).rests_on_payments for name in verdict.refuted)
    if side == "algorithm" and getattr(report, "payments_exist", None) and rests_on_payments:
        lines.append(Paragraph(_OTHERS_MAY_DO_BETTER, "refuted"))
    lines += _on_rounding(report, verdict)
    for name in verdict.undecided:
        # Where no payments are BIC, it goes without saying that there is no IR to judge.
        if name != "interim_ir" or "bic" not in verdict.refuted:
            lines.append(report.property_named(name).undecided(report.verdict_on(name, side).reason))
    return lines


def _on_rounding(report: BaseReport, verdict: OverallVerdict) -> list[Paragraph]:
    """Code that is right in real numbers fails by a hair in floats, which is easy to take for a fault."""
    side = verdict.side
    witnesses = [report.verdict_on(name, side).witness for name in verdict.refuted]
    shortfalls = [witness and witness.shortfall for witness in witnesses]
    if not shortfalls or not all(shortfalls):
        return []
    if not all(is_float_noise(report, report.property_named(name), side) for name in verdict.refuted):
        return []
    power = next(power for power in count(-12) if Fraction(10) ** power >= max(shortfalls))
    return [
        Paragraph(f"That is within the rounding of its floats. To forgive it, add --tolerance 1e{power}.", "refuted")
    ]


def _holding(report: BaseReport, verdict: OverallVerdict, scope: str, proviso: str) -> Paragraph:
    claims = list(map(report.property_named, verdict.held))
    subject = "algorithm" if verdict.side == "algorithm" else f"{verdict.side} mechanism"
    adjectives = [claim.adjective for claim in claims if not claim.clause]
    statement = f"The {subject} is {listing(adjectives)}" if adjectives else "Incentives were not judged"
    clauses = [f"{capitalized(claim.clause)}." for claim in claims if claim.clause and claim.over is not Over.THE_RUN]
    if all(report.verdict_on(name, verdict.side, exactly=True).holds for name in verdict.held):
        first = f"Holds{proviso}. {statement}."
    else:
        first = f"Within tolerance, not exactly{proviso}. {statement} up to {spell(report.tolerance)}."
    if any(claim.adds_bids for claim in claims):
        added = most_added(report.extra_bids or 0)
        clauses.append(f"An attack could add {added}, from the listed ones, and only after the others' bids.")
    return Paragraph(" ".join([first, *clauses, scope]) + report._given, "holds")


def brief_opening(
    report: BaseReport, verdict: OverallVerdict, unmet: Sequence[Unmet], scope: str, proviso: str = ""
) -> Outline:
    """The screen has no table of verdicts, so a sentence gives those that were not demanded."""
    holding, failing = _not_demanded(report, verdict)
    clauses = [f"also {listing(holding)}"] if holding else []
    clauses += [f"not {listing(failing, 'or')}"] if failing else []
    if clauses:
        scope += f" On the same terms it is {', but '.join(clauses)}."
    yield from opening(report, verdict, unmet, scope, proviso)
    if failing and (verdict.refuted or verdict.undecided):
        yield Paragraph(f"It is {'also ' * bool(verdict.refuted)}not {listing(failing, 'or')}.")
    for name in (*verdict.held, *verdict.undecided):
        if report.verdict_on(name, verdict.side, exactly=True).holds is False:
            yield Paragraph(
                f"Without the tolerance: {report.refutation(name, verdict.side, exactly=True).text}", "note"
            )


def _not_demanded(report: BaseReport, verdict: OverallVerdict) -> tuple[list[str], list[str]]:
    """In words, the properties worth naming that hold exactly, and those that fail by more than the tolerance."""
    said = {*verdict.held, *verdict.refuted, *verdict.undecided}
    said |= {PROPERTIES[name].stronger or name for name in verdict.refuted if name in PROPERTIES}
    holding, failing = [], []
    for name in report.algorithm._verdicts:
        if name in said or report.property_named(name).witness is None or not _is_news(report, verdict.side, name):
            continue
        if report.verdict_on(name, verdict.side).holds is False:
            failing.append(report.property_named(name).words)
        elif name in ("dsic", "ex_post_ir") and report.verdict_on(name, verdict.side, exactly=True).holds:
            holding.append(report.property_named(name).words)
    return holding, failing


def _is_news(report: BaseReport, side: Side, name: str) -> bool:
    """A buyer of services is bound to pay out, and the payments that we make up for a falling rule mean nothing."""
    if name == "budget_balance" and report.market.is_procurement:
        return False
    is_made_up = side == "algorithm" and report.fall is not None
    return not (is_made_up and "payments" in report.property_named(name).needs)


def other_witnesses(report: BaseReport, verdict: OverallVerdict, sides: Iterable[Side]) -> Outline:
    """For the full form: each witness on these `sides` that the opening does not have."""
    said = {report.refutation(name, verdict.side).text for name in verdict.refuted}
    if _has_mended_a_fault(report, verdict):
        said.add(_fault(report))
    for side in sides:
        label = "As given" if side == "algorithm" else side.capitalize()
        for name in report.algorithm._verdicts:
            if report.verdict_on(name, side, exactly=True).holds is False and _is_news(report, side, name):
                paragraph = report.refutation(name, side, exactly=True)
                if paragraph.text not in said:
                    said.add(paragraph.text)
                    yield replace(paragraph, text=f"{label}: {paragraph.text}", tone="plain")


def payments_judged(report: BaseReport, side: Side, made_up: str) -> str:
    """Whose payments a verdict is about. `made_up` names those that stand in for an algorithm's that sets none."""
    if not report.market.preferences.are_quasilinear:
        return terms_of(report.market)
    if side == "algorithm":
        return "its own payments" if report.own_payments else f"{made_up}, since it sets none"
    repairs = "the ironing's payments"
    if side == "transported":
        repairs = "the repair's highest prices" if charges_highest(report) else "the repair's prices"
    return repairs + (", not the algorithm's" if report.own_payments else "")
