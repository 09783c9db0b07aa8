"""The BIC regret of an auction with alike uniform bidders, by each peer that is installed.

Each function starts from the same Python black box, and calls it once for each profile. The two game solvers get a
tree that ends at the first lie, which is all that regret needs and far smaller than the whole game.
"""

import io
from fractions import Fraction
from functools import partial
from importlib import import_module
from itertools import product


def _outcomes(auction, bidders, values):
    """The winner and its price at each profile."""
    answers = {bids: auction(bids) for bids in product(values, repeat=bidders)}
    return {bids: next(iter(answer.payments.items())) for bids, answer in answers.items()}


def _cut_off_game(auction, bidders, values):
    outcomes = _outcomes(auction, bidders, values)
    players = " ".join(f'"{agent}"' for agent in range(bidders))
    draws = " ".join(f'"{number}" 1/{len(outcomes)}' for number in range(len(outcomes)))
    lines = [f'EFG 2 R "" {{ {players} }}', '""', f'c "" 1 "" {{ {draws} }} 0']
    numbers = {}  # Leaves with the same payoffs share an outcome, which spares the readers much work.

    def leaf(truth, bids):
        winner, price = outcomes[bids]
        payoffs = ", ".join(str(truth[agent] - price if agent == winner else 0) for agent in range(bidders))
        lines.append(f't "" {numbers.setdefault(payoffs, len(numbers) + 1)} "" {{ {payoffs} }}')

    for truth in outcomes:
        lies = [[bid for bid in values if bid != value] for value in truth]
        for agent, value in enumerate(truth):  # The truth is the last action, and leads on to the next bidder.
            actions = " ".join(f'"{bid}"' for bid in (*lies[agent], value))
            lines.append(f'p "" {agent + 1} {values.index(value) + 1} "{agent} at {value}" {{ {actions} }} 0')
            for bid in lies[agent]:
                leaf(truth, (*truth[:agent], bid, *truth[agent + 1 :]))
        leaf(truth, truth)
    return "\n".join(lines) + "\n"


def _gambit(gambit, auction, bidders, values):
    game = gambit.read_efg(io.StringIO(_cut_off_game(auction, bidders, values)))
    truthful = [[[0] * (len(values) - 1) + [1] for _ in player.infosets] for player in game.players]
    return Fraction(game.mixed_behavior_profile(rational=True, data=truthful).agent_max_regret())


def _open_spiel(pyspiel, auction, bidders, values):
    """NashConv adds up each bidder's mean gain, so it is 0 exactly when the regret is."""
    game = pyspiel.load_efg_game(_cut_off_game(auction, bidders, values))
    policy = {}
    for value in range(len(values)):
        state = game.new_initial_state()
        state.apply_action(state.legal_actions()[value * sum(len(values) ** power for power in range(bidders))])
        while not state.is_terminal():
            truth = next(a for a in state.legal_actions() if state.action_to_string(a) == str(values[value]))
            policy[state.information_state_string()] = [(a, float(a == truth)) for a in state.legal_actions()]
            state.apply_action(truth)
    return pyspiel.nash_conv(game, policy)


def _mechaudit(mechaudit, auction, bidders, values):
    outcomes = _outcomes(auction, bidders, values)
    # It demands a float sum within 1e-12 of 1, which many equal masses miss. So the last one takes up the rounding.
    *masses, _ = [1 / len(outcomes)] * len(outcomes)
    environment = mechaudit.FiniteEnvironment(
        agents=dict.fromkeys(range(bidders), values),
        outcomes=range(bidders),
        prior=dict(zip(outcomes, [*masses, 1 - sum(masses)], strict=True)),
        values=mechaudit.PrivateValues(lambda agent, value, winner: float(value * (agent == winner))),
    )
    served = [[float(agent == winner) for agent in range(bidders)] for winner, _ in outcomes.values()]
    paid = [[float(price * (agent == winner)) for agent in range(bidders)] for winner, price in outcomes.values()]
    mechanism = mechaudit.DirectMechanism.from_arrays(served, paid, environment=environment)
    report = environment.audit(mechanism=mechanism, requirements=[mechaudit.BIC()])
    return report.epsilon_ic


def installed():
    """Each peer that can be imported, by name. Importing is done here, so that it is never timed."""
    found = {}
    for name, module, regret in (
        ("Gambit", "pygambit", _gambit),
        ("OpenSpiel", "pyspiel", _open_spiel),
        ("mechaudit", "mechaudit", _mechaudit),
    ):
        try:
            found[name] = partial(regret, import_module(module))
        except ImportError:
            continue
    return found
