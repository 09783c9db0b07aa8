"""Workers end with their parent, and whatever goes wrong with them is an error that says so."""

import json
import signal
import subprocess
import sys
from contextlib import contextmanager
from threading import Thread

import pytest

from exactbic import InputError
from exactbic.calling.processes import workers
from tests.processes import ended, eventually, started

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="it needs POSIX signals")

CASE = """
    [[agents]]
    count = 2
    values = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12]
    [algorithm]
    python = "own.py:rule"
"""
# The first of the three chunks holds the first agent's values 1 to 5. On a worker, the others never end.
RULE = """
    import os, time
    from pathlib import Path

    LOADED_IN = os.getpid()

    def rule(bids):
        if bids[0] > 5 and os.getpid() != LOADED_IN and "EXACTBIC_IS_COPY" not in os.environ:
            Path(__file__).with_name(f"{os.getpid()}.pid").touch()
            STALL
        return {0}
"""


def stalled(folder):
    return [int(file.stem) for file in folder.glob("*.pid")]


def test_any_hashable_items_can_be_shared_out():
    assert dict(workers.run_locally(len, ["one", ("a", "b")], 1)) == {"one": 3, ("a", "b"): 2}


def test_a_parcel_that_cannot_be_unpacked_is_an_error():
    class Unloadable:
        def __reduce__(self):
            return __import__, ("not_installed_anywhere",)

    with pytest.raises(InputError, match=r"a worker could not load the algorithm.*not_installed_anywhere"):
        list(workers.run_locally(Unloadable(), [0], 1))


@pytest.mark.parametrize("ending", ["SIGTERM", "SIGKILL"])
def test_workers_end_with_their_parent_in_mid_chunk(write, tmp_path, ending):
    write("own.py", RULE.replace("STALL", "import ctypes; ctypes.PyDLL(None).sleep(100)"))
    with started("certify", write("case.toml", CASE), "--workers", "2") as program:
        assert eventually(lambda: len(stalled(tmp_path)) == 2)
        program.send_signal(getattr(signal, ending))
        assert eventually(lambda: all(map(ended, stalled(tmp_path))), seconds=15)


@contextmanager
def cluster(folder):
    """The address and the processes of a scheduler and of one worker that nothing restarts."""
    file = folder / "scheduler.json"
    common = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--scheduler-file", file]
    roles = {"scheduler": ["--port", "0"], "worker": ["--no-nanny", "--nthreads", "1"]}
    processes = {}
    try:
        for role, options in roles.items():
            command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *common, *options]
            processes[role] = subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL)
        assert eventually(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        yield json.loads(file.read_text())["address"], processes
    finally:
        for process in processes.values():
            process.kill()
            process.wait()


@pytest.mark.parametrize(("victim", "cause"), [("scheduler", "was lost"), ("worker", "lost all its workers")])
@pytest.mark.slow
def test_a_lost_cluster_is_an_error_and_the_checkpoint_is_kept(cli, write, tmp_path, monkeypatch, victim, cause):
    pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "_CONNECT_SECONDS", 60)
    monkeypatch.setattr(workers, "_ABSENT_SECONDS", 1)
    write("own.py", RULE.replace("STALL", "time.sleep(100)"))
    saved = tmp_path / "saved.json"
    with cluster(tmp_path) as (address, processes):
        killer = Thread(target=lambda: eventually(lambda: stalled(tmp_path)) and processes[victim].kill())
        killer.start()
        run = cli("certify", write("case.toml", CASE), "--scheduler", address, "--checkpoint", saved)
        killer.join()
    assert run.status == 2 and cause in run.err and "Traceback" not in run.err
    assert "chunks" in json.loads(saved.read_text())
