"""Code may take identifiers from uuid4, as long as its answers do not turn on them."""

import random
import time
import uuid
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from uuid import uuid4

import pytest

from exactbic import Algorithm, AlgorithmError, Distribution, Instance, certify, diff, prove
from exactbic.calling.coins.paths import first_path
from exactbic.calling.notes import with_notes
from exactbic.calling.watching.call import Call
from exactbic.calling.watching.identifiers import IDENTIFIERS_NOTE
from exactbic.calling.watching.watch import Watch
from exactbic.search import search

PRIORS = [Distribution([1, 2, 3])] * 2
MEAN_OF_THE_LOWER = Fraction(5 * 1 + 3 * 2 + 1 * 3, 9)


def second_price(bids):
    return bids.index(max(bids)), min(bids)


@pytest.fixture(autouse=True)
def no_other_processes(monkeypatch):
    monkeypatch.setattr("exactbic.calling.checks.inspection.may_vary_by_process", lambda instance: False)


def instance_of(auction, priors=PRIORS):
    return Instance(priors, Algorithm(auction, numbers="int", returns="winner-price"))


def with_receipt(bids):
    winner, price = second_price(bids)
    receipt = {"id": str(uuid.uuid4()), "text": f"bidder {winner} pays {price}"}
    return receipt and (winner, price)


@dataclass
class Sale:
    winner: int
    price: int
    latency: float
    identifier: uuid.UUID = field(default_factory=uuid4)


def like_an_ad_server(bids):
    started = time.perf_counter()
    sale = Sale(*second_price(bids), latency=time.perf_counter() - started)
    return sale.winner, sale.price


def by_short_identifiers(bids):
    offers = {uuid4().hex[:8]: bid for bid in bids}
    return second_price(list(offers.values()))


def with_a_draw_too(bids):
    uuid4()
    return random.choice([agent for agent, bid in enumerate(bids) if bid == max(bids)]), min(bids)


@pytest.mark.parametrize("auction", [with_receipt, like_an_ad_server, by_short_identifiers, with_a_draw_too])
def test_an_identifier_that_changes_no_answer_gets_a_note(auction):
    instance = instance_of(auction)
    report = certify(instance)
    assert report.algorithm.dsic and report.algorithm.revenue == MEAN_OF_THE_LOWER
    assert IDENTIFIERS_NOTE in report.notes and not report.warnings
    assert instance.rewatch().took_identifiers


@pytest.mark.parametrize(
    "ask",
    [prove, partial(search, exhaustive=True), lambda instance: diff(instance, instance_of(second_price))],
)
def test_any_result_can_carry_the_note(ask):
    assert with_notes(ask)(instance_of(with_a_draw_too)).notes.count(IDENTIFIERS_NOTE) == 1


def test_other_code_gets_no_note():
    instance = instance_of(second_price)
    assert IDENTIFIERS_NOTE not in certify(instance).notes and not instance.watch.took_identifiers


def test_no_identifier_is_given_twice_so_each_can_name_a_file(tmp_path):
    folder = str(tmp_path)

    def auction(bids):
        with open(f"{folder}/{uuid4()}", "x"):
            return second_price(bids)

    assert certify(instance_of(auction)).algorithm.dsic
    assert {uuid.UUID(file.name).version for file in tmp_path.iterdir()} == {4}


@pytest.mark.parametrize(
    "auction",
    [
        lambda bids: (max(range(2), key=lambda agent: (bids[agent], uuid4())), min(bids)),
        lambda bids: (uuid4().int % 2 if bids[0] == bids[1] else bids.index(max(bids)), min(bids)),
        lambda bids: (0, uuid4().int % 256),
        lambda bids: (0, bids[0] if uuid4().hex < "001" else 0),
        lambda bids: (0, bids[0] if str(uuid4()).endswith("fff") else 0),
        lambda bids: (0, 0 // int(uuid4().hex[:4], 16)),
    ],
)
def test_an_identifier_that_breaks_a_tie_or_sets_a_price_is_refused(auction):
    with pytest.raises(AlgorithmError, match="changes with the identifiers"):
        certify(instance_of(auction))


def test_an_identifier_is_tested_at_a_profile_beyond_the_sample():
    def auction(bids):
        return 0, uuid4().int % 2 if bids == (17, 5) else 0

    with pytest.raises(AlgorithmError, match=r"bids \(17, 5\).*identifiers"):
        certify(instance_of(auction, [Distribution(range(20))] * 2))


def test_an_identifier_that_is_taken_in_an_inner_call_is_tested_by_the_outer():
    def outer(coins):
        with Call(first_path()):
            return uuid4().int % 2

    watch = Watch(outer)
    with watch.opened(), pytest.raises(AlgorithmError, match="identifiers"):
        watch.paths(outer, 1)


@pytest.mark.slow
def test_the_note_comes_back_from_a_worker():
    def auction(bids):
        if bids == (17, 5):
            uuid4()
        return second_price(bids)

    assert IDENTIFIERS_NOTE in certify(instance_of(auction, [Distribution(range(20))] * 2), workers=2).notes
