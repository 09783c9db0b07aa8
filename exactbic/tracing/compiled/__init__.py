"""The table of compiled functions that may be given a symbolic value, and the models that stand in for some of them."""
