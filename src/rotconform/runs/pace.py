"""How long a run will take, and the short looks that come first where it may not get to its end.

A preview is the start of each core regime's sweep, whose first few cases already span the regime. Previews grow
eightfold, and the search proper then starts afresh. So timing decides what a partial run has seen, and nothing else.
"""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from ..basics.protocol import FATAL
from ..basics.text import plain, rough
from ..operations.registry import OPERATIONS
from ..search.allotment import Allotment, inputs_in
from ..search.failures import Searched
from ..search.harness import Harness
from ..targets.scheduler import Connections, Scheduler
from .job import Job, by_family
from .measure import SearchTask

# In seconds: a call that is slow, and a run that is worth a warning.
_SLOW_CALL = 0.01
_LONG_RUN = 20.0
# Our own work, very roughly, in seconds.
_FOR_A_TASK = 0.02
_FOR_AN_INPUT = 1e-5
# The sweep, and a round or two of climbing.
_BATCHES_IN_A_TASK = 3
_TIMED_ROWS = 4
_TRIES = 5
_TIMED_ANGLE = 0.7
# In cases for each unit of a regime's weight. A list of round inputs has a larger weight, since they are so telling.
_FIRST_PREVIEW = 1
_GROWTH = 8
_WEIGHT_OF_A_LIST = 8
_LARGEST_SHARE = 0.25
# The estimate of a run's time may be too small by about this factor.
_MARGIN = 3


class Pace(NamedTuple):
    """The times of one family of jobs, in seconds."""

    name: str
    call: float
    # For all its tasks: inside the target, and in all.
    in_target: float
    whole: float


def preview_if_slow(jobs: Sequence[Job], scheduler: Scheduler, notice: Callable[[str], None], time_left: float) -> None:
    """Warns of a long run. Takes previews if its time is short, or its user may well lose patience."""
    searched = [
        job for job in jobs if job.allotments and job.reported_searches and not OPERATIONS[job.operation].is_random
    ]
    families = by_family(searched).values()
    paces = [_pace_of(family, scheduler.connections) for family in families]
    duration = sum(pace.whole for pace in paces) / scheduler.processes
    slow = [pace for pace in paces if pace.call >= _SLOW_CALL and pace.in_target >= _LONG_RUN]
    if slow:
        slowest = max(slow, key=lambda pace: pace.in_target)
        notice(
            f"{plain(slowest.name)} takes about {_spoken(slowest.call)} a call, so the whole run would take about "
            f"{_spoken(duration)}. --effort quick, --cases and --max-time shorten it."
        )
    if slow or _MARGIN * duration > time_left:
        # One sequence of each function stands for the rest.
        for tasks in _rounds_of_previews([family[0] for family in families]):
            scheduler.run([task for task in tasks if not _has_halted(task, scheduler)])


def previews_of(job: Job, scheduler: Scheduler) -> dict[str, Searched]:
    """Returns the latest preview of each of its regimes that has had one."""
    previews = {}
    for key, outcome in scheduler.outcomes.items():
        task = scheduler.tasks[key]
        if isinstance(task, PreviewTask) and task.job.key == job.key and isinstance(outcome, Searched):
            previews[task.regime_name] = outcome
    return previews


class PreviewTask(SearchTask):
    """A short search that knows of no baseline. What it finds is reported only if the run is cut short."""

    doing = "previewing"


def _pace_of(family: Sequence[Job], connections: Connections) -> Pace:
    """Returns an estimate from a few calls."""
    first = family[0]
    shares = [(job, name, job.allotments[name]) for job in family for name in job.reported_searches]
    # A function that hangs has regimes with no cases. JAX's first calls show only how long it takes to compile.
    can_be_timed = all(allotment.sweep for _, _, allotment in shares) and first.conventions.framework != "jax"
    call, row = _timed(first, connections) if can_be_timed else (0.0, 0.0)
    inputs = sum(inputs_in(job, {name: allotment._replace(rounds=0)}) for job, name, allotment in shares)
    calls = inputs
    if first.conventions.call_modes[0] or first.target.command:
        singles = sum(allotment.singles for _, _, allotment in shares) * OPERATIONS[first.operation].copies(first.setup)
        calls = singles + _BATCHES_IN_A_TASK * len(shares)
    in_target = calls * call + (inputs - calls) * row
    return Pace(first.target.name, call, in_target, in_target + _FOR_A_TASK * len(shares) + _FOR_AN_INPUT * inputs)


def _rounds_of_previews(jobs: Sequence[Job]) -> Iterator[list[PreviewTask]]:
    """Yields ever longer previews of the core regimes, while they are a small share of the whole search."""
    core = [(job, name) for job in jobs for name in job.reported_searches if job.regime(name).core]
    core = [(job, name) for job, name in core if job.allotments[name].sweep]
    whole = sum(job.allotments[name].sweep for job, name in core)
    size = _FIRST_PREVIEW
    while core:
        tasks = [_preview(job, name, size) for job, name in core]
        if sum(task.allotment.sweep for task in tasks) > _LARGEST_SHARE * whole:
            return
        yield tasks
        size *= _GROWTH


def _preview(job: Job, name: str, size: int) -> PreviewTask:
    regime = job.regime(name)
    whole = job.allotments[name]
    sweep = min(whole.sweep, size * (_WEIGHT_OF_A_LIST if regime.is_listed else regime.weight))
    allotment = Allotment(sweep, whole.singles * sweep // whole.sweep)
    return PreviewTask(replace(job, terms=None, fixed=None), name, allotment)


def _has_halted(task: PreviewTask, scheduler: Scheduler) -> bool:
    """True if an earlier preview crashed or hung. Each crash costs a process, and each hang a timeout."""
    earlier = previews_of(task.job, scheduler).get(task.regime_name)
    return earlier is not None and any(fault in FATAL for fault in earlier.regime.faults)


def _timed(job: Job, connections: Connections) -> tuple[float, float]:
    """Returns the time of one call, and of each further row of a batch."""
    harness = Harness(job.setup, connections.to(job))
    batched = job.conventions.call_modes[0]
    angle = min(_TIMED_ANGLE, (job.conventions.max_angle or 1.0) / 2)
    rows = harness.encode(harness.operation.ordinary(job.setup, np.linspace(angle / 2, angle, _TIMED_ROWS)))

    def seconds(count: int) -> float:
        start = time.perf_counter()
        answers = harness.target.run(job.setup, rows[:count], batched)
        if answers.faults:
            raise _FaultyError
        return time.perf_counter() - start

    try:
        # The first call starts the process, and a busy machine can delay any of the others.
        one = math.inf
        for _ in range(_TRIES):
            one = min(one, seconds(1))
            if one < _SLOW_CALL / _TIMED_ROWS:
                return one, 0.0
        row = max(0.0, min(seconds(_TIMED_ROWS), seconds(_TIMED_ROWS)) - one) / (_TIMED_ROWS - 1)
    except _FaultyError:
        return 0.0, 0.0
    # A small difference is noise, which the many rows of the sweep would magnify.
    return one, row if row > one / _TIMED_ROWS else 0.0


class _FaultyError(Exception):
    """Each further hang would cost a timeout."""


def _spoken(seconds: float) -> str:
    for unit, size in (("h", 3600), ("min", 60), ("s", 1)):
        if seconds >= 2 * size:
            return f"{rough(seconds / size)} {unit}"
    return f"{seconds * 1000:.0f} ms"
