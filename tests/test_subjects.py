"""What a first-time user would try: a path for an instance, `seed=`, and a command's name as a function."""

import inspect
import random
from importlib import import_module

import cloudpickle
import pytest

import exactbic
from exactbic import InputError, audit, certify, design, iron, load_case, sampled, search, studies, transport

PACKAGES = ["exactbic", *(f"exactbic.{name}" for name in ("design", "oracle", "sampled", "search", "studies"))]
FUNCTIONS = {
    function
    for package in map(import_module, PACKAGES)
    for name in package.__all__
    if inspect.isfunction(function := getattr(package, name))
}


def test_whatever_takes_an_instance_takes_a_path(cases, tmp_path):
    path = str(cases / "second-price.toml")
    plan = sampled.plan_build(path, "1/2", samples=2)
    further = {
        exactbic.diff: [path],
        exactbic.compare: [{"profiles": 9}],
        exactbic.probe: [path],
        exactbic.save_certificate: [tmp_path / "proof.json"],
        audit: ["1/2"],
        sampled.build_adaptive: ["1/2"],
        sampled.discretize: ["1/2"],
        sampled.monotonize: [plan],
        sampled.plan_build: ["1/2"],
        search.search: ["revenue-monotone"],
        studies.compare_objective: [studies.egalitarian],
    }
    takers = [
        each for each in FUNCTIONS if next(iter(inspect.signature(each).parameters)) in ("instance", "start", "subject")
    ]
    assert len(takers) >= 20
    for function in takers:
        quick = {"draws": 2} if function is exactbic.probe else {}
        if function is search.search:
            quick = {"budget": search.Budget(calls=20)}
        assert "Fraction(" not in str(function(path, *further.get(function, []), **quick))


def test_a_path_brings_its_cases_demands(write):
    case = write("case.toml", 'require = ["group-strategyproof"]\nagents = [{ count = 2, values = [1, 2] }]\n'
                 'algorithm.builtin = "second-price"')  # fmt: skip
    assert certify(case).algorithm.group_strategyproof is False


def test_what_is_neither_is_named():
    with pytest.raises(InputError, match=r"Instance\(priors, algorithm\), or the path"):
        certify(3)
    with pytest.raises(InputError, match=r"nowhere\.toml"):
        certify("nowhere.toml")


def test_whatever_takes_a_generator_takes_a_seed(cases):
    for function in FUNCTIONS:
        names = set(inspect.signature(function).parameters)
        assert "seed" in names or not names & {"rng", "source"}, function
    instance = load_case(cases / "appendix-c.toml")
    assert audit(instance, "1/10", samples=3, seed=4) == audit(instance, "1/10", samples=3, rng=4)
    for mechanism in (iron(instance), transport(instance), sampled.build_adaptive(instance, "1/10", seed=1).mechanism):
        assert [mechanism.run([1, 10], seed=seed) for seed in range(9)] == [
            mechanism.run([1, 10], seed) for seed in range(9)
        ]
        with pytest.raises(InputError, match="Keep one"):
            mechanism.run([1, 10], random.Random(1), seed=1)


def test_a_subpackage_that_bears_a_commands_name_can_be_called(cases):
    assert search(cases / "first-price.toml", seed=0).status == "found" and inspect.ismodule(search)
    assert cloudpickle.loads(cloudpickle.dumps(search)) is search
    assert design(cases / "design" / "hart-reny.toml").value == 2.5
