"""The paths through some code, as plain values: a tree of tests on the bids, with outcomes at its leaves."""
