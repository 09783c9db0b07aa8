"""Strong budget balance: nothing is lacking, and nothing is left over."""

from exactbic.properties.budget_balance import Imbalance
from exactbic.properties.judging.definition import Property
from exactbic.properties.judging.figures import COST, REVENUE

PROPERTY = Property(
    name="exact_budget_balance",
    words="exactly budget balanced",
    meaning="the payments equal the cost at every profile",
    place=10,
    figure=REVENUE - COST,
    is_equality=True,
    witness=Imbalance,
)
