"""Looking for a violation ex post, along one agent's line of bids, and lifting it to a prior.

A violation against fixed bids of the others is one for the prior under which those bids are certain. What a line
suggests is only a suspect: the algorithm may read the priors, so `certify` has the last word.
"""
