"""The search for a small instance on which a claim about an algorithm fails."""

from exactbic.lazy import make_callable
from exactbic.search.claim import Claim
from exactbic.search.finding import Finding
from exactbic.search.searching import search
from exactbic.search.space import Bounds, Scope
from exactbic.search.trials import Budget

__all__ = ["Bounds", "Budget", "Claim", "Finding", "Scope", "search"]

make_callable(__name__)
