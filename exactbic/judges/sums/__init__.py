"""The judge for a tree over finite priors, which visits no profile. It applies where each test is about one bid or two.

The profiles that take a path are kept as `conditions` on pairs of bids, which are pared down to `forests`. A sum or a
maximum over those profiles is then found by passing messages along the edges.
"""
