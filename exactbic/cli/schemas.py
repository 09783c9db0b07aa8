"""JSON Schemas for cases and reports, derived from the code that reads the one and writes the other.

A schema checks keys and the kinds of their values. It cannot check that probabilities add up to 1.
"""

import ast
import dataclasses
import inspect
import textwrap
from collections.abc import Callable, Hashable, Mapping
from decimal import Decimal
from fractions import Fraction
from functools import cache
from itertools import pairwise
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Literal, TypeAlias, Union, cast, get_args, get_origin, get_type_hints

import msgspec

from exactbic.calling.algorithm import NUMBER_TYPES, TAKES
from exactbic.calling.answers.shapes import SHAPES
from exactbic.calling.loading import Code
from exactbic.data import is_context
from exactbic.exact.claims import REPORT_FORMAT
from exactbic.exact.reports.base import OverallVerdict, Unmet
from exactbic.exact.reports.general import GeneralReport
from exactbic.exact.reports.report import RepairedReport, Report
from exactbic.exact.reports.sides import MechanismReport
from exactbic.formats.cases.keys import NUMBER_SCHEMA, AlgorithmTable, CaseFile
from exactbic.formats.cases.parts import BUILTINS, SOURCES, factories, typed_factories
from exactbic.formats.instances import READERS
from exactbic.model.records import Record
from exactbic.properties.demands import PROPERTIES
from exactbic.rational import Number

Schema: TypeAlias = dict[str, Any]

_DIALECT = "https://json-schema.org/draft/2020-12/schema"
_STRING: Schema = {"type": "string"}
_PROFILES: Schema = {
    "description": "How many profiles of values there are. It is text where it is too long for an integer.",
    "type": ["integer", "string"],
    "pattern": "^[0-9]+$",
}
_PLAIN: dict[object, Schema] = {
    NoneType: {"type": "null"},
    bool: {"type": "boolean"},
    int: {"type": "integer"},
    str: _STRING,
    Any: {},
}
_IN_CASES: dict[object, Schema] = {
    **_PLAIN,
    **dict.fromkeys((Fraction, float, Decimal), NUMBER_SCHEMA),
    Hashable: {"type": ["string", "number"]},
    Path: _STRING,
    Callable: _STRING,
}
_IN_REPORTS: dict[object, Schema] = {
    **_PLAIN,
    Fraction: {**_STRING, "pattern": "^-?[0-9]+(/[0-9]+)?$"},
    float: {"const": "inf"},
    Record: {"type": "object"},
}
_NUMBER_OR_TYPE: Schema = {
    "anyOf": [_IN_REPORTS[Fraction], {"type": "array", "items": _IN_REPORTS[Fraction]}, {"type": "object"}]
}


def case_schema() -> Schema:
    """The schema of a case, whether it is written in JSON or in TOML."""
    tables = msgspec.json.schema(CaseFile)["$defs"]
    schema = tables.pop(CaseFile.__name__)
    keys = schema["properties"]
    priors = {"oneOf": [_having(source) for source in ("values", "samples", "factors", "types", "fields")]}
    schema["anyOf"] = [_having("joint"), {"required": ["agents"], "properties": {"agents": {"items": priors}}}]
    tables["JointTable"]["oneOf"] = [_having("profiles"), _having("file")]
    algorithm = tables[AlgorithmTable.__name__]
    algorithm["oneOf"] = [_having(source) for source in SOURCES]
    algorithm["properties"] |= {"builtin": {"enum": [*BUILTINS, None]}, "numbers": {"enum": [*NUMBER_TYPES, None]}}
    algorithm["properties"] |= {"returns": {"enum": [*SHAPES, None]}, "takes": {"enum": [*TAKES, None]}}
    common = dict.fromkeys(algorithm["properties"], True)
    algorithm["anyOf"] = [
        _object({**common, "builtin": _PLAIN[NoneType]}, []),
        *(_table(factory, "builtin", name, common) for name, factory in BUILTINS.items()),
    ]
    kinds = [*factories(Code(Path())).items(), *typed_factories().items(), *READERS.items()]
    keys["setting"] = {"oneOf": [_PLAIN[NoneType], *(_table(factory, "kind", kind, {}) for kind, factory in kinds)]}
    keys["expect"] = {
        "type": "object",
        "propertyNames": {"enum": ["format", *{**_data(Report), **_data(GeneralReport)}]},
    }
    keys["$schema"] = _STRING
    return {"$schema": _DIALECT, **schema, "title": "An exactbic case", "$defs": tables}


def report_schema() -> Schema:
    """The schema of what `certify --json` prints: one report, several under "cases", or an error."""
    version = {"format": {"const": REPORT_FORMAT}}
    reports = {}
    for kind in (Report, RepairedReport, GeneralReport):
        # The witnesses of a general report are those of any other, with types in place of values.
        scalars = _IN_REPORTS | ({Fraction: _NUMBER_OR_TYPE, tuple[Fraction, ...]: {}} if kind is GeneralReport else {})
        reports[kind.__name__] = report = _of_type(kind, scalars)
        report["required"].append("format")
        report["properties"] |= {
            **version,
            "profiles": _PROFILES,
            "case": _STRING | {"description": "The path of the case."},
            "verdict": _of_type(OverallVerdict, _IN_REPORTS),
            "unmet": _of_type(list[Unmet], _IN_REPORTS),
        }
    one = {"anyOf": [{"$ref": f"#/$defs/{name}"} for name in reports]}
    several = _object({**version, "cases": {"type": "array", "items": one}}, ["format", "cases"])
    failure = _object({**version, "error": _STRING}, ["format", "error"])
    title = "What exactbic certify --json prints"
    return {"$schema": _DIALECT, "title": title, "oneOf": [one, several, failure], "$defs": reports}


def _object(properties: Mapping[str, Any], required: list[str]) -> Schema:
    return {"type": "object", "properties": dict(properties), "required": required, "additionalProperties": False}


def _data(result: Any) -> dict[str, dataclasses.Field[Any]]:
    return {field.name: field for field in dataclasses.fields(result) if not is_context(field)}


@cache
def _meanings(result: type) -> dict[str, str]:
    """What each field of a dataclass means: the docstring under it, which Python itself does not keep."""
    meanings = {}
    if issubclass(result, MechanismReport):
        meanings = {name: f"Whether {claim.meaning}." for name, claim in PROPERTIES.items() if claim.witness}
    for kind in filter(dataclasses.is_dataclass, reversed(result.__mro__)):
        definition: Any = ast.parse(textwrap.dedent(inspect.getsource(kind))).body[0]
        for field, following in pairwise(definition.body):
            if isinstance(field, ast.AnnAssign) and isinstance(following, ast.Expr):
                meanings[ast.unparse(field.target)] = _one_line(ast.literal_eval(following.value))
    return meanings


def _one_line(docstring: str) -> str:
    return " ".join(docstring.split())


def _having(key: str) -> Schema:
    return {"required": [key], "properties": {key: {"not": _PLAIN[NoneType]}}}


def _table(factory: Callable[..., object], key: str, name: str, common: Mapping[str, Any]) -> Schema:
    """A table in which `key` is `name`, and the other keys are `common` or the parameters of `factory`."""
    parameters = inspect.signature(factory, eval_str=True).parameters.values()
    own = {parameter.name: _of_type(parameter.annotation, _IN_CASES) for parameter in parameters}
    required = [parameter.name for parameter in parameters if parameter.default is parameter.empty]
    return _object({**common, key: {"const": name}, **own}, [key, *required])


def _of_type(annotation: Any, scalars: Mapping[object, Schema]) -> Schema:
    """The JSON form of a Python type. `scalars` has those of the types that are not made of others."""
    origin, parts = get_origin(annotation) or annotation, get_args(annotation)
    for known in (annotation, origin):
        if known in scalars:
            return scalars[known]
    if origin is Literal:
        return {"enum": list(parts)}
    if origin in (Union, UnionType):
        if set(parts) >= set(get_args(Number)):  # Its str is the text of a number, not any text.
            parts = (Fraction, *(part for part in parts if part not in get_args(Number)))
        options = [_of_type(part, scalars) for part in parts]
        return options[0] if len(options) == 1 else {"anyOf": options}
    if dataclasses.is_dataclass(origin):
        hints = get_type_hints(origin)
        fields = {name: _of_type(hints[name], scalars) for name in _data(origin)}
        for name, text in _meanings(cast(type, origin)).items():
            if name in fields:
                fields[name] = fields[name] | {"description": text}
        always = [name for name, field in _data(origin).items() if not field.metadata.get("on_request")]
        return {"description": _one_line(origin.__doc__ or ""), **_object(fields, always)}
    if issubclass(origin, Mapping):
        return {"type": "object", "additionalProperties": _of_type(parts[1], scalars)}
    if origin is tuple and parts[-1] is not Ellipsis:
        entries = [_of_type(part, scalars) for part in parts]
        return {"type": "array", "prefixItems": entries, "minItems": len(parts), "maxItems": len(parts)}
    return {"type": "array", "items": _of_type(parts[0], scalars)}
