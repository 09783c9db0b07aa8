"""Running a function once for each way in which its draws can fall."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import TypeVar

from exactbic.calling.coins.draws import Coins
from exactbic.errors import AlgorithmError, LimitError

T = TypeVar("T")

MAX_DRAWS = 200
MAX_PATHS = 100_000
_MAX_FORCED_DRAWS = 100_000
_ENDLESS = (
    f"it drew from rng more than {MAX_DRAWS} times in one call, so it seems to loop until a draw succeeds. "
    "Such a loop has paths without end: draw once from the choices that would be accepted."
)
_UNSTEADY = "it drew from rng differently when the same draws were replayed, so it has state or coins of its own."


class _ReplayedCoins(Coins):
    """Coins that repeat the draws of `trail`, then take the first option of each new draw and add it to the trail."""

    def __init__(self, trail: list[tuple[tuple[int, ...] | int, int]]) -> None:
        super().__init__()
        self._trail = trail
        self._forced = 0
        self.depth, self.numerator, self.denominator = 0, 1, 1

    def pick(self, weights: Sequence[int] | int) -> int:
        options = weights if isinstance(weights, int) else tuple(weights)
        if self.depth >= MAX_DRAWS or self._forced > _MAX_FORCED_DRAWS:
            self.refuse(AlgorithmError(_ENDLESS))
        if _count(options) == 1:
            self._forced += 1
            return 0
        if self.depth == len(self._trail):
            self._trail.append((options, 0))
        recorded, taken = self._trail[self.depth]
        if recorded != options:
            self.refuse(AlgorithmError(_UNSTEADY))
        self.depth += 1
        self.numerator *= 1 if isinstance(options, int) else options[taken]
        self.denominator *= options if isinstance(options, int) else sum(options)
        return taken


def _count(options: tuple[int, ...] | int) -> int:
    return options if isinstance(options, int) else len(options)


def every_path(run: Callable[[Coins], T], max_paths: int = MAX_PATHS) -> Iterator[tuple[Fraction, T]]:
    """Call `run` once for each way in which its draws can fall, and yield that way's probability and result."""
    trail: list[tuple[tuple[int, ...] | int, int]] = []
    for _ in range(max_paths):
        coins = _ReplayedCoins(trail)
        result = run(coins)
        if coins.fault:
            raise coins.fault
        if coins.depth != len(trail):
            raise AlgorithmError(_UNSTEADY)
        yield Fraction(coins.numerator, coins.denominator), result
        while trail and trail[-1][1] + 1 == _count(trail[-1][0]):
            trail.pop()
        if not trail:
            return
        trail[-1] = (trail[-1][0], trail[-1][1] + 1)
    raise LimitError(
        f"its draws from rng can fall in more than {max_paths:,} ways. Draw less, return a Lottery, or raise max_paths."
    )
