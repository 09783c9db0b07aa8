import json
import tomllib
from decimal import Decimal

import pytest

from exactbic import ExactBICError, certify, load_case
from exactbic.formats.documents import read_document
from exactbic.rational import rational

TOML = 'title = "Enchère"\n[[agents]]\ncount = 2\nvalues = [0.1, 2]\n[algorithm]\nbuiltin = "second-price"\n'
JSON = json.dumps(tomllib.loads(TOML), ensure_ascii=False, indent=1)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize(("name", "text"), [("case.toml", TOML), ("case.JSON", JSON), ("case.txt", JSON)])
def test_a_case_as_windows_saves_it(write, tmp_path, name, text, encoding):
    clean = certify(load_case(write("clean.toml", TOML)))
    (tmp_path / name).write_bytes(text.replace("\n", "\r\n").encode(encoding))
    report = certify(load_case(tmp_path / name))
    assert (report.title, report.agents, report.algorithm) == (clean.title, clean.agents, clean.algorithm)
    assert len(report.notes) == (encoding == "cp1252")


def test_long_integers_and_infinity_in_json(write):
    document = read_document(write("a.json", f'{{"long": 1{"0" * 5000}, "ratio": Infinity}}'))
    assert rational(document["long"]) == 10**5000 and document["ratio"] == Decimal("inf")


REFUSED = [
    ("json", '{"a": 1, "a": 2}', 'the key "a" is in one object twice'),
    ("json", JSON.replace("0.1", "NaN"), "values[0] is 'NaN'"),
    ("json", '{"a": 1e999999999}', "exponents stop"),
    ("json", '{"a": 1e99999999999999999999999}', "exponent"),
    ("json", '{"a": ' + "1" * 200_000 + "}", "limit is 100,000"),
    ("json", '{"a": "\\ud800"}', "half of a character"),
    ("json", "[" * 100_000, "nested more than 100"),
    ("json", '{"a": ' + "[" * 101 + "]" * 101 + "}", "nested more than 100"),
    ("json", "[]", "one JSON object"),
    ("json", '{"a": 1,\nb}', "line 2"),
    ("toml", " \n", "empty"),
    ("toml", "a = " + "[" * 100_000, "nested more than 100"),
    ("toml", "a" + ".a" * 100_000 + " = 1", "nested more than 100"),
    ("toml", "a = " + "1" * 5000, "Put it in quotes"),
    ("toml", "a = 0x" + "f" * 5000, "Put it in quotes"),
    ("toml", f"```toml\n{TOML}```", "a Markdown fence"),
    ("json", f"```json\n{JSON}\n```", "Markdown fence. Delete it"),
    ("toml", "a =\xa01", "no-break space"),
    ("json", f"// exported\n{JSON}", "no comments"),
    ("json", '{"a": [1,\n]}', "Delete the comma"),
    ("toml", "a = “b”", "straight quotes"),
    ("toml", 'a = "C:\\data"', "Write / between"),
    ("toml", TOML + "[expect]\noptimal_welfare = 1e999999999", "expect.optimal_welfare"),
    ("toml", TOML.replace("0.1", "inf"), "values[0] is 'Infinity'"),
    ("toml", TOML.replace("0.1", '"0,1"'), "decimal point"),
    ("toml", TOML.replace("count = 2", "count = 10000000000"), "count should be a whole number <= 10000"),
    ("toml", TOML + "[[agents]]\ncount = 9999\nvalues = [1]", "10,001 agents"),
    ("toml", TOML + 'decimal = ","', "there is no table"),
    *(("toml", f"format = {version}\n{TOML}", "format must be") for version in ("true", "1.0", '"1"', "0")),
]


@pytest.mark.parametrize(("suffix", "text", "cause"), REFUSED, ids=[cause for _, _, cause in REFUSED])
def test_what_is_refused(write, suffix, text, cause):
    with pytest.raises(ExactBICError) as caught:
        load_case(path := write(f"case.{suffix}", text))
    assert str(caught.value).startswith(str(path)) and cause in str(caught.value)
