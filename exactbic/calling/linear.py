"""Calling a user's objective or constraint on symbolic payments, which shows that it is linear in them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NoReturn

from exactbic.calling.failures import guarded
from exactbic.calling.watching.watch import Watch
from exactbic.errors import InputError
from exactbic.model.types import Profile, show_profile
from exactbic.rational import ONE, ZERO, is_bool, rational


@dataclass(frozen=True, eq=False)
class Affine:
    """`constant`, plus each agent's payment times its slope. It takes only the arithmetic that keeps it so."""

    constant: Fraction
    slopes: tuple[Fraction, ...]

    def __add__(self, other: object) -> "Affine":
        if not isinstance(other, Affine):
            return Affine(self.constant + _number(other), self.slopes)
        slopes = (mine + theirs for mine, theirs in zip(self.slopes, other.slopes, strict=True))
        return Affine(self.constant + other.constant, tuple(slopes))

    def __mul__(self, other: object) -> "Affine":
        factor = _number(other)
        return Affine(factor * self.constant, tuple(factor * slope for slope in self.slopes))

    def __neg__(self) -> "Affine":
        return self * -1

    def __sub__(self, other: Any) -> "Affine":
        return self.__add__(-other)

    def __rsub__(self, other: object) -> "Affine":
        return -self + other

    def __truediv__(self, other: object) -> "Affine":
        return self * (1 / _number(other))

    def _refuse(self, *_: object) -> NoReturn:
        raise InputError("it is not linear in the payments. They may be added up and scaled, but not compared.")

    __radd__, __rmul__ = __add__, __mul__
    __eq__ = __lt__ = __le__ = __gt__ = __ge__ = __bool__ = __abs__ = __pow__ = __rtruediv__ = __float__ = _refuse


def _number(operand: object) -> Fraction:
    if isinstance(operand, Affine):
        operand._refuse()
    if is_bool(operand):
        return ONE if operand else ZERO
    return rational(operand, "a number")


class LinearFunction:
    """A function of `(values, allocation, payments)`. `subject` names it in messages."""

    def __init__(self, function: Callable[..., object], subject: str, agents: int, *, has_money: bool = True) -> None:
        self._function, self._subject, self._watch = function, subject, Watch(function)
        self._nothing = Affine(ZERO, (ZERO,) * agents)
        slopes = (tuple(ONE if other == agent else ZERO for other in range(agents)) for agent in range(agents))
        self._payments = tuple(Affine(ZERO, own) if has_money else ZERO for own in slopes)

    def at(self, values: Profile, allocations: Sequence[object]) -> list[Affine]:
        """What it is at these `values`, for each of `allocations`."""

        def ask() -> list[Affine]:
            return [self._nothing + self._function(values, each, self._payments) for each in allocations]

        def failed() -> str:
            return f"{self._subject} failed at values {show_profile(values)}"

        paths = self._watch.without_draws(self._subject, lambda: [_parts(each) for each in guarded(ask, failed)])
        return [Affine(*parts) for parts in paths]


def _parts(affine: Affine) -> tuple[Fraction, tuple[Fraction, ...]]:
    """The watch compares results, which an `Affine` refuses."""
    return affine.constant, affine.slopes
