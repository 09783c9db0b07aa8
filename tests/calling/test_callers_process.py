"""The process that asks for a check is left as it was, and its other threads see nothing of the check."""

import datetime
import os
import pickle
import random
import signal
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from fractions import Fraction
from random import random as unit

import numpy as np
import pytest

from exactbic import Algorithm, AlgorithmError, Distribution, Instance, LimitError, certify, design, diff, prove, search
from exactbic.calling.processes import forking
from exactbic.catalog import SingleItem
from exactbic.search import Budget

pytestmark = [pytest.mark.forks, pytest.mark.skipif(not hasattr(os, "fork"), reason="a copy of the process is a fork")]

PRIORS = [Distribution([1, 2, 3, 4])] * 3


def second_price(bids):
    return bids.index(max(bids)), sorted(bids)[-2]


def instance_of(auction):
    return Instance(PRIORS, Algorithm(auction, returns="winner-price"))


CHECKS = {
    "certify": certify,
    "tracing": lambda instance: certify(instance, method="tracing"),
    "prove": prove,
    "search": lambda instance: search(instance, budget=Budget(calls=300), seed=0),
    "diff": lambda instance: diff(instance, instance, all_bids=True),
}


@pytest.fixture(autouse=True)
def no_other_interpreters(monkeypatch):
    monkeypatch.setattr("exactbic.calling.checks.inspection.may_vary_by_process", lambda instance: False)


@contextmanager
def beside(work):
    """Another thread does `work` over and over. Its errors come out here."""
    done = threading.Event()

    def keep_working():
        while not done.wait(0.0002):
            work()

    with ThreadPoolExecutor(1) as pool:
        working = pool.submit(keep_working)
        try:
            yield
        finally:
            done.set()
        working.result()


def what_could_be_seen(function):
    shared = (random, random.Random, np.random, datetime, time, os, Fraction)
    handlers = [signal.getsignal(number) for number in signal.valid_signals() if number < signal.NSIG]
    hooks = (threading.gettrace(), sys.unraisablehook, os.getcwd())
    return [dict(vars(owner)) for owner in shared], dict(function.__globals__), function.__code__, handlers, hooks


@pytest.mark.parametrize("check", CHECKS)
def test_a_service_goes_on_unharmed(check):
    reserves, ledger, sales = {(1, "lot"): 1, (2, "lot"): 2}, [], []

    def auction(bids):
        ledger.append(datetime.datetime.now())
        reserves[1, "lot"] = 1
        return second_price(bids) if unit() < 2 * reserves[1, "lot"] else None

    def serve():
        assert reserves[2, "lot"] == 2 and what_could_be_seen(auction) == before
        pickle.dumps(datetime.datetime(2024, 1, 1))
        ledger.append("sale")
        sales.append("sale")

    CHECKS[check](instance_of(second_price))  # So that all is imported.
    before = what_could_be_seen(auction)
    with beside(serve):
        CHECKS[check](instance_of(auction))
    assert ledger == sales != [] and what_could_be_seen(auction) == before


@pytest.mark.parametrize("check", CHECKS)
def test_with_no_other_thread_the_code_alone_writes_to_its_objects(check):
    ours, writes = os.getpid(), []

    class Ledger(list):
        def clear(self):
            writes.append(os.getpid())
            super().clear()

    ledger = Ledger(["an earlier sale"])

    def auction(bids):
        ledger.append(max(bids))
        return second_price(bids)

    before = what_could_be_seen(auction)
    CHECKS[check](instance_of(auction))
    assert ours not in writes and ledger[0] == "an earlier sale" and {type(bid) for bid in ledger[1:]} <= {Fraction}
    assert what_could_be_seen(auction)[1:] == before[1:]


def test_two_threads_prove_at_once():
    assert prove(second_price, agents=2)
    before = what_could_be_seen(second_price)
    with ThreadPoolExecutor(2) as pool:
        assert all(pool.map(lambda agents: prove(second_price, agents=agents), [2, 3, 3, 2]))
    assert what_could_be_seen(second_price) == before


def test_a_time_limit_puts_back_the_handler():
    assert design([Distribution([1, 2])], SingleItem(), seconds=60).value == 1
    assert signal.getsignal(signal.SIGVTALRM) == signal.SIG_DFL


def test_a_lock_that_the_service_mostly_holds():
    lock = threading.Lock()

    def auction(bids):
        with lock:
            return second_price(bids)

    def serve():
        with lock:
            time.sleep(0.02)

    with beside(serve):
        assert prove(instance_of(auction))


def test_code_that_needs_a_thread_of_the_service(monkeypatch):
    monkeypatch.setattr(forking, "_TICK", 0.02)
    asked, answered = threading.Semaphore(0), threading.Semaphore(0)

    def auction(bids):
        asked.release()
        answered.acquire()
        return second_price(bids)

    with beside(lambda: asked.acquire(timeout=0.01) and answered.release()):
        assert certify(Instance(PRIORS[:2], instance_of(auction).algorithm)).algorithm.dsic
        with pytest.raises(AlgorithmError, match=r"(?s)waits for another thread.*answered.acquire"):
            prove(instance_of(auction))


def test_progress_is_told_here_and_may_end_the_work():
    told = []
    instance = instance_of(second_price)
    proof = prove(instance, progress=lambda done, total: told.append(done))
    assert proof.instance is instance and told == list(range(6))
    with pytest.raises(ZeroDivisionError):
        prove(instance, progress=lambda done, total: 1 / (done - 2))


@pytest.mark.slow
def test_interpreters_for_other_hash_seeds_serve_one_copy_after_another(monkeypatch):
    monkeypatch.undo()
    names = ["north", "south", "west"]

    def by_a_set(bids):
        return {names.index(max(set(names), key=lambda name: bids[names.index(name)]))}

    for _ in range(3):
        with pytest.raises(AlgorithmError, match="from one process to the next"):
            prove(Instance(PRIORS, by_a_set))


def test_a_crash_of_the_copy_is_an_error():
    with pytest.raises(AlgorithmError, match="ended the copy"):
        prove(instance_of(lambda bids: os.kill(os.getpid(), signal.SIGKILL)))


def test_an_error_comes_back_with_its_cause():
    with pytest.raises(AlgorithmError, match="KeyError") as raised:
        certify(instance_of(lambda bids: {}[0]), method="tracing")
    assert type(raised.value.__cause__) is KeyError


CASE = 'agents = [{ count = 2, values = [1, 2] }]\nsetting = { kind = "single-item" }\n'
CASE += 'algorithm = { python = "rule.py:rule", returns = "winner-price" }'


def test_code_has_its_own_folder_and_we_keep_ours(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("data/reserve.txt", "0")
    source = "import os\nos.chdir('data')\ndef rule(bids):\n"
    write("rule.py", source + "    return bids.index(max(bids)), max(min(bids), int(open('reserve.txt').read()))")
    case = write("case.toml", CASE).name
    assert certify(case).algorithm.dsic and os.getcwd() == str(tmp_path)


def test_an_import_that_hangs_is_ended_from_python_too(write, monkeypatch):
    monkeypatch.setattr("exactbic.calling.time_limit._SECONDS_TO_LOAD", 0)
    monkeypatch.setattr("exactbic.calling.time_limit.GRACE", 0.02)
    write("rule.py", "while True: pass")
    for ask in (prove, design):
        with pytest.raises(LimitError, match="still loading"):
            ask(write("case.toml", CASE), seconds=0.1)
