"""The judge of a tree over all bids. It states a property's failure as formulas, and z3 looks for bids that fit."""
