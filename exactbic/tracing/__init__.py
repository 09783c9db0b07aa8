"""Calling a function on symbolic values, so that one call speaks for every profile that takes the same path."""
