"""Which options go with which construction."""

from collections.abc import Mapping
from typing import TypedDict

from exactbic.errors import InputError
from exactbic.rational import Number
from exactbic.sampled.plan import ADAPTIVE, Choices


class AdaptiveChoices(TypedDict, total=False):
    """The keyword arguments of `build_adaptive` that no other construction takes."""

    risk: Number
    max_quantity: Number
    workers: int


def adaptive_choices(risk: Number | None, max_quantity: Number | None, workers: int) -> AdaptiveChoices:
    """Those that were given."""
    given: AdaptiveChoices = {}
    if risk is not None:
        given["risk"] = risk
    if max_quantity is not None:
        given["max_quantity"] = max_quantity
    if workers != 1:
        given["workers"] = workers
    return given


def asks_for_adaptive(choices: Choices, adaptive: AdaptiveChoices) -> bool:
    """Whether it is named, or implied by an option that says what it should promise."""
    if "construction" in choices:
        return choices["construction"] == ADAPTIVE
    return "risk" in adaptive or "max_quantity" in adaptive


def overrides(choices: Choices) -> dict[str, object]:
    """The choices that set one of the theorem's numbers."""
    return {name: choice for name, choice in choices.items() if name != "construction" and choice is not None}


def refuse_for_adaptive(given: Mapping[str, object]) -> None:
    if given:
        raise InputError(f"{_flag(given)} is for the paper's constructions, not the adaptive one. Leave it out.")


def refuse_for_paper(given: Mapping[str, object]) -> None:
    if given:
        raise InputError(f"{_flag(given)} is for the adaptive build. Give --construction adaptive, or leave it out.")


def _flag(given: Mapping[str, object]) -> str:
    return "--" + next(iter(given)).replace("_", "-")
