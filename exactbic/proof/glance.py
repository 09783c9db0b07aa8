"""What a proof of DSIC leaves open, as a quick look at its paths shows. It may find a fault, and rules out none."""

import random
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from exactbic.concolic.deciding import PropertyAttempt
from exactbic.concolic.exploration import scattered_bids
from exactbic.model.outcome import Answer, Bids, winners_of
from exactbic.model.preferences import utility_of, worth_of
from exactbic.rational import ZERO

_MOST_EXAMPLES = 32


class Glance(NamedTuple):
    loss: tuple[int, Bids] | None = None
    """An honest agent that expects to lose money, and the bids at which it does."""
    crowd: Bids | None = None
    """Bids at which several agents win at once. It is not sought where a setting says what is allowed."""


def glance_at(attempt: PropertyAttempt) -> Glance:
    instance = attempt.instance
    if instance.market.is_general:
        return Glance()

    seen = list(_answers(attempt))
    losses = [
        (agent, bids)
        for bids, answer in seen
        for agent in range(instance.agents)
        if _utility(agent, bids, answer) < -attempt.goal.tolerance
    ]
    crowds = [bids for bids, answer in seen if any(len(winners_of(each.allocation)) > 1 for each in answer.branches)]
    return Glance(next(iter(losses), None), None if instance.setting else next(iter(crowds), None))


def _answers(attempt: PropertyAttempt) -> Iterator[tuple[Bids, Answer]]:
    """At the bids that the first paths were traced at, at ties, and at bids of every scale. The smallest come first."""
    domain, tree, agents = attempt.domain, attempt.main.tree.tree, attempt.instance.agents
    examples = [numbers for numbers, _ in attempt.main.examples]
    tried = [*examples[:1], *random.Random(0).sample(examples, min(len(examples), _MOST_EXAMPLES))]
    tried += random.Random(0).sample(scattered := list(scattered_bids(domain)), min(len(scattered), _MOST_EXAMPLES))
    ties = [(numbers[0],) * agents + numbers[agents:] for numbers in tried]
    tried += [numbers for numbers in ties if all(map(domain.has, range(agents), numbers))]
    for numbers in sorted(set(tried), key=lambda numbers: (sum(map(abs, numbers)), numbers)):
        if path := tree.path_at(numbers):
            yield numbers[:agents], path.answer_at(numbers)


def _utility(agent: int, bids: Bids, answer: Answer) -> Fraction:
    """It is 0 without payments, since Myerson's never cause a loss."""
    return sum(
        (
            chance * utility_of(worth_of(bids[agent], allocation[agent]), payments[agent])
            for chance, allocation, payments in answer.branches
            if payments
        ),
        ZERO,
    )
