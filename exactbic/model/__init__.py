"""Priors, settings, outcomes, algorithms and instances: frozen values, checked once when they are made."""
