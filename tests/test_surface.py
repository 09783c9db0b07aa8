"""A program written against a release keeps working: every line that the release recorded is still true."""

from pathlib import Path

import pytest

from tests import surface

RELEASES = sorted((Path(__file__).parent / "released").glob("surface-*.txt"))
RELEASED = {line for path in RELEASES for line in path.read_text(encoding="utf-8").splitlines()}


@pytest.fixture(scope="module")
def today():
    return {*surface.python_facts(), *surface.command_facts()}


def test_every_name_parameter_attribute_and_flag_is_kept(today):
    promised = {line for line in RELEASED if " prints " not in line and " requires " not in line}
    assert "exactbic.certify takes tolerance" in promised
    assert sorted(promised - today) == []


def test_nothing_released_requires_more(today):
    demands = {line for line in today if " requires " in line and line.partition(" requires ")[0] in RELEASED}
    assert "exactbic.certify requires instance" in demands
    assert sorted(demands - RELEASED) == []


def test_every_json_key_is_kept(cli, tmp_path):
    promised = {line for line in RELEASED if " prints " in line}
    assert "$ certify prints .algorithm.witness.gain" in promised
    assert sorted(promised - set(surface.json_facts(lambda *words: cli(*words).out, tmp_path))) == []
