"""What a search says of the things that it did not try."""

from collections.abc import Iterator

from exactbic.calling.instance import Instance
from exactbic.catalog.copies import RECASTABLE
from exactbic.display.notation import capitalized, counted, listing
from exactbic.errors import LimitError
from exactbic.search.grids import listed_values
from exactbic.search.settings import what_stays_fixed
from exactbic.search.space import Space
from exactbic.search.trials import TrialLog


def on_the_time(log: TrialLog, unended: LimitError | None, *, went_on_checks: bool) -> Iterator[str]:
    """Warnings of where the time went. Only a call that did not end still matters once a counterexample is found."""
    if log.best is None and log.passed_over:
        (_, first), *_ = log.passed_over
        yield (
            f"It passed over {counted(len(log.passed_over), 'profile')} that would have taken too much of the time, "
            f"such as {log.space.start.show_bids(first)}. Raise --seconds to try them."
        )
    if log.best is None and went_on_checks:
        yield "Most of the time went on checking that the code is a function of the bids. Raise --seconds."
    if unended:
        yield capitalized(str(unended).replace("\n  ", ", at "))


def not_varied(space: Space) -> list[str]:
    """For a search that was asked to vary the setting."""
    start, ranged = space.start, space.scope.ranged
    notes = [what_stays_fixed(start.setting)]
    if "setting" in space.scope.vary and "setting" not in start.algorithm.wants and "algorithm" not in space.scope.vary:
        notes.append("The algorithm takes no setting, so its own sizes and costs did not vary with it.")
    if fixed := [name for name in ranged if not ranged.only({name}).ranges]:
        notes.append(f"It did not vary {listing(fixed)}. Give a parameter a range, as in --with {fixed[0]}=0..9:1.")
    return [note for note in notes if note]


def more_agents(start: Instance) -> list[str]:
    """Many faults need a third bidder, or a fourth."""
    is_fixed = start.setting is not None and start.setting.agents is not None and type(start.setting) not in RECASTABLE
    if is_fixed or listed_values(start) is not None:
        return []
    more = f"{start.agents + 1}..{start.agents + 3}"
    return [
        f"It tried {start.agents} agent{'s' * (start.agents > 1)} only. Some faults need more: try --agents {more}."
    ]
