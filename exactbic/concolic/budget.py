"""How much a proof may spend."""

from time import monotonic

from exactbic.errors import InputError, Obstacle
from exactbic.model.chunks import Progress
from exactbic.rational import at_least, whole

SECONDS = 120
MAX_PATHS = 100_000
_SECONDS_TO_FINISH = 0.4


class ProofBudget:
    """Time for all the work, and paths for each exploration."""

    def __init__(self, seconds: float, max_paths: int, progress: Progress | None) -> None:
        if not at_least(seconds, 0, "seconds"):
            raise InputError("seconds is 0, which leaves no time. Give more.")
        self.seconds, self._max_paths, self.progress = float(seconds), whole(max_paths, 1, "max_paths"), progress
        self._deadline = monotonic() + self.seconds

    @property
    def seconds_left(self) -> float:
        return self._deadline - monotonic()

    @property
    def seconds_at_most(self) -> float:
        """When the work is ended from outside. Until then it may finish a witness, or make a last search."""
        return self.seconds_left + self.seconds / 4 + _SECONDS_TO_FINISH

    def part(self, seconds: float) -> "ProofBudget":
        """For a side task that starts now."""
        return ProofBudget(seconds, self._max_paths, self.progress)

    def ran_out(self, done: int) -> Obstacle:
        return Obstacle(f"the {self.seconds:g} seconds ran out after {done:,} paths", "seconds")

    def why_spent(self, done: int, waiting: int) -> Obstacle | None:
        """Why no more paths may be traced. The progress is told of those done and those known."""
        if self.progress:
            self.progress(done, done + waiting)
        if done >= self._max_paths:
            return Obstacle(f"it has more than {self._max_paths:,} paths", "paths")
        return self.ran_out(done) if self.seconds_left <= 0 else None
