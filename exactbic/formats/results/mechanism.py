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
from exactbic.formats.cases.case import Case
from exactbic.formats.cases.sources import digest
from exactbic.formats.documents import plain, read_document
from exactbic.formats.text import write_whole
from exactbic.model.redrawing import Blocks
from exactbic.rational import rational, rationals
from exactbic.sampled import Build, SampledMechanism, Stair, plan_build
from exactbic.sampled.sampler import cost_of

MECHANISM_FORMAT = 1

_PROBES = 32
_OPERATIONAL = ("timeout", "anonymous", "max_paths")
"""Keys of [algorithm] that do not change what it returns."""
_MISFITS = {
    "priors": "the priors are not those that it was built for",
    "sources": "the [algorithm] or [setting] table, or a file that it names, has changed",
    "answers": "the algorithm or its costs answer differently, as when it has coins other than rng",
}


def write_mechanism(path: Path, case: Case, build: Build) -> None:
    plan = build.plan
    data = {
        "format": MECHANISM_FORMAT,
        "plan": {key: plain(getattr(plan, key)) for key in ("construction", "epsilon", "delta", "welfare_floor")},
        "samples": str(plan.samples),
        "pieces": plain(build.pieces),
        "estimate": plain(build.estimate),
        "mechanism": mechanism_data(build.mechanism),
        "case": _fingerprint(case),
    }
    write_whole(path, json.dumps({**data, "digest": digest(data)}) + "\n")


def read_mechanism(path: Path, case: Case) -> Build:
    """The build that `path` holds. It is refused if it was edited, or if `case` is not what it was built for."""
    data = read_document(path)
    with located(f"{path}: "):
        if "mechanism" not in data or "digest" not in data:
            raise InputError("it is not a saved mechanism. Write one with run --epsilon E --save FILE.")
        if data.get("format") != MECHANISM_FORMAT:
            raise InputError(
                f"its format is not {MECHANISM_FORMAT}, which this exactbic reads. Upgrade, or build again."
            )
        if data.pop("digest") != digest(data):
            raise InputError("it has been edited or damaged, so its guarantees are unknown. Build it again.")
        for key, found in _fingerprint(case).items():
            if data["case"][key] != found:
                raise InputError(f"it does not fit {case.path}: {_MISFITS[key]}. Build it again.")
        saved = data["mechanism"]
        stairs = (Stair(**{key: rationals(row, key) for key, row in stair.items()}) for stair in saved["stairs"])
        return Build(
            plan_build(case.instance, samples=data["samples"], **data["plan"]),
            _blocks(data["pieces"]),
            tuple(rationals(curve, "estimate") for curve in data["estimate"]),
            SampledMechanism(case.instance, _blocks(saved["blocks"]), rational(saved["delta"]), tuple(stairs)),
        )


def mechanism_data(mechanism: SampledMechanism) -> dict[str, Any]:
    return {key: plain(getattr(mechanism, key)) for key in ("blocks", "delta", "stairs")}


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
