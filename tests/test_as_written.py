"""Functions as people first write them: with parameters, on a dict, or on sellers' asks."""

import json
import re
from decimal import Decimal
from fractions import Fraction
from itertools import product
from pathlib import Path

import pytest

from exactbic import (
    Algorithm,
    Distribution,
    GeneralInstance,
    InputError,
    Instance,
    Joint,
    Outcome,
    Preferences,
    Types,
    catalog,
    certify,
    diff,
    iron,
    load_mechanism,
    prove,
    save_mechanism,
    search,
)
from exactbic.search import Bounds, Budget, Claim
from exactbic.studies import compare_objective, makespan
from tests import as_written

FILE = Path(as_written.__file__)
THREE_JOBS = "jobs=[0..9:1, 0..9:1, 0..9:1]"


def named(function):
    return f"{FILE}:{function}"


def words(text):
    return " ".join(str(text).split())


# A call that does not fit #############################################################################################


@pytest.mark.parametrize("command", ["prove", "search", "certify"])
@pytest.mark.parametrize(
    ("function", "cure"), [("with_reserve", "--with reserve=VALUE"), ("by_bidder", "--takes dict")]
)
def test_a_call_that_does_not_fit_is_refused_with_the_line_to_run(cli, command, function, cure):
    run = cli(command, named(function))
    assert run.status == 2 and not run.out
    assert run.err.splitlines()[-1] == f"Run: exactbic {command} {named(function)} {cure}"


def test_code_for_five_agents_is_not_refuted_by_two(cli, write):
    rule = write("five.py", "def rule(bids):\n    return {0} if bids[0] > bids[4] else set()\n")
    run = cli("prove", f"{rule}:rule", "--agents", "2..4")
    assert run.status == 2 and run.err.splitlines()[-1] == f"Run: exactbic prove {rule}:rule --agents 5"
    assert cli("prove", f"{rule}:rule", "--agents", 5).status == 0


def test_a_failure_at_some_bids_still_refutes():
    assert prove(lambda bids: {0} if 1 / (bids[0] - 7) else set(), agents=2).witness.bids[0] == 7


# Parameters ###########################################################################################################


@pytest.mark.parametrize(
    ("function", "options"),
    [("with_reserve", "--with reserve=0.."), ("by_bidder", "--takes dict"), ("tender", "--takes asks")],
)
def test_it_is_proved_as_it_is_written(cli, function, options):
    assert cli("prove", named(function), "--agents", "2,3", *options.split()).status == 0


def test_a_default_is_named_and_a_range_refutes_what_it_hides(cli, tmp_path):
    assert "the default reserve=0" in words(cli("prove", named("reserve_not_charged"), "--agents", 2).out)

    found = tmp_path / "found.toml"
    run = cli("prove", named("reserve_not_charged"), "--with", "reserve=0..", "--json", "--out", found)
    witness = run.json["witness"]
    reserve, bids = Fraction(witness["parameters"]["reserve"]), list(map(Fraction, witness["bids"]))
    assert run.status == 1 and max(bids) < reserve <= Fraction(witness["report"])
    assert Fraction(witness["gain"]) == max(bids) - min(bids)
    assert cli("certify", found).status == 1 and cli("certify", found, "--with", "reserve=0").status == 0


def test_no_seats_refute_it_and_some_do_not(cli):
    asked = ["prove", named("seats"), "--returns", "prices", "--agents", 3, "--json", "--with"]
    witness = cli(*asked, "seats=0..3:1").json["witness"]
    assert witness["parameters"] == {"seats": 0} and "IndexError" in witness["error"]
    assert cli(*asked, "seats=1..3:1").status == 0
    assert cli(*asked, "seats=0").status == 2  # It then fails at every bid.


def test_a_search_finds_the_smallest_jobs(cli):
    options = ["--takes", "asks", "--returns", "quantities", "--agents", 2, "--with", THREE_JOBS, "--seed", 1]
    found = cli("search", named("longest_first"), *options, "--json").json
    assert sorted(found["counterexample"]["parameters"]["jobs"]) == [2, 2, 3]


def test_an_exhaustive_search_covers_each_value_of_a_range():
    small = {"bounds": Bounds(values=[1, 2, 3], agents=[2]), "exhaustive": True}
    assert search(as_written.reserve_not_charged, parameters={"reserve": "0..1:1"}, **small).status == "proved"
    assert search(as_written.reserve_not_charged, parameters={"reserve": "0..3:1"}, **small).parameters == {
        "reserve": 3
    }
    with pytest.raises(InputError, match="cannot cover the range"):
        search(as_written.with_reserve, parameters={"reserve": "0.."}, **small)


def narrow(bids, reserve, fee):
    """It is second price with a reserve, but for one pair of parameters."""
    if max(bids) < reserve:
        return None
    price = max(min(bids), reserve)
    return bids.index(max(bids)), price + 1 if (reserve, fee) == (3, 2) else price


def lies_pay(function, values, **parameters):
    def utility(agent, value, bids):
        sale = function(bids, **parameters)
        return value - sale[1] if sale and sale[0] == agent else 0

    return any(
        utility(agent, bids[agent], (*bids[:agent], lie, *bids[agent + 1 :])) > utility(agent, bids[agent], bids)
        for bids, agent, lie in product(product(values, repeat=2), (0, 1), values)
    )


@pytest.mark.parametrize("numbers", ["int", "fraction", "float", "decimal"])
@pytest.mark.parametrize(
    ("reserves", "fees"),
    [
        ((0, 5, 1), (0, 3, 1)),
        ((0, 2, 1), (0, 3, 1)),
        ((1, 5, 2), (2, 2, 1)),
        ((0, 6, 2), (0, 3, 1)),
        ((3, 3, 1), (1, 5, 2)),
    ],
)
def test_a_proof_over_ranges_agrees_with_fixing_each_value(numbers, reserves, fees):
    spans = {"reserve": reserves, "fee": fees}
    each = product(*(range(low, high + 1, step) for low, high, step in spans.values()))
    is_truthful = not any(lies_pay(narrow, range(7), reserve=reserve, fee=fee) for reserve, fee in each)

    parameters = {name: "{}..{}:{}".format(*span) for name, span in spans.items()}
    algorithm = Algorithm(narrow, numbers=numbers, returns="winner-price")
    proof = prove(algorithm, agents=2, values="0..6", step=1, parameters=parameters)
    assert proof.status == ("proved" if is_truthful else "refuted")
    assert proof.parameters == (parameters if is_truthful else {"reserve": 3, "fee": 2})


def test_a_range_reaches_a_predicate_a_utility_and_a_setting():
    def is_cheap(bids, allocation, payments, cap):
        return max(payments) <= cap

    def is_cheap_too(bids, outcome, cap):
        return outcome is None or outcome[1] <= cap

    auction = Algorithm(as_written.with_reserve, returns="winner-price", parameters={"reserve": "0..4"})
    for predicate in (is_cheap, is_cheap_too):
        assert prove(auction, predicate, agents=2, values="0..5", parameters={"cap": "5.."})
        assert prove(auction, predicate, agents=2, values="0..5", parameters={"cap": "4.."}).parameters["cap"] < 5

    def after_a_fee(agent, truth, outcome, fee):
        return truth - outcome[1] - fee if outcome and outcome[0] == agent else 0

    buyers = GeneralInstance([Distribution([1, 2])] * 2, auction, preferences=Preferences(utility=after_a_fee))
    assert prove(buyers, parameters={"fee": 0})
    assert prove(buyers, parameters={"fee": "0..1"}).parameters["fee"] > 0

    fits = catalog.CostFunction(lambda allocation, units: sum(allocation) <= units)
    everyone = Instance([Distribution([1])] * 3, lambda bids: {0, 1, 2}, fits)
    assert prove(everyone, "feasible", parameters={"units": "3..5:1"})
    assert prove(everyone, "feasible", parameters={"units": "2..5:1"}).parameters == {"units": 2}
    assert search(everyone, "feasible", parameters={"units": "2..5:1"}, seed=0).parameters == {"units": 2}
    with pytest.raises(InputError, match="one value at a time"):
        prove(everyone, "feasible", parameters={"units": "3.."})


def test_each_call_gets_its_own_lists_in_the_algorithms_numbers():
    def rule(bids, sizes, label):
        assert sizes == [2, Decimal("0.5")] and list(map(type, sizes)) == [int, Decimal] and label == "a..b"
        sizes.clear()
        return {0}

    assert certify(Algorithm(rule, numbers="decimal", parameters={"sizes": [2, "1/2"], "label": "a..b"}))


@pytest.mark.parametrize(
    ("command", "given", "complaint"),
    [
        ("prove", "reserv=1", 'no function takes the parameter "reserv". Did you mean "reserve"?'),
        ("certify", "reserve=0..", "only prove and search take one"),
        ("prove", "reserve=5..1", "which is empty"),
        ("prove", "reserve=0..5:0", "whose step must be above 0"),
        ("search", "reserve", "Write a name and a value"),
        ("prove", "reserve=1,5", "cannot be read"),
        ("prove", "rng=1", "we supply that"),
    ],
)
def test_a_bad_parameter_is_named(cli, command, given, complaint):
    run = cli(command, named("reserve_not_charged"), "--with", given)
    assert run.status == 2 and complaint in words(run.err)


@pytest.fixture
def reserve_case(write):
    return write(
        "case.toml",
        f"""
        agents = [{{ count = 2, values = [1, 2, 3] }}]
        parameters = {{ reserve = 0 }}
        algorithm = {{ python = "{named("with_reserve")}", returns = "winner-price" }}
        """,
    )


def test_a_certificate_and_a_saved_mechanism_are_tied_to_their_parameters(cli, reserve_case, tmp_path):
    """The reserves 0 and 1 give the same table, so only the record of them can tell the two apart."""
    certificate, saved = tmp_path / "proof.json", tmp_path / "saved.json"
    assert cli("certify", reserve_case, "--with", "reserve=1", "--certificate", certificate).status == 0
    assert json.loads(certificate.read_text())["premises"]["parameters"] == "reserve=1"
    run = cli("verify", certificate, "--case", reserve_case)
    assert run.status == 1 and "is for reserve=1, and the case has reserve=0" in words(run.out)
    assert cli("verify", certificate, "--case", reserve_case, "--with", "reserve=1").status == 0

    save_mechanism(iron(reserve_case), saved)
    assert load_mechanism(saved, reserve_case).run([3, 1]).payments == (1, 0)
    run = cli("run", reserve_case, "--with", "reserve=1", "--load", saved, "--bids", "3,1")
    assert run.status == 2 and "built with reserve=0, and is now given reserve=1" in words(run.err)


# Asks #################################################################################################################


def test_with_asks_nothing_shows_a_negative_cost(cli, write, tmp_path):
    write("pay.py", "def as_asked(asks):\n    return asks.index(min(asks)), min(asks)\n")
    keys = 'agents = [{ count = 2, values = [1, 2, 4] }]\nsetting = { kind = "single-item" }\n'
    keys += 'algorithm = { takes = "asks", returns = "winner-price", python = '
    good, bad = write("good.toml", f'{keys}"{named("tender")}" }}'), write("bad.toml", keys + '"pay.py:as_asked" }')
    table, found = tmp_path / "table.csv", tmp_path / "found.toml"
    lines = [
        ("certify", good, "--repair", "transport"),
        ("certify", bad, "--tables", table, "--require", "equal-treatment"),
        ("prove", bad, "--values", "1..9", "--out", found),
        ("search", bad, "--values", "1..9", "--seed", 0),
        ("search", good, "--exhaustive"),
        ("diff", good, bad),
        ("run", good, "--bids", "1.5,4"),
        ("probe", good, bad, "--draws", 200, "--seed", 0, "--payments", "0,4"),
        ("probe", good, good, "--draws", 20, "--seed", 0, "--payments", "0,4"),
        ("equilibria", bad),
        ("equilibria", bad, "--profile", "2,4,4"),
        ("design", good),
        ("study", "virtual", good),
        ("study", "ratios", good),
        ("study", "recursive", good, "--bids", "1,2"),
        ("study", "objective", good, "makespan"),
    ]
    runs = [cli(*line, "--full") for line in lines]
    assert [run.err for run in runs if run.status == 2] == []
    texts = (*(run.out for run in runs), table.read_text(), found.read_text())
    lines = [re.sub(r"^(the truth .*) \S+$", r"\1", line) for text in texts for line in text.splitlines()]
    assert [line for line in lines if re.search(r"(?<![\w-])-\d", line)] == []  # But a utility may be below 0.
    assert cli("certify", found).status == 1


def test_asks_are_values_with_the_other_sign():
    def with_signs(bids):
        winner, paid = as_written.tender([-bid for bid in bids])
        return winner, -paid

    asks = Instance([Distribution([1, 2, 4])] * 2, Algorithm(as_written.tender, takes="asks", returns="winner-price"))
    signed = Instance([Distribution([-1, -2, -4])] * 2, Algorithm(with_signs, returns="winner-price"))
    assert certify(asks).algorithm == certify(signed).algorithm and diff(asks, signed, all_bids=True)
    assert certify(asks).algorithm.revenue == -Fraction(1 + 3 * 2 + 5 * 4, 9)
    assert certify(GeneralInstance(Joint([(1, 1), (2, 4)]), asks.algorithm)).algorithm.revenue == -Fraction(5, 2)

    def covers_the_cost(asks, allocation, payments):
        return all(paid >= ask * got >= 0 for ask, got, paid in zip(asks, allocation, payments, strict=True))

    assert prove(asks, covers_the_cost) and certify(asks, require=covers_the_cost)


def test_the_makespan_is_studied_on_costs():
    """Each of two machines does one job, so the makespan is the higher cost."""
    machines = Instance([Distribution([1, 3])] * 2, Algorithm(lambda asks: [1, 1], takes="asks"))
    assert compare_objective(machines, makespan).algorithm == Fraction(1 + 3 * 3, 4)
    assert catalog.CostFunction(lambda loads: True, "0..17").quantities == tuple(range(18))


# Bare functions #######################################################################################################


def test_a_bare_function_is_certified_under_uniform_priors(cli):
    report = cli("certify", named("with_reserve"), "--with", "reserve=2", "--values", "1..3", "--agents", 2, "--json")
    assert report.status == 0 and report.json["parameters"] == {"reserve": 2}
    assert Fraction(report.json["algorithm"]["revenue"]) == Fraction(7 * 2 + 3, 9)
    assert certify(as_written.reserve_not_charged, values="1..3", agents=2).algorithm.revenue == Fraction(14, 9)


def test_bare_functions_are_compared_for_all_bids(cli):
    both = ["diff", named("with_reserve"), named("reserve_not_charged"), "--agents", "2,3", "--with"]
    assert "for 2 and 3 agents and all real bids" in words(cli(*both, "reserve=0").out)
    assert cli(*both, "reserve=0.001").status == 1
    assert diff(as_written.reserve_not_charged, Algorithm(as_written.by_bidder, takes="dict"), agents=2)


# Equal treatment ######################################################################################################


def test_a_biased_raffle_is_truthful_and_unfair():
    report = certify(as_written.raffle, agents=4, values=[1], require="equal-treatment")
    sixths = tuple(Fraction(share, 6) for share in (1, 2, 2, 1))
    assert report.holds("dsic") and report.algorithm.equal_treatment_witness.quantities == sixths
    assert prove(as_written.raffle, "equal-treatment", agents=4).witness.quantities == sixths
    assert prove(as_written.fair_raffle, "equal-treatment")


def test_a_shuffle_that_is_dropped_and_a_narrow_price_are_unfair():
    def dropped(bids, rng):
        rng.sample(range(len(bids)), len(bids))
        return {bids.index(max(bids))}

    def surcharge(bids):
        return Outcome([1, 1], [0, int(bids[1] == 4711)])

    assert search(dropped, "equal-treatment", seed=0)
    assert prove(surcharge, "equal-treatment", agents=2).witness.bids == (4711, 4711)


# Predicates ###########################################################################################################


def falls(bids):
    """The first agent wins only by its lower bid, so its ironing pools the two."""
    return {0} if bids[0] == 1 else set()


@pytest.mark.parametrize("side", [{"ironed": True}, {"transported": True}])
def test_a_predicate_is_judged_on_a_repair(side):
    def only_low_bids_win(bids, allocation, payments):
        return not allocation[0] or bids[0] == 1

    def by_outcome(bids, outcome):
        return not outcome or bids[0] == 1

    def pays_at_most_one(bids, allocation, payments):
        return payments[0] <= 1

    predicates = [only_low_bids_win, by_outcome, pays_at_most_one]
    report = certify(Instance([Distribution([1, 2])], falls), require=predicates, repair="transport")
    assert [report.holds(f"{each.__name__}()") for each in predicates] == [True, True, True]
    assert [report.holds(f"{each.__name__}()", **side) for each in predicates] == [False, False, True]


def test_a_predicate_is_not_shown_prices_that_a_repair_does_not_charge():
    priced = Instance([Distribution([1, 2])], lambda bids: Outcome({0}, [0]))
    report = certify(priced, require=lambda bids, outcome: outcome.payments == [0])
    assert report.holds("<lambda>()") and report.holds("<lambda>()", ironed=True) is None


def test_a_search_takes_a_predicate_of_the_ironing():
    claim = Claim(lambda bids, allocation, payments: not allocation[0] or bids[0] == 1, ironed=True)
    start = Instance([Distribution([1])], falls)
    assert search(start, claim, bounds=Bounds(values=[1, 2]), budget=Budget(trials=50), seed=0)


def test_a_predicate_on_records_needs_no_utility():
    plants = GeneralInstance([Types.from_fields({"mw": [1, 2]})] * 2, lambda offers: min(each["mw"] for each in offers))

    def is_within_capacity(offers, sold):
        return all(sold <= offer["mw"] for offer in offers)

    assert prove(plants, is_within_capacity) and not prove(plants, lambda offers, sold: sold < 7)
    report = certify(plants, require=is_within_capacity)
    assert report and report.holds("bic") is None and report.holds("dsic") is None
    assert "Incentives were not judged" in words(report)
    for ask in (certify, prove, search):
        with pytest.raises(InputError, match="records need a utility"):
            ask(plants)
