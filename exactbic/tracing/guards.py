"""The self-tests of the guards in `tracing`. Each traces a small function that its guard is there for."""

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any

from exactbic.calling.checks.self_tests import SelfTest, self_test
from exactbic.calling.instance import Instance
from exactbic.calling.processes.forking import in_a_copy
from exactbic.model.distribution import Distribution
from exactbic.paths.expressions import Algebra
from exactbic.paths.tree import Path
from exactbic.tracing.tracer import Trace, Tracer
from exactbic.tracing.values.proxies import handed_to

_PRIORS = [Distribution([1, 2, 3])] * 3
_BIDS = (Fraction(1), Fraction(3), Fraction(2))


def _traced(*lines: str) -> Trace[Path]:
    namespace: dict[str, Any] = {"__name__": "a_users_module", "Fraction": Fraction}
    exec("def auction(bids):\n" + "".join(f"    {line}\n" for line in lines), namespace)
    instance = Instance(_PRIORS, namespace["auction"])
    with instance.watch.opened():
        return Tracer(instance, Algebra(_PRIORS), concretizes_quantities=False, ranks_on_demand=True).trace(_BIDS)


def _tracing_self_test(guard: str) -> Callable[[SelfTest], SelfTest]:
    """Like any tracing, it is done out of the caller's sight."""
    return lambda test: self_test(guard)(partial(in_a_copy, test))


@_tracing_self_test('"is" between bids')
def _sees_identity() -> bool:
    return _traced("return {0} if bids[0] is bids[1] else {1}").path is None


@_tracing_self_test("steps that only real numbers take")
def _compares_steps() -> bool:
    """Only a symbolic value has the attribute, and only a real number is kept from the exception."""
    by_branch = _traced("sold = 1 if getattr(bids[0], '_given', 0) else 1", "return {0}")
    by_handler = _traced("try: str(bids[0]) in 'text'", "except TypeError: pass", "return {0}")
    return all(trace.path is None or trace.concretized for trace in (by_branch, by_handler))


@_tracing_self_test("calls of compiled functions")
def _sees_calls() -> bool:
    calls = ("complex(bids[0])", "complex(real=bids[0])", "complex(*bids[:1])")
    reasons = (_traced(call, "return {0}").reason for call in calls)
    return all(reason and reason.cause == handed_to(complex).cause for reason in reasons)


@_tracing_self_test("arithmetic between fractions and symbolic values")
def _follows_fractions() -> bool:
    trace = _traced("return [Fraction(1, 2) * bids[0], Fraction(2) < bids[1], Fraction(bids[2], 3)]")
    return trace.path is not None and len(trace.path.varying) == 2 and len(trace.outcomes) > 0 and not trace.concretized


@_tracing_self_test("the text of a bid")
def _sees_text() -> bool:
    return (
        bool(_traced("return {len(f'{bids[0]}')}").concretized)
        and not _traced("f'{bids[0]!r:4} '", "return {0}").concretized
    )


@_tracing_self_test("lists that are sorted in place")
def _keeps_aliases() -> bool:
    """The replay raises unless the other name has seen the sort."""
    return _traced("own = list(bids)", "other = own", "own.sort()", "return other").path is not None
