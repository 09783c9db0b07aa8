"""Priors, settings and outcomes: frozen values, checked once when they are made."""
