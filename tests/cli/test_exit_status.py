"""The exit status is a verdict only if one was reached and delivered, whatever the code or the streams do."""

import io
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from exactbic.cli import main
from tests.processes import PROGRAM, ended, eventually, started

pytestmark = pytest.mark.skipif(not hasattr(os, "fork"), reason="the program runs unsupervised")
needs_full_device = pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no /dev/full")

# First price, which is not BIC.
RULE = """
import atexit, ctypes, io, os, sys, threading, time
from pathlib import Path
from exactbic import Outcome

HERE = Path(__file__).parent
{on_load}

def rule(bids):
    {on_call}
    winner = bids.index(max(bids))
    return Outcome({{winner}}, {{winner: max(bids)}})
"""
CASE = """
    [[agents]]
    count = 2
    values = [1, 2, {top}]
    [algorithm]
    python = "own.py:rule"
"""
WAIT = "(HERE / f'{os.getpid()}.pid').touch(); "


@pytest.fixture
def case(write):
    def prepare(on_call="pass", on_load="", top="3"):
        write("own.py", RULE.format(on_call=on_call, on_load=on_load))
        return write("case.toml", CASE.format(top=top))

    return prepare


def run(*arguments, **options):
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.run([*PROGRAM, *arguments], text=True, check=False, timeout=120, **streams | options)


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ({"on_call": "os._exit(0)"}, "status 0"),
        ({"on_load": "from os import _exit; _exit(1)"}, "status 1"),
        ({"on_call": "ctypes.CDLL(None).exit(0)"}, "status 0"),
        ({"on_call": "os.execv('/bin/sh', ['sh', '-c', 'exit 0'])"}, "status 0"),
        ({"on_call": "os.kill(os.getpid(), 9)"}, "killed by a signal"),
    ],
)
def test_code_that_ends_the_process_gives_no_verdict(case, code, cause):
    done = run("certify", "--json", case(**code))
    assert done.returncode == 2 and cause in done.stderr
    assert json.loads(done.stdout) == {"format": 1, "error": done.stderr.strip()}


def test_the_installed_script_is_supervised_too(case):
    if not (script := Path(sys.executable).with_name("exactbic")).exists():
        pytest.skip("the script is not beside this Python")
    assert subprocess.run([script, "certify", case("os._exit(0)")], capture_output=True, check=False).returncode == 2


def test_nothing_that_runs_at_exit_changes_a_refutation(case):
    on_load = "atexit.register(os._exit, 0); atexit.register(os.write, 1, b'bye'); sys.__stdout__.close()"
    done = run("certify", "--json", case(on_load=on_load))
    assert done.returncode == 1 and json.loads(done.stdout)["algorithm"]["bic"] is False and done.stderr == "bye"


@pytest.mark.parametrize(
    "on_load",
    [
        "sys.stdout.close()",
        "sys.stdout = sys.stderr = io.StringIO()",
        "sys.stdout = io.TextIOWrapper(sys.stdout.detach())",
        "os.close(1)",
    ],
)
def test_code_that_meddles_with_the_streams_is_judged_as_usual(cli, case, on_load):
    expected = cli("certify", "--json", case())
    assert expected.status == 1 and cli("certify", "--json", case(on_load=on_load)) == expected


@pytest.mark.parametrize("raised", ["GeneratorExit", "type('Stop', (BaseException,), {})"])
def test_an_exception_of_any_class_is_the_fault_of_the_code(cli, case, raised):
    done = cli("certify", "--json", case(f"raise {raised}"))
    assert done.status == 2 and "own.py, line" in done.json["error"] and "Traceback" not in done.err


@needs_full_device
@pytest.mark.parametrize("words", [["certify", "--json"], ["certify"], ["search", "--seed", "0"], ["compare", "-h"]])
def test_a_full_disk_gives_no_verdict(case, words, monkeypatch, capfd):
    with open("/dev/full", "wb", buffering=0) as full:
        monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(full))
        assert main([*words, str(case())]) == 2
    assert capfd.readouterr().err.startswith("The output could not be written: No space left on device.")


@needs_full_device
@pytest.mark.parametrize("words", [["certify", "missing.toml"], ["no-such-command"]])
def test_an_error_into_a_full_standard_error_is_still_an_error(words):
    with open("/dev/full", "w") as full:
        done = run(*words, "--json", stderr=full)
    assert done.returncode == 2 and "error" in json.loads(done.stdout)


def test_a_disk_that_fills_halfway_is_noticed_without_buffers(tmp_path):
    import resource

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (5, 5))

    unbuffered = {**os.environ, "PYTHONUNBUFFERED": "1", "PYTHONDONTWRITEBYTECODE": "1"}
    with (tmp_path / "out").open("w") as out:
        done = run("--version", stdout=out, preexec_fn=limit, env=unbuffered)
    assert done.returncode == 2 and "could not be written" in done.stderr


def test_closed_streams_and_broken_pipes():
    closed = run("--version", preexec_fn=lambda: os.close(1))
    assert closed.returncode == 2 and "standard output is closed" in closed.stderr
    assert run("--version", preexec_fn=lambda: os.close(2)).returncode == 0
    reading, writing = os.pipe()
    os.close(reading)
    with open(writing, "w") as pipe:
        assert run("--version", stdout=pipe).returncode == 2


@pytest.mark.parametrize(
    ("send", "number", "status"),
    [("killpg", signal.SIGINT, 2), ("kill", signal.SIGINT, 2), ("kill", signal.SIGTERM, -signal.SIGTERM)],
)
def test_a_signal_interrupts_once_and_the_checkpoint_is_saved(case, tmp_path, send, number, status):
    # 3 x 3 profiles would be one chunk. With 12 values an agent, the first chunks are done when the last one waits.
    path = case(
        f"if bids == (12, 12) and (HERE / 'saved.json').exists(): {WAIT}time.sleep(100)",
        top=str(list(range(3, 13)))[1:-1],
    )
    saved = tmp_path / "saved.json"
    with started("certify", path, "--checkpoint", saved) as program:
        assert eventually(lambda: list(tmp_path.glob("*.pid")))
        getattr(os, send)(program.pid, number)
        assert program.communicate(timeout=60)[1].strip() == "Interrupted."
    assert program.returncode == status
    assert [start for start, _ in json.loads(saved.read_text())["chunks"]] == [0, 60]


def test_killing_the_program_kills_code_that_never_returns_to_python(case, tmp_path):
    with started("certify", case(f"{WAIT}ctypes.PyDLL(None).sleep(100)")) as program:
        assert eventually(lambda: list(tmp_path.glob("*.pid")))
        program.kill()
        assert eventually(lambda: all(ended(int(file.stem)) for file in tmp_path.glob("*.pid")))


def finished(*arguments, folder=None):
    return subprocess.run([*PROGRAM, *arguments], capture_output=True, text=True, timeout=100, cwd=folder, check=False)


RETRYING = "while True:\n        try: time.sleep(100)\n        except: pass"


@pytest.mark.slow
@pytest.mark.parametrize("command", ["prove", "search", "design", "diff"])
@pytest.mark.parametrize("hang", [{"on_load": "while True: pass"}, {"on_call": RETRYING}], ids=["import", "retries"])
def test_seconds_end_every_command(command, hang, case):
    path = case(**hang)
    path.write_text(path.read_text() + '[setting]\nkind = "single-item"')
    run = finished(command, path, *[path] * (command == "diff"), "--seconds", "1")
    said = " ".join((run.stdout + run.stderr).split())
    assert run.returncode == 2 and "time ran out" in said and "Traceback" not in said and "interrupted" not in said


@pytest.mark.slow
def test_seconds_end_even_compiled_code(case):
    run = finished("prove", case("ctypes.PyDLL(None).sigblock(-1), ctypes.PyDLL(None).sleep(100)"), "--seconds", "1")
    assert run.returncode == 2 and "could not be interrupted" in run.stderr


def test_a_thread_that_the_code_starts_does_not_keep_the_program(case):
    run = finished("prove", case(on_load="threading.Thread(target=threading.Event().wait).start()"))
    assert run.returncode == 1 and run.stdout.startswith("Refuted")


@pytest.mark.parametrize("when", ["on_load", "on_call"])
def test_files_go_where_they_were_asked_for(when, case, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "elsewhere").mkdir()
    path = case(**{when: "os.chdir(HERE / 'elsewhere')"})
    assert cli("certify", path.name, "--html", "page.html", "--certificate", "proof.json").status == 1
    assert (tmp_path / "page.html").exists() and (tmp_path / "proof.json").exists()
    assert not list((tmp_path / "elsewhere").iterdir())
