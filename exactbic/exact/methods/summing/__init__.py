"""Tracing that visits no profile. It applies where each test of the code is about one bid or two.

A path's profiles are kept as `conditions`, which are pared down to `forests`. Sums and maxima pass along their edges.
"""
