"""Makes a case fail again, alone, in some batch or after other calls, and has mpmath judge it for its finding."""

import bisect
import dataclasses
import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from ..basics.geometry import generic_skews
from ..basics.precision import Array
from ..basics.protocol import FATAL
from ..operations.registry import OPERATIONS, regimes_of
from ..operations.trial import Trial, sized
from ..regimes import Quality
from ..results.finding import Case, Dependence
from ..search.harness import BatchPlacement, Harness
from ..search.judge import Judge
from .example import Candidate
from .fresh import repeated
from .pool import FailurePool, Symptom

# So many cases speak for a symptom. A command, and a function that remembers, cost a process for each.
_WITNESSES, _DEAR_WITNESSES = 5, 2
# Two inputs that are this many ε apart have different answers, unless the function looks one of them up.
_ULPS_APART = 1000
# So many of a regime's calls are made again, in search of those that a failure depends on.
_EARLIER_CALLS = 2048
_SUSPECTS = 3
_LONGEST_SHORT_BATCH = 4
# The search has few batches of any one length. Turns by these angles show what such a batch does to ordinary inputs.
_ORDINARY_ANGLES = np.array([0.8, 1.6, 2.6])

# So many candidates are tried until one fails again.
_RERUNS = 3
_MORE_EXAMPLES = 2
# A fresh input is judged by the rules of this regime.
_ORDINARY = "ordinary"


@dataclass(frozen=True)
class Rerun:
    """A case that failed again, and what that took."""

    trial: Trial
    way: BatchPlacement
    before: Array | None = None
    depends_on: Dependence | None = None


class Reproducer:
    def __init__(self, harness: Harness, pool: FailurePool, seed: int) -> None:
        self._harness = harness
        self._pool = pool
        self._seed = seed
        self._regimes = {regime.name: regime for regime in regimes_of(harness.setup)}

    def need_other_calls(self, symptom: Symptom, own: Array) -> bool:
        """Whether most of these cases pass when each is called alone. Then where they lie says nothing."""
        cases = np.flatnonzero(own)
        severities = self._pool.failures.severities[cases, symptom.level]
        # Those that only just fail may pass by another order of rounding.
        clear = cases[np.argsort(severities, kind="stable")[len(cases) // 2 :]]
        count = _DEAR_WITNESSES if not self._harness.target.calls_are_cheap or self._remembers else _WITNESSES
        witnesses = np.unique(clear[np.linspace(0, len(clear) - 1, count).astype(int)]).tolist()
        failing = sum(self.case_alone(k, symptom) is not None for k in witnesses)
        return 2 * failing <= len(witnesses)

    def case_alone(self, k: int, symptom: Symptom) -> Rerun | None:
        failures = self._pool.failures
        return self.alone(failures.rows[k], bool(failures.batched[k]), self._quality(k), symptom)

    def alone(self, row: Array, batched: bool, quality: Quality, symptom: Symptom) -> Rerun | None:
        """Returns the case's failure when it is run by itself, or in a batch of its own copies. None if it passes."""
        if self._remembers:
            self._harness.target.restart()
            # A function in our own process can't be started afresh, but another call may make it forget.
            self._harness.target.run(self._harness.setup, _ordinary_row(self._harness), batched)
        way = (
            BatchPlacement(True, length=2)
            if batched and self._harness.target.calls_are_cheap
            else BatchPlacement(batched)
        )
        trial = dataclasses.replace(self._harness, quality=quality).run_alone(row, way)
        return Rerun(trial, way) if trial and _shows(trial, symptom) else None

    def with_other_calls(self, k: int, symptom: Symptom) -> Rerun | None:
        """Returns the failure of a case that passes alone, with the calls that it takes.

        None if nothing brings it back.
        """
        failures = self._pool.failures
        harness = dataclasses.replace(self._harness, quality=self._quality(k))
        if failures.batched[k] and harness.target.calls_are_cheap:
            for rerun in _in_batches(harness, failures.rows[k], failures.previous[k]):
                if _shows(rerun.trial, symptom):
                    return rerun
        return _History(harness, symptom).find(failures.rows[k], failures.previous[k], self._earlier_calls(k))

    def ordinary_in_batches(self, length: int, symptom: Symptom) -> list[Rerun]:
        """Returns the failures of a few ordinary inputs, each in a batch of so many of its own copies."""
        harness = self._harness
        rows = harness.encode(harness.operation.ordinary(harness.setup, _ORDINARY_ANGLES))
        reruns = (rerun for row in rows for rerun in _in_each(harness, row, [BatchPlacement(True, length=length)]))
        return [rerun for rerun in reruns if _shows(rerun.trial, symptom)]

    def _quality(self, k: int) -> Quality:
        return self._regimes[self._pool.failures.regimes[k]].quality

    @functools.cached_property
    def _remembers(self) -> bool:
        """Whether it may keep a table of answers. Only a fresh process forgets that, and starting one is slow."""
        harness, setup = self._harness, self._harness.setup
        if not harness.target.calls_are_cheap:
            return False
        turn = harness.operation.turn(setup)
        twins = repeated(harness.operation.ordinary(setup, np.ones(1)), 2)
        lengths = np.array([1, 1 + _ULPS_APART * setup.precision.epsilon])[:, None, None]
        rows = harness.encode(turn.put(twins, turn.of(twins) * lengths))[:: harness.operation.copies(setup)]
        answers = harness.target.run(setup, rows, setup.conventions.call_modes[-1]).rows
        are_the_same = len(answers) == 2 and bool((answers[0] == answers[1]).all())
        if len(answers) < 2 or are_the_same or not harness.target.restarts_cheaply:
            return are_the_same
        # It may keep only a part of its answer, such as a coefficient. Then the second twin's differs when it is first.
        harness.target.restart()
        swapped = harness.target.run(setup, rows[::-1], setup.conventions.call_modes[-1]).rows[::-1]
        return not np.array_equal(answers, swapped, equal_nan=True)

    def _earlier_calls(self, k: int) -> Array:
        """Rows like those that the search sent before the case: its regime's, and ever nearer ones, as in a climb."""
        harness, setup = self._harness, self._harness.setup
        regime = self._regimes[self._pool.failures.regimes[k]]
        swept = regime.values(regime.sweep(self._seed, setup.dim, 0, _EARLIER_CALLS), setup.dim, setup.precision)
        turn = harness.operation.turn(setup)
        distances = np.geomspace(1e-2, 1e-14, 25)
        starts = repeated(self._pool.cases.only(np.array([k])).plain, len(distances))
        nearer = turn.put(starts, turn.of(starts) + generic_skews(setup.dim, distances))
        return np.vstack([harness.encode(swept)[:_EARLIER_CALLS], harness.encode(nearer)])


def _ordinary_row(harness: Harness) -> Array:
    return harness.encode(harness.operation.ordinary(harness.setup, np.ones(1)))[:1]


def _in_batches(harness: Harness, row: Array, previous: Array) -> Iterator[Rerun]:
    """The row in short batches, before each kind of company, after it, and last in a long batch, which is expensive."""
    ways = [way for way in harness.ways(row) if way.batched]
    long_ways = [way for way in ways if (way.length or 0) > max(_LONGEST_SHORT_BATCH, harness.setup.dim)]
    yield from _in_each(harness, row, [way for way in ways if way not in long_ways])
    for other in [*harness.company(row)[1:], previous]:
        trial = harness.run_rows(np.array([other, row]), True)
        if trial and trial.source[-1] == 1:
            yield Rerun(trial.one(len(trial) - 1), BatchPlacement(True), before=other[None], depends_on="batch")
    yield from _in_each(harness, row, long_ways)


def _in_each(harness: Harness, row: Array, ways: list[BatchPlacement]) -> Iterator[Rerun]:
    for way in ways:
        if trial := harness.run_alone(row, way):
            yield Rerun(trial, way, depends_on="batch")


class _History:
    """Looks for the fewest calls after which some case fails, though it passes in a fresh process.

    The call before is the usual culprit, and next the nearest one, as for a cache. Failing those, the earlier calls
    are cut by halves from the front.
    """

    def __init__(self, harness: Harness, symptom: Symptom) -> None:
        self._harness = harness
        self._symptom = symptom
        # A function in our own process can't be started afresh, so an ordinary call stands in for that.
        ordinary = _ordinary_row(harness)
        self._reset = ordinary[:0] if harness.target.can_restart else ordinary

    def find(self, row: Array, previous: Array, earlier: Array) -> Rerun | None:
        if found := self._after(previous, row):
            return found
        self._harness.target.restart()
        rows = np.vstack([earlier, row])
        trial = self._harness.run_rows(rows, self._harness.setup.conventions.call_modes[-1])
        failing = trial.source[_showing(trial, self._symptom)] if trial else np.empty(0, dtype=int)
        suspects = (self._culprits(rows[:k], rows[k]) for k in failing[failing > 0][:_SUSPECTS].tolist())
        return next(filter(None, suspects), None)

    def _culprits(self, earlier: Array, row: Array) -> Rerun | None:
        if self._after(earlier[:0], row):
            return None
        nearest = earlier[np.abs(earlier - row).max(axis=1).argmin()]
        if found := self._after(earlier[-1], row) or self._after(nearest, row):
            return found
        if not self._after(earlier, row):
            return None
        too_late = bisect.bisect_left(range(len(earlier)), True, key=lambda k: not self._after(earlier[k:], row))
        first = max(0, too_late - 1)
        return self._after(earlier[first], row) or self._after(earlier[first:], row)

    def _after(self, before: Array, row: Array) -> Rerun | None:
        calls = np.vstack([self._reset, before.reshape(-1, len(row))])
        trial = self._harness.run_after(calls, row)
        if trial is None or not _shows(trial, self._symptom):
            return None
        return Rerun(trial, BatchPlacement(bool(trial.batched[0])), before=calls, depends_on="history")


def _showing(trial: Trial, symptom: Symptom) -> Array:
    kinds = np.array([trial.faults[k].kind if k in trial.faults else "" for k in range(len(trial))])
    checks = OPERATIONS[trial.cases.setup.operation].check_names
    ratios = np.stack([trial.ratios[check] for check in checks], axis=1)
    return np.asarray(symptom.ratios(ratios, kinds) > trial.limit)


def _shows(trial: Trial, symptom: Symptom) -> bool:
    return bool(_showing(trial, symptom)[0])


class Repeated(NamedTuple):
    """A case that failed again, and the other calls that it needed, if any."""

    case: Case
    depends_on: Dependence | None


class CaseBuilder:
    def __init__(self, pool: FailurePool, symptom: Symptom, caller: Reproducer | None) -> None:
        self._pool = pool
        self._symptom = symptom
        # Each crash costs a process, and each hang a timeout.
        self._caller = None if symptom.fault in FATAL else caller
        self._operation = OPERATIONS[pool.setup.operation]
        self._regimes = {regime.name: regime for regime in regimes_of(pool.setup)}

    @property
    def can_repeat(self) -> bool:
        return self._caller is not None

    def first_to_repeat(self, candidates: Sequence[Candidate]) -> Repeated | None:
        for candidate in candidates[:_RERUNS]:
            if rerun := self._rerun(candidate):
                return Repeated(self._with_its_calls(rerun, candidate), rerun.depends_on)
        return None

    def largest_in_a_batch_like(self, worst: Case) -> Case | None:
        """Returns an ordinary input with a larger error in a batch of the same length, if there is one."""
        if self._caller is None or not worst.batch_length or worst.is_fault:
            return None
        reruns = self._caller.ordinary_in_batches(worst.batch_length, self._symptom)
        cases = [self._with_its_calls(rerun, Candidate(rerun.trial.cases.rows[0], None)) for rerun in reruns]
        largest = max([worst, *cases], key=lambda case: self.error_of(case) or 0.0)
        return None if largest is worst else largest

    def as_seen(self, index: int) -> Case:
        """A case of the pool, with the answer that the search got."""
        regime = self._pool.failures.regimes[index]
        return self._judged(self._pool.failures.trial(index, self._pool.setup, self._quality(regime)), regime)

    def about_other_axes(self, candidates: Sequence[Candidate], example: Case) -> list[Case]:
        """The plainest of the search's cases whose signs and zeros differ from the example's, and from each other's."""
        patterns = {np.sign(example.arguments).tobytes()}
        found: list[Case] = []
        for candidate in candidates:
            pattern = np.sign(candidate.row).tobytes()
            if candidate.index is not None and pattern not in patterns and len(found) < _MORE_EXAMPLES:
                patterns.add(pattern)
                found.append(self.as_seen(candidate.index))
        return found

    def error_of(self, case: Case) -> float | None:
        if case.comparison is None or case.comparison.error is None:
            return None
        cases = self._operation.cases(self._pool.setup, np.array([case.arguments]))
        return float(sized(case.check, cases, np.array([case.comparison.error]))[0])

    def _rerun(self, candidate: Candidate) -> Rerun | None:
        if self._caller is None:
            return None
        if candidate.index is None:
            return self._caller.alone(candidate.row, candidate.batched, "rounded", self._symptom)
        alone = self._caller.case_alone(candidate.index, self._symptom)
        return alone or self._caller.with_other_calls(candidate.index, self._symptom)

    def _with_its_calls(self, rerun: Rerun, candidate: Candidate) -> Case:
        regime = self._fresh_regime() if candidate.index is None else self._pool.failures.regimes[candidate.index]
        way = rerun.way
        beside = candidate.row if way.length else way.beside
        return replace(
            self._judged(rerun.trial, regime),
            before=None if rerun.before is None else rerun.before.tolist(),
            beside=None if beside is None else beside.tolist(),
            # A batch of two needs no length, since `beside` says as much.
            batch_length=None if way.length == 2 else way.length,
        )

    def _judged(self, trial: Trial, regime: str) -> Case:
        checks = tuple(self._operation.check_names[k] for k in self._symptom.checks)
        return replace(Judge(self._pool.setup, self._quality(regime)).case(trial, checks=checks), regime=regime)

    def _fresh_regime(self) -> str:
        rounded = [name for name, regime in self._regimes.items() if regime.quality == "rounded"]
        return _ORDINARY if _ORDINARY in rounded else rounded[0]

    def _quality(self, regime: str) -> Quality:
        # A file of answers may have rows of no regime.
        return self._regimes[regime].quality if regime in self._regimes else "drifted"
