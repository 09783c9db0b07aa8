"""Code is taken as it is, and a shape whose reading is in doubt is asked about."""

from fractions import Fraction

import pytest

from exactbic import Algorithm, AlgorithmError, Distribution, InputError, Instance, Lottery, Outcome, certify
from exactbic.catalog import Positions

PRIOR = Distribution([1, 2, 3])
NAMES = ["ann", "bob"]


def report_on(shape, *, returns=None, prior=PRIOR, agents=2, setting=None):
    """`shape` is given the highest bidder and the bids."""
    algorithm = Algorithm(lambda bids: shape(bids.index(max(bids)), bids), returns=returns)
    return certify(Instance([prior] * agents, algorithm, setting, names=NAMES if agents == 2 else None))


@pytest.mark.parametrize(
    ("returns", "shape"),
    [
        ("winner-price", lambda winner, bids: (winner, min(bids))),
        ("winner-price", lambda winner, bids: [NAMES[winner], min(bids)]),
        ("winner-price", lambda winner, bids: ([winner], [min(bids)])),
        ("winner-price", lambda winner, bids: Lottery.uniform([({winner}, min(bids))] * 2)),
        ("prices", lambda winner, bids: {winner: min(bids)}),
        ("prices", lambda winner, bids: {NAMES[winner]: min(bids)}),
        ("allocation-payments", lambda winner, bids: ([1 - winner, winner], {winner: min(bids)})),
        (None, lambda winner, bids: Outcome({NAMES[winner]}, {NAMES[winner]: min(bids)})),
    ],
)
def test_second_price_in_every_shape(returns, shape):
    report = report_on(shape, returns=returns)
    assert report.algorithm.dsic and report.algorithm.revenue == Fraction(14, 9) and not report.warnings


@pytest.mark.parametrize(
    ("returns", "sale", "no_sale"),
    [
        (None, lambda winner: {winner}, None),
        (None, NAMES.__getitem__, {None}),
        ("winners", lambda winner: winner, None),
        ("winners", lambda winner: [winner], []),
        ("winner-price", lambda winner: (winner, 2), (None, None)),
        ("winner-price", lambda winner: (winner, 2), None),
        ("prices", lambda winner: {winner: 2}, {}),
    ],
)
def test_none_is_no_sale(returns, sale, no_sale):
    report = report_on(lambda winner, bids: sale(winner) if max(bids) >= 2 else no_sale, returns=returns)
    assert report.agents[0].allocation == (0, Fraction(2, 3), 1)


@pytest.mark.parametrize("prior", [PRIOR, Distribution(["0.1", "0.2"])])
def test_a_dict_of_prices_is_asked_about(prior):
    with pytest.raises(AlgorithmError, match=r'returns = "prices".*returns = "quantities"'):
        report_on(lambda winner, bids: {winner: max(bids)}, prior=prior)


def test_as_prices_it_is_first_price():
    assert report_on(lambda winner, bids: {winner: max(bids)}, returns="prices").algorithm.regret == Fraction(2, 3)


@pytest.mark.parametrize(
    ("agents", "shape", "advice"),
    [
        (2, lambda winner, bids: (winner, min(bids)), "winner-price"),
        (2, lambda winner, bids: (winner, 2), "winner-price"),
        (2, lambda winner, bids: [winner, 1 - winner], "ranking"),
        (3, lambda winner, bids: sorted(range(3), key=lambda agent: -bids[agent]), "ranking"),
        (3, lambda winner, bids: [bid * (agent == winner) for agent, bid in enumerate(bids)], "follow the bids"),
        (2, lambda winner, bids: {winner: 2}, 'returns = "prices"'),
    ],
)
def test_doubtful_quantities_get_a_warning_until_they_are_declared(agents, shape, advice):
    assert advice in report_on(shape, agents=agents).warnings[0]
    assert not report_on(shape, agents=agents, returns="quantities").warnings


@pytest.mark.parametrize(
    ("shape", "setting"),
    [
        (lambda winner, bids: [1 - winner, winner], None),
        (lambda winner, bids: {winner: 1}, None),
        (lambda winner, bids: {agent: bid / sum(bids) for agent, bid in enumerate(bids)}, None),
        (lambda winner, bids: {winner: 200, 1 - winner: 199}, Positions([200, 199])),
        (lambda winner, bids: [bid / 4 for bid in bids], None),
    ],
)
def test_plain_quantities_keep_their_meaning(shape, setting):
    report = report_on(shape, setting=setting)
    assert report.algorithm.dsic and not report.own_payments and not report.warnings


@pytest.mark.parametrize(
    ("shape", "returns"),
    [
        (lambda winner, bids: winner, "winners"),
        (lambda winner, bids: [winner], "winners"),
        (lambda winner, bids: (winner, min(bids)), "winner-price"),
        (lambda winner, bids: ({winner}, [0, 0, 0]), "allocation-payments"),
    ],
)
def test_an_unknown_shape_is_told_the_line_that_reads_it(shape, returns):
    with pytest.raises(AlgorithmError, match=f'add returns = "{returns}"'):
        report_on(shape, agents=3)
    assert report_on(shape, agents=3, returns=returns).agents[0].allocation[-1] == 1


@pytest.mark.parametrize(
    ("returns", "shape", "cause"),
    [
        ("winners", lambda winner, bids: [True, False], "True and False"),
        ("winners", lambda winner, bids: [0, 0], "twice"),
        ("winners", lambda winner, bids: "Anne", 'Did you mean "ann"'),
        ("prices", lambda winner, bids: [1, 0], "a dict from each winner"),
        ("winner-price", lambda winner, bids: (0, 1, 2), "a winner and its price"),
        ("prices", lambda winner, bids: {0: 1, "ann": 2}, "two entries"),
    ],
)
def test_an_answer_that_is_not_as_declared(returns, shape, cause):
    with pytest.raises(AlgorithmError, match=cause):
        report_on(shape, returns=returns)


def test_a_series_is_read_by_its_index():
    pd = pytest.importorskip("pandas")

    def lowest_wins(labels):
        return lambda _, bids: pd.Series([1, 0], index=pd.Series(bids, index=labels).sort_values(kind="stable").index)

    # The first agent's rule is (1, 2/3, 1/3), and with Myerson's payments its value 3 gains 1 by bidding 1.
    assert report_on(lowest_wins([0, 1])).algorithm.regret == 1
    assert report_on(lowest_wins(NAMES)).algorithm.regret == 1
    with pytest.raises(AlgorithmError, match="does not name the agents"):
        report_on(lowest_wins(["x", "y"]))
    assert report_on(lambda winner, _: pd.Series([1 - winner, winner], index=["y", "x"])).algorithm.dsic


def test_a_dotted_name_and_returns_in_a_case(cli, coded):
    source = """
        class House:
            def clear(self, bids):
                return bids.index(max(bids)), min(bids)
        house = House()
    """
    run = cli("certify", "--json", coded(source, python="rule.py:house.clear", returns="winner-price"))
    assert run.status == 0 and run.json["algorithm"]["revenue"] == "14/9"
    assert "house = House()" in cli("certify", coded(source, python="rule.py:House.clear")).err
    assert 'Did you mean "clear"' in cli("certify", coded(source, python="rule.py:house.claer")).err
    assert 'Did you mean "prices"' in cli("certify", coded(source, python="rule.py:house.clear", returns="price")).err


def test_code_that_fails_on_fractions_is_told_which_numbers_it_takes():
    with pytest.raises(AlgorithmError, match=r'really gets: numbers = "int"\.'):
        report_on(lambda winner, bids: {[0, 0, 0, 0][bids[0]]})
    with pytest.raises(InputError, match="1/3"):
        Instance([Distribution(["1/3"])], Algorithm(set, numbers="decimal"))
