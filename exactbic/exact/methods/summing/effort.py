"""How much work has been done, counted in calls of a small function so that no clock decides what is checked."""

from dataclasses import dataclass

from exactbic.errors import LimitError
from exactbic.exact.methods.walk import Progress

_FAIR_SAMPLE = 32
"""The steps after which the cost of the rest is foreseen."""


class UnsummableError(LimitError):
    """The paths cannot be summed. The message is a clause that says why, perhaps with a line of the code below it."""


class TooCostlyError(UnsummableError):
    """They could be, under a higher limit."""

    def __init__(self, limit: int) -> None:
        super().__init__(f"that is more work than {limit:,} calls")


@dataclass
class Effort:
    limit: int
    progress: Progress | None = None
    spent: int = 0
    _spent_before: int = 0

    def spend(self, calls: int) -> None:
        self.spent += calls
        self.foresee(0)

    def foresee(self, calls: int) -> None:
        """Give up now if this much more would pass the limit."""
        if self.spent + calls > self.limit:
            raise TooCostlyError(self.limit)

    def report(self, done: int, total: int) -> None:
        """Show progress, from a `done` of 0 on. Give up as soon as the pace shows that the rest is too much."""
        if done == 0:
            self._spent_before = self.spent
        elif done >= _FAIR_SAMPLE:
            self.foresee((self.spent - self._spent_before) * (total - done) // done)
        if self.progress and total:
            self.progress(done, total)
