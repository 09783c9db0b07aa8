import random
from collections import Counter
from fractions import Fraction
from itertools import permutations

import pytest

from exactbic import AlgorithmError, LimitError
from exactbic.calling.coins.draws import as_coins
from exactbic.calling.coins.paths import every_path

THIRD = Fraction(1, 3)


def law(run, **limits):
    found = Counter()
    for chance, result in every_path(run, **limits):
        found[result] += chance
    return found


def uniform(results):
    results = list(results)
    return dict.fromkeys(results, Fraction(1, len(results)))


def shuffled(rng):
    items = [0, 1, 2]
    rng.shuffle(items)
    return tuple(items)


def below_a_low_draw(rng):
    first = rng.random()
    return rng.random() < first if first < THIRD else None


def thirds(rng):
    point = rng.random()
    return "low" if point < Fraction(1, 3) else "high" if point >= Fraction(2, 3) else "middle"


@pytest.mark.parametrize(
    ("run", "expected"),
    [
        (lambda rng: rng.choice("aab"), {"a": Fraction(2, 3), "b": Fraction(1, 3)}),
        (lambda rng: rng.choices("abc", [0.1, 0, 0.3])[0], {"a": Fraction(1, 4), "c": Fraction(3, 4)}),
        (lambda rng: rng.choices("ab", cum_weights=[1, 4])[0], {"a": Fraction(1, 4), "b": Fraction(3, 4)}),
        (lambda rng: "".join(rng.choices("ab", k=2)), uniform(["aa", "ab", "ba", "bb"])),
        (lambda rng: rng.randrange(10, 0, -4), uniform([10, 6, 2])),
        (lambda rng: rng.randint(1, 3), uniform([1, 2, 3])),
        (lambda rng: tuple(rng.sample(range(3), 2)), uniform(permutations(range(3), 2))),
        (lambda rng: rng.sample("ab", 1, counts=[3, 1])[0], {"a": Fraction(3, 4), "b": Fraction(1, 4)}),
        (lambda rng: rng.getrandbits(2), uniform(range(4))),
        (lambda rng: int(rng.random() * 3), uniform(range(3))),
        (lambda rng: round(rng.uniform(0, 2)), {0: Fraction(1, 4), 1: Fraction(1, 2), 2: Fraction(1, 4)}),
        (lambda rng: int(1 - 3 * rng.random()), {0: Fraction(2, 3), -1: Fraction(1, 3)}),
        (lambda rng: tuple(sorted(range(3), key=lambda _: rng.random())), uniform(permutations(range(3)))),
        # The least of three draws is above 1/3 with probability (2/3)^3.
        (lambda rng: min(rng.random() for _ in range(3)) > THIRD, {True: Fraction(8, 27), False: Fraction(19, 27)}),
        # Given u < 1/3, which has probability 1/3, another draw is below u with probability 1/6.
        (below_a_low_draw, {None: Fraction(2, 3), True: Fraction(1, 18), False: Fraction(5, 18)}),
        (lambda rng: max((bid + rng.random() / 10, at) for at, bid in enumerate([2, 1, 2]))[1], uniform([0, 2])),
        (shuffled, uniform(permutations(range(3)))),
        (thirds, uniform(["low", "middle", "high"])),
        (lambda rng: Fraction(1, 10) > rng.random(), {True: Fraction(1, 10), False: Fraction(9, 10)}),
        (lambda rng: (rng.random() < 0, rng.random() < 2), {(False, True): 1}),
    ],
)
def test_each_draw_has_its_exact_law(run, expected):
    assert law(run) == expected
    coins = as_coins(random.Random(1))
    seen = Counter(run(coins) for _ in range(3000))
    assert seen.keys() == expected.keys()
    assert all(abs(Fraction(seen[result], 3000) - chance) < Fraction(1, 25) for result, chance in expected.items())


def test_a_loop_on_a_certain_event_is_endless_too():
    def spin(rng):
        while rng.random() < 1:
            pass

    with pytest.raises(AlgorithmError, match="without end"):
        law(spin)


def test_draws_must_replay():
    sizes = iter(range(2, 99))
    with pytest.raises(AlgorithmError, match="replayed"):
        law(lambda rng: rng.randrange(next(sizes)))


def test_paths_are_limited():
    with pytest.raises(LimitError, match="max_paths"):
        law(shuffled, max_paths=5)


def test_a_set_cannot_be_sampled():
    with pytest.raises(TypeError, match="must be a sequence"):
        law(lambda rng: rng.sample({1, 2}, 1))


def test_a_vast_draw_is_refused_at_once():
    with pytest.raises(LimitError, match="max_paths"):
        law(lambda rng: rng.getrandbits(64))
