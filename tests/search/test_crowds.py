"""Many bidders, faults that only a trace or a proof meets, and code that cannot be traced."""

from itertools import accumulate, product

import pytest

from exactbic import Algorithm, Distribution, Instance, Outcome, catalog, certify
from exactbic.model.parameters import Parameters
from exactbic.search import Bounds, Budget, Claim, search
from exactbic.search.lines.line import Line
from exactbic.search.lines.tracing import LineTracer
from exactbic.search.space import Space, scope_of
from exactbic.search.trials import CrashError, TrialLog

MICROS = Distribution([100_000, 500_000, 1_500_000])
QUALITY = (90, 56, 55, 53, 61)
NO_SHRINKING = Budget(calls=2000, trials=3)


def seeds(quick, slow):
    return [*range(quick), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(quick, slow))]


def sale(winner, price):
    return Outcome({winner}, {winner: price})


def ranking(bids):
    return sorted(range(len(bids)), key=lambda agent: -bids[agent])


def second_price(bids):
    first, second, *_ = ranking(bids)
    return sale(first, bids[second])


def top_ten_first(bids):
    """Scores decide, but only among the ten highest bids. The eleventh may gain by bidding its way in."""
    first, second, *_ = sorted(ranking(bids)[:10], key=lambda agent: (-bids[agent] * QUALITY[agent % 5], agent))
    return sale(first, min(bids[first], -(-bids[second] * QUALITY[second % 5] // QUALITY[first % 5])))


def first_better_item(bids, setting):
    """The better of greedy and one item, done wrong: it takes the first item that beats each of greedy's."""
    sizes, capacity = setting.sizes, setting.capacity
    fitting = sorted((at for at in range(len(bids)) if sizes[at] <= capacity), key=lambda at: -bids[at] / sizes[at])
    loads = accumulate(sizes[at] for at in fitting)
    greedy = {at for at, load in zip(fitting, loads, strict=True) if load <= capacity}
    return next(({at} for at in fitting if all(bids[at] > bids[rival] for rival in greedy)), greedy)


def a_lie_pays(found):
    """By brute force over the values of the counterexample."""
    supports = [prior.values for prior in found.priors]
    for bids, agent in product(product(*supports), range(found.agents)):
        answers = [found.answer((*bids[:agent], bid, *bids[agent + 1 :])) for bid in (bids[agent], *supports[agent])]
        truth, *lies = (bids[agent] * answer.quantity(agent) - answer.payment(agent) for answer in answers)
        if max(lies) > truth:
            return True
    return False


@pytest.mark.parametrize("seed", seeds(1, 10))
@pytest.mark.parametrize("numbers", ["int", "float"])
def test_a_shortlist_is_refuted_at_twenty_bidders(numbers, seed):
    start = Instance([MICROS] * 3, Algorithm(top_ten_first, numbers=numbers))
    found = search(start, bounds=Bounds(agents=[20]), budget=NO_SHRINKING, seed=seed).counterexample
    assert found.agents == 20 and a_lie_pays(found)


@pytest.mark.slow
@pytest.mark.parametrize("claim", ["bic", "ex-post-ir", "no-subsidies"])
@pytest.mark.parametrize("sign", [1, -1], ids=["buyers", "sellers"])
def test_a_close_race_is_met_and_an_honest_auction_passes(claim, sign):
    def photo_finish(bids):
        order = ranking(bids)
        is_close = 20 * (bids[order[0]] - bids[order[-1]]) < abs(bids[order[0]])
        return sale(order[0], bids[order[1]] + is_close * (-5000 if claim == "no-subsidies" else 5000))

    priors, budget = [Distribution([sign * 500, sign * 1000])] * 20, Budget(calls=3000, trials=20)
    if sign > 0 or claim != "no-subsidies":
        assert search(Instance(priors, photo_finish), claim, budget=budget, seed=0).status == "found"
        assert search(Instance(priors, second_price), claim, budget=budget, seed=0).status == "not-found"


@pytest.mark.slow
def test_the_bystanders_of_a_crowd_are_shrunk_to_the_least_value():
    def third_price(bids):
        first, _, third, *_ = ranking(bids)
        return sale(first, bids[third])

    found = search(Instance([MICROS] * 30, third_price), seed=0).counterexample
    assert a_lie_pays(found) and sum(prior.values == (1,) for prior in found.priors) >= 28


def traced(rule, calls=None):
    """The suspects for the first agent on 1..5000, against 100 and 3000, and the log."""
    start = Instance([Distribution([1])] * 3, Algorithm(rule, numbers="int"))
    space = Space(start, scope_of(start, Bounds(values=range(1, 5001)), Parameters({}), exhaustive=False))
    log = TrialLog(space, Claim("bic"), Budget(calls=calls), maximize=False, keep_going=False, progress=None)
    grid = space.scope.values[0]
    return list(LineTracer(log).suspects(Line(space.origin.stage, (grid[0], grid[99], grid[2999]), 0, 5000))), log


def test_a_traced_line_meets_the_one_lie_that_pays():
    (suspect,), log = traced(lambda bids: sale(0, 0) if 3 * bids[0] == 1551 else second_price(bids))
    assert 517 in suspect.priors[0].values and log.calls < 50 and log.judge(suspect).refuted


def test_a_traced_line_meets_the_one_bid_that_crashes():
    with pytest.raises(CrashError, match=r"at bids \(517, 100, 3000\)"):
        traced(lambda bids: {}[0] if bids[0] == 517 else second_price(bids))


def test_a_line_that_cannot_be_traced_is_swept():
    suspects, log = traced(lambda bids: sale(0, 0) if str(bids[0]) == "5000" else second_price(bids))
    assert any(log.judge(suspect).refuted for suspect in suspects)


def test_the_calls_of_a_trace_are_counted(tmp_path):
    tally = tmp_path / "calls"  # A list would be wound back after each call on symbolic values.
    with tally.open("wb", buffering=0) as file:
        suspects, log = traced(lambda bids: file.write(b"x") and second_price(bids))
    assert not suspects and log.calls == tally.stat().st_size


@pytest.mark.slow
def test_a_search_traces_its_lines():
    def one_magic_bid(bids):
        return sale(0, 0) if bids[0] == bids[1] + 4321 else second_price(bids)

    start = Instance([Distribution([1])] * 6, Algorithm(one_magic_bid, numbers="int"))
    assert search(start, bounds=Bounds(values=range(1, 10_001)), budget=NO_SHRINKING, seed=0).status == "found"


@pytest.mark.parametrize("seed", seeds(1, 10))
def test_each_drawn_setting_is_proved(seed):
    start = Instance([Distribution([1, 2, 3])] * 3, first_better_item, catalog.Knapsack([2, 3, 4], 5))
    found = search(start, bounds=Bounds(vary="setting"), seed=seed).counterexample
    assert found.setting != start.setting and not certify(found).algorithm.bic
    (agent,) = (agent for agent, prior in enumerate(found.priors) if len(prior) == 2)
    low, high = product(*(prior.values for prior in found.priors))
    assert agent in first_better_item(low, found.setting) - first_better_item(high, found.setting)


@pytest.mark.slow
def test_a_proof_for_some_settings_is_no_proof_of_the_search():
    start = Instance([Distribution([1])] * 2, catalog.knapsack_greedy("best"), catalog.Knapsack([2, 3], 4))
    finding = search(start, bounds=Bounds(vary="setting"), budget=Budget(calls=600), seed=0)
    assert (finding.status, finding.stopped) == ("not-found", "calls") and finding.calls <= 600
