"""A sampled mechanism, held against the ground truth."""

from exactbic.oracle.audit.results import Audit

__all__ = ["Audit"]
