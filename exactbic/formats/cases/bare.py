"""A function with no case file. `prove` and `search` need no priors, so they take one as it is."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from exactbic.calling.algorithm import Algorithm
from exactbic.calling.answers.guessing import MEANINGS, possible_shapes
from exactbic.calling.instance import Instance
from exactbic.catalog.copies import agent_counts
from exactbic.errors import InputError
from exactbic.formats.cases.case import Case, case_from
from exactbic.model.distribution import Distribution
from exactbic.model.run import outcome_words

AGENTS = (2, 3, 4)
_VALUES = (1, 2, 3)
"""They make the agents buyers, and give a search its start."""
_MOST_AGENTS_ASKED = 8
_SECONDS_TO_ASK = 1


def names_a_function(subject: object) -> bool:
    """Whether it is text such as "auction.py:clear"."""
    return isinstance(subject, str | PathLike) and bool(re.fullmatch(r".+\.py:[\w.]+", str(subject)))


def counts_of(agents: Any) -> list[int]:
    return agent_counts(AGENTS if agents is None else agents)


def bare_case(reference: str, counts: Sequence[int], declared: dict[str, str], line_for: Callable[[str], str]) -> Case:
    """The case that stands in for `reference`, with what is `declared` of it. `line_for` shows how to say its shape."""
    file, _, name = reference.rpartition(":")
    if not Path(file).is_file():
        raise InputError(f"there is no file {file}. This path is relative to the current folder.")
    document = {
        "title": name,
        "agents": [{"count": min(counts), "values": list(_VALUES)}],
        "algorithm": {"python": reference, **declared},
    }
    case = case_from(lambda: document, Path(Path(reference).name))
    instance = _with_its_shape(case.instance, counts, line_for)
    shape = {"returns": instance.algorithm.returns} if instance.algorithm.returns else {}
    return replace(
        case, instance=instance, document=document | {"algorithm": {"python": reference, **declared, **shape}}
    )


def bare_instance(function: Any, counts: Sequence[int]) -> Instance:
    """The same from Python, for a function, an `Algorithm` or the name of one."""

    def line_for(shape: str) -> str:
        return f'Algorithm({getattr(function, "__name__", "function")}, returns="{shape}")'

    if names_a_function(function):
        return bare_case(str(function), counts, {}, line_for).instance
    algorithm = function if isinstance(function, Algorithm) else Algorithm(function)
    return _with_its_shape(Instance([Distribution(_VALUES)] * min(counts), algorithm), counts, line_for)


def _with_its_shape(instance: Instance, counts: Sequence[int], line_for: Callable[[str], str]) -> Instance:
    if instance.algorithm.returns or instance.algorithm.batch:
        return instance
    # With two agents a winner and a price look like two quantities, so it is asked about three too.
    asked = sorted({3, *(min(count, _MOST_AGENTS_ASKED) for count in counts)})
    shapes, example = possible_shapes(instance, asked, _SECONDS_TO_ASK)
    if len(shapes) > 1:
        options = "".join(f"\nFor {MEANINGS[shape]}: {line_for(shape)}" for shape in shapes)
        raise InputError(f"it returns answers such as {outcome_words(example)}. What are those?{options}")
    if shapes in ([], ["quantities"]):  # Undeclared, quantities that look like prices get a warning.
        return instance
    note = f"Its answer was read as {MEANINGS[shapes[0]]}, since no other form fits."
    return instance.altered(algorithm=replace(instance.algorithm, returns=shapes[0]), notes=(*instance.notes, note))
