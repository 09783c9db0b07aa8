"""From suspect bids to a witness: on real numbers, round, and large enough to matter."""
