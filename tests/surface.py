"""The public surface as a set of one-line facts. A release records it with

    python -m tests.surface > tests/released/surface-COMMIT.txt

and `test_surface.py` holds every later version to each line.
"""

import csv
import dataclasses
import inspect
import json
import pkgutil
import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Unpack, get_args, get_origin

import click

import exactbic
from exactbic import oracle, sampled, studies
from exactbic.cli import commands
from exactbic.oracle.audit import audit
from exactbic.search import search
from exactbic.studies import continuous

ROOT = Path(__file__).parent.parent

# Between them these fill in every optional part of every command's JSON. OUT is a scratch folder.
RUNS = [
    "new OUT/starter",
    "certify cases/appendix-c.toml --certificate OUT/certificate.json",
    "certify cases/greedy-clarke.toml cases/second-price.toml",
    "certify OUT/faulty.json",
    "certify OUT/missing.toml",
    "verify OUT/certificate.json --case cases/appendix-c.toml",
    "verify OUT/altered.json",
    "run cases/appendix-c.toml --bids 1,10 --seed 1",
    "run cases/appendix-c.toml --bids 1,10 --seed 1 --epsilon 1/10 --samples 5",
    "audit cases/appendix-c.toml --epsilon 1/10 --seed 1 --samples 2 --runs 2 --sweep --ex-ante",
    "compare cases/appendix-c.toml OUT/claims.json",
    "probe cases/second-price.toml cases/second-price.toml --draws 5 --seed 1 --payments 0,9",
    "vectors OUT/vectors --count 1",
    "search cases/first-price.toml --seed 1 --trials 20 --out OUT/found.toml",
    "equilibria cases/first-price.toml",
    "equilibria cases/first-price.toml --profile truthful",
    "export cases/appendix-c.toml --efg OUT/game.efg",
    "study virtual cases/appendix-a.toml",
    "study continuous cases/continuous/appendix-a.toml --at 1/2",
    "study ratios cases/appendix-c.toml",
    "study objective cases/appendix-d.toml makespan",
    "study recursive cases/appendix-e.toml",
    "certify OUT/faulty.json --require ex-post-budget-balance --require no-subsidies --require revenue-monotone",
    "certify cases/procurement.toml --require ex-post-budget-balance --require no-subsidies",
    "certify cases/second-price.toml --require group-strategyproof --repair transport",
    "certify cases/general/choose-first.toml --repair transport --certificate OUT/general.json",
    "certify cases/general/full-surplus.toml",
    "certify cases/general/park-or-road.toml",
    "verify OUT/general.json --case cases/general/choose-first.toml",
    "run cases/general/choose-first.toml --bids 3,0;4,1 --seed 1",
    "run cases/appendix-c.toml --bids 1,10 --seed 1 --epsilon 1/10 --construction adaptive",
    "prove cases/priced/floor.toml --out OUT/refuted.toml",
    "diff cases/first-price.toml cases/second-price.toml",
    "diff cases/first-price.toml cases/second-price.toml --all-bids",
    "design cases/design/hart-reny.toml",
    "design cases/design/yao.toml",
]
TABULATED = [
    "certify cases/appendix-c.toml --certificate OUT/certificate.json",
    "certify cases/general/park-or-road.toml",
    "study ratios cases/appendix-c.toml",
    "design cases/design/yao.toml",
]
FAULTY_CASE = {
    "agents": [{"count": 2, "values": [1, 2]}],
    "setting": {"kind": "single-item"},
    "algorithm": {"table": "both.csv"},
    "expect": {"algorithm": {"feasible": True}},
}
BOTH_OVERCHARGED = "v1,v2,x1,x2,p1,p2\n1,1,1,1,9,9\n1,2,1,1,9,9\n2,1,1,1,9,9\n2,2,1,1,9,9\n"


def public_names():
    """Each name in each `__all__`, with what it stands for."""
    found = pkgutil.walk_packages(exactbic.__path__, "exactbic.")
    packages = [module.name for module in found if module.ispkg or module.name == "exactbic.strategies"]
    for module in map(import_module, ["exactbic", *packages]):
        for name in getattr(module, "__all__", ()):
            yield f"{module.__name__}.{name}", getattr(module, name)


def returned_objects():
    """Results whose types have no public name, by the call that returns them."""
    instance = exactbic.load_case(ROOT / "cases/appendix-c.toml")
    priced = exactbic.load_case(ROOT / "cases/first-price.toml")
    typed = exactbic.load_case(ROOT / "cases/general/choose-first.toml")
    mechanism, transported = exactbic.iron(instance), exactbic.transport(typed)
    return {
        "certify()": exactbic.certify(exactbic.load_case(ROOT / "cases/greedy-clarke.toml")),
        "iron()": mechanism,
        "iron().run()": mechanism.run([1, 10], 0),
        "certify(repair)": exactbic.certify(priced, repair="transport"),
        "certify(types)": exactbic.certify(typed, repair="transport"),
        "transport()": transported,
        "transport().run()": transported.run([(3, 0), (4, 1)], 0),
        "prove()": exactbic.prove(priced),
        "diff()": exactbic.diff(priced, ROOT / "cases/second-price.toml"),
        "design()": exactbic.design(ROOT / "cases/design/yao.toml"),
        "audit()": audit(instance, "1/10", rng=0, samples=2, runs=2, ex_ante=True),
        "plan_build()": sampled.plan_build(instance, "1/10"),
        "compare()": oracle.compare(instance, {"algorithm": {"regret": 1}}),
        "search()": search(priced, seed=1),
        "judge_profile()": studies.judge_profile(priced),
        "pure_equilibria()": studies.pure_equilibria(priced),
        "compare_ratios()": studies.compare_ratios(instance),
        "compare_objective()": studies.compare_objective(instance, studies.egalitarian),
        "compare_ironings()": studies.compare_ironings(instance),
        "iron_recursively()": studies.iron_recursively(exactbic.load_case(ROOT / "cases/appendix-e.toml")),
        "continuous.compare_ironings()": continuous.compare_ironings([continuous.PiecewiseUniform([0, 1])] * 2),
    }


def parameter_facts(name, function):
    """How each parameter may be passed, and its default. One that has none is marked as required."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:
        return
    for place, parameter in enumerate(parameters):
        if get_origin(parameter.annotation) is Unpack:
            (keywords,) = get_args(parameter.annotation)
            yield from (f"{name} takes {keyword}" for keyword in keywords.__annotations__)
        elif parameter.kind not in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            yield f"{name} takes {parameter.name}"
            if parameter.kind is not parameter.KEYWORD_ONLY:
                yield f"{name} takes {parameter.name} at {place}"
            if parameter.default is parameter.empty:
                yield f"{name} requires {parameter.name}"
            else:
                yield f"{name} defaults {parameter.name} to {re.sub(' at 0x[0-9a-f]+', '', repr(parameter.default))}"


def attribute_facts(name, kind):
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    for attribute in {*dir(kind), *fields}:
        if not attribute.startswith("_"):
            yield f"{name}.{attribute}"
            if inspect.isfunction(method := getattr(kind, attribute, None)) or inspect.ismethod(method):
                yield from parameter_facts(f"{name}.{attribute}", method)


def result_facts(name, result):
    if isinstance(result, tuple) and result:
        yield from result_facts(f"{name}[]", result[0])
    elif dataclasses.is_dataclass(result) and not isinstance(result, exactbic.Instance):
        yield from attribute_facts(name, type(result))
        for field in dataclasses.fields(result):
            # What a result holds only to show itself is promised by its name alone.
            if not field.name.startswith("_") and not field.metadata.get("context"):
                yield from result_facts(f"{name}.{field.name}", getattr(result, field.name))


def python_facts():
    for name, item in public_names():
        yield name
        yield from parameter_facts(name, item)
        if isinstance(item, type):
            yield from attribute_facts(name, item)
            yield from (f"{name} is a {base.__name__}" for base in item.__mro__ if issubclass(base, Exception))
    for name, result in returned_objects().items():
        yield from result_facts(name, result)


def flag_facts(name, command):
    yield name
    for inner, subcommand in getattr(command, "commands", {}).items():
        yield from flag_facts(f"{name} {inner}", subcommand)
    for place, parameter in enumerate(command.params):
        is_option = isinstance(parameter, click.Option)
        for flag in [*parameter.opts, *parameter.secondary_opts] if is_option else [f"argument {place}"]:
            yield f"{name} takes {flag}"
            yield from (f"{name} takes {flag} {choice}" for choice in getattr(parameter.type, "choices", ()))
            if parameter.required:
                yield f"{name} requires {flag}"


def command_facts():
    for module in pkgutil.iter_modules(commands.__path__):
        yield from flag_facts(f"$ {module.name}", import_module(f"{commands.__name__}.{module.name}").command)


def key_paths(data, path=""):
    if isinstance(data, dict):
        for key, item in data.items():
            yield f"{path}.{key}"
            yield from key_paths(item, f"{path}.{key}")
    elif isinstance(data, list):
        for item in data:
            yield from key_paths(item, f"{path}[]")


def json_facts(printed, folder):
    """The keys that each of `RUNS` prints. `printed` runs a command, and returns its standard output."""
    (folder / "faulty.json").write_text(json.dumps(FAULTY_CASE))
    (folder / "both.csv").write_text(BOTH_OVERCHARGED)
    (folder / "claims.json").write_text('{"algorithm": {"regret": "1"}}')
    certificate = (ROOT / "tests/released/format-1/table-certificate.json").read_text()
    (folder / "altered.json").write_text(re.sub(r'"regret": "[^"]*"', '"regret": "77"', certificate))
    for run in RUNS:
        words = [word.replace("OUT", str(folder)).replace("cases/", f"{ROOT}/cases/") for word in run.split()]
        command = " ".join(words[:2]) if words[0] == "study" else words[0]
        yield from (f"$ {command} prints {path}" for path in key_paths(json.loads(printed(*words, "--json"))))
        if run in TABULATED:
            printed(*words, "--tables", str(folder / "tables.csv"))
            yield from (f"$ {command} prints a row of {label}" for label in row_labels(folder / "tables.csv"))


def row_labels(path):
    """Those that are words. A summary's rows are told from an agent's, which has some of the same labels."""
    header, *rows = csv.reader(path.read_text(encoding="utf-8-sig").splitlines())
    for owner, _, label, *_ in rows:
        if re.fullmatch("[A-Za-z][A-Za-z -]*", label):
            yield f"{header[0]} {label}" if header[0] == "table" or owner else f"summary {label}"


def _printed_by_a_process(*words):
    return subprocess.run([sys.executable, "-m", "exactbic", *words], capture_output=True, check=False).stdout


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        keys = list(json_facts(_printed_by_a_process, Path(scratch)))
    print(*sorted({*python_facts(), *command_facts(), *keys}), sep="\n")
