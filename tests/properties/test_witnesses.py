"""Which witness is chosen, what a tolerance forgives, and what is said. Each is worked out by hand."""

from fractions import Fraction

import pytest

from exactbic import (
    Distribution,
    GeneralInstance,
    Instance,
    Items,
    Joint,
    Lottery,
    Outcome,
    Outcomes,
    Types,
    certify,
    prove,
)
from exactbic.catalog import PublicGood, SingleItem, second_price
from tests.reading import flat

ONE_OR_TWO = Distribution([1, 2])
TOGETHER = Joint([(1, 1), (2, 2)])


def charging(*payments, setting=None, allocation=(1, 1)):
    return Instance([ONE_OR_TWO] * 2, lambda bids: Outcome(allocation, payments), setting)


def from_rows(rows, priors, **more):
    """Everyone is served, and pays 0 unless `rows` has payments for the bids."""
    return Instance(priors, lambda bids: Outcome([1] * len(bids), rows.get(bids, [0] * len(bids))), **more)


def said(instance, *require, **options):
    return flat(str(certify(instance, require=require, **options)))


@pytest.mark.parametrize(
    ("instance", "demand", "sentence"),
    [
        (charging("-1/2", 0), "budget-balance", "On average it pays out 1/2 more than it collects."),
        (charging(-1, 0, setting=PublicGood(3)), "budget-balance", "On average it collects -1 against a cost of 3."),
        (charging("1/2", 0), "exact-budget-balance", "At bids (1, 1) it collects 1/2 against a cost of 0."),
        (charging(0, 2), "ex-ante-ir", 'Not ex ante IR. Agent "2" loses 1/2 on average by taking part.'),
        (charging(0, 2), "ex-post-ir", "loses 1 by taking part. bids gets pays utility the truth 1 1 2 -1"),
        (charging(0, 2), "interim-ir", "loses 1 by taking part. on average bids gets pays utility"),
        (
            charging(0, 0, setting=SingleItem(), allocation=(1, 0)),
            "efficient",
            "Not efficient. At values (1, 2) the welfare is 1, and the best allocation has 2.",
        ),
        (charging(0, 0, setting=SingleItem()), "feasible", "At bids (1, 1) it allocates (1, 1)."),
        (
            Instance([ONE_OR_TWO], lambda bids: {0}),
            "own-payments",
            "sets none, so Myerson's were judged in their place.",
        ),
        (GeneralInstance(TOGETHER, lambda bids: {0}), "own-payments", "The algorithm sets none."),
    ],
)
def test_the_sentence(instance, demand, sentence):
    assert sentence in said(instance, demand)


def test_a_deficit_is_judged_unasked():
    assert certify(charging(-1, 0)).algorithm.budget_balance is False


def test_a_surplus_is_no_deficit_and_is_not_exact():
    """Three shares of 100 are rounded up to 34 each."""
    shares = Instance([Distribution([40, 60])] * 3, lambda bids: Outcome([1] * 3, [34] * 3), PublicGood(100))
    assert "ex post budget balanced (no deficit)" in said(shares, "ex-post-budget-balance")
    assert "it collects 102 against a cost of 100" in said(shares, "exact-budget-balance")


@pytest.mark.parametrize(
    ("setting", "agents", "allocation", "words"),
    [(Outcomes(["a", "b"]), 2, "b", "allocates b and"), (Items(), 1, [{0}], "allocates {0} and")],
)
def test_an_allocation_to_types_is_written_plainly(setting, agents, allocation, words):
    instance = GeneralInstance([Types([(1, 2)])] * agents, lambda bids: Outcome(allocation, [0] * agents), setting)
    assert words in said(instance, lambda bids, allocation, payments: False)


def test_the_scope_names_further_bids_and_types():
    with_bids = GeneralInstance(TOGETHER, lambda bids: Outcome([1, 1], [0, 0]), bids=[[3], [3]])
    assert "for the values {1, 2} and the bids {1, 2, 3} under this correlated prior only" in said(with_bids)
    typed = GeneralInstance([Types([(1, 2), (2, 1)])], lambda bids: Outcome([{0}], [0]), Items())
    assert "for the 2 listed types under this prior only" in said(typed)


def test_a_profile_without_mass_is_pointed_out():
    instance = GeneralInstance(TOGETHER, lambda bids: Outcome([1, 1], [9 * (bids == (1, 2)), 0]))
    assert "loses 8 by taking part. That profile has no mass" in said(instance, "ex-post-ir")


def test_made_up_payments_are_blamed_only_for_what_rests_on_them():
    subsidized = GeneralInstance(TOGETHER, lambda bids: [1, 1], PublicGood(9))
    assert "Others may do better." in said(subsidized, "budget-balance")
    assert "Others may do better." not in said(subsidized, "efficient")


def test_where_no_payments_exist_ir_goes_without_saying(cases):
    text = said(cases / "general" / "choose-first.toml", "no-subsidies")
    assert text.startswith("Not BIC, under any payments.")
    assert "Undecided. Free of subsidies was not checked" in text and "Undecided. Interim IR" not in text


def test_a_tolerance_forgives_up_to_itself_and_says_so():
    instance = charging("3/2", 0)
    assert certify(instance, tolerance="1/2").holds("ir") and not certify(instance, tolerance="49/100").holds("ir")
    text = said(instance, tolerance="1/2")
    assert text.startswith("Within tolerance, not exactly.")
    assert 'Without the tolerance: Not interim IR. Agent "1" with value 1 loses 0.5' in text


def test_a_lie_against_truthful_others_comes_first_unless_it_is_forgiven():
    """The first agent saves 1 by bidding 2 against a value, and 5 against the further bid of 9."""
    instance = from_rows({(1, 1): [1, 0], (1, 9): [5, 0]}, [ONE_OR_TWO, Distribution([1])], bids=[[], [9]])
    witnesses = [certify(instance, tolerance=forgiven).algorithm.dsic_witness for forgiven in (0, "1/2", 1)]
    assert [(witness.bids, witness.gain) for witness in witnesses] == [((1, 1), 1), ((1, 1), 1), ((1, 9), 5)]


def test_a_loss_is_found_at_any_value_where_a_lie_pays():
    witness = certify(from_rows({(2,): [5]}, [ONE_OR_TWO])).algorithm.interim_ir_witness
    assert (witness.value, witness.utility) == (2, -3)


def test_a_further_bid_that_gains_nothing_is_no_lie():
    assert certify(from_rows({}, [ONE_OR_TWO], bids=[[3]])).algorithm.witness is None


def test_many_types_are_judged_like_few():
    types = Types([(value, 0) for value in range(14)])
    instance = GeneralInstance([types], lambda bids: Outcome([{0}], [bids[0][0]]), Items())
    assert certify(instance).algorithm.dsic_witness.gain == 13


def coalition(rows, tolerance=0):
    instance = from_rows(rows, [Distribution([1])] * 2, bids=[[2, 3], [2, 3]])
    return certify(instance, require="group-strategyproof", tolerance=tolerance).algorithm.group_strategyproof_witness


def test_the_most_persuasive_coalition():
    """Everyone pays 0 by the truth, so each gain is what the lie is paid."""
    even, lopsided = {(2, 2): [-2, -2]}, {(3, 3): [-3, -1]}
    assert coalition(even | lopsided).gains == (2, 2)
    assert coalition(even | lopsided, tolerance=2).gains == (3, 1)  # The even one is forgiven.
    assert coalition(even | {(3, 1): [-2, 0]}).agents == (0,)  # Among equals, the fewest liars.


def test_a_coalition_in_words():
    lone = from_rows({(2, 1): [-1, 0]}, [ONE_OR_TWO, Distribution([1])])
    assert 'agent "1" gains 1 by bidding 2. bids gets' in said(lone, "group-strategyproof")
    ring = Instance([ONE_OR_TWO] * 2, second_price())
    assert 'agents "1" and "2" gain 0 and 1 by bidding 1 and 2.' in said(ring, "group-strategyproof")


@pytest.mark.parametrize("large", [2**62, 2**62 + 2**61])
def test_a_gain_past_machine_integers(large):
    instance = Instance([ONE_OR_TWO], lambda bids: Outcome([0], [large if bids[0] == 1 else -large]))
    assert certify(instance, require="group-strategyproof").algorithm.group_strategyproof_witness.gains == (2 * large,)


def payments_seen(instance):
    seen = {}

    def note(bids, allocation, payments):
        seen[bids, allocation] = payments
        return True

    certify(instance, require=note)
    return seen


def test_a_predicate_sees_made_up_payments():
    """Myerson's mean of 1 is charged only when the agent is served. A found payment is charged either way."""
    coin = Lottery([("1/2", [1, 0]), ("1/2", [0, 0])])
    independent = payments_seen(Instance([Distribution([2])] * 2, lambda bids: coin))
    assert independent == {((2, 2), (1, 0)): (2, 0), ((2, 2), (0, 0)): (0, 0)}
    joint = payments_seen(GeneralInstance(TOGETHER, lambda bids: coin))
    assert joint[(1, 1), (0, 0)] == joint[(1, 1), (1, 0)] == (Fraction(1, 2), 0)


def test_a_predicate_that_was_not_tried_has_the_reason():
    def always(bids, allocation, payments):
        return True

    report = certify(charging(0, 0), require=always, repair="transport")
    assert report.verdict_on("always()").holds and report.verdict_on("always()").reason is None
    assert "always()" not in report.not_checked
    assert report.verdict_on("always()", "ironed").holds
    assert certify(charging(0, 0), require=always, ex_post=False).verdict_on("always()").reason == "switched off"


def test_code_that_never_sets_payments_has_none_of_its_own():
    assert prove(Instance([ONE_OR_TWO], lambda bids: [0]), "own-payments").status == "refuted"


def test_a_repair_says_whose_payments_were_judged():
    report = certify(charging(0, 0), repair="transport")
    assert "That is with the repair's prices, not the algorithm's" in flat(str(report))
    assert report.overall("transported").transported and certify(charging(0, 0)).overall().transported is None


def test_the_summary_has_no_idle_row():
    assert "welfare cost revenue optimum " in said(charging(1, 0, setting=PublicGood(1)))
    assert "profiles welfare revenue 3 0 " in said(charging(0, 0))
    side = flat(str(certify(charging(0, 0)).algorithm))
    assert "BIC yes" in side and "optimal welfare" not in side


def test_the_screen_names_what_fails_unasked_and_the_full_form_has_its_witness(capsys):
    """Second price with a bet is interim IR, and not ex post IR."""
    bet = from_rows({(1, 1): [2, 0], (2, 1): [2, 0], (1, 2): [-1, 0], (2, 2): [-1, 0]}, [ONE_OR_TWO] * 2)
    assert "it is also DSIC, but not ex post IR." in said(bet)
    certify(bet).show(full=True)
    assert "As given: Not ex post IR" in capsys.readouterr().out
    text = said(from_rows({(1, 1): [2, 0], (2, 2): [1, 0], (1, 2): [-1, 0]}, [ONE_OR_TWO] * 2))
    assert "it is not DSIC or ex post IR." in text


def test_a_cycle_within_the_tolerance_is_still_shown(cases):
    text = said(cases / "general" / "choose-first.toml", tolerance=9)
    assert "Without the tolerance: Not BIC, under any payments." in text


def test_among_equal_coalitions_the_first():
    instance = from_rows({(3,): [-1]}, [ONE_OR_TWO], bids=[[3]])
    assert certify(instance, require="group-strategyproof").algorithm.group_strategyproof_witness.bids == (1,)


def test_what_is_on_average_needs_no_table():
    side = certify(charging(0, 0), interim_only=True, require="ex-ante-ir").algorithm
    assert (side.bic, side.ex_ante_ir, side.dsic) == (True, True, None)
    assert not hasattr(side, "a_misspelled_verdict")
