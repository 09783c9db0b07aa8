"""Concolic execution: the code is run on concrete bids and traced, and z3 finds the bids for its other branches.

`prove` and `diff --all-bids` rest on it, and `search` asks it for suspects.
"""
