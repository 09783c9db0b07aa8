"""Another implementation's figures, held against ours."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, partial
from itertools import accumulate
from os import PathLike
from pathlib import Path
from typing import Any

from exactbic.arguments import checked
from exactbic.calling.instance import Instance
from exactbic.catalog.lookup import Lookup
from exactbic.data import plain
from exactbic.display.notation import counted, spell, spell_bid
from exactbic.display.outline import Outline, Paragraph, Tone, warning_lines
from exactbic.display.views import Shown, View
from exactbic.errors import InputError, located
from exactbic.exact.analysis import Analysis, analyze
from exactbic.exact.claims import (
    EX_POST,
    REMARKS,
    WORST_CASE,
    ClaimedValue,
    checks_for,
    entries,
    read_claims,
    repair_in,
    text,
)
from exactbic.exact.ironing import ironed_rule
from exactbic.exact.methods.walk import MAX_PROFILES
from exactbic.exact.reports.report import Report
from exactbic.formats.cases.subject import Subject, as_instance
from exactbic.model.chunks import Progress
from exactbic.model.outcome import Outcome
from exactbic.oracle.choices import PAYMENTS, WITNESSES, Ruling, Witnesses, judge_blocks, judge_payments
from exactbic.oracle.vector_files import cases_in
from exactbic.rational import ZERO, Number, at_least, show

_CHOICES = WITNESSES | {*PAYMENTS, "blocks"}
_BY_PRICING = EX_POST - WORST_CASE
_ENVELOPE = ("format", "case", "verdict", "unmet")
"""What `certify --json` prints around a report."""
_WITNESS_OF = {"bic": "witness"} | {name: f"{name}_witness" for name in ("interim_ir", "dsic", "ex_post_ir")}


@dataclass(frozen=True)
class Finding:
    """A claim at `key` that is not what we `found`, which is None if we did not check it."""

    key: str
    claimed: str
    found: str | None
    difference: Fraction | None = None
    """The claimed number less ours."""
    reason: str = ""


@dataclass(frozen=True)
class Comparison(Shown):
    """How the claims came out. It is true if they all match."""

    compared: int
    """How many claims were held against ours."""
    differences: tuple[Finding, ...]
    other_choices: tuple[Finding, ...]
    """Payments, blocks and witnesses that are not ours and are right too, with the revenue that follows."""
    forgiven: tuple[Finding, ...]
    """Properties that are claimed to hold, and fail by no more than the tolerance."""
    not_checked: tuple[Finding, ...]
    ignored: tuple[str, ...]
    """The keys that claim nothing: remarks such as the title, and nulls where we have an answer."""
    tolerance: Fraction
    largest_error: Fraction
    """The furthest that a matching figure is from ours."""
    warnings: tuple[str, ...] = ()

    @property
    def matches(self) -> bool:
        """Whether every claim was checked and is right."""
        return not self.differences and not self.not_checked

    def __bool__(self) -> bool:
        return self.matches

    def _data(self) -> dict[str, Any]:
        return {"format": 1, "matches": self.matches, **plain(self)}

    def _view(self) -> View:
        return View(describe_comparison, is_verdict=True)


@checked
def compare(
    instance: Subject,
    claims: Mapping[str, Any] | str | PathLike[str],
    *,
    tolerance: Number = 0,
    strict: bool = False,
    max_profiles: int = MAX_PROFILES,
    progress: Progress | None = None,
) -> Comparison:
    """Hold `claims`, which are any part of a report, against the exact report on `instance`.

    A figure may be off by `tolerance`. Other valid payments, blocks and witnesses are accepted, unless `strict`.
    The costly checks run if a claim needs them, whatever the size. Claims that check nothing are an `InputError`.

    The two may be folders instead: one that `exactbic vectors` wrote, and one with a file of claims for each vector.

    >>> compare("cases/second-price.toml", {"algorithm": {"revenue": "14/9"}}).matches
    True
    """
    if isinstance(instance, str | PathLike) and Path(instance).is_dir():
        each = partial(compare, tolerance=tolerance, strict=strict, max_profiles=max_profiles)
        return _compare_folders(Path(instance), claims, each)
    instance = as_instance(instance)
    allowed = at_least(tolerance, 0, "tolerance")
    if not isinstance(claims, Mapping):
        raise InputError('the claims must be a mapping shaped like a report, such as {"algorithm": {"bic": True}}.')
    options = checks_for(claims) | {"max_profiles": max_profiles, "progress": progress}
    analysis = analyze(instance, **options, **repair_in(claims))
    root = ClaimedValue({key: item for key, item in claims.items() if key not in _ENVELOPE}, analysis.report)
    sorter = _Sorter(instance, analysis, allowed, strict)
    sorter.ignored += [key for key in _ENVELOPE[1:] if key in claims]
    sorter.of_the_ironing = {
        key: item for key, item in (entries(claims.get("ironed")) or {}).items() if key in _BY_PRICING
    }
    # Choices go first, since the revenue and the ex post figures depend on them.
    for claim in sorted(root.parts(whole=_CHOICES | REMARKS), key=lambda claim: claim.path[0] != "agents"):
        sorter.take(claim)
    if not sorter.compared and not sorter.not_checked:
        raise InputError('the claims hold nothing to check. Give a number, as in {"algorithm": {"regret": "0"}}.')
    findings = sorter.differences, sorter.other_choices, sorter.forgiven, sorter.not_checked
    differences, other_choices, forgiven, not_checked = map(tuple, findings)
    return Comparison(
        sorter.compared,
        differences,
        other_choices,
        forgiven,
        not_checked,
        (*sorter.ignored,),
        allowed,
        sorter.largest,
        analysis.report.warnings,
    )


def _compare_folders(vectors: Path, claims: Any, each: Callable[[Path, Mapping[str, Any]], Comparison]) -> Comparison:
    """Every key begins with the name of its vector. A vector that has no claims is not checked."""
    if not isinstance(claims, str | PathLike) or not Path(claims).is_dir():
        raise InputError("a folder of vectors needs a folder of claims, with a file NAME.json for each vector.")
    cases, files = cases_in(vectors), {file.stem: file for file in sorted(Path(claims).glob("*.json"))}
    if files.keys().isdisjoint(cases):
        raise InputError(
            f"{claims} has claims for no vector. Name each file as its vector is, as in {min(cases)}.json."
        )

    found = {}
    for name in sorted(cases.keys() & files.keys()):
        stated = read_claims(files[name])
        with located(f"{files[name]}: "):
            found[name] = each(cases[name], stated)

    def gathered(kind: str) -> tuple[Finding, ...]:
        return tuple(
            replace(one, key=f"{name}: {one.key}") for name, own in found.items() for one in getattr(own, kind)
        )

    warnings = (f"In {name}: {warning}" for name, own in found.items() for warning in own.warnings)
    unread = (f"{file} is for no vector, and was not read." for name, file in files.items() if name not in cases)
    missing = (Finding(name, "nothing", None, reason="it has no file of claims") for name in cases if name not in files)
    return Comparison(
        sum(own.compared for own in found.values()),
        gathered("differences"),
        gathered("other_choices"),
        gathered("forgiven"),
        (*gathered("not_checked"), *missing),
        tuple(dict.fromkeys(key for own in found.values() for key in own.ignored)),
        max(own.tolerance for own in found.values()),
        max(own.largest_error for own in found.values()),
        (*warnings, *unread),
    )


class _Sorter:
    """Files each claim under how it came out, and remembers the choices that the other implementation has made."""

    def __init__(self, instance: Instance, analysis: Analysis, tolerance: Fraction, strict: bool) -> None:
        self.instance, self.analysis, self.tolerance, self.strict = instance, analysis, tolerance, strict
        self.differences: list[Finding] = []
        self.other_choices: list[Finding] = []
        self.forgiven: list[Finding] = []
        self.not_checked: list[Finding] = []
        self.ignored: list[str] = []
        self.compared, self.largest = 0, ZERO
        self.extra_revenue: dict[str, Fraction] = {}
        """For each side on which they chose otherwise, what that adds to the revenue."""
        self.of_the_ironing: dict[str, Any] = {}
        """What they claim of the ironed mechanism that depends on its pricing."""

    def take(self, claim: ClaimedValue) -> None:
        if claim.name in REMARKS:
            self.ignored.append(claim.key)
            return
        parts = list(claim.parts())
        self.ignored += [part.key for part in parts if part.claimed is None and part.found is not None]
        parts = [part for part in parts if part.claimed is not None]
        for part in parts:
            part.check_kind()
        if parts and (why := claim.unchecked_because(self.analysis.report.not_checked)):
            self.not_checked.append(Finding(claim.key, text(claim.claimed), None, reason=why))
            return
        self.compared += len(parts)
        if parts and claim.name == "revenue" and self.extra_revenue.get(claim.path[0]):
            self._take_revenue(claim)
        elif wrong := [part for part in parts if not part.agrees(self.tolerance)]:
            self._take_disagreement(claim, wrong)
        else:
            self.largest = max([self.largest, *(abs(part.error() or ZERO) for part in parts)])

    def _take_revenue(self, claim: ClaimedValue) -> None:
        theirs = claim._replace(found=claim.found + self.extra_revenue[claim.path[0]])
        if theirs.agrees(self.tolerance):
            self.other_choices.append(_finding(claim, "It follows from the claimed payments."))
        else:
            self.differences.append(_finding(theirs, "That is what the claimed payments earn."))

    def _take_disagreement(self, claim: ClaimedValue, wrong: list[ClaimedValue]) -> None:
        ruling = None if self.strict else self._ruling(claim)
        if ruling and ruling.valid:
            self.other_choices.append(_finding(claim, ruling.reason))
            if claim.path[0] == "agents":
                side = PAYMENTS.get(claim.name, "ironed")
                self.extra_revenue[side] = self.extra_revenue.get(side, ZERO) + ruling.revenue
        elif (miss := _shortfall(claim, self.analysis.report)) is not None and miss <= self.tolerance:
            self.forgiven.append(_finding(claim, f"It fails by {show(miss)}, which is within the tolerance."))
        elif claim.name in EX_POST and claim.path[0] in self.extra_revenue:
            why = "it depends on how the other payments or blocks are used at each profile, which the claims do not say"
            self.compared -= sum(part.claimed is not None for part in claim.parts())
            self.not_checked.append(Finding(claim.key, text(claim.claimed), None, reason=why))
        else:
            # Blocks and witnesses mean something only as a whole. A curve is wrong at a value.
            *first, last = [claim] if claim.name in _CHOICES - PAYMENTS.keys() else wrong
            self.differences += [*map(_finding, first), _finding(last, ruling.reason if ruling else "")]

    @cached_property
    def _is_priced_per_unit(self) -> bool:
        """Whether all that they claim of the ironing at each profile is right for its other pricing."""
        if self.analysis.rule is None or self.instance.is_general:
            return False
        rule = ironed_rule(self.analysis.rule, self.analysis.report.agents, per_unit=True)
        means = (answer.branches[0] for answer in rule.in_expectation())
        rows: Any = {rule.profiles.at(profile): Outcome(got, paid) for profile, (_, got, paid) in enumerate(means)}
        per_unit = Instance(self.instance.priors, Lookup(rows, "the ironing"))
        return compare(per_unit, {"algorithm": self.of_the_ironing}, tolerance=self.tolerance).matches

    def _ruling(self, claim: ClaimedValue) -> Ruling | None:
        report = self.analysis.report
        if claim.path[0] == "ironed" and claim.path[1] in _BY_PRICING and self._is_priced_per_unit:
            return Ruling(True, "That is so with per-unit prices.")
        if claim.path[0] in ("transported", "transport"):
            return None  # Other plans are as good as ours, but we have no judge for them.
        if claim.name in WITNESSES:
            ironed = claim.path[0] == "ironed"
            return Witnesses(self.instance, report, self.analysis.rule, ironed, self.tolerance).judge(claim)
        if claim.name in PAYMENTS:
            return judge_payments(claim, report, self.tolerance)
        return judge_blocks(claim, report, self.tolerance) if claim.name == "blocks" else None


def _shortfall(claim: ClaimedValue, report: Report) -> Fraction | None:
    """By how much a property that is claimed to hold fails, if that can be measured."""
    if claim.found is not False:
        return None
    if claim.name == "monotone":
        curve = report.agents[int(claim.path[1])].allocation
        return max(peak - level for peak, level in zip(accumulate(curve, max), curve, strict=True))
    if claim.name in _WITNESS_OF:
        shortfall: Fraction = getattr(getattr(report, claim.path[0]), _WITNESS_OF[claim.name]).shortfall
        return shortfall
    return None


def _finding(claim: ClaimedValue, reason: str = "") -> Finding:
    if claim.path == ("agents",):  # A list of the wrong length, and far too long to print.
        theirs, ours = (f"a list of {len(agents)}" for agents in (claim.claimed, claim.found))
        return Finding(claim.key, theirs, ours, reason='To claim some of them, write {"agents": {"0": ...}}.')
    return Finding(claim.key, text(claim.claimed), text(claim.found), claim.error(), reason)


_MOST_IGNORED = 8


def describe_comparison(comparison: Comparison) -> Outline:
    """The verdict, and then a line for each claim that is not simply what we found."""
    yield _headline(comparison)
    yield from warning_lines(comparison.warnings)
    for label, findings in (
        ("Wrong", comparison.differences),
        ("Not checked", comparison.not_checked),
        ("Another valid choice", comparison.other_choices),
        ("Forgiven", comparison.forgiven),
    ):
        tone: Tone = "note" if findings is comparison.other_choices else "plain"
        yield from (Paragraph(f"{label}: {_sentence(finding)}", tone) for finding in findings)
    if ignored := comparison.ignored:
        more = f" and {len(ignored) - _MOST_IGNORED:,} more" if len(ignored) > _MOST_IGNORED else ""
        yield Paragraph(f"Ignored, as remarks or nulls: {', '.join(ignored[:_MOST_IGNORED])}{more}.", "note")


def _headline(comparison: Comparison) -> Paragraph:
    claims = counted(comparison.compared, "claim")
    if comparison.differences:
        return Paragraph(f"Differs. {counted(len(comparison.differences), 'difference')} in {claims}.", "refuted")
    if comparison.not_checked:
        left = f"{len(comparison.not_checked):,} more could not be checked"
        return Paragraph(f"Undecided. No difference in {claims}, but {left}.", "undecided")
    if others := comparison.other_choices:
        within = f" within {spell_bid(comparison.tolerance)}" if comparison.tolerance else ""
        choices = f"It differs from ours in {counted(len(others), 'place')}, by another valid choice"
        return Paragraph(f"Right{within}, in {claims}. {choices}.", "holds")
    if not comparison.tolerance:
        return Paragraph(f"Matches exactly, in {claims}.", "holds")
    error = f"The largest error is {spell(comparison.largest_error)}."
    return Paragraph(f"Matches within {spell_bid(comparison.tolerance)}, in {claims}. {error}", "holds")


def _sentence(finding: Finding) -> str:
    if finding.found is None:
        return f"{finding.key} is claimed to be {finding.claimed} ({finding.reason})."
    off = "" if finding.difference is None else f", difference {spell(finding.difference)}"
    return f"{finding.key}: claimed {finding.claimed}, ours {finding.found}{off}. {finding.reason}".rstrip()
