"""A sampled mechanism in a file, so that it is built once and run many times."""

import json
from collections.abc import Iterable
from itertools import filterfalse
from os.path import isabs, isfile
from pathlib import Path
from typing import Any

from exactbic.calling.coins.draws import as_coins
from exactbic.calling.instance import Instance
from exactbic.errors import InputError, located
from exactbic.files import write_whole
from exactbic.formats.cases.case import Case
from exactbic.formats.cases.sources import digest
from exactbic.formats.documents import plain, read_document
from exactbic.model.redrawing import Blocks
from exactbic.rational import rational, rationals
from exactbic.sampled import AdaptiveBuild, Build, SampledMechanism, Stair, plan_build
from exactbic.sampled.adaptive.building import AdaptivePlan
from exactbic.sampled.adaptive.intervals import Counts
from exactbic.sampled.plan import ADAPTIVE
from exactbic.sampled.sampler import cost_of

MECHANISM_FORMATS = (1, 2)
"""Format 2 adds adaptive builds and the fallback. A build that needs neither is still written in format 1."""

_PROBES = 32
_OPERATIONAL = ("timeout", "anonymous", "max_paths")
"""Keys of [algorithm] that do not change what it returns."""
_MISFITS = {
    "priors": "the priors are not those that it was built for",
    "sources": "the [algorithm] or [setting] table, or a file that it names, has changed",
    "answers": "the algorithm or its costs answer differently, as when it draws from something other than rng",
}


def write_mechanism(path: Path, case: Case, build: Build | AdaptiveBuild) -> None:
    made = _adaptive_data(build) if isinstance(build, AdaptiveBuild) else _paper_data(build)
    data = {**made, "mechanism": mechanism_data(build.mechanism), "case": _fingerprint(case)}
    write_whole(path, json.dumps({**data, "digest": digest(data)}) + "\n")


def read_mechanism(path: Path, case: Case) -> Build | AdaptiveBuild:
    """The build that `path` holds. It is refused if it was edited, or if `case` is not what it was built for."""
    data = read_document(path)
    with located(f"{path}: "):
        if "mechanism" not in data or "digest" not in data:
            raise InputError("it is not a saved mechanism. Write one with run --epsilon E --save FILE.")
        if data.get("format") not in MECHANISM_FORMATS:
            raise InputError("its format is not 1 or 2, which this exactbic reads. Upgrade, or build again.")
        if data.pop("digest") != digest(data):
            raise InputError("it has been edited or damaged, so its guarantees are unknown. Build it again.")
        for key, found in _fingerprint(case).items():
            if data["case"][key] != found:
                raise InputError(f"it does not fit {case.path}: {_MISFITS[key]}. Build it again.")
        read = _adaptive_build if data["plan"]["construction"] == ADAPTIVE else _paper_build
        return read(data, case.instance)


def mechanism_data(mechanism: SampledMechanism) -> dict[str, Any]:
    data = {key: plain(getattr(mechanism, key)) for key in ("blocks", "delta", "stairs")}
    return {**data, "fallback": True} if mechanism.fallback else data


def _paper_data(build: Build) -> dict[str, Any]:
    plan = build.plan
    return {
        "format": 2 if plan.kind.fallback else 1,
        "plan": {key: plain(getattr(plan, key)) for key in ("construction", "epsilon", "delta", "welfare_floor")},
        "samples": str(plan.samples),
        "pieces": plain(build.pieces),
        "estimate": plain(build.estimate),
    }


def _paper_build(data: dict[str, Any], instance: Instance) -> Build:
    saved = data["mechanism"]
    stairs = tuple(Stair(**{key: rationals(row, key) for key, row in stair.items()}) for stair in saved["stairs"])
    blocks, delta = _blocks(saved["blocks"]), rational(saved["delta"])
    return Build(
        plan_build(instance, samples=data["samples"], **data["plan"]),
        _blocks(data["pieces"]),
        tuple(rationals(curve, "estimate") for curve in data["estimate"]),
        SampledMechanism(instance, blocks, delta, stairs, fallback=saved.get("fallback", False)),
    )


def _adaptive_data(build: AdaptiveBuild) -> dict[str, Any]:
    return {"format": 2, "plan": plain(build.plan), "counts": plain(build.counts)}


def _adaptive_build(data: dict[str, Any], instance: Instance) -> AdaptiveBuild:
    saved = data["plan"]
    figures = ("epsilon", "risk", "unit", "max_quantity", "most_loss", "most_regret")
    plan = AdaptivePlan(**saved | {key: rational(saved[key]) for key in figures} | {"caveats": tuple(saved["caveats"])})
    counts = tuple(Counts(tuple(own["seen"]), tuple(own["served"])) for own in data["counts"])
    blocks = _blocks(data["mechanism"]["blocks"])
    return AdaptiveBuild(plan, counts, SampledMechanism(instance, blocks, max_quantity=plan.max_quantity))


def _blocks(agents: Iterable[Iterable[Iterable[int]]]) -> tuple[Blocks, ...]:
    return tuple(tuple(map(tuple, runs)) for runs in agents)


def _fingerprint(case: Case) -> dict[str, str]:
    """What the guarantees rest on. A title, names and [expect] may change, and so may line endings."""
    algorithm = {key: item for key, item in case.document["algorithm"].items() if key not in _OPERATIONAL}
    setting = case.document.get("setting", {})
    # A program named by its absolute path is an interpreter, whose upgrades are not the algorithm's.
    entries = [*algorithm.values(), *filterfalse(isabs, algorithm.get("command", ())), *setting.values()]
    names = [entry.rpartition(":")[0] if ".py:" in entry else entry for entry in entries if isinstance(entry, str)]
    files = [file.read_bytes().splitlines() for name in sorted(names) if isfile(file := case.path.parent / name)]
    return {
        "priors": digest(plain(case.instance.priors)),
        "sources": digest([algorithm, setting, files]),
        "answers": digest(plain(_probe(case.instance))),
    }


def _probe(instance: Instance) -> list[object]:
    """Allocations and costs at fixed bids. They show most changes in code that the case does not name."""
    coins = as_coins(0)
    profiles = [[coins.choice(prior.values) for prior in instance.priors] for _ in range(_PROBES)]
    allocations = [instance.draw(bids, coins).allocation for bids in profiles]
    return [(allocation, cost_of(instance, allocation)) for allocation in allocations]
