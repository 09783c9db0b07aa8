"""Virtual values and Myerson's ironing of them (Hartline and Lucier, Appendix A)."""

from itertools import accumulate

from exactbic.curves import Curve
from exactbic.curves.ironing import iron
from exactbic.model.distribution import Distribution


def virtual_values(prior: Distribution) -> Curve:
    """The revenue per unit served at each value: the value, less the rent that serving it leaves to higher values.

    Under Myerson's payments, the revenue of any rule is its expected virtual value served.
    """
    values, masses = prior.values, prior.probabilities
    steps = zip(values, (*values[1:], values[-1]), masses, accumulate(masses), strict=True)
    return tuple(value - (above - value) * (1 - quantile) / mass for value, above, mass, quantile in steps)


def ironed_virtual_values(prior: Distribution) -> Curve:
    """The virtual values, made monotone by the same hull that irons an allocation rule."""
    return iron(prior.probabilities, virtual_values(prior))
