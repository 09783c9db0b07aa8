"""Calling a function on stand-in numbers, so that one call speaks for every profile that takes the same path."""
