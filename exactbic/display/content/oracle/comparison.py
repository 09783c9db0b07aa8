"""What `compare` found, in words."""

from exactbic.display.content.notation import spell, spell_bid
from exactbic.display.content.outline import Outline, Paragraph, warning_lines
from exactbic.display.content.sentences import counted
from exactbic.oracle.comparison import Comparison, Finding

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
        yield from (Paragraph(f"{label}: {_sentence(finding)}") for finding in findings)
    if ignored := comparison.ignored:
        more = f" and {len(ignored) - _MOST_IGNORED:,} more" if len(ignored) > _MOST_IGNORED else ""
        yield Paragraph(f"Ignored, as remarks or nulls: {', '.join(ignored[:_MOST_IGNORED])}{more}.")


def _headline(comparison: Comparison) -> Paragraph:
    claims = counted(comparison.compared, "claim")
    if comparison.differences:
        return Paragraph(f"Differs. {counted(len(comparison.differences), 'difference')} in {claims}.", "refuted")
    if comparison.not_checked:
        left = f"{len(comparison.not_checked):,} more could not be checked"
        return Paragraph(f"Undecided. No difference in {claims}, but {left}.", "undecided")
    if not comparison.tolerance:
        return Paragraph(f"Matches exactly, in {claims}.", "holds")
    error = f"The largest error is {spell(comparison.largest_error)}."
    return Paragraph(f"Matches within {spell_bid(comparison.tolerance)}, in {claims}. {error}", "holds")


def _sentence(finding: Finding) -> str:
    if finding.found is None:
        return f"{finding.key} is claimed to be {finding.claimed} ({finding.reason})."
    off = "" if finding.difference is None else f", difference {spell(finding.difference)}"
    return f"{finding.key}: claimed {finding.claimed}, ours {finding.found}{off}. {finding.reason}".rstrip()
