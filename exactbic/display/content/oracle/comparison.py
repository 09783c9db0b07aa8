"""What `compare` found, in words."""

from exactbic.display.content.outline import Outline, Paragraph, warning_lines
from exactbic.display.content.sentences import counted, figure
from exactbic.oracle.comparison import Comparison, Finding
from exactbic.rational import approximate

_MOST_IGNORED = 8


def describe_comparison(comparison: Comparison) -> Outline:
    headline, *details = comparison_lines(comparison)
    yield Paragraph(headline, "refuted" if comparison.differences else "holds" if comparison.matches else "undecided")
    yield from warning_lines(comparison.warnings)
    yield from map(Paragraph, details)


def comparison_lines(comparison: Comparison) -> list[str]:
    """The verdict, and then a line for each claim that is not simply what we found."""
    lines = [_headline(comparison)]
    for label, findings in (
        ("Wrong", comparison.differences),
        ("Not checked", comparison.not_checked),
        ("Another valid choice", comparison.other_choices),
        ("Forgiven", comparison.forgiven),
    ):
        lines += [f"{label}: {_sentence(finding)}" for finding in findings]
    if ignored := comparison.ignored:
        more = f" and {len(ignored) - _MOST_IGNORED:,} more" if len(ignored) > _MOST_IGNORED else ""
        lines.append(f"Ignored, as remarks or nulls: {', '.join(ignored[:_MOST_IGNORED])}{more}.")
    return lines


def _headline(comparison: Comparison) -> str:
    claims = counted(comparison.compared, "claim")
    if comparison.differences:
        return f"Differs. {counted(len(comparison.differences), 'difference')} in {claims}."
    if comparison.not_checked:
        return f"Undecided. No difference in {claims}, but {len(comparison.not_checked):,} more could not be checked."
    if not comparison.tolerance:
        return f"Matches exactly, in {claims}."
    error = approximate(comparison.largest_error, 2)
    return f"Matches within {approximate(comparison.tolerance)}, in {claims}. The largest error is {error}."


def _sentence(finding: Finding) -> str:
    if finding.found is None:
        return f"{finding.key} is claimed to be {finding.claimed} ({finding.reason})."
    off = "" if finding.difference is None else f", difference {figure(finding.difference)}"
    return f"{finding.key}: claimed {finding.claimed}, ours {finding.found}{off}. {finding.reason}".rstrip()
