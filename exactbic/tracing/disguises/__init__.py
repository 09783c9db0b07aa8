"""Keeping the code from telling a stand-in from the real thing, during a call and after it."""
