"""Whether code that is called at each profile depends on state that it keeps changing, such as a counter.

Asking again finds that only if a call happens to hit the counter's period. So the state is made opaque instead.
"""

from functools import partial

from exactbic.calling.checks.state import Changes
from exactbic.calling.instance import Instance
from exactbic.calling.tabulating import Rows
from exactbic.errors import ExactBICError, Obstacle
from exactbic.model.outcome import Bids
from exactbic.paths.expressions import Algebra
from exactbic.tracing.instrumenting.running import Runner
from exactbic.tracing.recording import Recording
from exactbic.tracing.tracer import symbolic_reader


def dependence_on(running: Changes, instance: Instance, rows: Rows) -> Obstacle | None:
    """How the code depends on the `running` state at these profiles, if it does."""
    runner, reader = Runner(instance.watch, running), symbolic_reader(instance)

    def start() -> Recording:
        recording = Recording(Algebra([]), ())
        recording.follows_the_clock = False
        return recording

    def call(bids: Bids, _: Recording) -> bool:
        given = tuple(map(instance.algorithm.convert, bids))
        instance.watch.paths(lambda coins: reader.read(instance.returned(given, coins)), instance.algorithm.max_paths)
        return True

    for bids in map(instance.bids_of, rows):
        recording, _ = runner.record(start, partial(call, bids))
        if (obstacle := recording.obstacle) and obstacle.kind == "state":
            return obstacle
        if obstacle and _has_an_answer(instance, bids):
            changes = f"it changes {runner.state.names} from call to call"
            return Obstacle(f"{changes}, which could not be followed: {obstacle.cause}", "state", obstacle.line)
    return None


def _has_an_answer(instance: Instance, bids: Bids) -> bool:
    """A failure on real values is for the run itself to report."""
    try:
        instance.answer(bids)
    except ExactBICError:
        return False
    return True
