import ast
import hashlib
import json
import shutil
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction
from itertools import product
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from exactbic import Distribution, Instance, Outcome, checker, load_case
from exactbic.catalog import SingleItem
from exactbic.catalog.lookup import Lookup
from exactbic.certificates.writing import certificate_data, save_certificate
from exactbic.exact.analysis import analyze
from tests.tables import priors, tables

CASES = Path(__file__).parent.parent / "cases"


def certificate(instance, *, table=True, **options):
    analysis = analyze(instance, keep_table=True, **options)
    return json.loads(json.dumps(certificate_data(instance, analysis if table else replace(analysis, rule=None))))


def sealed(document):
    """`document` with the digest of its present premises, as someone who had read the manual would leave it."""
    text = json.dumps(document["premises"], sort_keys=True, separators=(",", ":"))
    document["claims"]["sha256"] = hashlib.sha256(text.encode()).hexdigest()
    return document


def places(item):
    """Every (container, key) within `item`."""
    for key in item if isinstance(item, dict) else range(len(item)) if isinstance(item, list) else ():
        yield item, key
        yield from places(item[key])


def changes(item):
    if isinstance(item, bool):
        return [not item, int(item), None]
    if isinstance(item, int):
        return [item + 1, item - 1, bool(item), float(item)]
    if isinstance(item, str):
        try:
            return [str(Fraction(item) + Fraction(1, 10**30)), str(Fraction(item) - 1), "inf", None]
        except ValueError:
            return [item + "0", "1"]
    if isinstance(item, list):
        return [item[:-1], item + item[-1:], None]
    return [False, "0", {}] if item is None else [{**item, "extra": True}, dict(list(item.items())[1:]), None]


def is_accepted(document):
    try:
        return not checker.check(document)
    except checker.UncheckableError:
        return False


@st.composite
def instances(draw):
    """Random rules, some with no setting, and some that hand out what the setting forbids."""
    instance = draw(tables()).instance
    setting = draw(st.sampled_from([instance.setting, instance.setting, None, SingleItem()]))
    whole = all(x in (0, 1) for answer in analyze(instance).table.answers for row in answer.branches for x in row[1])
    return Instance(instance.priors, instance.algorithm, setting if whole or setting is None else instance.setting)


@given(instances(), st.sampled_from([{}, {}, {}, {"optimum": False}, {"ex_post": False}, {"table": False}]), st.data())
def test_the_checker_agrees_with_the_engine_until_any_one_thing_is_changed(instance, options, data):
    document = certificate(instance, **options)
    assert checker.check(document) == []
    container, key = data.draw(st.sampled_from(list(places(document))))
    container[key] = data.draw(st.sampled_from(changes(container[key])))
    assert not is_accepted(document)


@given(st.lists(priors(most=6), min_size=1, max_size=2), st.randoms(use_true_random=False))
def test_it_agrees_on_long_curves_with_ties(drawn, rng):
    answers = {bids: [rng.randrange(3) for _ in bids] for bids in product(*(prior.values for prior in drawn))}
    instance = Instance(drawn, Lookup(answers))
    assert checker.check(certificate(instance)) == []


@pytest.mark.parametrize(("name", "table"), [("appendix-c", True), ("dropped-tie", True), ("first-price", False)])
def test_every_change_to_every_part_is_rejected(name, table):
    document = certificate(load_case(CASES / f"{name}.toml"), table=table)
    for container, key in places(document):
        original = container[key]
        for container[key] in changes(original):
            assert not is_accepted(document), (key, original, container[key])
        container[key] = original
    assert is_accepted(document)


@pytest.fixture
def appendix_c():
    return certificate(load_case(CASES / "appendix-c.toml"))


@pytest.fixture
def run(tmp_path, capsys):
    def run_checker(content):
        path = tmp_path / "certificate.json"
        path.write_text(content if isinstance(content, str) else json.dumps(content))
        return checker.main([str(path)]), "".join(capsys.readouterr())

    return run_checker


def test_a_wrong_claim_is_told_as_claimed_derived_and_difference(appendix_c, run):
    appendix_c["claims"]["algorithm"]["welfare"] = "686"
    assert run(appendix_c) == (1, "Wrong. claims.algorithm.welfare: claimed 686, derived 2057/3, difference 1/3.\n")


def test_a_changed_table_is_caught_by_its_claims_and_not_only_by_its_digest(appendix_c):
    for profile, cell in enumerate(list(table := appendix_c["premises"]["table"])):
        table[profile] = (cell + 1) % 3
        assert not is_accepted(sealed(appendix_c))
        table[profile] = cell
    assert is_accepted(sealed(appendix_c))


def test_an_infeasible_allocation_is_refuted_and_has_no_welfare():
    document = certificate(Instance([Distribution([1, 2])] * 2, lambda bids: [bid > 1 for bid in bids], SingleItem()))
    claims = document["claims"]["algorithm"]
    assert claims["feasible_witness"] == {"bids": ["2", "2"], "allocation": ["1", "1"]} and "welfare" not in claims
    assert is_accepted(document)


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        (lambda p: p.update(table=[0, 1, 1, 1, 0, 0]), "index of every outcome"),
        (lambda p: p.update(table=[0, 1, 1, 2, 0, -1]), "index of every outcome"),
        (lambda p: p.update(table=[0, 1, 1, 2, 0]), "wrong length"),
        (lambda p: p.update(optimum=False), "never used"),
        (lambda p: p.update(costs=["0", "0", "0", None]), "never used"),
        (lambda p: p.update(costs=None), "needs costs"),
        (lambda p: p.update(allocations=[*p["allocations"][:3], ["0", "2/2"]]), "listed twice"),
        (lambda p: p.update(allocations=[*p["allocations"][:3], ["0", "-1"]]), "negative"),
        (lambda p: p["outcomes"][0].append(["0", 1, None]), "positive"),
        (lambda p: p.update(outcomes=[[["1", -1, None]], *p["outcomes"][1:]]), "names no allocation"),
        (lambda p: p.update(outcomes=[[["1", 0, ["0", "0"]]], *p["outcomes"][1:]]), "only some"),
        (lambda p: p["priors"][0].update(values=["1", "1"]), "rising"),
        (lambda p: p["priors"][0].update(probabilities=["1/2", "1/3"]), "add up to 1"),
        (lambda p: p["priors"][0].update(values=["1", "1e999999999"]), "not a rational"),
        (lambda p: p["priors"][0].update(values=["1", "1/0"]), "not a rational"),
        (lambda p: p["priors"][0].update(values=["1", "9" * 10**6]), "100,000 characters"),
        (lambda p: p.update(priors=p["priors"] * 200), "must list 400 entries"),
        (lambda p: p.update(priors=p["priors"] * 20_000), "20,000 agents"),
    ],
)
def test_premises_that_describe_no_table_are_refused(appendix_c, run, change, complaint):
    change(appendix_c["premises"])
    status, told = run(sealed(appendix_c))
    assert status == 2 and complaint in told


def test_a_truncated_repeating_or_nested_file_is_not_called_wrong(appendix_c, run):
    text = json.dumps(appendix_c)
    damaged = [text[:length] for length in range(0, len(text), 197)]
    damaged += [text.replace('"bic": false', '"bic": true, "bic": false'), text.replace('"format": 1', '"format": 2')]
    damaged += [text.replace("null", "[" * depth + "]" * depth, 1) for depth in (20, 500, 10**5)]
    assert {run(content)[0] for content in [*damaged, "[]", "null", text + text]} == {2}


def test_an_oversized_file_is_refused_unread(tmp_path, capsys):
    with (path := tmp_path / "large.json").open("wb") as file:
        file.truncate(checker.MAX_BYTES + 1)
    assert checker.main([str(path)]) == 2 and "longer than" in capsys.readouterr().err


def test_fractions_past_the_limit_of_python_on_digits(run):
    tiny = Fraction(1, 10**5000)
    document = certificate(Instance([Distribution([1, 2])], lambda bids: Outcome({0}, [tiny])))
    assert run(document)[0] == 0
    document["claims"]["algorithm"]["revenue"] = "1/5" + "0" * 4999
    status, told = run(document)
    assert status == 1 and told.endswith(f"difference 1/1{'0' * 5000}.\n")


def test_it_runs_alone_with_nothing_installed(tmp_path):
    imports = [
        node for node in ast.walk(ast.parse(Path(checker.__file__).read_text())) if "Import" in type(node).__name__
    ]
    modules = {getattr(node, "module", None) or node.names[0].name for node in imports}
    assert {name.partition(".")[0] for name in modules} <= sys.stdlib_module_names
    shutil.copy(checker.__file__, tmp_path)
    save_certificate(load_case(CASES / "appendix-c.toml"), tmp_path / "c.json")
    command = [sys.executable, "-I", "-S", "checker.py", "c.json"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0 and "Not proved: that any program computes this table." in done.stdout
