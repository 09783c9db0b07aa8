"""Types whose every field is a listed choice. They need no tracing, since a table of all the profiles covers them."""

import math
from collections.abc import Callable, Sequence
from itertools import product
from typing import Any, TypeVar

from exactbic.calling.checks.running_state import iterators_in
from exactbic.calling.checks.state import Snapshot
from exactbic.calling.instance import Instance
from exactbic.calling.notes import collected_notes
from exactbic.calling.processes.forking import is_private
from exactbic.calling.reachable.running import noting_new_functions
from exactbic.calling.reachable.walk import WhollyReachable
from exactbic.calling.watching.identifiers import IDENTIFIERS_NOTE
from exactbic.calling.watching.watch import Watch
from exactbic.exact.plan import EX_POST_PROFILES
from exactbic.model.domain import Domain
from exactbic.model.types import from_parts, prior_on

T = TypeVar("T")

_MOST_TRIES = 3


def every_listed_type(domain: Domain) -> list[Any] | None:
    """For each agent, a prior on all of its types. None unless those are listed, and few enough for a table."""
    if not all(extent.listed for extent in domain.extents):
        return None
    choices = [[extent.listed or () for extent in own] for own in domain.by_agent]
    if math.prod(len(listed) for own in choices for listed in own) > EX_POST_PROFILES:
        return None
    pairs = zip(domain.forms, choices, strict=True)
    return [prior_on([from_parts(form, parts) for parts in product(*own)]) for form, own in pairs]


def if_steady(work: Callable[[], T], instances: Sequence[Instance], *further_code: object) -> T | None:
    """What `work` returns, provided that the code which it calls changes no state and has no clock or identifiers.

    One call then speaks for its profile for good. For any other code it is None, since only tracing can tell.
    """
    roots = [*further_code]
    for instance in instances:
        preferences = instance.market.preferences
        roots += [*instance.caller.watch.roots, instance.setting, preferences.utility, preferences.allowed]

    for _ in range(_MOST_TRIES):
        reachable = WhollyReachable(*roots)
        if iterators_in(reachable) or Watch(*roots).reads_clock:
            return None
        before = Snapshot(reachable)
        try:
            with noting_new_functions(reachable) as found, collected_notes() as notes:
                result = work()
        finally:
            has_changed = not before.is_current()
            if has_changed and is_private():  # Tracing is to meet the code as it was.
                before.restore()
        if has_changed or IDENTIFIERS_NOTE in notes:
            return None
        if not found:
            return result
        roots += found
    return None
