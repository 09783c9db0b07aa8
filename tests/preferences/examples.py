"""Mechanisms whose bids, outcomes or utilities go beyond one value less a payment."""

from fractions import Fraction

from exactbic import Algorithm, Distribution, GeneralInstance, Instance, Outcome, Preferences, Types


def with_utility(prior, algorithm, utility, agents=2, **preferences):
    return GeneralInstance([prior] * agents, algorithm, preferences=Preferences(utility=utility, **preferences))


def priced(function, agents=3):
    return Instance([Distribution([1, 2, 3])] * agents, Algorithm(function, returns="prices"))


def staking():
    """A pot of 100 goes nine tenths by stake, and one tenth by head."""

    def payouts(stakes):
        return [stake * 90 / sum(stakes) + Fraction(10, len(stakes)) for stake in stakes]

    def income(agents, outcome):
        return sum(outcome[each] for each in agents)

    return with_utility(Distribution([1, 2]), payouts, income, allowed=lambda truth, reports: sum(reports) <= truth)


def wallets(times):
    """The prize is both wallets, and the price is so many times the lower signal."""

    def prize_less_price(agent, truths, outcome):
        return sum(truths) - outcome[1] if outcome[0] == agent else 0

    def sell(signals):
        return signals.index(max(signals)), times * min(signals)

    return with_utility(Distribution([1, 2, 3]), sell, prize_less_price)


def budgets():
    def sell(bids):
        capped = [min(bid.values()) for bid in bids]
        return capped.index(max(capped)), min(capped)

    def ruinous_past_the_budget(agent, truth, outcome):
        winner, price = outcome
        return 0 if winner != agent else -1000 if price > truth["budget"] else truth["value"] - price

    return with_utility(Types.from_fields({"value": [2, 5], "budget": [1, 3]}), sell, ruinous_past_the_budget)


def ranking(bids):
    return sorted(range(len(bids)), key=lambda agent: -bids[agent])


def first_price(bids):
    return {ranking(bids)[0]: max(bids)}


def second_price(bids):
    first, second, *_ = ranking(bids)
    return {first: bids[second]}


def two_pay_their_bids(bids):
    return {agent: bids[agent] for agent in ranking(bids)[:2]}


def two_pay_the_third(bids):
    first, second, third, *_ = ranking(bids)
    return {first: bids[third], second: bids[third]}


def burned_posted_price(bids):
    takers = {agent for agent, bid in enumerate(bids) if bid >= 2}
    return Outcome(takers, dict.fromkeys(takers, 2), burned=2 * len(takers))


def raffle(bids, rng):
    takers = [agent for agent, bid in enumerate(bids) if bid >= 2]
    return {rng.choice(takers): 2} if takers else {}


def boston(likings):
    """Each of three schools has one seat."""
    school_of = {}
    for rank in range(3):
        for pupil, liking in enumerate(likings):
            school = ranking(liking)[rank]
            if pupil not in school_of and school not in school_of.values():
                school_of[pupil] = school
    return [{school_of[pupil]} for pupil in range(len(likings))]
