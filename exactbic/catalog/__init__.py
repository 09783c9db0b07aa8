"""Ready settings and algorithms."""

from exactbic.catalog.costs import CostFunction, PublicGood, Sets
from exactbic.catalog.greedy import knapsack_fptas, knapsack_greedy, single_minded_greedy
from exactbic.catalog.multicast import Multicast, steiner_pruning
from exactbic.catalog.myerson import myerson
from exactbic.catalog.packing import IndependentSet, Knapsack, Matching, SingleMinded
from exactbic.catalog.ranking import first_price, gsp, rank_by, second_price
from exactbic.catalog.slots import Positions, SingleItem, Units
from exactbic.catalog.vcg import optimal, vcg

__all__ = [
    "CostFunction",
    "IndependentSet",
    "Knapsack",
    "Matching",
    "Multicast",
    "Positions",
    "PublicGood",
    "Sets",
    "SingleItem",
    "SingleMinded",
    "Units",
    "first_price",
    "gsp",
    "knapsack_fptas",
    "knapsack_greedy",
    "myerson",
    "optimal",
    "rank_by",
    "second_price",
    "single_minded_greedy",
    "steiner_pruning",
    "vcg",
]
