"""What a search found, proved or tried, in words that claim no more than that."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import groupby

from exactbic.calling.instance import Instance
from exactbic.display.content.certify import headline
from exactbic.display.content.notation import spell, spell_bid
from exactbic.display.content.outline import (
    Grid,
    Outline,
    Paragraph,
    warning_lines,
)
from exactbic.display.content.sentences import PROPERTY_NAMES, RATIO_NAMES, counted
from exactbic.exact.report import Report
from exactbic.formats.cases.found import setting_text
from exactbic.rational import as_fraction
from exactbic.search import Claim, Finding

_STOPS = {
    "calls": "the budget of calls ran out",
    "trials": "the budget of trials ran out",
    "seconds": "the time ran out",
    "interrupt": "it was interrupted",
    "error": "an error ended it",
}
_LONGEST_GRID = 200


def refutation(claim: Claim, report: Report) -> Paragraph:
    """Why the counterexample is one."""
    if claim.is_about_the_report:
        return Paragraph("The predicate is false.", "refuted")
    found = headline.refutation(report, str(claim.demand), ironed=claim.ironed)
    return replace(found, text=f"Ironed: {found.text}") if claim.ironed else found


def describe_finding(finding: Finding) -> Outline:
    """The answer first, then the instance, then how far the search went."""
    yield _headline(finding)
    yield from warning_lines(finding.warnings)
    if finding.counterexample:
        yield from _describe_instance(finding.counterexample, tabled="algorithm" in finding.scope.vary)
        if "setting" in finding.scope.vary and (setting := setting_text(finding)):
            yield Paragraph(f"Setting: {setting}.")
    else:
        yield Paragraph(f"Bounds: {_bounds(finding)}.")
    work = f"{counted(finding.calls, 'call')} and {counted(finding.trials, 'trial')}"
    work += "" if finding.seed is None else f" with seed {finding.seed}"
    work += f"; the first counterexample came at call {finding.calls_to_find:,}" if finding.calls_to_find else ""
    yield Paragraph(f"It made {work}.")
    if finding.stopped and finding.counterexample:
        yield Paragraph(f"This is the best that it had when {_STOPS[finding.stopped]}.")
    for note in finding.notes:
        yield Paragraph(note)


def _headline(finding: Finding) -> Paragraph:
    if finding.report:
        found = refutation(finding.claim, finding.report)
        return replace(found, text=f"Counterexample. {found.text}")
    if finding.status == "proved":
        return Paragraph(f"Proved. Within these bounds, {_statement(finding.claim)}.", "holds")
    if finding.status == "undecided":
        ending = _STOPS[finding.stopped or "calls"]
        return Paragraph(f"Undecided. It had found no counterexample when {ending}.", "undecided")
    ending = _STOPS[finding.stopped] if finding.stopped else "it ran out of new things to try"
    return Paragraph(f"No counterexample among the inputs tried before {ending}. That is no proof.", "strong")


def _statement(claim: Claim) -> str:
    subject = "the ironed mechanism" if claim.ironed else "the algorithm"
    if claim.predicate:
        return "the predicate is true"
    if claim.name == "ratio_kept":
        return "ironing never raises the worst-case ratio"
    if claim.name in RATIO_NAMES:
        return f"the {RATIO_NAMES[claim.name]} of {subject} is at most {spell(claim.bound)}"
    return f"{subject} is {PROPERTY_NAMES[claim.name]}" + (f" up to {spell(claim.tolerance)}" * bool(claim.tolerance))


def _bounds(finding: Finding) -> str:
    scope = finding.scope
    grids = [_grid_text(grid) for grid in scope.values]
    parts = [f"{_runs(map(Fraction, scope.agents))} agents" + " copied from the case's" * ("agents" in scope.vary)]
    if len(set(grids)) == 1:
        parts.append(f"values from {grids[0]}")
    else:
        parts.append(f"values from {', '.join(grids)} in turn")
    if finding.method == "ex-post":
        parts.append("every prior on those values")
    else:
        parts.append(
            f"at most {counted(scope.max_values, 'value')} an agent, with weights from 1 to {scope.max_weight}"
        )
        parts += ["identical priors"] * scope.identical
    parts += [f"the settings that --max-size {scope.max_size} gives"] * ("setting" in scope.vary)
    if "algorithm" in scope.vary:
        parts.append(f"deterministic tables as algorithms, whose rows hold {scope.allocations}")
    return "; ".join(parts)


def _grid_text(grid: Sequence[Fraction]) -> str:
    if len(runs := _runs(grid)) <= _LONGEST_GRID:
        return f"{{{runs}}}"
    return f"a list of {len(grid):,} between {spell_bid(min(grid))} and {spell_bid(max(grid))}"


def _runs(numbers: Iterable[Fraction]) -> str:
    """Numbers as `--values` takes them: "1..4, 10"."""
    texts = []
    for _, pairs in groupby(enumerate(sorted(numbers)), key=lambda pair: pair[1] - pair[0]):
        run = [spell_bid(number) for _, number in pairs]
        texts += [f"{run[0]}..{run[-1]}"] if len(run) > 2 else run
    return ", ".join(texts)


def _describe_instance(found: Instance, *, tabled: bool) -> Outline:
    rows = [
        (name, ", ".join(map(spell_bid, prior.values)), ", ".join(map(as_fraction, prior.probabilities)))
        for name, prior in zip(found.names, found.priors, strict=True)
    ]
    yield Grid("", ["agent", "values", "probabilities"], rows)
    if tabled:
        profiles = map(found.bids_at, range(found.profiles))
        table = [(spell_bid(bids), spell_bid(found.answer(bids).branches[0].allocation)) for bids in profiles]
        yield Grid("", ["bids", "allocation"], table)
