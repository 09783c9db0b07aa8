"""The ways to decide a property. Each takes any property whose form it can decide, and none runs a user's code.

`table.py` has the outcome at every profile. `sums/` and `solver/` have a tree of paths, over finite priors or over all
bids. `line.py` has the answers along one agent's bids, and `linear.py` turns a property into inequalities.
"""
