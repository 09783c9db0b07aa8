"""Seeded games with records, lotteries and any utility, against a brute force that shares no code with the package."""

import math
import random
from fractions import Fraction
from itertools import product

import pytest

from exactbic import GeneralInstance, Joint, Lottery, Outcome, Preferences, Types, certify, prove
from tests.brute_force import swapped

RECORDS = list(product([0, 1], repeat=2))
SLOW = pytest.mark.slow
ATTACKS = ("sybil_proof", "shill_proof", "side_deal_proof")


def as_dict(record):
    return dict(zip("ab", record, strict=True))


def as_pair(record):
    """Comparisons, which a proof can follow."""
    return int(record["a"] > 0), int(record["b"] > 0)


class Game:
    """Two agents. An outcome is a winner, what each bid pays, and what is burned."""

    def __init__(self, seed):
        draw = random.Random(seed)
        self.is_interdependent, self.is_correlated = seed % 3 == 1, seed % 4 == 3
        self.public = ["b"] if seed % 5 == 2 else []
        self.types = [RECORDS if seed % 2 == 0 else sorted(draw.sample(RECORDS, 3)) for _ in range(2)]
        self.weights = [[draw.randint(1, 3) for _ in own] for own in self.types]
        joint = {
            (first, second): draw.randint(1, 5) if self.is_correlated else left * right
            for (first, left), (second, right) in product(*map(zip, self.types, self.weights))
        }
        self.mass = {profile: Fraction(weight, sum(joint.values())) for profile, weight in joint.items()}
        spread = seed % 7 > 0  # The rest are constant, so that properties also hold.
        self.lotteries = {
            bids: [(Fraction(1, 3), self._outcome(draw, bids, spread)), (Fraction(2, 3), self._outcome(draw, bids, 0))]
            for count in (2, 3)
            for bids in product(RECORDS, repeat=count)
        }
        self.liking = {key: draw.randint(-3, 6) for key in product(RECORDS, RECORDS)}
        self.barred = {pair for pair in product(RECORDS, repeat=2) if seed % 2 and draw.random() < 0.3}

    @staticmethod
    def _outcome(draw, bids, spread):
        return (
            draw.randrange(len(bids)) * spread,
            [1 + draw.randint(0, 3) * spread for _ in bids],
            draw.randint(0, spread),
        )

    def may(self, truth, report):
        return truth == report or ((truth, report) not in self.barred and (not self.public or truth[1] == report[1]))

    def utility(self, owned, truths, winner, payments):
        """Each further unit of money hurts more."""
        other = truths[1 - owned[0]] if self.is_interdependent else RECORDS[0]
        paid = sum(payments[each] for each in owned)
        return self.liking[truths[owned[0]], other] * (winner in owned) - paid * paid

    def expected(self, owned, truths, bids):
        return sum(chance * self.utility(owned, truths, *outcome[:2]) for chance, outcome in self.lotteries[bids])

    def kept(self, bids):
        return sum(chance * (sum(payments[:2]) - burned) for chance, (_, payments, burned) in self.lotteries[bids])

    def gain(self, agent, truths, report):
        return self.expected([agent], truths, swapped(truths, agent, report)) - self.expected([agent], truths, truths)

    def lies(self, agent, truth):
        return [report for report in self.types[agent] if self.may(truth, report)]

    def each_lie(self):
        return [(agent, at, report) for at in self.mass for agent in (0, 1) for report in self.lies(agent, at[agent])]

    def regret(self, agent):
        def interim(truth, report):
            beliefs = {at: mass for at, mass in self.mass.items() if at[agent] == truth}
            return sum(mass * self.gain(agent, at, report) for at, mass in beliefs.items()) / sum(beliefs.values())

        return max(interim(truth, report) for truth in self.types[agent] for report in self.lies(agent, truth))

    def mean_ex_post_regret(self, agent):
        best = (max(self.gain(agent, at, report) for report in self.lies(agent, at[agent])) for at in self.mass)
        return sum(map(math.prod, zip(self.mass.values(), best, strict=True)))

    def largest_gains(self):
        lie = max(self.gain(*each) for each in self.each_lie())
        sybil = max(
            self.expected([agent, 2], at, (*swapped(at, agent, report), further)) - self.expected([agent], at, at)
            for agent, at, report in self.each_lie()
            for further in self.lies(agent, at[agent])
        )
        shill = max(self.kept((*at, bid)) - self.kept(at) for at in self.mass for own in self.types for bid in own)
        deal = max(
            self.gain(agent, at, report) + self.kept(swapped(at, agent, report)) - self.kept(at)
            for agent, at, report in self.each_lie()
        )
        return {"dsic": lie, "sybil_proof": max(lie, sybil), "shill_proof": max(shill, 0), "side_deal_proof": deal}

    def instance(self):
        def algorithm(bids):
            lottery = self.lotteries[tuple(map(as_pair, bids))]
            return Lottery((chance, Outcome({winner}, paid, burned)) for chance, (winner, paid, burned) in lottery)

        def interdependent(agents, truths, outcome):
            return self.utility(agents, list(map(as_pair, truths)), min(outcome.allocation), outcome.payments)

        def private(agents, truth, outcome):
            return interdependent(agents, [truth, truth], outcome)

        def allowed(truth, report):
            return (as_pair(truth), as_pair(report)) not in self.barred

        if self.is_correlated:
            priors = Joint([list(map(as_dict, profile)) for profile in self.mass], list(self.mass.values()))
        else:
            priors = [
                Types(map(as_dict, own), weights=weights) for own, weights in zip(self.types, self.weights, strict=True)
            ]
        preferences = Preferences(
            utility=interdependent if self.is_interdependent else private,
            allowed=allowed if self.barred else None,
            public=self.public,
        )
        return GeneralInstance(priors, algorithm, preferences=preferences)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [*range(2, 8), *(pytest.param(seed, marks=SLOW) for seed in range(8, 32))])
def test_certify(seed):
    game = Game(seed)
    report = certify(game.instance(), require=ATTACKS)
    side = report.algorithm
    assert [agent.regret for agent in report.agents] == [game.regret(0), game.regret(1)]
    assert [agent.mean_ex_post_regret for agent in report.agents] == list(map(game.mean_ex_post_regret, (0, 1)))
    assert side.ex_post_ir == all(game.expected([agent], at, at) >= 0 for at in game.mass for agent in (0, 1))
    for name, gain in game.largest_gains().items():
        assert (getattr(side, name), getattr(side.witness_to(name), "gain", 0)) == (gain == 0, gain), name


@pytest.mark.slow
@pytest.mark.parametrize("name", ["dsic", "shill_proof", "side_deal_proof", pytest.param("sybil_proof", marks=SLOW)])
@pytest.mark.parametrize("seed", [2, pytest.param(28, marks=SLOW)])
def test_prove(seed, name, monkeypatch):
    monkeypatch.setattr(
        "exactbic.proof.proving.search_for_a_witness", lambda *_: None
    )  # The paths alone are to be right.
    game = Game(seed)
    expected = "refuted" if game.largest_gains()[name] else "proved"
    assert prove(game.instance(), name, values="0..1", step=1).status == expected
