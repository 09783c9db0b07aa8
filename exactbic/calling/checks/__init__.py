"""Is the code a function of the bids? A verdict on its answers means nothing otherwise."""
