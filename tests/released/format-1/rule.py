def allocate(bids):
    return {1, 2} if 1 < bids[0] < 2 else {0}
