import json
import re
import tomllib
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator

from exactbic.cli.schemas import case_schema, report_schema

ROOT = Path(__file__).parents[2]
CASE, REPORT = Draft202012Validator(case_schema()), Draft202012Validator(report_schema())
GOOD = {"agents": [{"values": [1, "3/2", 0.5]}], "algorithm": {"builtin": "second-price", "reserve": [1]}}


@pytest.mark.parametrize(("subject", "validator"), [("case", CASE), ("report", REPORT)])
def test_the_command_prints_a_valid_schema(cli, subject, validator):
    assert cli("schema", subject).json == validator.schema
    Draft202012Validator.check_schema(validator.schema)


@pytest.mark.parametrize("path", sorted((ROOT / "cases").glob("*.toml")), ids=lambda path: path.stem)
def test_every_case_and_its_report_are_valid(cli, path):
    CASE.validate(tomllib.loads(path.read_text(encoding="utf-8")))
    REPORT.validate(printed := cli("certify", "--json", path).json)
    assert "error" not in printed


def test_the_manual_has_valid_cases_and_names_every_key():
    pages = "".join(
        (ROOT / "docs" / name).read_text(encoding="utf-8")
        for name in ("reference/cases.md", "reference/files.md", "reference/markets.md")
    )
    for text in re.findall(r'^```toml title="[^"]+"\n(.*?)^```$', pages, re.MULTILINE | re.DOTALL):
        CASE.validate(tomllib.loads(text))

    def words(schema):
        if isinstance(schema, dict):
            yield from (*schema.get("properties", ()), *([schema["const"]] if "const" in schema else []))
        if isinstance(schema, dict | list):
            for part in schema.values() if isinstance(schema, dict) else schema:
                yield from words(part)

    assert {word for word in words(CASE.schema) if not re.search(rf"`\[*{re.escape(str(word))}\b", pages)} <= {1}


def test_the_schema_says_what_the_keys_of_a_report_mean():
    keys = REPORT.schema["$defs"]["Report"]["properties"]
    side, agent = keys["algorithm"]["properties"], keys["agents"]["items"]["properties"]
    assert "best allocation" in keys["optimal_welfare"]["description"] and "redraws" in agent["blocks"]["description"]
    assert "no lie pays" in side["dsic"]["description"] and "further bids" in side["sybil_proof"]["description"]
    assert [name for name, key in side.items() if "description" not in json.dumps(key)] == ["worst_case_bids"]


def test_several_reports_and_an_error_are_valid(cli, cases):
    REPORT.validate(cli("certify", "--json", cases / "gsp.toml", cases / "multicast.toml").json)
    REPORT.validate(cli("certify", "--json", cases / "absent.toml").json)


@pytest.mark.parametrize(
    "change",
    [
        {"format": True},
        {"titel": ""},
        {"agents": []},
        {"agents": [{}]},
        {"agents": [{"values": ["one"]}]},
        {"agents": [{"values": [1], "count": 10**10}]},
        {"agents": [{"values": [1], "samples": {"file": "a"}}]},
        {"setting": {"kind": "units"}},
        {"setting": {"kind": "knapsack", "file": "a", "capacity": 1}},
        {"setting": {"kind": "multicast", "edges": [[1, 2]], "root": 1, "terminals": [2]}},
        {"algorithm": {"builtin": "third-price"}},
        {"algorithm": {"builtin": "gsp", "reserve": "high"}},
        {"algorithm": {"builtin": "vcg", "reserve": 1}},
        {"algorithm": {"python": "a.py:b", "table": "a.csv"}},
        {"algorithm": {"python": "a.py:b", "reserve": 1}},
        {"expect": {"algoritm": {}}},
    ],
)
def test_bad_cases_are_not_valid(change):
    assert CASE.is_valid(GOOD) and not CASE.is_valid(GOOD | change)


def test_bad_reports_are_not_valid(cli, cases):
    good = cli("certify", "--json", cases / "gsp.toml").json
    sides = [good["algorithm"] | change for change in ({"regret": 0.5}, {"regret": "0.5"}, {"bic": None}, {"x": 1})]
    for change in ({"format": 2}, {"agents": [{}]}, *({"algorithm": side} for side in sides)):
        assert not REPORT.is_valid(good | change)
