"""Failures that depend on how the target is called: in what batch, or after which other calls."""

import bisect

import numpy as np

from ..basics.grades import LIMIT
from ..basics.precision import Array
from ..operations.trial import Trial
from ..search.bench import Bench, Way
from ..search.failures import severities_of
from ..targets.target import InProcess

_MIXED_LENGTH = 16
_SUSPECTS_TRIED = 3


def way_that_fails(bench: Bench, row: Array, level: int, *, batched_only: bool = False) -> Way | None:
    """The plainest way of calling in which a row fails again."""
    for way in bench.ways(row):
        if (way.batched or not batched_only) and _fails(bench.run_alone(row, way), level):
            return way
    return None


def cheapest(bench: Bench, row: Array, way: Way, level: int) -> Way:
    """A whole block in one batch, if the row fails there too, since that is how fresh inputs are best tried."""
    if not bench.setup.conventions.call_modes[0] or bench.target.is_command:
        return way
    ordinary = bench.operation.ordinary(bench.setup, np.linspace(0.5, 2.5, _MIXED_LENGTH))
    company = [] if way.beside is None else [way.beside]
    trial = bench.run_rows(np.array([row, *bench.encode(ordinary), *company]), True)
    fails_among_others = trial and trial.source[0] == 0 and _fails(trial.one(0), level)
    return Way(True) if fails_among_others and way.beside is None else way


def history_of(bench: Bench, row: Array, previous: Array, earlier: Array, level: int) -> tuple[Array, Trial] | None:
    """The fewest calls found after which some case fails, though it passes in a fresh process.

    `earlier` are rows like those that the search sent. The row before is the usual culprit, and next the nearest one,
    as for a cache. Failing those, the calls are cut by halves from the front.
    """
    reset = _reset(bench)

    def after(before: Array, last: Array) -> tuple[Array, Trial] | None:
        calls = np.vstack([reset, before.reshape(-1, len(last))])
        trial = bench.run_after(calls, last)
        return (calls, trial) if trial and _fails(trial, level) else None

    if found := after(previous, row):
        return found
    bench.target.restart()
    rows = np.vstack([earlier, row])
    trial = bench.run_rows(rows, bench.setup.conventions.call_modes[-1])
    failing = trial.source[severities_of(trial)[:, level] > LIMIT] if trial else np.empty(0, dtype=int)
    for k in failing[failing > 0][:_SUSPECTS_TRIED].tolist():
        if after(rows[:0], rows[k]):
            continue
        nearest = np.abs(rows[:k] - rows[k]).max(axis=1).argmin()
        if found := after(rows[k - 1], rows[k]) or after(rows[nearest], rows[k]):
            return found
        if after(rows[:k], rows[k]):
            too_late = bisect.bisect_left(range(k), True, key=lambda start: not after(rows[start:k], rows[k]))
            start = max(0, too_late - 1)
            return after(rows[start], rows[k]) or after(rows[start:k], rows[k])
    return None


def pass_when_parted(bench: Bench, rows: Array, level: int) -> Array:
    """Whether each row passes in a fresh process when an ordinary call comes before each."""
    bench.target.restart()
    ordinary = bench.encode(bench.operation.ordinary(bench.setup, np.ones(1)))[0]
    parted = np.stack([np.broadcast_to(ordinary, rows.shape), rows], axis=1).reshape(-1, rows.shape[1])
    passing = np.zeros(len(parted), dtype=bool)
    if trial := bench.run_rows(parted, bench.setup.conventions.call_modes[-1]):
        passing[trial.source] = severities_of(trial)[:, level] <= LIMIT
    return passing[1::2]


def _reset(bench: Bench) -> Array:
    """A function in our own process can't be started afresh, so an ordinary call stands in for that."""
    ordinary = bench.encode(bench.operation.ordinary(bench.setup, np.ones(1)))[:1]
    return ordinary if isinstance(bench.target, InProcess) else ordinary[:0]


def _fails(trial: Trial | None, level: int) -> bool:
    return trial is not None and bool(severities_of(trial)[0, level] > LIMIT)
