"""Random rules, in the form that brute_force.py reads, with the instances that they make."""

from fractions import Fraction
from itertools import product
from typing import NamedTuple

from hypothesis import strategies as st

from exactbic import Distribution, Instance, Lottery, Outcome
from exactbic.catalog import Sets

NUMBERS = st.builds(Fraction, st.integers(-4, 9), st.sampled_from([1, 1, 2, 3]))


class Drawn(NamedTuple):
    instance: Instance
    rule: dict
    costs: dict


@st.composite
def priors(draw, most=3, numbers=NUMBERS):
    values = draw(st.lists(numbers, min_size=1, max_size=most, unique=True))
    # The huge weight forces the engine off machine integers.
    return Distribution(values, weights=[draw(st.sampled_from([1, 1, 2, 3, 10**20])) for _ in values])


@st.composite
def tables(draw, most_agents=3):
    drawn = draw(st.lists(priors(), min_size=1, max_size=most_agents))
    vectors = st.tuples(*[st.sampled_from([0, 1, 1, 2, Fraction(1, 2)])] * len(drawn))
    costs = draw(st.dictionaries(vectors, st.sampled_from([0, 0, 1, Fraction(5, 2)]), min_size=2, max_size=4))
    payments = st.tuples(*[NUMBERS] * len(drawn)) if draw(st.booleans()) else st.none()
    chances = st.sampled_from([[Fraction(1)], [Fraction(1)], [Fraction(1, 3), Fraction(2, 3)]])
    rule = {
        bids: [(chance, draw(st.sampled_from(list(costs))), draw(payments)) for chance in draw(chances)]
        for bids in product(*(prior.values for prior in drawn))
    }

    def algorithm(bids):
        return Lottery((chance, Outcome(allocation, paid)) for chance, allocation, paid in rule[bids])

    return Drawn(Instance(drawn, algorithm, Sets(list(costs), list(costs.values()))), rule, costs)
