"""Saving and loading, for every kind of mechanism."""

import json
from fractions import Fraction

import pytest

from exactbic import (
    Distribution,
    GeneralInstance,
    InputError,
    Instance,
    Items,
    certify,
    iron,
    load_case,
    load_mechanism,
    save_mechanism,
    transport,
)
from exactbic.calling.loading import Code
from exactbic.catalog import SingleItem, second_price
from exactbic.sampled import build_adaptive, monotonize, plan_build
from tests.markets import Drawn, as_algorithm

CASE = 'agents = [{ count = 2, values = [1, 2, 3] }]\nalgorithm.python = "rule.py:allocate"\n'
RULE = """
import limits
def allocate(bids):
    best = max(bid % limits.WRAP for bid in bids)
    return {[bid % limits.WRAP for bid in bids].index(best)}
"""


@pytest.fixture
def file(tmp_path):
    return tmp_path / "saved.json"


@pytest.fixture
def case(cli, write, file):
    write("limits.py", "WRAP = 3")
    write("rule.py", RULE)
    case = write("case.toml", CASE)
    assert cli("run", case, "--save", file).status == 0
    return case


@pytest.mark.parametrize("seed", [*range(5), *(pytest.param(n, marks=pytest.mark.slow) for n in range(5, 40))])
def test_a_loaded_repair_runs_as_the_one_that_was_built(seed, file):
    drawn = Drawn(seed, correlated=False)
    kind = Instance if drawn.kind in ("item", "good") else GeneralInstance
    instance = kind(drawn.priors, as_algorithm(drawn.random_rule(priced=False)), drawn.setting)
    for built in [transport(instance), *([iron(instance)] if kind is Instance else [])]:
        save_mechanism(built, file)
        loaded = load_mechanism(file, instance)
        for number, bids in enumerate(drawn.profiles):
            assert loaded.run(bids, number) == built.run(bids, number)


def test_threshold_prices_are_worked_out_again_through_blocks_and_draws(write, file):
    """The first agent's 1 and 2 form a block. It then wins with the chance 1/4 against a 1, and surely with a 3."""
    source = """
        import random
        def allocate(bids):
            return {0} if bids[0] == 3 or (bids == (1, 1) and random.random() < 0.5) else set()
    """
    algorithm = Code(write("rule.py", source).parent).load("rule.py:allocate")
    instance = Instance([Distribution([1, 2, 3]), Distribution([1, 2])], algorithm)
    save_mechanism(iron(instance), file)
    loaded = load_mechanism(file, instance)
    assert loaded.prices == "threshold"
    assert loaded.run([3, 1], 0).payments[0] == 1 * Fraction(1, 4) + 3 * Fraction(3, 4)
    assert loaded.run([3, 2], 0).payments[0] == 3
    assert certify(Instance(instance.priors, load_mechanism(file, instance))).holds("dsic")


def test_the_file_does_not_grow_with_the_profiles(file):
    instance = Instance([Distribution(range(5))] * 20, second_price(), SingleItem())
    save_mechanism(iron(instance), file)
    assert file.stat().st_size < 10_000
    assert load_mechanism(file, instance).run([2, *[0] * 18, 4]).payments[-1] == 3  # A tie goes to the first.
    with pytest.raises(InputError, match="answer differently"):
        load_mechanism(file, Instance(instance.priors, second_price(reserve=1), SingleItem()))


@pytest.mark.parametrize(
    ("name", "options", "bids"),
    [
        ("appendix-c", [], "100,1000"),
        ("outliers", [], "12,7,0"),
        ("appendix-c", ["--repair", "transport"], "1,10"),
        ("general/choose-first", [], "5,4;4,1"),
    ],
)
def test_the_command_prints_the_same_run_whether_built_or_loaded(cli, cases, file, name, options, bids):
    run = ("run", cases / f"{name}.toml", "--bids", bids, "--seed", 3, "--json")
    assert cli(*run, *options, "--save", file).json == cli(*run, "--load", file).json


def test_python_and_the_command_read_each_others_files(cli, case, file):
    assert load_mechanism(file, load_case(case)).prices == load_mechanism(file, case).prices
    written = file.read_text()
    save_mechanism(iron(case), file)
    assert file.read_text() == written
    save_mechanism(iron(load_case(case)), file)
    assert cli("run", case, "--load", file, "--bids", "1,2").status == 0


def test_sampled_mechanisms_are_saved_in_the_same_way(cli, cases, file):
    case = cases / "appendix-c.toml"
    instance = load_case(case)
    builds = [monotonize(instance, plan_build(instance, "1/10", samples=5), 0), build_adaptive(instance, "1/10", rng=0)]
    for build in builds:
        for saved in (build, build.mechanism):
            save_mechanism(saved, file)
            assert load_mechanism(file, instance) == build.mechanism
            run = cli("run", case, "--load", file, "--bids", "1,10")
            assert run.status == 0 and ("no guarantee is known" in run.text) == (saved is not build)


@pytest.mark.parametrize(
    ("name", "text", "complaint"),
    [
        ("case.toml", CASE.replace("3]", "4]"), "the priors are not those"),
        ("case.toml", CASE.replace("3]", "3], weights = [1, 1, 2]"), "the priors are not those"),
        ("case.toml", CASE + "preferences.money = false", "no money"),
        ("rule.py", RULE + "# Even a comment.", "a file that it names"),
        ("limits.py", "WRAP = 2 + 2", "limits.py, which the algorithm uses, has changed"),
    ],
)
def test_it_is_refused_for_another_case(cli, write, case, file, name, text, complaint):
    write(name, text)
    run = cli("run", case, "--load", file, "--bids", "1,1")
    assert run.status == 2 and "does not fit" in run.err and complaint in run.err


def test_a_change_in_imported_code_is_seen_where_no_answer_shows_it(cli, write, file):
    write("pick.py", "def pick(bids): return {0}")
    write("rule.py", "from pick import pick\ndef allocate(bids): return pick(bids)")
    case = write("case.toml", CASE)
    cli("run", case, "--save", file)
    write("pick.py", "def pick(bids): return {0} if bids[0] else {1}")
    assert "pick.py, which the algorithm uses, has changed" in cli("run", case, "--load", file, "--bids", "1,1").err


def test_without_a_case_the_functions_and_their_numbers_count(write, file):
    source = "CAP = 9\ncalls = 0\ndef allocate(bids):\n    global calls\n    calls += 1\n    return [bids[0] < CAP]\n"

    def instance(text):
        return Instance([Distribution([1, 2])], Code(write("rule.py", text).parent).load("rule.py:allocate"))

    save_mechanism(iron(instance(source)), file)
    assert load_mechanism(file, instance(f"# A remark.\n{source}")).run([2]).payments == (1,)
    for changed in (source.replace("9", "10"), source.replace("<", "<=")):
        with pytest.raises(InputError, match="a function that the algorithm uses"):
            load_mechanism(file, instance(changed))


def test_items_must_be_valued_as_they_were(cases, file):
    instance = load_case(cases / "general" / "choose-first.toml")
    save_mechanism(transport(instance), file)
    other = Items(*{"additive", "unit-demand"} - {instance.setting.valuation})
    with pytest.raises(InputError, match="values the items in another way"):
        load_mechanism(file, GeneralInstance(instance.market.marginals, instance.algorithm, other))


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        (lambda text: text[: len(text) // 2], "cut short"),
        (lambda text: "", "it is empty"),
        (lambda text: text.replace('"1/3"', '"1/4"', 1), "edited or damaged"),
        (lambda text: text.replace('"ironed"', '"transported"'), "edited or damaged"),
        (lambda text: text.replace('"format": 3', '"format": 2'), "edited or damaged"),
        (lambda text: text.replace('"format": 3', '"format": 4'), "Upgrade"),
    ],
)
def test_an_edited_or_truncated_file_is_refused(cli, case, file, change, complaint):
    file.write_text(change(file.read_text()))
    run = cli("run", case, "--load", file, "--bids", "1,1")
    assert run.status == 2 and complaint in run.err


def test_it_may_be_laid_out_in_another_way(case, file):
    file.write_text(json.dumps(json.loads(file.read_text()), indent=4, sort_keys=True), "utf-8-sig", newline="\r\n")
    assert "The ironed mechanism" in str(load_mechanism(file, case))


def test_an_infeasible_algorithm_is_saved_with_a_warning(file):
    instance = Instance([Distribution([1, 2])] * 2, lambda bids: {0, 1}, SingleItem())
    save_mechanism(iron(instance), file)
    assert "the setting forbids" in load_mechanism(file, instance).warnings[-1]


def test_what_does_not_apply_is_refused(cli, case, file):
    load = ("--load", file)
    assert "holds an exact one" in cli("run", case, *load, "--bids", "1,1", "--payment-runs", 2).err
    assert "no sampled build" in cli("audit", case, *load).err
    assert "takes no --epsilon, --save" in cli("run", case, "--as-given", "--save", file).err
    with pytest.raises(InputError, match="Report is no mechanism"):
        save_mechanism(certify(case), file)
    with pytest.raises(InputError, match="is read by the case"):
        save_mechanism(iron(case), case)
