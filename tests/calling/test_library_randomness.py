"""Draws from `random` and `numpy.random` are run down every path, however the code came by its generator."""

import os
import random
import secrets
import tempfile
import threading
import time
import uuid
from datetime import date, datetime
from fractions import Fraction
from functools import cache, partial
from random import choices, getrandbits
from random import random as unit
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.random import default_rng, rand

from exactbic import Algorithm, AlgorithmError, Distribution, Instance, Outcome, certify, iron

PRIORS = [Distribution([1, 2, 3])] * 2
SHARED = random.Random(5)
SHARED_NUMPY = np.random.default_rng(5)


class House:
    __slots__ = ("options",)

    def __init__(self):
        self.options = SimpleNamespace(generators={"ties": np.random.RandomState()})

    def __call__(self):
        return self.options.generators["ties"].rand()


def rule_of(algorithm):
    return certify(Instance(PRIORS, algorithm), interim_only=True).agents[0].allocation


@pytest.mark.parametrize(
    "draw",
    [
        lambda: random.random(),
        lambda: unit(),
        lambda: random.uniform(0, 1),
        lambda: random.Random().random(),
        lambda: SHARED.random(),
        lambda: np.random.random(),
        lambda: rand(),
        lambda: np.random.default_rng().random(),
        lambda: default_rng().uniform(),
        lambda: np.random.RandomState().random_sample(),
        lambda: np.random.Generator(np.random.PCG64()).random(),
        lambda generator=SHARED_NUMPY: generator.random(),
        partial(lambda generator: generator.random(), np.random.default_rng()),
        SHARED_NUMPY.random,
        House(),
    ],
)
def test_a_rare_first_price_is_always_found(draw):
    def auction(bids):
        winner = bids.index(max(bids))
        return Outcome({winner}, {winner: max(bids) if draw() < 0.02 else min(bids)})

    # The first agent wins ties. With value 3 it bids 2, and one time in 50 saves 1 against the rival's 1 or 2.
    assert certify(Instance(PRIORS, auction)).algorithm.regret == Fraction(1, 50) * Fraction(2, 3)


def shuffled(shuffle, items):
    shuffle(items)
    return items[0]


@pytest.mark.parametrize(
    "pick",
    [
        lambda tied: random.choice(tied),
        lambda tied: choices(tied, [Fraction(1, 3)] * len(tied))[0],
        lambda tied: random.sample(tied, 1)[0],
        lambda tied: tied[random.randrange(len(tied))],
        lambda tied: tied[getrandbits(1) % len(tied)],
        lambda tied: tied[int(random.random() * len(tied))],
        lambda tied: shuffled(random.shuffle, tied),
        lambda tied: sorted(tied, key=lambda agent: (0, random.random()))[0],
        lambda tied: np.random.choice(tied),
        lambda tied: np.random.choice(tied, 1, replace=False, p=np.ones(len(tied)) / len(tied))[0],
        lambda tied: np.random.permutation(tied)[0],
        lambda tied: tied[np.random.randint(len(tied))],
        lambda tied: tied[np.random.rand(len(tied)).argmax()],
        lambda tied: tied[np.random.binomial(1, 0.5) % len(tied)],
        lambda tied: tied[np.random.multinomial(1, [1 / len(tied)] * len(tied)).argmax()],
        lambda tied: tied[default_rng().integers(0, len(tied) - 1, endpoint=True)],
        lambda tied: shuffled(SHARED_NUMPY.shuffle, np.array(tied)),
    ],
)
def test_ties_are_broken_evenly(pick):
    def auction(bids):
        return {pick([agent for agent, bid in enumerate(bids) if bid == max(bids)])}

    assert rule_of(auction) == (Fraction(1, 6), Fraction(1, 2), Fraction(5, 6))


def test_a_batch_may_draw():
    def auction(bids):
        keys = bids + np.random.rand(*bids.shape) / 2
        return np.arange(2) == keys.argmax(axis=1)[:, None]

    assert rule_of(Algorithm(auction, numbers="int", batch=True)) == (Fraction(1, 6), Fraction(1, 2), Fraction(5, 6))


def reseeded(module):
    module.seed(7)
    return module.random()


@pytest.mark.parametrize(
    ("draw", "twin"),
    [
        (lambda: random.Random(7).random(), random.Random(7)),
        (lambda: reseeded(random), random.Random(7)),
        (lambda: reseeded(np.random), np.random.RandomState(7)),
        (lambda: np.random.RandomState(7).random(), np.random.RandomState(7)),
        (lambda: (time.time(), default_rng(7).random())[1], np.random.default_rng(7)),
    ],
)
def test_a_constant_seed_is_no_randomness(draw, twin):
    assert rule_of(lambda bids: [draw(), 0]) == (Fraction(str(twin.random())),) * 3


@pytest.mark.parametrize(
    ("use", "cause"),
    [
        (lambda: secrets.randbelow(10), "entropy"),
        (lambda: uuid.UUID(bytes=os.urandom(16)), "entropy"),
        (lambda: os.urandom(1), "entropy"),
        (lambda: random.SystemRandom().choices("ab"), "entropy"),
        (lambda: np.random.PCG64().random_raw(), "entropy"),
        (lambda: random.Random(int(time.time())), "clock"),
        (lambda: random.Random(datetime.now().strftime("%Y%m%d")), "clock"),
        (lambda: random.Random(date.today().toordinal()).random() < 0.1, "clock"),
        (lambda: random.Random(datetime.today().toordinal()), "clock"),
        (lambda today=date.today: random.Random(today().toordinal()), "clock"),
        (lambda now=datetime.now: random.Random(now().toordinal()), "clock"),
        (lambda: random.Random(time.strftime("%Y%m%d")), "clock"),
        (lambda: random.Random(time.gmtime().tm_yday), "clock"),
        (lambda: np.random.seed(int(time.time()) // 60), "clock"),
        (lambda: random.gauss(0, 1), "gauss"),
        (lambda: np.random.normal(), "normal"),
        (lambda: random.expovariate(1), "other than to compare"),
        (lambda: os._exit(0), "os._exit"),
    ],
)
def test_what_cannot_be_enumerated_is_refused_even_at_one_profile_and_to_no_effect(use, cause):
    def auction(bids):
        if bids == (17, 5):
            try:
                use()
            except Exception:
                return set()
        return {0}

    with pytest.raises(AlgorithmError, match=rf"(?s)bids \(17, 5\).*{cause}"):
        certify(Instance([Distribution(range(20))] * 2, auction))


def test_a_draw_that_is_remembered_is_refused():
    favourite = cache(lambda: random.randrange(2))
    with pytest.raises(AlgorithmError, match=r"state|keeps them"):
        rule_of(lambda bids: {favourite()})


@pytest.mark.parametrize("draw", [lambda: random.random(), lambda: default_rng().random(), lambda: random.Random()])
def test_a_draw_on_a_thread_of_the_algorithm_is_refused(draw):
    def auction(bids):
        thread = threading.Thread(target=draw)
        thread.start()
        thread.join()
        return {0}

    with pytest.raises(AlgorithmError, match="compiled code or a thread"):
        rule_of(auction)


def test_the_name_of_a_temporary_file_is_no_draw():
    def auction(bids):
        with tempfile.NamedTemporaryFile():
            return {0}

    assert rule_of(auction) == (1, 1, 1)


def test_everything_is_restored():
    def everything():
        owners = (random, random.Random, np.random, os, time, Fraction)
        states = random.getstate(), np.random.get_state()[1].tobytes(), SHARED_NUMPY.bit_generator.state
        return [dict(vars(owner)) for owner in owners], states, unit, SHARED_NUMPY

    before = everything()
    rule_of(lambda bids: [unit() < 0.5, SHARED_NUMPY.integers(2) + reseeded(np.random) + reseeded(random)])
    with pytest.raises(AlgorithmError):
        rule_of(lambda bids: [unit() < 0.5, 1 / 0])
    assert everything() == before


def test_another_thread_draws_for_real():
    asked, answered, drawn = threading.Semaphore(0), threading.Semaphore(0), []

    def bystander():
        while asked.acquire(timeout=0.5):
            drawn.append((random.random(), np.random.rand(), uuid.uuid4().int))
            answered.release()

    def auction(bids):
        asked.release()
        answered.acquire()
        return {random.randrange(2)}

    threading.Thread(target=bystander, daemon=True).start()
    assert rule_of(auction) == (Fraction(1, 2),) * 3
    assert len(set(drawn)) == len(drawn) > 0 and type(drawn[0][0]) is float


def test_a_seed_repeats_a_run_that_draws_from_a_library():
    mechanism = iron(Instance(PRIORS, lambda bids: {random.randrange(2)}))
    winners = [[mechanism.run([1, 1], seed).winners for seed in range(20)] for _ in range(2)]
    assert winners[0] == winners[1] and [0] in winners[0] and [1] in winners[0]


def test_workers_enumerate_too(cli, coded):
    case = coded("""
        from functools import cache
        from random import random

        @cache
        def score(bid):
            return bid if bid < 2 else score(bid - 1) + 1

        def rule(bids):
            return {max(range(2), key=lambda agent: (score(bids[agent]), random()))}
    """)
    shared = cli("certify", "--json", case, "--workers", 2).json
    assert shared["agents"][0]["allocation"] == ["1/6", "1/2", "5/6"] and shared == cli("certify", "--json", case).json
