"""Files of piecewise-uniform priors, and their closed forms as text.

A file holds only numbers, which `rational` reads. No text of it reaches sympy.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from exactbic.calling.loading import Code
from exactbic.errors import InputError, LimitError, located
from exactbic.formats.cases.keys import construct
from exactbic.formats.cases.parts import read_setting
from exactbic.formats.documents import read_document
from exactbic.model.setting import Setting
from exactbic.rational import as_fraction, listed, whole
from exactbic.studies.continuous.auction import MAX_AGENTS
from exactbic.studies.continuous.prior import PiecewiseUniform
from exactbic.studies.files import check_keys

_KINDS = ("single-item", "units", "positions")


@dataclass(frozen=True)
class ContinuousCase:
    title: str
    priors: tuple[PiecewiseUniform, ...]
    setting: Setting | None


def read_continuous(path: Path) -> ContinuousCase:
    """`[[agents]]` tables with `breaks`, and optionally a `[setting]`."""
    document = read_document(path)
    with located(f"{path}: "):
        if "algorithm" in document:
            raise InputError('a file of continuous priors has no algorithm. For a case, use "exactbic study virtual".')
        check_keys(document, "agents", "title", "setting")
        priors: list[PiecewiseUniform] = []
        for place, table in enumerate(listed(document["agents"], "agents")):
            priors += construct(_alike, _table(table, f"agents[{place}]"), f"agents[{place}]", [])
        if not priors:
            raise InputError("agents is empty. Add an [[agents]] table.")
        setting = None
        if "setting" in document:
            if _table(document["setting"], "setting").get("kind") not in _KINDS:
                raise InputError(f"setting.kind must be one of {', '.join(_KINDS)}, for a closed form.")
            setting = read_setting(document["setting"], Code(path.parent))
    return ContinuousCase(str(document.get("title", "")), tuple(priors), setting)


def _table(item: object, name: str) -> Mapping[str, Any]:
    if not isinstance(item, Mapping):
        raise InputError(f"{name} should be a table.")
    return item


def _alike(breaks: Any, probabilities: Any = None, weights: Any = None, count: Any = 1) -> list[PiecewiseUniform]:
    if (copies := whole(count, 1, "count")) > MAX_AGENTS:
        raise LimitError(f"count is {as_fraction(copies)}, and closed forms stop at {MAX_AGENTS} agents. Use fewer.")
    return [PiecewiseUniform(breaks, probabilities, weights=weights)] * copies
