"""Public instance files as settings, with a module for each format.

Each reader's parameters are its keys in a case's `[setting]` table.
"""

from collections.abc import Callable

from exactbic.catalog import IndependentSet, Knapsack, Multicast, SingleMinded
from exactbic.formats.instances.cats import read_cats
from exactbic.formats.instances.dimacs import read_dimacs
from exactbic.formats.instances.knapsack import read_knapsack
from exactbic.formats.instances.lines import Listing
from exactbic.formats.instances.steinlib import read_steinlib

READERS: dict[str, Callable[..., Listing]] = {
    Knapsack.kind: read_knapsack,
    SingleMinded.kind: read_cats,
    Multicast.kind: read_steinlib,
    IndependentSet.kind: read_dimacs,
}
