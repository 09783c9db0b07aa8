"""The keys of a case file. Values are checked by the objects that are made from them."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any, Literal, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from exactbic.errors import InputError, located, suggestion

T = TypeVar("T")

CASE_FORMAT = 1
MAX_AGENTS = 10_000


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, defer_build=True)


class SamplesTable(_Table):
    file: str
    column: str | int = 1
    levels: int | None = Field(None, ge=1)


class AgentsTable(_Table):
    name: str | None = None
    count: int = Field(1, ge=1, le=MAX_AGENTS)
    values: list[Any] | None = None
    probabilities: list[Any] | None = None
    weights: list[Any] | None = None
    samples: SamplesTable | None = None


class AlgorithmTable(_Table):
    """Any other key is an option of the built-in."""

    model_config = ConfigDict(extra="allow")

    python: str | None = None
    builtin: str | None = None
    table: str | None = None
    command: list[str] | None = Field(None, min_length=1)
    timeout: Any = None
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
    if document.get("format", CASE_FORMAT) != CASE_FORMAT:
        raise InputError(f"format is {document['format']!r}, and this exactbic reads format {CASE_FORMAT}. Upgrade it.")
    try:
        return CaseFile.model_validate(document)
    except ValidationError as errors:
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
        raise InputError(f"{key} is an unknown key. {suggestion(str(error['loc'][-1]), known)}")
    if error["type"] == "missing":
        raise InputError(f"{key} is missing. Add it.")
    wanted = "should be a table" if error["type"] == "model_type" else error["msg"].partition(" ")[2]
    raise InputError(f"{key} {wanted.replace('dictionary', 'table')}.")


def construct(factory: Callable[..., T], options: Mapping[str, Any], table: str, others: list[str]) -> T:
    """Call `factory` with a table's keys as its arguments. `others` are the table's keys that are not for it."""
    parameters = inspect.signature(factory).parameters
    for key in options:
        if key not in parameters:
            raise InputError(f"{table}.{key} is an unknown key. {suggestion(key, [*parameters, *others])}")
    for key, parameter in parameters.items():
        if parameter.default is parameter.empty and key not in options:
            raise InputError(f"{table}.{key} is missing. Add it.")
    with located(f"{table}."):
        return factory(**options)
