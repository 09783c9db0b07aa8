"""The hunt for a small instance on which a claim about an algorithm fails."""

from exactbic.lazy import make_callable
from exactbic.search.budget import Budget
from exactbic.search.hunt import Finding, search
from exactbic.search.properties import Claim
from exactbic.search.space import Bounds, Scope

__all__ = ["Bounds", "Budget", "Claim", "Finding", "Scope", "search"]

make_callable(__name__)
