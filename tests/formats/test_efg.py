import io
import re
from fractions import Fraction
from itertools import product
from pathlib import Path

import pytest
from hypothesis import given, settings

from exactbic import Distribution, Instance, Outcome, load_case
from exactbic.oracle.efg import bayesian_game
from tests import brute_force
from tests.tables import tables

CASES = Path(__file__).parents[2] / "cases"


def first_price(bids):
    return Outcome({winner := bids.index(max(bids))}, {winner: bids[winner]})


def overcharged(bids):
    return Outcome({winner := bids.index(max(bids))}, {winner: min(bids) + Fraction(1, 10**12)})


THREE = Instance([Distribution([1, 2, 3])] * 3, first_price, names=['a "b"\\', "é\n}", "é }"], title='"x" \\')
TINY = Instance([Distribution([1, 2])] * 2, overcharged)
APPENDIX_C = load_case(CASES / "appendix-c.toml")
REGRETS = [
    (THREE, False, Fraction(4, 9)),
    (TINY, False, Fraction(1, 2 * 10**12)),
    (APPENDIX_C, False, 33),
    (APPENDIX_C, True, 0),
]


def payoffs(text):
    return [
        tuple(map(Fraction, row.split(", "))) for row in re.findall(r'^t "" \d+ "" \{ (.*) \}$', text, re.MULTILINE)
    ]


@settings(max_examples=25)
@given(tables(most_agents=2))
def test_each_leaf_holds_the_utilities_of_its_bids_at_its_values(drawn):
    rule, priors = drawn.rule, drawn.instance.priors
    expected = [
        tuple(
            value * brute_force.quantity(rule, bids, agent) - brute_force.payment(rule, priors, bids, agent)
            for agent, value in enumerate(values)
        )
        for values, bids in product(rule, repeat=2)
    ]
    assert payoffs(bayesian_game(drawn.instance).text) == expected


def test_the_tree_of_a_tiny_game():
    instance = Instance([Distribution([1, 2], weights=[1, 2]), Distribution(["3/2"])], first_price, title="T")
    assert bayesian_game(instance).text.splitlines()[:9] == [
        'EFG 2 R "T" { "1" "2" }',
        '""',
        "",
        'c "" 1 "values" { "1,3/2" 1/3 "2,3/2" 2/3 } 0',
        'p "" 1 1 "1 with value 1" { "1" "2" } 0',
        'p "" 2 1 "2 with value 3/2" { "3/2" } 0',
        't "" 1 "" { 0, 0 }',
        'p "" 2 1 "2 with value 3/2" { "3/2" } 0',
        't "" 2 "" { -1, 0 }',
    ]


def test_names_cannot_break_the_format():
    head = bayesian_game(THREE).text.partition("\n")[0]
    assert head == """EFG 2 R "'x' <U+005C>" { "1. a 'b'<U+005C>" "2. <U+00E9> }" "3. <U+00E9> }" }"""


def test_a_fraction_too_long_for_openspiel_is_an_exact_decimal_or_is_noted():
    game = bayesian_game(TINY)
    assert "{ -0.000000000001, 0 }" in game.text and game.notes == ()
    game = bayesian_game(Instance([Distribution([Fraction(1, 3**30), 1])], first_price))
    assert f"/{3**30}" in game.text and "OpenSpiel will refuse" in game.notes[0]


def test_the_command_writes_a_game_or_refuses_a_large_one(cli, tmp_path):
    path, case = tmp_path / "game.efg", CASES / "appendix-c.toml"
    run = cli("export", case, "--efg", path, "--max-leaves", 35)
    assert run.status == 2 and "36 leaves" in run.err and not path.exists()
    run = cli("export", case, "--efg", path, "--ironed", "--json")
    # Ironed, the first agent wins half the time and pays 1 when it does, whatever it bids.
    assert run.json["leaves"] == 36 and {row[0] for row in payoffs(path.read_text())} == {0, Fraction(99, 2)}


@pytest.mark.parametrize(("instance", "ironed", "regret"), REGRETS)
def test_openspiel_agrees_on_the_regret(instance, ironed, regret):
    game = pytest.importorskip("pyspiel").load_efg_game(bayesian_game(instance, ironed=ironed).text)

    def utility(state, agent, bid):
        """Everyone else tells the truth, which ends the label of their information set."""
        while not state.is_terminal():
            mover = state.current_player()
            told = bid if mover == agent else state.information_state_string(mover).split()[-1]
            state = state.child(next(at for at in state.legal_actions() if state.action_to_string(mover, at) == told))
        return state.returns()[agent]

    root, gains = game.new_initial_state(), []
    for agent, prior in enumerate(instance.priors):
        for value, bid in product(map(str, prior.values), repeat=2):
            draws = [
                (root.child(action), chance)
                for action, chance in root.chance_outcomes()
                if root.action_to_string(action).split(",")[agent] == value
            ]
            gain = sum(chance * (utility(state, agent, bid) - utility(state, agent, value)) for state, chance in draws)
            gains.append(gain / sum(chance for _, chance in draws))
    assert max(gains) == pytest.approx(float(regret), rel=1e-3, abs=1e-14)


@pytest.mark.parametrize(("instance", "ironed", "regret"), REGRETS)
def test_gambit_agrees_on_the_regret_exactly(instance, ironed, regret):
    game = pytest.importorskip("pygambit").read_efg(io.StringIO(bayesian_game(instance, ironed=ironed).text))
    truthful = game.mixed_behavior_profile(rational=True)
    for player in game.players:
        for action in player.actions:
            truthful[action] = int(action.infoset.label.split()[-1] == action.label)
    assert truthful.agent_max_regret() == regret
