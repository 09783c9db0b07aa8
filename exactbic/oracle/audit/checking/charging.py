"""What `run` does at bids that are no values, with `payment_runs`, and from a seed."""

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise

from exactbic.calling.coins.draws import Coins
from exactbic.calling.instance import Instance
from exactbic.curves import Curve
from exactbic.model.distribution import Distribution
from exactbic.model.outcome import Bids
from exactbic.oracle.audit.ex_ante import rate_chances
from exactbic.oracle.audit.figures import apart, mean_payments
from exactbic.oracle.audit.results import Lemma
from exactbic.oracle.audit.rows import count_row, row, too_far
from exactbic.oracle.audit.running import FAR_TRIES, cut_down
from exactbic.oracle.audit.witnessing import WitnessedMechanism, gap, independently, law_of, real_payment
from exactbic.rational import ONE, ZERO, dot
from exactbic.sampled import SampledMechanism

_PAYMENT_RUNS = 3
"""The fewest at which a mean differs from a median."""
_SEEDED_RUNS = 150


def charging_rows(mechanism: SampledMechanism, coins: Coins, risk: Fraction) -> Iterator[Lemma]:
    """All are exact but the last, which sound code breaks with probability at most `risk`."""
    rehearsal = cut_down(mechanism)
    yield row("Theorem 2.1", "a bid that is no value, off the value below by", _other_bids_error(rehearsal), ZERO)
    yield row("Claim 4.2", "such a bid's mean payment, off the formula by", _other_payments_error(rehearsal), ZERO)
    whole = _whole_run_error(mechanism.max_quantity)
    yield row("Claim 4.2", "two winners' mean payments, off the formula by", whole, ZERO)
    yield row("Claim 4.2", "the mean of averaged payments, off the formula by", _averaged_mean_error(rehearsal), ZERO)
    yield row("Definition 4.1", "a payment's rivals, off independent draws by", _rivals_error(), ZERO)
    lone = _lone_winner()
    yield row("Definition 4.1", "an averaged payment's chances, off the binomial by", _average_error(lone), ZERO)
    yield count_row("Definition 4.1", "such chances that seeded runs rule out", _seeded_runs(lone, coins, risk))


def _other_bids(values: Curve) -> Iterator[tuple[Fraction, int | None]]:
    """Bids just below each value and above them all, each with the position that it should count as."""
    yield values[0] - Fraction(1, 1000), None
    for position, (value, above) in enumerate(pairwise(values)):
        yield above - (above - value) / 1000, position
    yield 2 * values[-1] + 1, len(values) - 1


def _other_bids_error(rehearsal: SampledMechanism) -> Fraction:
    instance, witnessed, worst = rehearsal.instance, WitnessedMechanism(rehearsal), ZERO
    for agent, prior in enumerate(instance.priors):
        for bid, position in _other_bids(prior.values):
            bids = tuple(bid if other == agent else own.values[0] for other, own in enumerate(instance.priors))
            designed = witnessed.designed([position if other == agent else 0 for other in range(instance.agents)])
            worst = max(worst, gap(witnessed.real_at(bids), designed), gap(witnessed.real_as_algorithm(bids), designed))
    return worst


def _rising_rule(rehearsal: SampledMechanism) -> tuple[Curve, Curve, Curve]:
    """For the first agent's script: a rule, its chances of a win, and the formula's payments."""
    values = rehearsal.instance.priors[0].values
    wins = tuple(Fraction(place + 1, len(values) + 2) for place in range(len(values)))
    rule = tuple(chance * (rehearsal.max_quantity or ONE) for chance in wins)
    return rule, wins, mean_payments(values, rule)


def _other_payments_error(rehearsal: SampledMechanism) -> Fraction:
    rule, wins, formula = _rising_rule(rehearsal)
    worst = ZERO
    for bid, position in _other_bids(rehearsal.instance.priors[0].values):
        paid = real_payment(rehearsal, 0, position or 0, rule, wins, 2, bid=bid)
        worst = max(worst, abs(paid - (ZERO if position is None else formula[position])))
    return worst


def _averaged_mean_error(rehearsal: SampledMechanism) -> Fraction:
    """The average of payments that are far below 0, which only a script can bring about in few paths."""
    rule, wins, formula = _rising_rule(rehearsal)
    position = min(1, len(rule) - 1)
    return abs(real_payment(rehearsal, 0, position, rule, wins, FAR_TRIES, payment_runs=2) - formula[position])


def _whole_run_error(most: Fraction | None) -> Fraction:
    """All of `run`, with no script. The first agent always wins at 7 and the second always, so a payment's runs end.

    At 2 the first wins against a third of its rivals.
    """
    first, second, prize = Distribution([2, 7]), Distribution([1, 5], weights=[1, 2]), most or ONE
    instance = Instance([first, second], lambda bids: (prize * (bids[0] > bids[1]), prize))
    mechanism = SampledMechanism(instance, apart(instance), max_quantity=most)
    formula = mean_payments(first.values, (prize / 3, prize)), mean_payments(second.values, (prize, prize))

    def error(positions: tuple[int, int], payment_runs: int) -> Fraction:
        bids = instance.bids_of(positions)
        law = law_of(lambda coins: mechanism.run(bids, coins, payment_runs=payment_runs).payments)
        means = (dot(law.values(), payments) for payments in zip(*law, strict=True))
        return max(abs(mean - own[at]) for mean, own, at in zip(means, formula, positions, strict=True))

    # The second agent's lowest value takes no further runs, which keeps the paths of an average few.
    return max(error((1, 1), payment_runs=1), error((1, 0), payment_runs=2))


def _rivals_error() -> Fraction:
    """Each further run of one payment must meet a rival of its own. Here the first try loses, so there are three."""
    first, rival = Distribution([2, 7]), Distribution([1, 5], weights=[1, 2])
    met: list[Fraction] = []

    def algorithm(bids: Bids) -> list[int]:
        met.append(bids[1])
        return [int(len(met) != 3), 0]

    def rivals_met(coins: Coins) -> Bids:
        met.clear()
        mechanism.run([7, 1], coins)
        return tuple(met[1:])

    instance = Instance([first, rival], algorithm)
    mechanism = SampledMechanism(instance, apart(instance))
    designed: dict[Bids, Fraction] = {(): Fraction(2, 7)}  # The lower bid is below 2, and nothing is run.
    for mass, positions in independently([dict(enumerate(rival.probabilities))] * 3):
        designed[tuple(rival.values[at] for at in positions)] = Fraction(5, 7) * mass
    return gap(law_of(rivals_met), designed)


def _lone_winner() -> SampledMechanism:
    """One agent that always wins. At 7 it pays 7 if the lower bid is below 2, and otherwise nothing."""
    instance = Instance([Distribution([2, 7])], lambda bids: (ONE,))
    return SampledMechanism(instance, apart(instance))


def _average_error(mechanism: SampledMechanism) -> Fraction:
    """The lone winner's average of independent payments follows a binomial."""
    law = law_of(lambda coins: mechanism.run([7], coins, payment_runs=_PAYMENT_RUNS).payments[0] / 7)
    return gap(law, rate_chances(Fraction(2, 7), _PAYMENT_RUNS))


def _seeded_runs(mechanism: SampledMechanism, coins: Coins, risk: Fraction) -> Iterator[bool]:
    """Enumeration hands `run` its coins. This holds those that it makes from a seed against the same binomial."""
    runs = (mechanism.run([7], seed=coins.pick(2**128), payment_runs=2) for _ in range(_SEEDED_RUNS))
    times, law = Counter(run.payments[0] / 7 for run in runs), rate_chances(Fraction(2, 7), 2)
    return (too_far(times[share], _SEEDED_RUNS, chance, risk / len(law)) for share, chance in law.items())
