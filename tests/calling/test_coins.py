import random
from collections import Counter
from fractions import Fraction
from itertools import permutations

import pytest

from exactbic import AlgorithmError, LimitError
from exactbic.calling.coins.draws import as_coins
from exactbic.calling.coins.paths import every_path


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
