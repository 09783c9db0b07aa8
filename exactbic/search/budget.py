"""How much a search may spend."""

from dataclasses import dataclass

from exactbic.errors import InputError
from exactbic.rational import at_least, whole


@dataclass(frozen=True, kw_only=True)
class Budget:
    """A search ends when any of these runs out. Only `seconds` can make two runs with one seed differ.

    A call is the algorithm's answer at one profile. A trial is one instance certified.
    """

    calls: int | None = None
    trials: int | None = None
    seconds: float | None = None

    def __post_init__(self) -> None:
        for name in ("calls", "trials"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, whole(getattr(self, name), 1, name))
        if self.seconds is not None and not at_least(self.seconds, 0, "seconds"):
            raise InputError("seconds is 0, which leaves no time. Leave it out for no limit.")


class Spent(Exception):  # noqa: N818  It is how a search normally ends.
    """The budget has run out. The argument names the part of it."""
