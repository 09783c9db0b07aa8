"""A function with no case file. It gets agents that are all alike, and the form of its answer is guessed."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from exactbic.calling.algorithm import Algorithm
from exactbic.calling.answers.guessing import guess_shape
from exactbic.calling.answers.shapes import MEANINGS, which_shape
from exactbic.calling.instance import Instance
from exactbic.catalog.copies import agent_counts
from exactbic.errors import InputError
from exactbic.formats.cases.case import Case, case_from
from exactbic.model.distribution import Distribution
from exactbic.model.run import outcome_words
from exactbic.rational import Number, listed, ranges, rationals, whole

AGENTS = (2, 3, 4)
VALUES = (1, 2, 3)
"""Where the values do not count, these make the agents buyers, and give a search its start."""
CERTIFIED_AGENTS = 3
CERTIFIED_VALUES = "1..5"
_MOST_AGENTS_ASKED = 8
_SECONDS_TO_ASK = 1
_PERHAPS_ASKS = 'It serves the lowest bid. If the bids are sellers\' asks, add takes = "asks" under [algorithm].'


class Bare(NamedTuple):
    """What a case would have said about a function."""

    counts: Sequence[int] = AGENTS
    values: Sequence[Fraction | int] = VALUES
    parameters: Mapping[str, Any] = {}


def names_a_function(subject: object) -> bool:
    """Whether it is text such as "auction.py:clear"."""
    return isinstance(subject, str | PathLike) and bool(re.fullmatch(r".+\.py:[\w.]+", str(subject)))


def counts_of(agents: Any) -> list[int]:
    return agent_counts(AGENTS if agents is None else agents)


def to_be_certified(values: str | Iterable[Number] | None, agents: int | None) -> Bare:
    count = whole(CERTIFIED_AGENTS if agents is None else agents, 1, "agents")
    if values is None or isinstance(values, str):
        return Bare([count], ranges(CERTIFIED_VALUES if values is None else values, "values"))
    return Bare([count], rationals(listed(values, "values", ordered=False), "values"))


def bare_case(reference: str, bare: Bare, declared: dict[str, str], line_for: Callable[[str], str]) -> Case:
    """The case that stands in for `reference`, with what is `declared` of it. `line_for` shows how to say its shape."""
    file, _, name = reference.rpartition(":")
    if not Path(file).is_file():
        raise InputError(f"there is no file {file}. This path is relative to the current folder.")

    document: dict[str, Any] = {
        "title": name,
        "agents": [{"count": min(bare.counts), "values": list(bare.values)}],
        "algorithm": {"python": reference, **declared},
        **({"parameters": dict(bare.parameters)} if bare.parameters else {}),
    }
    case = case_from(lambda: document, Path(Path(reference).name))
    instance = _with_its_shape(case.instance, bare.counts, line_for)
    if instance.algorithm.returns:
        document["algorithm"]["returns"] = instance.algorithm.returns
    return replace(case, instance=instance)


def bare_instance(function: Any, bare: Bare) -> Instance:
    """The same from Python, for a function, an `Algorithm` or the name of one."""

    def line_for(shape: str) -> str:
        return f'Algorithm({getattr(function, "__name__", "function")}, returns="{shape}")'

    if names_a_function(function):
        return bare_case(str(function), bare, {}, line_for).instance
    algorithm = function if isinstance(function, Algorithm) else Algorithm(function)
    algorithm = replace(algorithm, parameters={**algorithm.parameters, **bare.parameters})
    return _with_its_shape(Instance([Distribution(bare.values)] * min(bare.counts), algorithm), bare.counts, line_for)


def _with_its_shape(instance: Instance, counts: Sequence[int], line_for: Callable[[str], str]) -> Instance:
    algorithm = instance.algorithm
    if algorithm.returns or algorithm.batch or algorithm.is_ours:
        return instance

    # With two agents a winner and a price look like two quantities, so it is asked about three too.
    asked = sorted({3, *(min(count, _MOST_AGENTS_ASKED) for count in counts)})
    guess = guess_shape(instance, asked, _SECONDS_TO_ASK)
    if len(guess.distinct) > 1:
        raise InputError(which_shape(outcome_words(guess.example), {each: line_for(each) for each in guess.distinct}))

    notes, returns = list(instance.notes), None
    if guess.distinct not in ([], ["quantities"]):  # Undeclared, quantities that look like prices get a warning.
        (returns,) = guess.distinct
        notes.append(f"Its answer was read as {MEANINGS[returns]}, since no other form fits.")
    if guess.favours_low_bids and algorithm.takes != "asks":
        notes.append(_PERHAPS_ASKS)
    guessed = replace(algorithm, returns=returns, _guessed=tuple(guess.shapes))
    return instance.altered(algorithm=guessed, notes=tuple(notes))
