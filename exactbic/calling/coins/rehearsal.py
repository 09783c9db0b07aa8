"""Python's own functions decide which arguments a draw takes, so that code fails under us just where it really does."""

import random
from itertools import count


class Rehearsal(random.Random):
    """A generator whose results are thrown away. It has no state worth seeding, and no watch sees its draws."""

    choices = random.Random.choices
    sample = random.Random.sample
    getrandbits = random.Random.getrandbits

    def __init__(self) -> None:
        self._turns = count()

    def random(self) -> float:
        return 0.0

    def _randbelow(self, bound: int) -> int:
        """In turn, since `sample` draws until it gets something new."""
        return next(self._turns) % bound


REHEARSAL = Rehearsal()
