"""A sampled mechanism, held against the ground truth."""

from exactbic.lazy import make_callable
from exactbic.oracle.audit.auditing import audit, audit_build
from exactbic.oracle.audit.results import Audit

__all__ = ["Audit", "audit", "audit_build"]

make_callable(__name__)
