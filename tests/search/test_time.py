"""The seconds of a search cover loading, inspection and a call that hangs."""

import time

import pandas as pd
import pytest

from exactbic import Distribution, Instance, Outcome
from exactbic.search import Bounds, Budget, search
from tests import auctions

pytestmark = pytest.mark.slow

ENDLESS = """
    def rule(bids):
        while max(bids) > 77:
            pass
        return {bids.index(max(bids))}
"""


@pytest.mark.parametrize("values", [(1, 2, 3), (1, 2, 80)], ids=["in the search", "in the inspection"])
def test_a_call_that_hangs_is_named(cli, coded, values):
    run = cli("search", coded(ENDLESS, values=values), "--seconds", 2, "--seed", 0, "--json")
    assert (run.status, run.json["status"], run.json["stopped"]) == (2, "undecided", "seconds")
    assert max(map(int, run.json["unended_call"])) > 77
    assert f"at bids ({', '.join(run.json['unended_call'])})" in run.json["warnings"][-1]


def test_a_case_that_never_loads_ends(cli, coded):
    run = cli("search", coded("while True:\n    pass"), "--seconds", "0.1")
    assert run.status == 2 and "still loading" in run.err


@pytest.mark.parametrize("exhaustive", [False, True])
def test_what_a_stopped_call_returns_is_no_counterexample(exhaustive):
    def forgiving(bids):
        try:
            while bids == (2, 1):
                pass
        except BaseException:
            return auctions.sale(bids, 100)
        return auctions.second_price(bids)

    start, bounds = Instance([Distribution([1])] * 2, forgiving), Bounds(values=[1, 2])
    finding = search(start, bounds=bounds, budget=Budget(seconds=1), seed=0, exhaustive=exhaustive)
    assert (finding.status, finding.unended_call) == ("undecided", (2, 1))


def slow(bids):
    time.sleep(0.1)
    return auctions.second_price(bids)


def test_a_long_inspection_leaves_time_to_search_and_is_owned_up_to():
    finding = search(Instance([Distribution(range(1, 9))] * 2, slow), budget=Budget(seconds=4), seed=0)
    assert (finding.status, finding.unended_call) == ("not-found", None) and 0 < finding.calls <= 40
    assert "was not inspected" in finding.warnings[0]


def test_nothing_is_proved_without_its_inspection():
    finding = search(Instance([Distribution([1])] * 2, slow), budget=Budget(seconds=0.5), exhaustive=True)
    assert (finding.status, finding.calls) == ("undecided", 0)


def test_progress_follows_the_time():
    shares = []
    start = Instance([Distribution([1])] * 2, auctions.second_price)
    search(start, budget=Budget(seconds=1), seed=0, progress=lambda done, total: shares.append(done / total))
    assert shares == sorted(shares) and 0 < shares[-1] <= 1


def test_code_that_reaches_pandas_is_searched_and_not_only_inspected():
    def by_a_frame(bids):
        ranked = pd.DataFrame({"bid": bids}).sort_values("bid", kind="stable")
        return Outcome({int(ranked.index[-1])}, {int(ranked.index[-1]): ranked["bid"].iloc[-1]})

    finding = search(Instance([Distribution(range(1, 9))] * 3, by_a_frame), budget=Budget(seconds=10), seed=0)
    assert finding.status == "found"
