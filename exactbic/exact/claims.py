"""Any part of a report, laid beside the whole: for a case's `[expect]` table, and for a file of claims."""

import dataclasses
import json
import math
from collections.abc import Container, Iterable, Iterator, Mapping, Set
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

from exactbic.data import is_context, plain
from exactbic.errors import InputError, located, suggestion
from exactbic.exact.plan import Options
from exactbic.exact.reports.base import BaseReport, Unmet
from exactbic.formats.documents import read_document
from exactbic.properties.demands import PROPERTIES
from exactbic.properties.judging.definition import Property
from exactbic.rational import ZERO, as_fraction, is_bool, is_float, rational

REMARKS = frozenset({"title", "name", "method", "calls", "tolerance", "not_checked", "notes", "warnings"})
"""The keys of a report that describe a run, and say nothing about the mechanism."""

WORST_CASE = frozenset({"worst_case_ratio", "worst_case_bids"})
EX_POST = WORST_CASE | {"dsic", "dsic_witness", "ex_post_ir", "ex_post_ir_witness", "mean_ex_post_regret"}
_OPTIMUM = WORST_CASE | {"optimal_welfare", "bayesian_ratio"}


class ClaimedValue(NamedTuple):
    """What someone `claimed` about one place in a report, and what we `found` there."""

    claimed: Any
    found: Any
    key: str = ""
    """The place as they wrote it, such as "agents[0].blocks"."""
    path: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        """The last key of the path that is not an index."""
        return next((step for step in reversed(self.path) if not step.isdigit()), "")

    def parts(self, whole: Container[str] = ()) -> Iterator["ClaimedValue"]:
        """The smallest claims within this one, short of going into the keys in `whole`.

        A list may be claimed in part, as a table by index. One of the wrong length stays in one piece.
        """
        theirs, ours = entries(self.claimed), entries(self.found)
        by_key = not is_list(self.claimed)
        if theirs is None or ours is None or self.name in whole or not (by_key or theirs.keys() == ours.keys()):
            yield self
            return
        for step, item in theirs.items():
            key = f"{self.key}.{step}".lstrip(".") if by_key else f"{self.key}[{step}]"
            if step not in ours:
                mend = f"Indices run from 0 to {len(ours) - 1}." if is_list(self.found) else suggestion(step, ours)
                raise InputError(f"{key} is not part of a report. {mend}")
            yield from ClaimedValue(item, ours[step], key, (*self.path, step)).parts(whole)

    def error(self) -> Fraction | None:
        """The claimed number less ours, or None unless both are finite numbers."""
        if not isinstance(self.found, Fraction | int) or isinstance(self.found, bool):
            return None
        try:
            return rational(self.claimed) - self.found
        except InputError:
            return None

    def agrees(self, tolerance: Fraction = ZERO) -> bool:
        """Whether it is what we found. Figures may be off by `tolerance`, but counts and indices may not."""
        if (error := self.error()) is not None:
            return abs(error) <= (tolerance if isinstance(self.found, Fraction) else 0)
        if isinstance(self.found, float):
            return str(self.claimed).lower() in ("inf", "infinity")
        # Types go by name, since numpy has a bool of its own.
        return type(self.claimed).__name__ == type(self.found).__name__ and bool(self.claimed == self.found)

    def fits(self, tolerance: Fraction) -> bool:
        """Whether each of its parts agrees. A null claims nothing."""
        return all(part.claimed is None or part.agrees(tolerance) for part in self.parts())

    def unchecked_because(self, not_checked: Mapping[str, str]) -> str | None:
        """Why we have nothing to hold it against, or None if we have."""
        subject = self.name.removesuffix("_witness").replace("worst_case_bids", "worst_case_ratio")
        reason = not_checked.get(f"{self.path[0]}_{subject}") or not_checked.get(subject)
        return reason if self.found is None else None

    def check_kind(self) -> None:
        """Refuse what could not be right for any mechanism, such as a word in place of a figure."""
        if isinstance(self.found, bool):
            fits, kind = is_bool(self.claimed), "true or false"
        elif entries(self.found) is not None:
            fits = is_list(self.found) and is_list(self.claimed)
            kind = "a list" if is_list(self.found) else "an object"
        else:
            if self.found is not None and not _is_unbounded_or_nan(self.claimed):
                rational(self.claimed, self.key)
            return
        if not fits:
            raise InputError(f"{self.key} is {text(self.claimed)}, but must be {kind}.")


def is_list(item: object) -> bool:
    return isinstance(item, Iterable) and not isinstance(item, str | bytes | Mapping | Set)


def entries(item: Any) -> dict[str, Any] | None:
    """What a table, a dataclass or a list holds, by key or index. None for anything else."""
    if isinstance(item, Mapping):
        return {str(key): entry for key, entry in item.items()}
    if dataclasses.is_dataclass(item):
        return {field.name: getattr(item, field.name) for field in dataclasses.fields(item) if not is_context(field)}
    return {str(index): entry for index, entry in enumerate(item)} if is_list(item) else None


def checks_for(claims: Mapping[str, Any]) -> Options:
    """The options of `certify` that run just those costly checks that `claims` speak of."""
    names, asked = _claimed_keys(claims), expected_demands(claims)
    needs = {need for demand in asked for need in demand.needs}
    optimum, ex_post = bool(names & _OPTIMUM or "optimum" in needs), bool(names & EX_POST or "table" in needs)
    return Options(optimum=optimum, ex_post=ex_post, require=asked)


def repair_in(claims: Mapping[str, Any]) -> dict[str, Any]:
    """The options of `certify` for the transport repair, if `claims` speak of it. Its highest prices have rates."""
    if all(claims.get(key) is None for key in ("transported", "transport", "highest_revenue")):
        return {}
    agents = (entries(own) or {} for own in (entries(claims.get("transport")) or {}).values())
    return {"repair": "transport", "prices": "highest" if any(own.get("rates") for own in agents) else None}


def expected_demands(claims: Mapping[str, Any]) -> list[Property]:
    """The properties that `claims` speak of, among those that are checked only on request."""
    names = _claimed_keys(claims)
    return [each for name, each in PROPERTIES.items() if each.is_on_request and names & {name, f"{name}_witness"}]


def _claimed_keys(claims: Mapping[str, Any]) -> set[str]:
    sides = map(claims.get, ("algorithm", "ironed", "transported"))
    parts = (*sides, *(entries(claims.get("agents")) or {}).values())
    tables = (claims, *(entries(part) or {} for part in parts))
    return {name for table in tables for name, item in table.items() if item is not None}


def text(item: Any) -> str:
    """Part of a report as one line."""
    if (held := entries(item)) is None:
        if isinstance(item, bool) or item is None:
            return json.dumps(item)
        return as_fraction(item) if isinstance(item, Fraction | int) else str(item)
    if is_list(item):
        return f"[{', '.join(map(text, held.values()))}]"
    return f"{{{', '.join(f'{key}: {text(entry)}' for key, entry in held.items())}}}"


def _is_unbounded_or_nan(item: Any) -> bool:
    """These are what a float implementation says when it goes wrong, so they are differences and not bad input."""
    if is_float(item):
        return not math.isfinite(item)
    return isinstance(item, str | Decimal) and str(item).lower().lstrip("+-") in ("inf", "infinity", "nan")


REPORT_FORMAT = 1


def report_data(report: BaseReport) -> dict[str, Any]:
    """What `certify --json` prints."""
    return {"format": REPORT_FORMAT, **plain(report)}


def unmet(expected: Mapping[str, Any], report: BaseReport) -> list[Unmet]:
    """Where `report` differs from `expected`, which is any part of a report. A list may be a table by index."""
    with located("expect."):
        claims = list(ClaimedValue(expected, {"format": REPORT_FORMAT, **(entries(report) or {})}).parts())
    return [
        Unmet(
            claim.key, text(claim.claimed), None if claim.unchecked_because(report.not_checked) else text(claim.found)
        )
        for claim in claims
        if not claim.agrees()
    ]


def read_claims(path: Path) -> dict[str, Any]:
    """The claims in a JSON or TOML file. `format` may be left out."""
    claims = read_document(path)
    if not ClaimedValue(version := claims.get("format", REPORT_FORMAT), REPORT_FORMAT).agrees():
        raise InputError(f"{path}: format is {text(version)}, and this exactbic reads {REPORT_FORMAT}. Upgrade it.")
    return claims
