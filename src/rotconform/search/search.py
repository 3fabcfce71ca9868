"""The search of one regime: known inputs, the sweep, Hypothesis, and the climb."""

import dataclasses
import math
from collections.abc import Callable, Sequence

import numpy as np

from ..basics.precision import Array
from ..operations.cases import Cases
from ..operations.sweeps import inputs_at
from ..operations.trial import Trial
from ..oracles._sequences import SEQUENCES
from ..regimes import Regime
from ..regimes.regime import unit_interval
from ..results.model import Search
from .bench import Bench, Witness
from .effort import BUDGETS, many_rows, slowness
from .explore import drawn_points
from .failures import Collector, Failures
from .fixed import FixedSweep
from .profile import Profiler
from .tally import Tally

_BLOCK = 4096
_CLIMBERS = 96
# Each refusal takes several calls to trace, and shows little. A sweep that meets this share of them ends there.
_SHORT_BLOCK, _MANY_REFUSALS = 256, 0.25


class RegimeSearch:
    def __init__(self, bench: Bench, regime: Regime, search: Search) -> None:
        self.bench, self.regime, self._seed, self._budget = bench, regime, search.seed, BUDGETS[search.effort]
        self._setup, self._modes = bench.setup, bench.setup.conventions.call_modes
        # Sequences that share a run take different stretches of the sweep, since they often share their code too.
        self._shared_by = search.shared_by
        self._place = SEQUENCES.index(self._setup.conventions.euler or SEQUENCES[0]) if search.shared_by > 1 else 0
        self.tally, self.profiler = Tally(regime.name), Profiler()
        self.collector = Collector(regime.name)
        self._left_out: Callable[[Cases], Array] | None = None
        self._fixed = FixedSweep(seed=0, cases=0)

    def run_fixed(self, sweep: FixedSweep, floor: float) -> Failures | None:
        """Gives those above this ratio. They come first, and the sweep is shorter by as many."""
        self._fixed = sweep
        trials = (self.run_points(points, batched) for points, batched in sweep.blocks(self.regime, self._setup))
        found = [failures for trial in trials if trial and (failures := Failures.of(trial, self.regime.name, floor))]
        return Failures.joined(found) if found else None

    def run(self, cases: int, known: Sequence[Witness]) -> None:
        for witness in known:
            self._replay(witness)
        self._sweep(cases, self._place * cases)
        if self.regime.most_cases is None and self.regime.is_climbed:
            if self._shared_by == 1:
                self._explore()
            self._climb()

    def look_again(self, start: int, cases: int, left_out: Callable[[Cases], Array]) -> None:
        """Goes on with the sweep and climbs, but never asks the target about cases that are known to fail."""
        self._left_out = left_out
        self._sweep(cases, start)
        self._climb()

    def run_points(self, points: Array, batched: bool) -> Trial | None:
        if self.tally.halted:
            return None
        values, rows = inputs_at(self.bench.operation, self._setup, self.regime, points)
        if self._left_out:
            known = self._left_out(self.bench.operation.cases(self._setup, rows)).reshape(len(points), -1)
            new = ~known.any(axis=1)
            points, values, rows = (
                points[new],
                tuple(value[new] for value in values),
                rows[np.repeat(new, known.shape[1])],
            )
        trial = self.bench.run(values, batched, rows) if len(points) else None
        trial = dataclasses.replace(trial, points=points) if trial else None
        self._count(trial)
        return trial

    def _count(self, trial: Trial | None) -> None:
        if trial:
            self.tally.add(trial)
            self.collector.add(trial)
            if self.regime.core:
                self.profiler.add(trial)

    def _replay(self, witness: Witness) -> None:
        for trial in () if self.tally.halted else self.bench.replays(witness):
            self._count(trial)

    def _sweep(self, cases: int, first: int = 0) -> None:
        block = _SHORT_BLOCK if self.regime.refusable else max(16, _BLOCK * 16 // max(16, self._setup.dim**2))
        for batched in self._modes:
            sample = self._budget.singles * self.regime.weight // min(8, slowness(self._setup, batched))
            sample //= self._shared_by * many_rows(self._setup)
            count = cases if batched == self._modes[0] or self.regime.is_listed else min(cases, max(8, sample))
            for start in range(first + self._fixed.cases_in(self.regime, self._setup, batched), first + count, block):
                if self.tally.halted:
                    return
                points = self.regime.sweep(self._seed, self._setup.dim, start, min(first + count, start + block))
                trial = self.run_points(points, batched)
                if self.regime.refusable and trial and trial.refused > _MANY_REFUSALS * len(trial):
                    break
        if self.regime.short_batches and self._modes[0] and not self.bench.target.is_command:
            for size in dict.fromkeys([1, 2, 3, 4, self._setup.dim]):
                self.run_points(self.regime.sweep(self._seed, self._setup.dim, size * 8, size * 9), True)

    def _explore(self) -> None:
        drawn = drawn_points(self.regime.width(self._setup.dim), self._seed, self._budget.explored)
        for batched in self._modes:
            self.run_points(drawn, batched)

    def _climb(self) -> None:
        stream = np.random.PCG64(self.regime.seed(self._seed, "climb"))
        for step in range(math.ceil(self._budget.climbs / self._shared_by)):
            for batched in self._modes if self._shared_by == 1 else self._modes[:1]:
                starts = [point for _, mode, point in self.tally.leaders.values() if mode == batched]
                count = _CLIMBERS // min(4, slowness(self._setup, batched) * many_rows(self._setup))
                if starts:
                    centres = np.array(starts)[np.arange(count) % len(starts)]
                    self.run_points(_neighbours(centres, stream, widest=0.3 ** (1 + step % 3)), batched)


def _neighbours(centres: Array, stream: np.random.PCG64, widest: float) -> Array:
    """Each moves a few coordinates, by steps of all scales up to `widest`. Some moves go all the way to zero."""
    moves, choices, scales = unit_interval(stream.random_raw((3, *centres.shape)))
    moving = choices < 2 / centres.shape[1]
    moving[:, 1] |= choices[:, 1] < 0.7
    moved = np.clip(centres + moving * (2 * moves - 1) * widest * 1e-4 ** scales[:, :1] ** 2, 0, 1 - 2.0**-53)
    return np.where(choices > 1 - 0.3 / centres.shape[1], 0.0, moved)
