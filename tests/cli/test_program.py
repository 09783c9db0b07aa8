"""The program runs a command under the same collection of garbage as any other Python does."""

import gc
import subprocess
import sys

import pytest

TELLING = """
    import gc, sys
    print("collects:", gc.isenabled(), gc.get_threshold(), file=sys.stderr)

    def rule(bids):
        return set()
"""


def python(*arguments):
    return subprocess.run([sys.executable, *map(str, arguments)], capture_output=True, text=True, check=True)


@pytest.mark.slow
def test_garbage_is_collected_as_usual_once_the_command_is_loaded(coded):
    usual = python("-c", "import gc; print(gc.get_threshold())").stdout
    assert f"collects: True {usual}" in python("-m", "exactbic", "certify", coded(TELLING)).stderr


def test_a_command_in_this_process_leaves_the_collector_alone(cli):
    before = gc.isenabled(), gc.get_threshold()
    assert cli("schema", "--help").status == 0 and (gc.isenabled(), gc.get_threshold()) == before
