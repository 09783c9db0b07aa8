"""Weak budget balance, at every profile."""

from exactbic.properties.budget_balance import Imbalance
from exactbic.properties.judging.definition import Property
from exactbic.properties.judging.figures import COST, REVENUE

PROPERTY = Property(
    name="ex_post_budget_balance",
    words="ex post budget balanced",
    gloss="no deficit",
    meaning="the payments cover the cost at every profile, and may exceed it",
    place=9,
    figure=REVENUE - COST,
    witness=Imbalance,
)
