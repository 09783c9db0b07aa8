"""A block with a base fee that is burned, and tips that go to whoever builds it."""

from exactbic import Outcome

BASE_FEE = 2
ROOM = 2


def build_block(bids):
    """Each transaction pays the base fee and its tip, but no more than its fee cap. The best tips get in."""
    tips = {sender: min(bid["tip"], bid["cap"] - BASE_FEE) for sender, bid in enumerate(bids) if bid["cap"] >= BASE_FEE}
    included = sorted(tips, key=tips.get, reverse=True)[:ROOM]
    payments = {sender: BASE_FEE + tips[sender] for sender in included}
    return Outcome(set(included), payments, burned=BASE_FEE * len(included))


def surplus(agents, truth, outcome):
    """A sender's true cap is what inclusion is worth to it. It pays for every transaction that it sends."""
    is_included = any(agent in outcome.allocation for agent in agents)
    return truth["cap"] * is_included - sum(outcome.payments.get(agent, 0) for agent in agents)
