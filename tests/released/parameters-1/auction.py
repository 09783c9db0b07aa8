def clear(bids, reserve):
    if max(bids) < reserve:
        return None
    return bids.index(max(bids)), max(min(bids), reserve)
