"""Auctions as people get them wrong. Each has a case beside this file."""

from exactbic import Outcome


def dropped_tie(bids):
    """Second price, but the search for the runner-up drops every bid that equals the winner's."""
    winner = bids.index(max(bids))
    price = max((bid for bid in bids if bid != bids[winner]), default=0)
    return Outcome({winner}, payments={winner: price})


def greedy_with_clarke_payments(bids, setting):
    """Greedy by bid per good. Each winner pays what greedy would have given the others without it."""

    def greedy(agents):
        winners = []
        for agent in sorted(agents, key=lambda agent: -bids[agent] / len(setting.bundles[agent])):
            if setting.fits([*winners, agent]):
                winners.append(agent)
        return set(winners)

    def worth(agents):
        return sum(bids[agent] for agent in agents)

    everyone = range(len(bids))
    winners = greedy(everyone)
    without = {winner: greedy(agent for agent in everyone if agent != winner) for winner in winners}
    return Outcome(winners, {winner: worth(without[winner]) - worth(winners - {winner}) for winner in winners})


def truncating_solver(bids, setting):
    """An exact solver behind an interface that takes integers, and cuts off anything else without a word."""
    return setting.optimum([int(bid) for bid in bids])
