"""A search goes round a profile that would use up its time, and spends its calls where the case's own values are."""

import random
import time

import pytest

from exactbic import Algorithm, Distribution, GeneralInstance, Instance, Types, catalog, prove
from exactbic.catalog.typed import Items
from exactbic.errors import AlgorithmError
from exactbic.search import Bounds, Budget, search
from tests import auctions

PRIORS = [Distribution([1, 2, 3])] * 2


def first_price(bids):
    return auctions.sale(bids, max(bids))


def drawing_at_ties(auction):
    """3^10 ways of 2 ms each are two minutes."""

    def rule(bids):
        if len(set(bids)) == 1:
            time.sleep(0.002)
            for _ in range(10):
                random.randrange(3)
        return auction(bids)

    return rule


def hanging_at_ties(bids):
    while len(set(bids)) == 1:
        time.sleep(1)
    return first_price(bids)


def test_a_lie_is_found_around_a_profile_with_too_many_draws():
    finding = search(Instance(PRIORS, drawing_at_ties(first_price)), budget=Budget(seconds=10), seed=0)
    assert finding.status == "found" and finding.passed_over and 0 < finding.calls_to_find <= finding.calls
    assert not finding.warnings  # The code was inspected all the same.


@pytest.mark.slow
def test_a_lie_is_found_around_a_call_that_hangs():
    finding = search(Instance(PRIORS, hanging_at_ties), budget=Budget(seconds=8), seed=0)
    assert finding.status == "found" and len(set(finding.unended_call)) == 1


@pytest.mark.slow
def test_what_was_passed_over_is_counted_and_named():
    start = Instance(PRIORS, drawing_at_ties(auctions.second_price))
    finding = search(start, bounds=Bounds(values=[1, 2, 3]), budget=Budget(seconds=10, calls=500), seed=0)
    assert (finding.status, finding.passed_over) == ("not-found", 3)
    assert "passed over 3 profiles" in finding.warnings[0]


def test_an_exhaustive_search_passes_over_nothing():
    start = Instance(PRIORS, drawing_at_ties(auctions.second_price))
    finding = search(start, bounds=Bounds(values=[1, 2]), budget=Budget(seconds=0.1), exhaustive=True)
    assert (finding.status, finding.passed_over) == ("undecided", None)


def test_a_proof_names_a_profile_that_it_has_no_time_for():
    proof = prove(Instance(PRIORS, drawing_at_ties(auctions.second_price)), seconds=20)
    assert proof.status == "undecided" and "(1, 1), its draws can come out in too many ways" in proof.reason


@pytest.mark.slow
@pytest.mark.parametrize("values", [[0, 1, 2, 4], [30_000, 45_000], ["0.02", "0.05"]])
def test_a_good_share_of_the_bids_are_on_the_scale_of_the_case(values, monkeypatch):
    prior, seen, answer = Distribution(values), [], Instance.answer
    monkeypatch.setattr(Instance, "answer", lambda self, bids: seen.append(bids) or answer(self, bids))
    search(Instance([prior] * 4, catalog.second_price()), budget=Budget(calls=12_000), seed=0)
    near = [bids for bids in seen if prior.values[0] / 2 <= min(bids) and max(bids) <= 2 * prior.values[-1]]
    assert len(near) > len(seen) / 5


def test_a_knapsack_with_no_room_is_tried():
    def first_that_fits(bids, setting):
        return {next(agent for agent, size in enumerate(setting.sizes) if size <= setting.capacity)}

    start = Instance(PRIORS, first_that_fits, catalog.Knapsack([1, 1], 1))
    with pytest.raises(AlgorithmError) as raised:
        search(start, bounds=Bounds(vary="setting"), seed=0)
    assert raised.value.instance.setting.capacity == 0


def test_an_item_with_no_copies_is_tried():
    def everything_to_the_first(bids):
        return [{0, 1}, set()]

    start = GeneralInstance([Types([(1, 2), (2, 1)])] * 2, everything_to_the_first, Items())
    finding = search(start, "feasible", bounds=Bounds(vary="setting"), seed=0)
    assert 0 in finding.counterexample.setting.copies


def test_what_cannot_vary_is_named():
    algorithm = Algorithm(lambda bids, seats: set(), parameters={"seats": 2})
    finding = search(
        Instance(PRIORS, algorithm, catalog.Units(2)), bounds=Bounds(vary="setting"), budget=Budget(calls=50)
    )
    notes = " ".join(finding.notes)
    assert "at least one unit" in notes and "takes no setting" in notes and "--with seats=0..9:1" in notes
