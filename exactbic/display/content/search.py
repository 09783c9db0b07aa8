"""What a search found, proved or tried, in words that claim no more than that."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import groupby

from exactbic.calling.instance import Instance
from exactbic.display.content import headline
from exactbic.display.content.grids import Grid
from exactbic.display.content.outline import Outline, Paragraph, Tone, warning_lines
from exactbic.display.content.sentences import PROPERTY_NAMES, RATIO_NAMES, counted, figure
from exactbic.exact.report import Report
from exactbic.formats.cases.found import setting_text
from exactbic.rational import show, show_all
from exactbic.search import Claim, Finding

_STOPS = {
    "calls": "the budget of calls ran out",
    "trials": "the budget of trials ran out",
    "seconds": "the time ran out",
    "interrupt": "it was interrupted",
    "error": "an error ended it",
}
_LONGEST_GRID = 200
_TONES: dict[str, Tone] = {"found": "refuted", "proved": "holds", "not-found": "strong", "undecided": "undecided"}


def refutation(claim: Claim, report: Report) -> str:
    """Why the counterexample is one."""
    if claim.is_about_the_report:
        return "The predicate is false."
    sentence = headline.refutation(report, str(claim.demand), ironed=claim.ironed)
    return ("Ironed: " if claim.ironed else "") + sentence


def describe_finding(finding: Finding) -> Outline:
    """The answer first, then the instance, then how far the search went."""
    yield Paragraph(_headline(finding), _TONES[finding.status])
    yield from warning_lines(finding.warnings)
    if finding.counterexample:
        yield from _describe_instance(finding.counterexample, tabled="algorithm" in finding.scope.vary)
        setting = setting_text(finding) if "setting" in finding.scope.vary else ""
        yield Paragraph(f"\nSetting: {setting}." if setting else "")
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


def _headline(finding: Finding) -> str:
    if finding.report:
        return f"Counterexample. {refutation(finding.claim, finding.report)}"
    if finding.status == "proved":
        return f"Proved. Within these bounds, {_statement(finding.claim)}."
    if finding.status == "undecided":
        return f"Undecided. It had found no counterexample when {_STOPS[finding.stopped or 'calls']}."
    ending = _STOPS[finding.stopped] if finding.stopped else "it ran out of new things to try"
    return f"No counterexample among the inputs tried before {ending}. That is no proof."


def _statement(claim: Claim) -> str:
    subject = "the ironed mechanism" if claim.ironed else "the algorithm"
    if claim.predicate:
        return "the predicate is true"
    if claim.name == "ratio_kept":
        return "ironing never raises the worst-case ratio"
    if claim.name in RATIO_NAMES:
        return f"the {RATIO_NAMES[claim.name]} of {subject} is at most {figure(claim.bound)}"
    return f"{subject} is {PROPERTY_NAMES[claim.name]}" + (f" up to {figure(claim.tolerance)}" * bool(claim.tolerance))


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
    return f"a list of {len(grid):,} between {show(min(grid))} and {show(max(grid))}"


def _runs(numbers: Iterable[Fraction]) -> str:
    """Numbers as `--values` takes them: "1..4, 10"."""
    texts = []
    for _, pairs in groupby(enumerate(sorted(numbers)), key=lambda pair: pair[1] - pair[0]):
        run = [show(number) for _, number in pairs]
        texts += [f"{run[0]}..{run[-1]}"] if len(run) > 2 else run
    return ", ".join(texts)


def _describe_instance(found: Instance, *, tabled: bool) -> Outline:
    rows = [
        (name, ", ".join(map(show, prior.values)), ", ".join(map(show, prior.probabilities)))
        for name, prior in zip(found.names, found.priors, strict=True)
    ]
    yield Grid("", ["agent", "values", "probabilities"], rows)
    if tabled:
        profiles = map(found.bids_at, range(found.profiles))
        table = [(show_all(bids), show_all(found.answer(bids).branches[0].allocation)) for bids in profiles]
        yield Grid("", ["bids", "allocation"], table)
