"""The keys of a case file. Values are checked by the objects that are made from them."""

import inspect
from collections.abc import Callable, Mapping
from typing import Annotated, Any, Literal, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, Field, ValidationError, WithJsonSchema

from exactbic.errors import InputError, LimitError, located, suggestion
from exactbic.rational import NUMBER_PATTERN

T = TypeVar("T")

CASE_FORMAT = 1
MAX_AGENTS = 10_000

NUMBER_SCHEMA = {"type": ["number", "string"], "pattern": f"^\\s*({NUMBER_PATTERN})\\s*$"}
_Number = Annotated[Any, WithJsonSchema(NUMBER_SCHEMA)]
_DecimalMark = Literal[".", ","]


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, defer_build=True)


class SamplesTable(_Table):
    file: str
    column: str | int = 1
    levels: int | None = Field(None, ge=1)
    decimal: _DecimalMark | None = None
    separator: Literal[",", ";", "\t", "|", " "] | None = None
    encoding: str | None = None
    missing: list[str] = []


class AgentsTable(_Table):
    name: str | None = None
    count: int = Field(1, ge=1, le=MAX_AGENTS)
    values: list[_Number] | None = None
    factors: list[_Number] | None = None
    probabilities: list[_Number] | None = None
    weights: list[_Number] | None = None
    samples: SamplesTable | None = None


class AlgorithmTable(_Table):
    """Any other key is an option of the built-in."""

    model_config = ConfigDict(extra="allow")

    python: str | None = None
    builtin: str | None = None
    table: str | None = None
    decimal: _DecimalMark | None = None
    command: list[str] | None = Field(None, min_length=1)
    timeout: _Number = None
    numbers: str | None = None
    batch: bool | None = None
    anonymous: bool | None = None
    max_paths: int | None = Field(None, ge=1)


class CaseFile(_Table):
    format: Literal[1] = 1
    title: str = ""
    agents: list[AgentsTable] = Field(min_length=1)
    setting: dict[str, Any] | None = None
    algorithm: AlgorithmTable
    expect: dict[str, Any] = {}


def read_frame(document: Mapping[str, Any]) -> CaseFile:
    """Check a case's keys and the kinds of their values."""
    if type(version := document.get("format", CASE_FORMAT)) is not int or version < 1:
        raise InputError(f"format must be a whole number from 1. Write format = {CASE_FORMAT}.")
    if version != CASE_FORMAT:
        raise InputError(f"format is {version}, and this exactbic reads format {CASE_FORMAT}. Upgrade it.")
    try:
        # Editors look for a JSON file's schema under this key.
        frame = CaseFile.model_validate({key: item for key, item in document.items() if key != "$schema"})
    except ValidationError as errors:
        raise _explained(errors) from None
    if (agents := sum(table.count for table in frame.agents)) > MAX_AGENTS:
        raise LimitError(f"the counts add up to {agents:,} agents, and the limit is {MAX_AGENTS:,}.")
    if frame.algorithm.decimal and frame.algorithm.table is None:
        raise InputError("algorithm.decimal says how a table is written, and there is no table. Remove it.")
    return frame


def _explained(errors: ValidationError) -> InputError:
    # A misspelt key is also a missing one, and the misspelling is the cause.
    error = min(errors.errors(), key=lambda error: error["type"] != "extra_forbidden")
    table: Any = CaseFile
    key, known = "", []
    for part in error["loc"]:
        if isinstance(part, int):
            key += f"[{part}]"
        elif table is not None:
            key, known = f"{key}.{part}".lstrip("."), list(table.model_fields)
            annotation = getattr(table.model_fields.get(part), "annotation", None)
            table = next((t for t in (annotation, *get_args(annotation)) if hasattr(t, "model_fields")), None)
    if error["type"] == "extra_forbidden":
        return InputError(f"{key} is an unknown key. {suggestion(str(error['loc'][-1]), known)}")
    if error["type"] == "missing":
        return InputError(f"{key} is missing. Add it.")
    wanted = "should be a table" if error["type"] == "model_type" else error["msg"].partition(" ")[2]
    return InputError(f"{key} {wanted.replace('dictionary', 'table')}.")


def construct(factory: Callable[..., T], options: Mapping[str, Any], table: str, others: list[str]) -> T:
    """Call `factory` with a table's keys as its arguments. `others` are the table's keys that are not for it."""
    check_keys(factory, options, table, others)
    with located(f"{table}."):
        return factory(**options)


def check_keys(factory: Callable[..., object], options: Mapping[str, Any], table: str, others: list[str]) -> None:
    """Refuse a key that is no parameter of `factory`, and the lack of one that it needs."""
    parameters = inspect.signature(factory).parameters
    for key in options:
        if key not in parameters:
            raise InputError(f"{table}.{key} is an unknown key. {suggestion(key, [*parameters, *others])}")
    for key, parameter in parameters.items():
        if parameter.default is parameter.empty and key not in options:
            raise InputError(f"{table}.{key} is missing. Add it.")
