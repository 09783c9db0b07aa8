def allocate(bids):
    """The highest bid wins, unless it is more than twice the next, when it is dropped as a likely slip."""
    first, second, *_ = sorted(range(len(bids)), key=lambda agent: -bids[agent])
    return {second if bids[first] > 2 * bids[second] else first}
