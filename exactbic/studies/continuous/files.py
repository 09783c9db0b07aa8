"""Files of piecewise-uniform priors, and their closed forms as text.

A file holds only numbers, which `rational` reads. No text of it reaches sympy.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

from exactbic.calling.loading import Code
from exactbic.errors import InputError, LimitError, located
from exactbic.formats.cases.keys import construct
from exactbic.formats.cases.parts import read_setting
from exactbic.formats.documents import read_document
from exactbic.model.setting import Setting
from exactbic.rational import as_fraction, listed, whole
from exactbic.studies.continuous.algebraic import closed_form
from exactbic.studies.continuous.auction import MAX_AGENTS, ContinuousIronings, Totals, formulas
from exactbic.studies.continuous.prior import Formula, PiecewiseUniform
from exactbic.studies.files import check_keys, study_data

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


def continuous_data(title: str, found: ContinuousIronings, values: Sequence[Fraction]) -> dict[str, Any]:
    """What `study continuous --json` prints, with each curve also evaluated at `values`."""

    def curve(formula: Formula) -> dict[str, Any]:
        pieces = [dict(zip(("from", "to", "formula"), map(closed_form, row), strict=True)) for row in formula.pieces]
        return {
            "pieces": pieces,
            "at": {as_fraction(v): closed_form(formula(v)) if formula.covers(v) else None for v in values},
        }

    def totals(side: Totals | None) -> dict[str, str] | None:
        return None if side is None else {key: closed_form(figure) for key, figure in vars(side).items()}

    return study_data(
        {"title": title},
        agents=[{key: own and curve(own) for key, own in formulas(agent).items()} for agent in found.agents],
        ironed=totals(found.ironed),
        myerson=totals(found.myerson),
        not_checked=found.not_checked,
    )
