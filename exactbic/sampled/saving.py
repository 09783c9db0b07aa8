"""A sampled mechanism in a file, so that it is built once and run many times."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any, TypeAlias

from exactbic.calling.instance import Instance
from exactbic.data import plain
from exactbic.errors import InputError, located
from exactbic.formats.cases.case import Case
from exactbic.formats.saved.envelope import NEWEST, read_saved, write_saved
from exactbic.formats.saved.fingerprint import check_fit, fingerprint, first_fingerprint, probe_few
from exactbic.formats.saved.sources import uses_only_named_files
from exactbic.model.redrawing import Blocks
from exactbic.rational import rational, rationals
from exactbic.sampled import AdaptiveBuild, Build, SampledMechanism, Stair, plan_build
from exactbic.sampled.adaptive.building import AdaptivePlan
from exactbic.sampled.adaptive.intervals import Counts
from exactbic.sampled.plan import ADAPTIVE

Sampled: TypeAlias = Build | AdaptiveBuild | SampledMechanism


def write_sampled(path: Path, sampled: Sampled, case: Case | None) -> None:
    """A build from a `case` is written in the oldest format that holds it.

    Format 2 adds the adaptive build and the fallback. Format 3 ties it to the files that the code imports.
    """
    if isinstance(sampled, SampledMechanism):
        mechanism, made = sampled, {"format": NEWEST, "max_quantity": plain(sampled.max_quantity)}
    else:
        mechanism = sampled.mechanism
        made = _adaptive_data(sampled) if isinstance(sampled, AdaptiveBuild) else _paper_data(sampled)
    data = {**made, "mechanism": mechanism_data(mechanism)}
    if case and uses_only_named_files(case) and not case.instance.algorithm.parameters:
        write_saved(path, {**data, "case": first_fingerprint(case)})
    else:
        write_saved(path, {**data, "format": NEWEST, "case": fingerprint(mechanism.instance, case, probe_few)})


def sampled_from(data: dict[str, Any], instance: Instance, case: Case | None) -> Sampled:
    """What was saved as `data`. It is refused if `instance` is not what it was built for."""
    check_fit(data["case"], instance, case, probe_few)
    if "plan" not in data:
        return _mechanism(data, instance)
    read = _adaptive_build if data["plan"]["construction"] == ADAPTIVE else _paper_build
    return read(data, instance)


def read_mechanism(path: Path, case: Case) -> Build | AdaptiveBuild:
    """The build that `path` holds, for an audit."""
    data = read_saved(path)
    with located(f"{path}: "):
        if "plan" not in data:
            raise InputError("it holds no sampled build, which is what an audit is of. Save one with run --epsilon E.")
        build = sampled_from(data, case.instance, case)
    assert not isinstance(build, SampledMechanism)
    return build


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


def _mechanism(data: dict[str, Any], instance: Instance) -> SampledMechanism:
    saved = data["mechanism"]
    stairs = tuple(Stair(**{key: rationals(row, key) for key, row in stair.items()}) for stair in saved["stairs"])
    blocks, delta = _blocks(saved["blocks"]), rational(saved["delta"])
    most = rational(data["max_quantity"]) if data.get("max_quantity") else None
    return SampledMechanism(instance, blocks, delta, stairs, most, saved.get("fallback", False))


def _paper_build(data: dict[str, Any], instance: Instance) -> Build:
    return Build(
        plan_build(instance, samples=data["samples"], **data["plan"]),
        _blocks(data["pieces"]),
        tuple(rationals(curve, "estimate") for curve in data["estimate"]),
        _mechanism(data, instance),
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
