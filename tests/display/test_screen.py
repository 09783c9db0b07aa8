"""What a command prints unasked: a pass in 12 lines and a witness in 20, in the user's own terms."""

import random
import re
from fractions import Fraction
from itertools import product

import pytest

from exactbic import AlgorithmError, Distribution, Instance, Outcome, certify, diff, prove, search
from exactbic.catalog import SingleItem, first_price, second_price
from exactbic.display.groups import by_agent
from exactbic.display.notation import Notation, written_in
from exactbic.search import Bounds
from tests.conftest import ROOT
from tests.reading import flat

CASES = [
    path for folder in ("", "priced", "general", "markets") for path in (ROOT / "cases" / folder).glob("[!n]*.toml")
]
SELLERS = [Distribution([-10, -30, -50])] * 2


def lines(result):
    return len(str(result).splitlines())


def pay_as_asked(bids):
    winner = bids.index(max(bids))
    return Outcome({winner}, {winner: bids[winner]})


def second_lowest_ask(bids):
    return Outcome({bids.index(max(bids))}, {bids.index(max(bids)): sorted(bids)[-2]})


def lowest_bid_wins(bids):
    return {bids.index(min(bids))}


@pytest.mark.slow
@pytest.mark.parametrize("case", sorted(CASES), ids=lambda case: case.stem)
def test_a_pass_takes_12_lines_and_a_refutation_20(cli, case):
    for options in ([], ["--ironed"]):
        run = cli("certify", case, *options)
        assert max(map(len, run.out.splitlines())) <= 80
        assert len(run.out.splitlines()) <= (20 if run.status else 12)


def test_notes_give_way_and_are_counted():
    notes = [f"This is note {number}." for number in range(30)]
    report = certify(Instance([Distribution([1, 2])] * 2, second_price(), notes=notes))
    shown, (left_out,) = re.findall("This is note", str(report)), re.findall(r"shows (\d+) more notes", str(report))
    assert lines(report) <= 12 and "note 29." in str(report) and len(shown) + int(left_out) == 30


def test_no_warning_gives_way():
    prior = Distribution([1, 2]).with_warnings([f"Doubt {number}." for number in range(15)])
    assert str(certify(Instance([prior] * 2, second_price()))).count("Warning: Doubt") == 15


def test_a_pass_shows_no_ironing_and_no_check_that_never_applied(cli, cases):
    text = flat(certify(Instance([Distribution([1, 2, 3])] * 2, second_price())))
    assert "iron" not in text and "Not checked" not in text
    for case in ("general/full-surplus", "markets/electricity", "markets/schools", "general/choose-first"):
        assert "Not checked" not in cli("certify", cases / f"{case}.toml").text
    assert "(there is no setting)" in cli("certify", cases / "markets" / "electricity.toml", "--full").text


def test_a_check_that_was_skipped_is_named_once(cli, cases):
    text = cli("certify", cases / "second-price.toml", "--interim-only", "--require", "dsic").text
    assert text.count("DSIC") == 1 and "ex post IR (switched off)" in text


def test_the_fault_comes_before_its_repair(cli, cases):
    run = cli("certify", "--ironed", cases / "knapsack-fptas.toml")
    fault, _, repair = run.text.partition("Holds. ")
    assert fault == 'As given: Not monotone. Agent "large" gets 1 on average by bidding 50, but 0 by bidding 55. '
    assert run.status == 0 and repair.startswith("The ironed mechanism is BIC") and "-5" not in run.text


@pytest.mark.parametrize("seed", range(25))
def test_the_fall_that_is_shown_is_in_the_code(seed):
    """The best lie under Myerson's formula need not itself get less than the truth."""
    chooser, values = random.Random(seed), (1, 2, 3, 5)
    rows = {bids: [chooser.randrange(2), 0] for bids in product(values, repeat=2)}
    rows[1, 5], rows[5, 5] = [1, 0], [0, 0]
    side = certify(Instance([Distribution(values)] * 2, lambda bids: rows[bids])).algorithm
    fall = side.dsic_witness.fall
    gets = [rows[deal.bid, fall.bids[1]][0] for deal in (fall.lower, fall.higher)]
    assert fall.lower.bid < fall.higher.bid and gets == [fall.lower.quantity, fall.higher.quantity] == [1, 0]
    if side.witness:
        deals = side.witness.fall.lower, side.witness.fall.higher
        means = [Fraction(sum(rows[deal.bid, other][0] for other in values), 4) for deal in deals]
        assert means == [deal.quantity for deal in deals] and means[0] > means[1]


def test_a_fall_at_a_further_bid_does_not_rule_out_all_payments():
    """The bid 9 loses, so Myerson's formula pays the agent for it. A high price would deter it instead."""
    instance = Instance([Distribution([1, 2])], lambda bids: [int(bids[0] == 2)], bids=[[9]])
    text = flat(certify(instance))
    assert "from 2 to 9. So it is not BIC with Myerson's payments." in text and "No payments" not in text


def test_every_command_calls_a_falling_rule_not_monotone():
    instance = Instance([Distribution([1, 2])] * 2, lowest_bid_wins, SingleItem())
    for result in (certify(instance), prove(instance), search(instance, seed=0)):
        assert "Not monotone." in str(result) and "pays" not in str(result)


def test_a_witness_among_many_bidders_groups_those_who_do_not_matter():
    crowd = Instance([Distribution([1, 2, 3])] * 25, pay_as_asked)
    for result in (certify(crowd, require="dsic"), prove(crowd)):
        assert re.search(r'At values \("\d+": \d; the other 24: 1\)', flat(result)) and lines(result) <= 20
    assert lines(search(crowd, seed=0)) <= 20


def test_bidders_who_all_differ_still_fit():
    priors = [Distribution([500, 1000]), Distribution([2, 999]), *(Distribution([agent]) for agent in range(3, 201))]
    crowd = Instance(priors, first_price(), names=[f"bidder number {number}" for number in range(200)])
    report = certify(crowd, require=["dsic", "group-strategyproof", "side-deal-proof"])
    assert lines(report) <= 20 and ".show(full=True) lists the other" in flat(report)
    assert lines(diff(crowd, second_price())) <= 20


@pytest.mark.parametrize(
    ("names", "entries", "foremost", "text"),
    [
        ("123", "541", [], "(5, 4, 1)"),
        ("abc", "544", [], '("a": 5; "b", "c": 4)'),
        ("abc", "5447", [2], '("c": 4; "a": 5; "b": 4; added bid 1: 7)'),
        ("123456789", "111211111", [6], '("7": 1; "4": 2; the other 7: 1)'),
        ("123456789", "111111111", [], "(all 9: 1)"),
    ],
)
def test_an_entry_for_each_agent(names, entries, foremost, text):
    assert by_agent(names, entries, foremost) == text


def test_only_the_screen_cuts_a_list():
    names = [str(number) for number in range(1, 101)]
    assert by_agent(names, names).endswith('"100": 100)')
    with written_in(Notation(is_brief=True)):
        *shown, rest = by_agent(names, names).split("; ")
    assert rest == f".show(full=True) lists the other {100 - len(shown)})"


def test_a_seller_has_costs_and_no_minus_sign():
    """At the cost 10, asking 50 wins once in three, and earns 40. Asking 30 does as well, and comes later."""
    tender = Instance(SELLERS, pay_as_asked)
    assert flat(certify(tender)).startswith(
        'Not BIC. Agent "1" with cost 10 gains 40/3 by asking 50. on average asks supplies is paid utility '
        "the truth 10 1 10 0 the lie 50 1/3 50/3 40/3"
    )
    fair = Instance(SELLERS, second_lowest_ask)
    assert "the costs {10, 30, 50} only" in flat(certify(fair)) and "real costs from 0 up" in flat(prove(fair))
    for result in (certify(tender, require="dsic"), certify(fair), prove(tender), search(tender, seed=0)):
        assert not re.search(r"-\d", str(result))


def test_a_predicate_and_a_diff_say_what_a_seller_is_paid():
    def is_cheap(bids, allocation, payments):
        return sum(payments) > -50

    tender = Instance(SELLERS, pay_as_asked)
    assert "At asks (50, 50) it buys (1, 0) and pays (50, 0)." in flat(certify(tender, require=[is_cheap]))
    assert "a payment below 0 is paid to it" in flat(diff(tender, second_lowest_ask))


def test_a_tender_in_cents_for_one_item():
    tender = Instance(SELLERS, second_lowest_ask, SingleItem())
    assert "all costs that are multiples of 0.01 from 0 up" in flat(prove(tender, step="0.01"))
    assert "paid out" in flat(certify(tender)) and "unbounded" not in flat(certify(tender))


def test_a_tender_that_was_given_as_values_gets_a_hint():
    def tender(asks):
        return Outcome({asks.index(min(asks))}, {asks.index(min(asks)): max(asks)})

    text = flat(certify(Instance([Distribution([10, 30])] * 2, tender)))
    assert 'asks, add takes = "asks"' in text and "--ironed" not in text


def test_code_that_needs_more_agents_gets_a_hint():
    with pytest.raises(AlgorithmError, match="It runs with 3 agents, and here there are 2"):
        prove(lambda bids: Outcome({0}, {0: sorted(bids)[-3]}))


def test_with_nothing_to_iron_the_verdict_on_the_ironing_says_so(cli, cases):
    text = cli("certify", "--ironed", cases / "appendix-a.toml").text
    assert "there is nothing to iron" in text and "as given" not in text


def test_a_seller_beside_a_buyer():
    def trade(bids):
        return Outcome([1, 1], [bids[0], -bids[0]]) if sum(bids) > 0 else Outcome([0, 0], [0, 0])

    instance = Instance([Distribution([4, 9]), Distribution([-3, -1])], trade, names=["buyer", "seller"])
    assert 'At values ("buyer": 9; "seller": cost 3)' in flat(certify(instance, require="dsic"))


def test_a_pass_on_truthfulness_does_not_stand_for_feasibility():
    def serve_everyone(bids):
        return set(range(len(bids)))

    unchecked = "It was not checked that the setting allows its allocations"
    priors = [Distribution([1, 2])] * 2
    one_item = Instance(priors, serve_everyone, SingleItem())
    assert unchecked in flat(prove(one_item))
    assert unchecked in flat(search(one_item, bounds=Bounds(values=[1, 2]), exhaustive=True))
    assert unchecked not in flat(prove(Instance(priors, serve_everyone)))


@pytest.mark.parametrize("demand", ["feasible", "worst-case-ratio<=2"])
def test_feasibility_that_was_demanded_is_not_called_unchecked(write, demand):
    case = f"""
        require = ["{demand}"]
        agents = [{{ count = 2, values = [1, 2] }}]
        setting = {{ kind = "single-item" }}
        algorithm = {{ builtin = "second-price" }}
    """
    proof = prove(write("case.toml", case))
    assert proof and "not checked" not in flat(proof)
