"""The figures that properties bound, and the deviations that they allow."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from fractions import Fraction
from functools import cached_property
from typing import Any

from exactbic.rational import ONE, ZERO


@dataclass(frozen=True)
class Figure:
    """An affine function of the amounts below, such as `REVENUE - COST` or `10 - PAYMENT`."""

    terms: tuple[tuple[str, Fraction], ...]
    """Each amount by its name, with its coefficient."""
    constant: Fraction = ZERO

    def __add__(self, other: "Figure | Fraction | int") -> "Figure":
        if not isinstance(other, Figure):
            return Figure(self.terms, self.constant + _exact(other))
        coefficients = dict(self.terms)
        for name, coefficient in other.terms:
            coefficients[name] = coefficients.get(name, ZERO) + coefficient
        return Figure(tuple(term for term in coefficients.items() if term[1]), self.constant + other.constant)

    def __mul__(self, factor: Fraction | int) -> "Figure":
        terms = tuple((name, _exact(factor) * coefficient) for name, coefficient in self.terms if factor)
        return Figure(terms, _exact(factor) * self.constant)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Figure":
        return self * -1

    def __sub__(self, other: "Figure | Fraction | int") -> "Figure":
        return self + -other

    def __rsub__(self, other: Fraction | int) -> "Figure":
        return -self + other

    @cached_property
    def amounts(self) -> tuple[str, ...]:
        return tuple(name for name, _ in self.terms)

    def uses(self, *others: "Figure") -> bool:
        return any(amount in self.amounts for other in others for amount in other.amounts)

    @property
    def is_personal(self) -> bool:
        """Whether each agent has its own."""
        return self.uses(UTILITY, PAYMENT)

    def of(self, amount: Callable[[str], Any], number: Callable[[Fraction], Any] = lambda fraction: fraction) -> Any:
        """Work the figure out in a judge's own kind of number, such as a column of a table or a term of z3.

        `amount` gives each amount by its name, and `number` turns a fraction into that kind.
        """
        total = None
        for name, coefficient in self.terms:
            part = amount(name) if abs(coefficient) == 1 else amount(name) * number(abs(coefficient))
            if total is None:
                total = part if coefficient > 0 else -part
            else:
                total = total + part if coefficient > 0 else total - part
        return total + number(self.constant) if self.constant else total


def _exact(number: Fraction | int) -> Fraction:
    if not isinstance(number, Fraction | int):
        raise TypeError(f"a figure is affine, and its numbers are integers or fractions. {number!r} is neither.")
    return Fraction(number)


def _amount(name: str) -> Figure:
    return Figure(((name, ONE),))


# The first three are one agent's. All are in expectation over the mechanism's random draws.
UTILITY = _amount("utility")
PAYMENT = _amount("payment")
QUANTITY = _amount("quantity")
"""Judges use it to ask whether a rule is monotone. A property cannot, since a type gets no one quantity."""
REVENUE = _amount("revenue")
BURNED = _amount("burned")
COST = _amount("cost")
WELFARE = _amount("welfare")
OPTIMUM = _amount("optimum")


class Over(Enum):
    """Where a property must hold."""

    EACH_PROFILE = auto()
    EACH_TYPE = auto()
    """Interim: for each type of each agent, on average over the others. The figure is then a personal one."""
    THE_PRIOR = auto()
    """Ex ante: on average over everyone."""
    THE_RUN = auto()
    """It is about how the verdicts were reached, and not about the mechanism."""


class Deviation(Enum):
    """What may be bid in place of the truth."""

    ANY_OTHER_BID = auto()
    A_HIGHER_BID = auto()
    """It is for a figure that does not depend on the agent's true value."""
    A_GROUP = auto()
    """Several agents lie at once. A property that allows this has its own judges."""
    FURTHER_BIDS = auto()
    """Bids are added at the end of the list. A property that allows this has its own judges too."""
