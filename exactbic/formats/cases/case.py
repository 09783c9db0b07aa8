"""Case files: priors, a setting and an algorithm, and what is expected of them."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from os import PathLike
from pathlib import Path
from typing import Any, NoReturn

from msgspec.structs import asdict

from exactbic.arguments import checked
from exactbic.calling.algorithm import Algorithm
from exactbic.calling.checks.fit import check_fit
from exactbic.calling.general import instance_in
from exactbic.calling.instance import Instance
from exactbic.calling.loading import Code
from exactbic.errors import InputError, located
from exactbic.formats.cases.keys import AgentsTable, CaseFile, PreferencesTable, read_keys
from exactbic.formats.cases.parts import read_algorithm, read_listing, read_preferences, read_setting
from exactbic.formats.documents import read_document
from exactbic.formats.instances.lines import Listing
from exactbic.formats.notes import note, taking_notes, taking_warnings
from exactbic.model.distribution import Distribution
from exactbic.model.market import Market
from exactbic.model.parameters import Parameters
from exactbic.model.setting import Setting
from exactbic.model.types import Type, TypedSetting, Types, read_type
from exactbic.properties.demands import predicates_in, read_demand, read_demands
from exactbic.properties.judging.definition import Property
from exactbic.rational import Number, as_fraction, ranges, rational, rationals, whole


@dataclass(frozen=True)
class Case:
    """A case file that has been read. `document` is the file as it was written, and `code` the Python that it names."""

    path: Path
    instance: Instance
    expect: Mapping[str, Any]
    document: Mapping[str, Any]
    code: Code
    require: tuple[Property, ...] = ()

    @property
    def has_algorithm(self) -> bool:
        return self.document.get("algorithm") is not None

    def check_fit(self, demands: Iterable[Property] = (), *, takes_ranges: bool = False) -> None:
        """Refuse parameters that do not fit its functions, with those of any further `demands`."""
        with located(f"{self.path}: "):
            check_fit(self.instance, predicates_in([*self.require, *demands]), takes_ranges=takes_ranges)


@checked
def load_case(path: str | PathLike[str]) -> Instance:
    """The instance that a case file describes. This runs any Python file that the case names.

    A fault in the file is an `InputError` that names the key.

    >>> load_case("cases/second-price.toml").profiles
    9
    """
    case = read_case(Path(path))
    if not case.instance.market.preferences._lack_a_utility:  # A predicate may yet be demanded of it.
        case.check_fit(takes_ranges=True)
    return case.instance


def read_case(path: Path, *, needs_algorithm: bool = True, parameters: Mapping[str, Any] | None = None) -> Case:
    """A case that may do without an algorithm gets one that refuses to run. `parameters` are set over its own."""

    def read() -> Mapping[str, Any]:
        document = read_document(path)
        if parameters and isinstance(own := document.get("parameters", {}), dict):
            document["parameters"] = {**own, **parameters}
        return document

    return case_from(read, path, needs_algorithm=needs_algorithm)


def case_from(read: Callable[[], Mapping[str, Any]], path: Path, *, needs_algorithm: bool = True) -> Case:
    """The case whose keys `read` gives. The files that it names are relative to `path`."""
    with taking_notes() as notes:
        document = read()
        with located(f"{path}: "):
            keys, code = read_keys(document), Code(path.parent)
            if keys.algorithm is None and needs_algorithm:
                _no_algorithm(())
            listing = read_listing(keys.setting, path.parent) if keys.setting and "file" in keys.setting else None
            priors, names, bids = (_read_joint if keys.joint else _read_agents)(keys, listing, path.parent)
            if listing is not None:
                setting: Setting | None = listing.setting
            else:
                setting = None if keys.setting is None else read_setting(keys.setting, code)
            algorithm = Algorithm(_no_algorithm)
            if keys.algorithm is not None:
                algorithm = read_algorithm(keys.algorithm, document["algorithm"], len(names), path.parent, code)
            if keys.parameters:
                parameters = {**algorithm.parameters, **Parameters.read(keys.parameters)}
                algorithm = replace(algorithm, parameters=parameters)

            has_types = any(table.types or table.fields for table in keys.agents)
            if keys.joint or keys.preferences or has_types or isinstance(setting, TypedSetting):
                preferences = read_preferences(keys.preferences or PreferencesTable(), code)
                market = Market.of(priors, setting, names, keys.title, bids=bids, preferences=preferences)
                instance = _general_instance(keys, market, algorithm, notes)
            else:
                instance = Instance(priors, algorithm, setting, names=names, title=keys.title, notes=notes, bids=bids)
            with located("require: "):
                require = read_demands(read_demand(text, code.load) for text in keys.require)
    return Case(path, instance, keys.expect, document, code, require)


def _no_algorithm(bids: object) -> NoReturn:
    raise InputError("algorithm is missing. Add it. Only design does without one.")


def _general_instance(keys: CaseFile, market: Market, algorithm: Algorithm, notes: list[str]) -> Instance:
    if keys.joint and market.joint is None:
        note("The joint prior is the product of its marginals, so the agents were taken as independent.")
    if market.is_typed and keys.algorithm and keys.algorithm.table is not None:
        raise InputError(
            "algorithm.table has one value and one quantity for each agent. For types, use algorithm.rows."
        )
    return instance_in(replace(market, notes=tuple(notes)), algorithm)


_Agents = tuple[Any, list[str], Any]
"""The priors, and each agent's name and further bids."""


def _read_joint(keys: CaseFile, listing: Listing | None, folder: Path) -> _Agents:
    from exactbic.formats.cases.general import joint_names, read_joint_table

    assert keys.joint is not None
    joint = read_joint_table(keys.joint, folder)
    names = _named(joint_names(keys.agents, len(joint.marginals)), listing, has_own_priors=True)
    bids = []
    for place, table in enumerate(keys.agents):
        with located(f"agents[{place}]."):
            bids += [_further_bids(table)] * (table.count or 1)
    return joint, names, bids or [()] * len(names)


def _read_agents(keys: CaseFile, listing: Listing | None, folder: Path) -> _Agents:
    tables = keys.agents
    bids: list[Sequence[Type]] = []
    priors: list[Distribution | Types] = []
    names: list[str | None] = []
    for place, table in enumerate(tables):
        with located(f"agents[{place}]."):
            group: Sequence[Distribution | Types]
            if table.types is not None or table.fields is not None:
                group = [_read_types(table)] * (table.count or 1)
            elif table.factors is None:
                group = [_read_prior(table, folder)] * (table.count or 1)
            else:
                group = _scaled_priors(table, listing, alone=len(tables) == 1)
            bids += [_further_bids(table)] * len(group)
        priors += group
        names += table.names(len(group))
    return priors, _named(names, listing, has_own_priors=tables[0].factors is None), bids


def _named(names: Sequence[str | None], listing: Listing | None, *, has_own_priors: bool) -> list[str]:
    """An agent without a name has the one in the setting's file, or else its number."""
    if listing is not None and len(listing.names) != len(names):
        raise InputError(
            f"setting.file describes {len(listing.names):,} agents, and there are priors for {len(names):,}. "
            f"Make the counts add up to {len(listing.names)}, or keep fewer with setting.first."
        )
    if listing is not None and listing.values is not None and has_own_priors:
        note("The values that the setting's file lists were not used, since the agents have priors of their own.")
    defaults = listing.names if listing else map(str, range(1, len(names) + 1))
    return [default if name is None else name for name, default in zip(names, defaults, strict=True)]


def _read_types(table: AgentsTable) -> Types:
    for key in ("values", "samples", "factors"):
        if getattr(table, key) is not None:
            raise InputError(f"{key} is for an agent with one value, and cannot go with types. Remove one of the two.")
    if table.fields is None:
        return Types(table.types or (), table.probabilities, weights=table.weights)
    if (table.types, table.probabilities, table.weights) != (None, None, None):
        raise InputError("fields makes every combination equally likely. For other masses, list the records as types.")
    columns = table.fields.items()
    return Types.from_fields(
        {name: _numbers(held, f"fields.{name}") if isinstance(held, str) else held for name, held in columns}
    )


def _further_bids(table: AgentsTable) -> Sequence[Type]:
    if isinstance(table.bids, str):
        return _numbers(table.bids, "bids")
    return [read_type(bid, f"bids[{place}]") for place, bid in enumerate(table.bids or ())]


def _numbers(written: Sequence[Any] | str, name: str) -> tuple[Fraction, ...]:
    if not isinstance(written, str):
        return rationals(written, name)
    if re.search("[0-9],[0-9]", written):
        raise InputError(
            f'{name} is "{written}", where a comma may be part of a number. Put a space after each one between numbers.'
        )
    return ranges(written, name)


def _read_prior(table: AgentsTable, folder: Path) -> Distribution:
    if table.samples is None:
        if table.values is None:
            raise InputError("values is missing. List the values, or name a file of bids under samples.")
        values: Sequence[Number] = _numbers(table.values, "values")
        if "/" in str(table.values):
            values = [as_fraction(rational(value)) for value in values]  # So that results are written that way too.
        return Distribution(values, table.probabilities, weights=table.weights)
    if (table.values, table.probabilities, table.weights) != (None, None, None):
        raise InputError("samples gives the whole prior. Remove values, probabilities and weights, or remove samples.")
    if isinstance(table.samples.column, int):
        whole(table.samples.column, 1, "samples.column")
    from exactbic.formats.sheets.bids import read_samples

    with located("samples: "), taking_warnings() as warnings:
        form = asdict(table.samples)
        file, levels, sheet = form.pop("file"), form.pop("levels"), form.pop("sheet")
        samples = read_samples(folder / file, sheet_name=sheet, **form)
        return Distribution.from_samples(samples, levels).with_warnings(warnings)


def _scaled_priors(table: AgentsTable, listing: Listing | None, *, alone: bool) -> list[Distribution]:
    """For each agent of the file, its listed value times each of the factors."""
    if listing is None or listing.values is None:
        raise InputError("factors scales the values that setting.file lists, and none are listed. Give values instead.")
    if not alone or table.values is not None or table.samples is not None:
        raise InputError("factors gives every agent its prior. Remove values, samples and any other [[agents]] table.")
    if table.count not in (None, len(listing.values)):
        raise InputError(f"count is {table.count}, and setting.file describes {len(listing.values)} agents. Remove it.")
    if not (factors := rationals(table.factors, "factors")):
        raise InputError("factors is empty. Write [1] for the values as they are listed.")
    return [
        Distribution([value * factor for factor in factors], table.probabilities, weights=table.weights)
        for value in listing.values
    ]
