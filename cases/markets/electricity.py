"""A uniform-price electricity market. Each plant offers a capacity at a cost for each megawatt."""

DEMAND = 2
PRICE_CAP = 100


def clear(offers):
    """The cheapest megawatts meet the demand, and the first one that is left out sets the price."""
    sold, wanted = [0] * len(offers), DEMAND
    for plant, offer in sorted(enumerate(offers), key=lambda entry: entry[1]["cost"]):
        sold[plant] = min(offer["mw"], wanted)
        wanted -= sold[plant]
        if sold[plant] < offer["mw"]:
            return {"price": offer["cost"], "sold": sold}
    return {"price": PRICE_CAP, "sold": sold}


def profit(agent, truth, outcome):
    return outcome["sold"][agent] * (outcome["price"] - truth["cost"])


def within_capacity(truth, report):
    return report["mw"] <= truth["mw"]
