"""Whether the paths are the code. It must be traceable and a function of the bids, and must agree with them."""

import math
import random
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import TypeVar

import numpy as np

from exactbic.calling.algorithm import Pipelined
from exactbic.calling.checks.inspection import Inspection
from exactbic.calling.instance import Instance
from exactbic.catalog.lookup import Lookup
from exactbic.model.distribution import Distribution
from exactbic.model.outcome import Bids
from exactbic.proof.domain import Domain, Span
from exactbic.proof.exploring import Exploration
from exactbic.rational import ONE, ZERO
from exactbic.tracing.obstacles import obstacle_in
from exactbic.tracing.tracer import distrust

T = TypeVar("T")

_SPOT_CHECKS = 48
_MOST_INSPECTED = 256
_LONGEST_DENOMINATOR = 10**6


def not_python(instance: Instance) -> str | None:
    """Why there is no code to trace, to follow "since"."""
    if isinstance(instance.algorithm.function, Pipelined):
        return "a command in another process cannot be traced"
    if isinstance(instance.algorithm.function, Lookup):
        return "a table has answers only at the bids that it lists"
    return None


def obstacle(instance: Instance) -> str | None:
    """Why the code cannot be traced, to follow "since"."""
    if instance.algorithm.batch:
        return "a batch function works on arrays, which cannot hold stand-ins"
    return not_python(instance) or obstacle_in(instance.rewatch().reach)


def within(instance: Instance, domain: Domain) -> Instance:
    """The algorithm on those of its own values that lie in the domain, made up to three with others that do."""
    priors = []
    for prior, span in zip(instance.priors, domain.spans, strict=True):
        own = [value for value in prior.values if Domain((span,), domain.step).holds([value])]
        values = own if len(own) > 1 else [*own, *nearest_zero(span, domain.step or ONE, 3)]
        priors.append(Distribution(values or [span.low or ZERO]))
    return instance.tried_on(priors)


def nearest_zero(span: Span, step: Fraction, count: int) -> list[Fraction]:
    """Up to `count` multiples of `step` in `span`, as small as can be. 0 itself comes last."""
    centre = ZERO if span.holds(ZERO) else min((end for end in span if end is not None), key=abs)
    middle = math.floor(centre / step)
    near = [multiple * step for multiple in range(middle - count, middle + count + 1)]
    return sorted(filter(span.holds, near), key=lambda bid: (not bid, abs(bid)))[:count]


def inspect(instance: Instance, profiles: Sequence[Bids]) -> list[str]:
    """Refuse code that is no function of the bids at a sample of these, and return any warnings."""
    if not instance.runs_users_code():
        return []
    plain = [bids for bids in profiles if _is_plain(instance, bids)]
    if not (chosen := random.Random(0).sample(plain, min(len(plain), _MOST_INSPECTED))):
        return []
    instance = instance.tried_on(Distribution(column) for column in zip(*chosen, strict=True))
    rows = np.array([instance.positions(bids) for bids in chosen], dtype=np.int64)
    with Inspection(instance, rows) as inspection:
        pass
    return inspection.warnings


def _is_plain(instance: Instance, bids: Bids) -> bool:
    return instance.algorithm.carries(bids) and all(bid.denominator <= _LONGEST_DENOMINATOR for bid in bids)


def spot_check(exploration: Exploration[T], agrees: Callable[[T, Bids], bool]) -> None:
    """Hold the finished tree against the code at bids of every scale, which z3 had no part in choosing."""
    domain, chooser = exploration.formulas.domain, random.Random(0)
    for _ in range(_SPOT_CHECKS):
        scale = Fraction(10) ** chooser.randint(-3, 9)
        bids = tuple(
            _some_bid(span, domain.step, scale * chooser.randint(1, 999) / 100, chooser) for span in domain.spans
        )
        if domain.holds(bids) and ((path := exploration.path_at(bids)) is None or not agrees(path, bids)):
            raise distrust(bids)


def _some_bid(span: Span, step: Fraction | None, size: Fraction, chooser: random.Random) -> Fraction:
    if span.low is not None and span.high is not None:
        bid = span.low + (span.high - span.low) * chooser.randint(0, 1000) / 1000
    elif span.low is not None or span.high is not None:
        bid = span.low + size if span.low is not None else (span.high or ZERO) - size
    else:
        bid = size * chooser.choice((-1, 1))
    return bid if step is None else round(bid / step) * step
