"""The hunt for a small instance on which a claim about an algorithm fails."""

from exactbic.search.claims import Claim
from exactbic.search.hunt import Finding, search
from exactbic.search.ledger import Budget
from exactbic.search.space import Bounds, Scope

__all__ = ["Bounds", "Budget", "Claim", "Finding", "Scope", "search"]
