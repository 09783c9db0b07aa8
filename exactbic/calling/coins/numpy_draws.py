"""numpy's discrete draws, made from `Coins`. Each function has the parameters of the numpy method of its name.

The real method has accepted the arguments by the time that one of these gets them.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from exactbic.calling.coins.draws import Coins
from exactbic.rational import ONE, ZERO

_ROUNDING = ONE / 10**12
"""Probabilities that add up to 1 within this are meant to, as three floats for a third are."""


def _filled(draw: Callable[..., Any], size: Any, dtype: Any, *parameters: Any) -> Any:
    """One draw, or an array of them in the shape of `size` or else of the `parameters`."""
    shape = np.broadcast_shapes(*map(np.shape, parameters)) if size is None else size
    drawn = np.empty(shape, dtype=dtype)
    spread = [np.broadcast_to(np.asarray(parameter, dtype=object), drawn.shape) for parameter in parameters]
    for index in np.ndindex(drawn.shape):
        drawn[index] = draw(*(parameter[index] for parameter in spread))
    return drawn[()] if size is None else drawn


def random(coins: Coins, size: Any = None, dtype: Any = None) -> Any:
    return _filled(coins.random, size, object)


def rand(coins: Coins, *shape: int) -> Any:
    return random(coins, shape or None)


def uniform(coins: Coins, low: Any = 0, high: Any = 1, size: Any = None) -> Any:
    return _filled(lambda least, most: coins.uniform(coins.read(least), coins.read(most)), size, object, low, high)


def integers(
    coins: Coins, low: Any, high: Any = None, size: Any = None, dtype: Any = np.int64, endpoint: bool = False
) -> Any:
    low, high = (0, low) if high is None else (low, high)
    return _filled(lambda least, most: coins.randrange(int(least), int(most) + bool(endpoint)), size, dtype, low, high)


def binomial(coins: Coins, n: Any, p: Any, size: Any = None) -> Any:
    def draw(trials: int, probability: object) -> int:
        chance = coins.read(probability)
        counts = range(int(trials) + 1)
        weights = [math.comb(counts[-1], k) * chance**k * (1 - chance) ** (counts[-1] - k) for k in counts]
        return coins.weighted(weights)

    return _filled(draw, size, np.int64, n, p)


def multinomial(coins: Coins, n: int, pvals: Any, size: None = None) -> Any:
    if size is not None:
        coins.refuse_draw("numpy's multinomial with a size")
    chances = [coins.read(chance) for chance in pvals]
    if abs(sum(chances, ZERO) - 1) > _ROUNDING:  # numpy gives the last whatever the others leave.
        chances[-1] = max(ZERO, 1 - sum(chances[:-1], ZERO))
    counts = np.zeros(len(chances), dtype=np.int64)
    for _ in range(int(n)):
        counts[coins.weighted(chances)] += 1
    return counts


def choice(
    coins: Coins, a: Any, size: Any = None, replace: bool = True, p: Any = None, axis: int = 0, shuffle: bool = True
) -> Any:
    if not shuffle:
        coins.refuse_draw("numpy's choice with shuffle=False")
    population = np.arange(a) if np.ndim(a) == 0 else np.asarray(a)
    places = range(population.shape[axis])
    weights = [ONE] * len(places) if p is None else [coins.read(chance) for chance in p]

    def draw() -> int:
        place = coins.weighted(weights)
        if not replace:
            weights[place] = ZERO
        return place

    return population.take(_filled(draw, size, np.int64), axis=axis)


def permutation(coins: Coins, x: Any, axis: int = 0) -> Any:
    items = np.arange(x) if np.ndim(x) == 0 else np.asarray(x)
    return items.take(np.array(coins.sample(range(items.shape[axis]), items.shape[axis]), dtype=int), axis=axis)


def shuffle(coins: Coins, x: Any, axis: int = 0) -> None:
    if isinstance(x, np.ndarray):
        x[...] = permutation(coins, x, axis)
    else:
        coins.shuffle(x)


DRAWS: dict[str, Callable[..., Any]] = {
    **{draw.__name__: draw for draw in (random, rand, uniform, integers, binomial, multinomial)},
    **{draw.__name__: draw for draw in (choice, permutation, shuffle)},
    "random_sample": random,
    "randint": integers,
}
