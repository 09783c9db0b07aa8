"""How many agents are named in few words. Those of whom the same is said are named together."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import groupby
from typing import TypeVar

from exactbic.advice import for_the_caller
from exactbic.display.notation import current_notation, listing, quoted

T = TypeVar("T", bound=Hashable)

FEW_AGENTS = 6
"""The most that a reader can tell apart by their places in a list."""

_LISTED = 4
"""The longest run of neighbouring agents that is named one by one."""
_ROOM_ON_SCREEN = 140
"""The characters for the entries of all agents, which is about two lines."""


def places_by_entry(entries: Iterable[T]) -> dict[T, list[int]]:
    places: dict[T, list[int]] = {}
    for place, entry in enumerate(entries):
        places.setdefault(entry, []).append(place)
    return places


def runs_of(labels: Sequence[str] | Mapping[int, str], places: Sequence[int]) -> list[str]:
    """The `labels` at the rising `places`. A long run of neighbours goes by its ends, as in "1 to 47"."""
    parts = []
    for _, pairs in groupby(enumerate(places), key=lambda pair: pair[1] - pair[0]):
        run = [labels[place] for _, place in pairs]
        parts += run if len(run) <= _LISTED else [f"{run[0]} to {run[-1]}"]
    return parts


def agents_named(names: Sequence[str], places: Sequence[int]) -> str:
    """Such as 'agents "a" and "b"'."""
    labels = {place: quoted(names[place]) for place in places}
    return f"agent{'s' * (len(places) > 1)} {listing(runs_of(labels, places))}"


def go_by_place(names: Sequence[str]) -> bool:
    """Whether the agents are few and only numbered, so that a plain list shows whose each entry is."""
    return len(names) <= FEW_AGENTS and all(name == str(number) for number, name in enumerate(names, start=1))


def by_agent(names: Sequence[str], entries: Sequence[str], foremost: Sequence[int] = ()) -> str:
    """An entry for each agent: as a plain list where that is clear, and else by name."""
    return f"({', '.join(entries)})" if go_by_place(names) else by_name(names, entries, foremost)


def by_name(names: Sequence[str], entries: Sequence[str], foremost: Sequence[int] = ()) -> str:
    """Such as '("Ann": 10; "Bob", "Cat": 4; the other 47: 1)'.

    The `foremost` agents come first. Entries past the last agent's are those of bids that an attack adds.
    """
    labels = [*map(quoted, names), *(f"added bid {number + 1}" for number in range(len(entries) - len(names)))]
    ranks = dict.fromkeys(foremost, 0) | dict.fromkeys(range(len(names), len(entries)), 2)
    groups = places_by_entry((ranks.get(place, 1), entry) for place, entry in enumerate(entries))
    in_order = [groups[key] for key in sorted(groups, key=lambda key: key[0])]
    largest = max((places for places in in_order if places[0] not in ranks), key=len, default=[])
    crowd = largest if len(largest) > _LISTED else []

    phrases, left = [], len(entries)
    for places in in_order:
        if places is crowd:
            continue
        phrases.append(f"{', '.join(runs_of(labels, places))}: {entries[places[0]]}")
        if current_notation().is_brief and len(names) > FEW_AGENTS and len("; ".join(phrases)) > _ROOM_ON_SCREEN:
            phrases[-1] = for_the_caller(f"--full lists {f'the other {left:,}' if left < len(entries) else 'them'}")
            return f"({'; '.join(phrases)})"
        left -= len(places)
    if crowd:
        phrases.append(f"{'the other' if phrases else 'all'} {left:,}: {entries[crowd[0]]}")
    return f"({'; '.join(phrases)})"
