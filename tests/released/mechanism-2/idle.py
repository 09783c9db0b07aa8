def allocate(bids):
    return set()
