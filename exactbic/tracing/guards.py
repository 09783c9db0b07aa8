"""The self-tests of the guards in `tracing`. Each traces a small function that its guard is there for."""

import linecache
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from exactbic.calling.checks.self_tests import self_test
from exactbic.calling.instance import Instance
from exactbic.model.distribution import Distribution
from exactbic.tracing.disguises.obstacles import obstacle_in
from exactbic.tracing.expressions import Algebra
from exactbic.tracing.tracer import Path, Trace, Tracer

_PRIORS = [Distribution([1, 2, 3])] * 3
_BIDS = (Fraction(1), Fraction(3), Fraction(2))


def _instance(*lines: str, has_source: bool) -> Instance:
    source = ["def auction(bids):\n", *(f"    {line}\n" for line in lines)]
    file = f"<a self-test {hash((*source, has_source))}>"
    if has_source:
        linecache.cache[file] = (0, None, source, file)
    namespace: dict[str, Any] = {"__name__": "a_users_module", "Fraction": Fraction}
    exec(compile("".join(source), file, "exec"), namespace)
    function: Callable[..., Any] = namespace["auction"]
    return Instance(_PRIORS, function)


def _traced(*lines: str, has_source: bool = True) -> Trace[Path]:
    instance = _instance(*lines, has_source=has_source)
    with instance.watch.opened():
        return Tracer(instance, Algebra(_PRIORS), concretizes_quantities=False, ranks_on_demand=True).trace(_BIDS)


@self_test('"is" between bids')
def _sees_identity() -> bool:
    line = "return {0} if bids[0] is bids[1] else {1}"
    return _traced(line).path is None and obstacle_in(_instance(line, has_source=False).watch.reach) is not None


@self_test("handlers that a symbolic value could set off")
def _sees_handlers() -> bool:
    return _traced("try: range(bids[0])", "except TypeError: return {0}").path is None


@self_test("arithmetic between fractions and symbolic values")
def _follows_fractions() -> bool:
    trace = _traced("return [Fraction(1, 2) * bids[0], Fraction(2) < bids[1], Fraction(bids[2], 3)]")
    return trace.path is not None and len(trace.path.varying) == 2 and len(trace.outcomes) > 0 and not trace.escapes


@self_test("the text of a bid")
def _sees_text() -> bool:
    line = "return {len(f'{bids[0]}')}"
    return all(_traced(line, has_source=has_source).escapes for has_source in (True, False))


@self_test("lists that are sorted in place")
def _keeps_aliases() -> bool:
    """The replay raises unless the other name has seen the sort."""
    return _traced("own = list(bids)", "other = own", "own.sort()", "return other").path is not None
