"""How long a run will take, and the short looks that come first where it may not get to its end.

A preview is the start of each core regime's sweep, whose first few cases already span the regime. Previews grow
eightfold, and the search proper then starts afresh. So timing decides what a partial run has seen, and nothing else.
"""

import math
import time
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..basics.text import plain, rough
from ..operations.registry import OPERATIONS
from ..results.result import Result
from ..search.allotment import Allotment, inputs_in
from ..search.bench import Bench
from .opening import Targets
from .task import Task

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


class Pace(NamedTuple):
    """Of one function, in seconds."""

    name: str
    call: float
    # For all its tasks: inside the target, and in all.
    in_target: float
    whole: float


def pace_of(tasks: Sequence[Task], targets: Targets) -> Pace:
    """From a few calls. The tasks are those of one function."""
    result = tasks[0].result
    # A function that hangs has tasks with no cases. JAX's first calls show only how long it takes to compile.
    can_be_timed = all(task.cases for task in tasks) and result.conventions.framework != "jax"
    call, row = _timed(result, targets) if can_be_timed else (0.0, 0.0)
    inputs = sum(inputs_in(task.result, {task.regime_name: task.allotment._replace(rounds=0)}) for task in tasks)
    calls = inputs
    if result.conventions.call_modes[0] or result.target.command:
        singles = sum(task.allotment.singles for task in tasks) * OPERATIONS[result.operation].copies(result.setup)
        calls = singles + _BATCHES_IN_A_TASK * len(tasks)
    in_target = calls * call + (inputs - calls) * row
    return Pace(result.target.name, call, in_target, in_target + _FOR_A_TASK * len(tasks) + _FOR_AN_INPUT * inputs)


def is_long(pace: Pace) -> bool:
    return pace.call >= _SLOW_CALL and pace.in_target >= _LONG_RUN


def warning(paces: Sequence[Pace], jobs: int) -> str | None:
    """For a long run of a slow target."""
    slow = list(filter(is_long, paces))
    if not slow:
        return None
    slowest = max(slow, key=lambda pace: pace.in_target)
    return (
        f"{plain(slowest.name)} takes about {_spoken(slowest.call)} a call, so the whole run would take about "
        f"{_spoken(duration(paces, jobs))}. --effort quick, --cases and --max-time shorten it."
    )


def duration(paces: Sequence[Pace], jobs: int) -> float:
    return sum(pace.whole for pace in paces) / jobs


def previews(tasks: Sequence[Task]) -> Iterator[list[Task]]:
    """Each is a small share of these tasks' cases, and none knows of a baseline."""
    core = [task for task in tasks if task.cases and task.regime.core]
    size = _FIRST_PREVIEW
    while core:
        shorter = [_shortened(task, size) for task in core]
        is_small = sum(task.cases for task in shorter) <= _LARGEST_SHARE * sum(task.cases for task in core)
        if not is_small:
            return
        yield shorter
        size *= _GROWTH


def _shortened(task: Task, size: int) -> Task:
    weight = _WEIGHT_OF_A_LIST if task.regime.is_listed else task.regime.weight
    sweep = min(task.cases, size * weight)
    return Task(task.result, task.regime_name, Allotment(sweep, task.allotment.singles * sweep // task.cases))


def _timed(result: Result, targets: Targets) -> tuple[float, float]:
    """The time of one call, and of each further row of a batch."""
    bench = Bench(result.setup, targets.get(result.target, result.search.timeout, result.dtype))
    batched = result.conventions.call_modes[0]
    angle = min(_TIMED_ANGLE, (result.conventions.max_angle or 1.0) / 2)
    rows = bench.encode(bench.operation.ordinary(result.setup, np.linspace(angle / 2, angle, _TIMED_ROWS)))

    def seconds(count: int) -> float:
        start = time.perf_counter()
        answers = bench.target.run(result.setup, rows[:count], batched)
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
