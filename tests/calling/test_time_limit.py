"""Work that would never end is ended, and the call at fault is named."""

import random
import re
import signal
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
import z3

from exactbic import Distribution, Instance, certify
from exactbic.calling import time_limit as limits
from exactbic.calling.time_limit import TimeLimitError, time_limit
from exactbic.calling.watching.call import current_call

needs_signals = pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="only a signal ends these")


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    monkeypatch.setattr(limits, "GRACE", 0.02)
    monkeypatch.setattr(limits, "_TICK", 0.01)


def spin():
    while True:
        pass


def wait():
    threading.Event().wait()


def backtrack():
    re.fullmatch("(a+)+b", "a" * 99)


def swallow():
    try:
        spin()
    except BaseException:
        return


def hanging(hang):
    def rule(bids):
        bids = sorted(bids)
        if bids == [2, 3]:
            hang()
        return {0}

    instance = Instance([Distribution([1, 3]), Distribution([1, 2])], rule)
    instance.answer((1, 1))
    return instance


def ended(work, seconds=0.02):
    with pytest.raises(TimeLimitError) as raised, time_limit(seconds):
        work()
    return raised.value


@pytest.mark.parametrize("hang", [spin, swallow, *(pytest.param(f, marks=needs_signals) for f in (wait, backtrack))])
def test_a_call_that_hangs_is_ended_and_named(hang):
    instance, real = hanging(hang), random.random
    error = ended(lambda: instance.answer((3, 2)))
    assert error.bids == (3, 2) and "the call at bids (3, 2) had not ended" in str(error) and __file__ in str(error)
    assert random.random is real


@pytest.mark.slow
@pytest.mark.parametrize("hang", [spin, lambda: random.choice([spin, spin])()])
def test_the_bids_are_named_in_a_walk_over_profiles(hang):
    assert ended(lambda: certify(hanging(hang)), seconds=3).bids == (3, 2)


def test_no_call_is_blamed_when_each_one_ends():
    instance = hanging(spin)
    assert ended(lambda: [instance.answer((bid, 0)) for bid in range(10**9)]).bids is None


def test_it_works_off_the_main_thread():
    instance = hanging(spin)
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(ended, lambda: instance.answer((3, 2))).result().bids == (3, 2)
        assert pool.submit(sum, range(10**5)).result() == 10**5 * (10**5 - 1) // 2


def test_the_limit_that_ran_out_is_the_one_that_raises():
    def within_a_longer_limit():
        try:
            with time_limit(10**9):
                spin()
        except TimeLimitError:
            pytest.fail("the inner limit raised")

    ended(within_a_longer_limit)
    with time_limit(10**9):
        ended(spin)


@needs_signals
def test_work_that_ends_in_time_leaves_nothing_behind():
    threads, handler = threading.active_count(), signal.getsignal(signal.SIGVTALRM)
    with pytest.raises(KeyError), time_limit(10**30), time_limit(None):
        raise KeyError
    assert (threading.active_count(), signal.getsignal(signal.SIGVTALRM)) == (threads, handler)
    assert signal.getitimer(signal.ITIMER_VIRTUAL) == (0, 0)


def test_work_that_is_ended_at_any_moment_puts_every_replacement_back(monkeypatch):
    """Nearly all the time of so small a call goes to putting the replacements in place, and taking them out."""
    monkeypatch.setattr(limits, "GRACE", 0.001)
    monkeypatch.setattr(limits, "_TICK", 0.001)
    instance, real = hanging(spin), dict(vars(random.Random))

    def call_for_ever():
        while True:
            instance.answer((1, 1))

    for _ in range(40):
        ended(call_for_ever, seconds=0.001)
        assert dict(vars(random.Random)) == real and current_call() is None


def test_an_object_of_z3_is_never_left_half_made(monkeypatch):
    """It would later give back a reference that it never took."""
    take_reference, taken = z3.z3.Z3_solver_inc_ref, []

    def slowly(*arguments):
        try:
            time.sleep(0.3)
            taken.append(True)
        finally:
            take_reference(*arguments)

    monkeypatch.setattr(z3.z3, "Z3_solver_inc_ref", slowly)
    ended(lambda: (z3.Solver(), spin()))
    assert taken


def try_again():
    while True:
        try:
            while True:
                try:
                    time.sleep(10)
                except BaseException:
                    continue
        except BaseException:
            continue


class SlowToFree:
    def __del__(self):
        pause()


def pause():
    time.sleep(0.2)


@needs_signals
def test_code_that_tries_again_whatever_is_raised_is_ended():
    instance, tracer = hanging(try_again), sys.gettrace()
    assert ended(lambda: instance.answer((3, 2))).bids == (3, 2) and sys.gettrace() is tracer


@needs_signals
def test_a_stop_in_a_finalizer_is_not_printed(monkeypatch):
    printed = []
    monkeypatch.setattr(sys, "unraisablehook", printed.append)
    ended(lambda: (bool(SlowToFree()), spin()))
    assert not printed and sys.unraisablehook == printed.append
