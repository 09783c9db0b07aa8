"""The clock and `uuid4`. A user's code gets opaque values from them, so that it is seen where those go."""

import random
import sys
import time
import uuid
from collections.abc import Callable
from datetime import date, datetime
from typing import Any, Literal, TypeAlias

from exactbic.calling.watching.call import Call
from exactbic.calling.watching.clocks import OF_A_MOMENT, SECONDS
from exactbic.errors import Obstacle
from exactbic.tracing.compiled.row import rows
from exactbic.tracing.recording import caller_of_tracing, open_recording
from exactbic.tracing.steps import Role, role_of
from exactbic.tracing.values.opaque import from_outside, is_from_outside, made
from exactbic.tracing.values.proxies import concretized, handed_to, is_proxy

_Source: TypeAlias = Literal["clock", "identifiers"]
_HOW: dict[_Source, str] = {
    "clock": "its outcome may depend on the clock",
    "identifiers": "its outcome may depend on an identifier from uuid4",
}
_identifiers = random.Random(0)


def _opaque(reading: Any, kind: _Source) -> Any:
    """What the standard library reads for itself, as to stamp a log line or to wait, stays plain."""
    recording, caller = open_recording(), caller_of_tracing(sys._getframe())
    if not (recording and recording.follows_the_clock and caller and role_of(caller.f_globals) is Role.FOLLOWED):
        return reading
    recording.unfollowed.add(kind)
    return from_outside(reading, Obstacle(_HOW[kind], kind), recording)


def _clock(real: Callable[..., Any], *arguments: Any, **keywords: Any) -> Any:
    return _opaque(real(*arguments, **keywords), "clock")


def _identifier(real: object) -> Any:
    """It takes no entropy, which would have the watch make the call again with other identifiers."""
    with Call.suspended():
        identifier = uuid.UUID(int=_identifiers.getrandbits(128), version=4)
    return _opaque(identifier, "identifiers")


def _of_a_time(real: Callable[..., Any], *arguments: Any, **keywords: Any) -> Any:
    """Any reading of the clock is a valid time. A bid may not be."""
    if all(map(is_from_outside, filter(is_proxy, (*arguments, *keywords.values())))):
        return made(real, *arguments, **keywords)
    arguments, keywords = concretized((arguments, keywords), handed_to(real))
    return real(*arguments, **keywords)


def _of_a_time_or_now(real: Callable[..., Any], *arguments: Any) -> Any:
    has_a_time = len(arguments) > (real.__name__ == "strftime") and arguments[-1] is not None
    return _of_a_time(real, *arguments) if has_a_time else _opaque(_of_a_time(real, *arguments), "clock")


ROWS = [
    *rows("", *(getattr(time, f"{name}{unit}") for name in SECONDS for unit in ("", "_ns")), model=_clock),
    *rows("", date.today, datetime.utcnow, model=_clock),
    *rows("tz!", datetime.now, model=_clock),
    *rows("moment", *(getattr(time, name) for name in OF_A_MOMENT), time.asctime, model=_of_a_time_or_now),
    *rows("format!, moment", time.strftime, model=_of_a_time_or_now),
    *rows("timestamp, tz!", datetime.fromtimestamp, date.fromtimestamp, model=_of_a_time),
    *rows("", uuid.uuid4, model=_identifier),
]
