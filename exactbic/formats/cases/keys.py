"""The keys of a case file. Values are checked by the objects that are made from them."""

import inspect
import json
import re
from collections.abc import Callable, Mapping
from typing import Annotated, Any, Literal, TypeVar, get_args

from msgspec import Meta, Struct, ValidationError, convert

from exactbic.errors import InputError, LimitError, located, suggestion
from exactbic.rational import NUMBER_PATTERN

T = TypeVar("T")

CASE_FORMAT = 1
MAX_AGENTS = 10_000

NUMBER_SCHEMA = {"type": ["number", "string"], "pattern": f"^\\s*({NUMBER_PATTERN})\\s*$"}
_Number = Annotated[Any, Meta(extra_json_schema=NUMBER_SCHEMA)]
_TYPE_SCHEMAS = [{"type": "array", "items": NUMBER_SCHEMA}, {"type": "object"}]
_Bid = Annotated[Any, Meta(extra_json_schema={"anyOf": [NUMBER_SCHEMA, *_TYPE_SCHEMAS]})]
_Numbers = list[_Number] | str
"""Text is numbers and ranges with commas between, such as "0, 1..10:1/2"."""
_DecimalMark = Literal[".", ","]
_Separator = Literal[",", ";", "\t", "|", " "]
_Positive = Annotated[int, Meta(ge=1)]
_KINDS = {"array": "a list", "object": "a table", "str": "text", "int": "a whole number", "bool": "true or false"}


class SamplesTable(Struct, kw_only=True, forbid_unknown_fields=True):
    file: str
    sheet: str | None = None
    column: str | int | None = None
    where: dict[str, Any] = {}
    costs: bool = False
    levels: _Positive | None = None
    decimal: _DecimalMark | None = None
    separator: _Separator | None = None
    encoding: str | None = None
    missing: list[str] = []
    summaries: list[str] | None = None


class AgentsTable(Struct, kw_only=True, forbid_unknown_fields=True):
    name: str | None = None
    count: Annotated[int, Meta(ge=1, le=MAX_AGENTS)] | None = None
    values: _Numbers | None = None
    bids: list[_Bid] | str | None = None
    types: list[list[_Number] | dict[str, Any]] | None = None
    fields: dict[str, list[Any] | str] | None = None
    factors: list[_Number] | None = None
    probabilities: list[_Number] | None = None
    weights: list[_Number] | None = None
    samples: SamplesTable | None = None

    def names(self, count: int) -> list[str | None]:
        """Those of the `count` agents that the table stands for."""
        numbered = self.name is not None and count > 1
        return [f"{self.name} {number}" if numbered else self.name for number in range(1, count + 1)]


class JointTable(Struct, kw_only=True, forbid_unknown_fields=True):
    profiles: list[list[Any]] | None = None
    probabilities: list[_Number] | None = None
    weights: list[_Number] | None = None
    file: str | None = None
    sheet: str | None = None
    decimal: _DecimalMark | None = None


class PreferencesTable(Struct, kw_only=True, forbid_unknown_fields=True):
    utility: str | None = None
    allowed: str | None = None
    public: list[str] = []
    money: bool = True


class AlgorithmTable(Struct, kw_only=True):
    """Any other key is an option of the built-in."""

    python: str | None = None
    builtin: str | None = None
    table: str | None = None
    rows: Annotated[list[list[Any]], Meta(min_length=1)] | None = None
    sheet: str | None = None
    decimal: _DecimalMark | None = None
    command: Annotated[list[str], Meta(min_length=1)] | None = None
    timeout: _Number = None
    numbers: str | None = None
    returns: str | None = None
    takes: str | None = None
    batch: bool | None = None
    anonymous: bool | None = None
    max_paths: _Positive | None = None


class CaseFile(Struct, kw_only=True, forbid_unknown_fields=True):
    format: Literal[1] = 1
    title: str = ""
    agents: Annotated[list[AgentsTable], Meta(min_length=1)] = []
    joint: JointTable | None = None
    setting: dict[str, Any] | None = None
    algorithm: AlgorithmTable | None = None
    preferences: PreferencesTable | None = None
    parameters: dict[str, Any] = {}
    require: list[str] = []
    expect: dict[str, Any] = {}


def read_keys(document: Mapping[str, Any]) -> CaseFile:
    """Check a case's keys and the kinds of their values."""
    if type(version := document.get("format", CASE_FORMAT)) is not int or version < 1:
        raise InputError(f"format must be a whole number from 1. Write format = {CASE_FORMAT}.")
    if version != CASE_FORMAT:
        raise InputError(f"format is {version}, and this exactbic reads format {CASE_FORMAT}. Upgrade it.")
    own = {key: item for key, item in document.items() if key != "$schema"}  # That key is for editors.
    _check_all_keys(own)
    try:
        case = convert(own, CaseFile)
    except ValidationError as error:
        raise _explained(error) from None
    if (agents := sum(table.count or 1 for table in case.agents)) > MAX_AGENTS:
        raise LimitError(f"the counts add up to {agents:,} agents, and the limit is {MAX_AGENTS:,}.")
    for key in ("decimal", "sheet"):
        if case.algorithm and getattr(case.algorithm, key) and case.algorithm.table is None:
            raise InputError(f"algorithm.{key} says how to read a table, and there is no table. Remove it.")
    return case


def _check_all_keys(document: Mapping[str, Any]) -> None:
    """msgspec would refuse an unknown key too, but without suggesting the right one."""
    check_keys(CaseFile, document, "", [])
    for name, kind in (("joint", JointTable), ("preferences", PreferencesTable)):
        if isinstance(document.get(name), dict):
            check_keys(kind, document[name], name, [])
    if document.get("joint") is None and "agents" not in document:
        raise InputError("agents is missing. Add it.")
    for place, table in enumerate(agents if isinstance(agents := document.get("agents"), list) else ()):
        if isinstance(table, dict):
            if "breaks" in table:
                raise InputError(
                    f"agents[{place}].breaks describes a continuous prior, and a case needs finitely many values. "
                    'List them as values, or use "exactbic study continuous".'
                )
            check_keys(AgentsTable, table, f"agents[{place}]", [])
            if isinstance(table.get("samples"), dict):
                check_keys(SamplesTable, table["samples"], f"agents[{place}].samples", [])


def _explained(error: ValidationError) -> InputError:
    """From "Expected `array | null`, got `int` - at `$.agents[0].values`", a sentence in TOML's words."""
    complaint, _, place = str(error).partition(" - at `$.")
    if wanted := re.match(r"Expected `(.*?)`([^,]*)", complaint):
        kinds = " or ".join(_KINDS.get(kind, kind) for kind in sorted(wanted[1].split(" | ")) if kind != "null")
        return InputError(f"{place.rstrip('`')} should be {kinds}{wanted[2]}.")
    key = place.rstrip("`")
    choices = ", ".join(
        json.dumps(mark) for mark in get_args(_Separator if key.endswith("separator") else _DecimalMark)
    )
    return InputError(f"{key} should be one of {choices}.")


def construct(factory: Callable[..., T], options: Mapping[str, Any], table: str, others: list[str]) -> T:
    """Call `factory` with a table's keys as its arguments. `others` are the table's keys that are not for it."""
    check_keys(factory, options, table, others)
    with located(f"{table}."):
        return factory(**options)


def check_keys(factory: Callable[..., object], options: Mapping[str, Any], table: str, others: list[str]) -> None:
    """Refuse a key that is no parameter of `factory`, and the lack of one that it needs."""
    parameters, prefix = inspect.signature(factory).parameters, table and f"{table}."
    for key in options:
        if key not in parameters:
            raise InputError(f"{prefix}{key} is an unknown key. {suggestion(key, [*parameters, *others])}")
    for key, parameter in parameters.items():
        if parameter.default is parameter.empty and key not in options:
            raise InputError(f"{prefix}{key} is missing. Add it.")
