import os
import subprocess
import sys

CASE = '[[agents]]\ncount = 2\nvalues = [1, 2, 3]\n[algorithm]\nbuiltin = "second-price"\n'


def pytest_in(folder, *arguments):
    command = [sys.executable, "-m", "pytest", "-p", "exactbic.testing.plugin", "-v", *arguments]
    environment = {**os.environ, "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    return subprocess.run(command, cwd=folder, env=environment, text=True, capture_output=True, check=False).stdout


def test_cases_are_collected_and_other_files_are_not(write, tmp_path):
    write("good.toml", CASE)
    write("deep/good.json", '{"agents": [{"values": [1]}], "algorithm": {"builtin": "second-price"}}')
    write("lying.toml", CASE.replace("second", "first"))
    write("broken.toml", CASE.replace("]\n[", "\n["))
    write("pyproject.toml", '[project]\nname = "agents"')
    write("continuous.toml", "[[agents]]\nbreaks = [0, 1]")
    write("claims.json", '{"agents": [], "algorithm": {"bic": true}}')
    shown = pytest_in(tmp_path, "--exactbic-cases")
    assert "2 failed, 2 passed" in shown and "good.json::certify PASSED" in shown
    assert "value 3 gains 2/3" in shown and "broken.toml::certify FAILED" in shown and "asserts.py" not in shown


def test_without_its_option_it_collects_nothing_and_loads_no_engine(write, tmp_path):
    write("good.toml", CASE)
    write("test_light.py", 'import sys\ndef test_light(): assert not {"numpy", "exactbic.model"} & set(sys.modules)')
    assert " 1 passed" in pytest_in(tmp_path)
