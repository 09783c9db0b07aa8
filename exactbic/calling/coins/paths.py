"""Running a function once for each way in which its draws can fall."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from time import monotonic
from typing import TypeVar

from exactbic.calling.coins.draws import Coins
from exactbic.errors import AlgorithmError, CostlyError, LimitError

T = TypeVar("T")

MAX_DRAWS = 200
MAX_PATHS = 100_000
_MAX_FORCED_DRAWS = 100_000
_SHARE_TO_BE_SURE = 1 / 20
_ENDLESS = (
    f"it drew more than {MAX_DRAWS} times in one call, so it seems to loop until a draw succeeds. "
    "Such a loop has paths without end: draw once from the choices that would be accepted."
)
_UNSTEADY = "it drew differently when the same draws were replayed, so it has state or randomness of its own."


class _ReplayedCoins(Coins):
    """Coins that repeat the draws of `trail`, then take the first option of each new draw and add it to the trail."""

    def __init__(self, trail: list[tuple[tuple[int, ...] | int, int]], max_paths: int) -> None:
        super().__init__()
        self._trail, self._max_paths = trail, max_paths
        self._forced = 0
        self.depth, self.numerator, self.denominator = 0, 1, 1
        self.ways = 1
        """How many paths there would be if every other one had draws like those so far."""

    def pick(self, weights: Sequence[int] | int) -> int:
        options = weights if isinstance(weights, int) else tuple(weights)
        if self.depth >= MAX_DRAWS or self._forced > _MAX_FORCED_DRAWS:
            self.refuse(AlgorithmError(_ENDLESS))
        if _count(options) == 1:
            self._forced += 1
            return 0
        if self.depth == len(self._trail):
            if _count(options) > self._max_paths:
                self.refuse(_too_many(self._max_paths))
            self._trail.append((options, 0))
        recorded, taken = self._trail[self.depth]
        if recorded != options:
            self.refuse(AlgorithmError(_UNSTEADY))
        self.depth += 1
        self.ways *= _count(options)
        self.numerator *= 1 if isinstance(options, int) else options[taken]
        self.denominator *= options if isinstance(options, int) else sum(options)
        return taken


def _count(options: tuple[int, ...] | int) -> int:
    return options if isinstance(options, int) else len(options)


def every_path(
    run: Callable[[Coins], T], max_paths: int = MAX_PATHS, seconds: float | None = None
) -> Iterator[tuple[Fraction, T]]:
    """Call `run` once for each way in which its draws can fall, and yield that way's probability and result.

    It raises a `CostlyError` as soon as it is plain that they would take more than `seconds`.
    """
    trail: list[tuple[tuple[int, ...] | int, int]] = []
    share_done, first_ended = 0.0, None
    for _ in range(max_paths):
        coins = _ReplayedCoins(trail, max_paths)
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

        if seconds is not None:
            if first_ended is None:  # The first run may have had things to load, and so is not timed.
                first_ended = monotonic()
            else:
                share_done += 1 / coins.ways
                if monotonic() - first_ended > seconds * max(share_done, _SHARE_TO_BE_SURE):
                    raise CostlyError("its draws can come out in too many ways for the time that there is.")
        trail[-1] = (trail[-1][0], trail[-1][1] + 1)
    raise _too_many(max_paths)


def first_path() -> Coins:
    """Coins that take the first option of every draw."""
    return _ReplayedCoins([], MAX_PATHS)


def _too_many(max_paths: int) -> LimitError:
    return LimitError(
        f"its draws can come out in more than {max_paths:,} ways. Draw less, return a Lottery, or raise max_paths."
    )
