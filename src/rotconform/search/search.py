"""The search of one regime: known inputs, the sweep with Hypothesis's points, and the climb.

Making and checking a block of cases costs about as much as a few hundred cases do, so the stages share blocks.
"""

import dataclasses
import functools
from collections.abc import Sequence

import numpy as np

from ..basics.precision import Array
from ..operations.registry import inputs_at
from ..operations.trial import Trial
from ..oracles._sequences import SEQUENCES
from ..regimes import Regime
from ..regimes.regime import unit_interval
from ..results.profile import Profiler
from ..results.result import Search
from .allotment import Allotment, short_batches
from .failures import Collector, Failures
from .fixed import FixedSweep
from .harness import Harness, Part, Witness
from .judge import Tally

_BLOCK = 4096
# Each refusal takes several calls to trace, and shows little. A sweep that meets this share of them ends there.
_SHORT_BLOCK, _MANY_REFUSALS = 256, 0.25
# Up to this ratio an error is mere rounding, which has no slope to climb.
_FLAT = 4.0

# Points are drawn once, with this many coordinates. A regime that has more goes round them again.
_WIDTH = 37


class RegimeSearch:
    def __init__(self, harness: Harness, regime: Regime, search: Search) -> None:
        self._harness = harness
        self._regime = regime
        self._seed = search.seed
        self._setup = harness.setup
        self._modes = harness.setup.conventions.call_modes
        # Sequences that share a run take different stretches of the sweep, since they often share their code too.
        self._place = SEQUENCES.index(self._setup.conventions.euler or SEQUENCES[0]) if search.shared_by > 1 else 0
        self._fixed = FixedSweep(seed=0, cases=0)
        self.tally = Tally(regime.name)
        self.profiler = Profiler()
        self.collector = Collector(regime.name, harness.setup.limit)

    def run_fixed(self, sweep: FixedSweep, floor: float) -> Failures | None:
        """Gives those above this ratio. They come first, and the sweep is shorter by as many."""
        self._fixed = sweep
        trials = (self._run(block) for block in sweep.blocks(self._regime, self._setup))
        found = [failures for trial in trials if trial and (failures := Failures.of(trial, self._regime.name, floor))]
        return Failures.joined(found) if found else None

    def run(self, allotment: Allotment, known: Sequence[Witness]) -> None:
        for witness in known:
            self._replay(witness)
        self._sweep(allotment)
        sizes = short_batches(self._regime, self._setup)
        if sizes and self._harness.target.takes_arguments:
            self._run(*((self._swept(size * 8, size * 9), True) for size in sizes))
        self._climb(allotment)

    def _swept(self, start: int, stop: int) -> Array:
        return self._regime.sweep(self._seed, self._setup.dim, start, stop)

    def _run(self, *parts: tuple[Array, bool]) -> Trial | None:
        """Returns the trial of one block. Each of its parts is some points, and whether they go as a batch."""
        if self.tally.halted:
            return None
        points = np.vstack([own for own, _ in parts])
        values, rows = inputs_at(self._harness.operation, self._setup, self._regime, points)
        trial = self._harness.run_parts(values, rows, [Part(len(own), batched) for own, batched in parts])
        trial = dataclasses.replace(trial, points=points) if trial else None
        self._count(trial)
        return trial

    def _count(self, trial: Trial | None) -> None:
        if trial:
            self.tally.add(trial)
            self.collector.add(trial)
            if self._regime.core:
                self.profiler.add(trial)

    def _replay(self, witness: Witness) -> None:
        if self.tally.halted:
            return
        for trial in self._harness.replays(witness):
            self._count(trial)

    def _sweep(self, allotment: Allotment) -> None:
        regime, setup = self._regime, self._setup
        length = _SHORT_BLOCK if regime.refusable else max(16, _BLOCK * 16 // max(16, setup.dim**2))
        first = self._place * allotment.sweep
        stop = first + allotment.sweep
        singles = max(0, allotment.singles - self._fixed.cases_in(regime, setup, False))
        drawn = drawn_points(regime.width(setup.dim), self._seed, allotment.drawn)
        for start in range(first + self._fixed.cases, stop, length):
            swept = self._swept(start, min(stop, start + length))
            alone = (self._place * singles + np.arange(min(singles, len(swept)))) % len(swept)
            trial = self._run_swept(swept, drawn, alone)
            singles -= len(alone)
            drawn = drawn[:0]
            if self.tally.halted or (regime.refusable and trial and trial.refused > _MANY_REFUSALS * len(trial)):
                return

    def _run_swept(self, swept: Array, drawn: Array, alone: Array) -> Trial | None:
        """Returns their trial. The swept points that are numbered in `alone` are tried one at a time too."""
        if not self._modes[0]:
            return self._run((np.vstack([swept, drawn]), False))
        # A batch may take one branch for all its cases, so the drawn ones, which are often zeros, stay apart.
        parts = [(swept, True)]
        if len(drawn) > 1 and len(self._modes) > 1:
            parts.append((drawn, True))
        return self._run(*parts, (np.vstack([swept[alone], drawn]), self._modes[-1]))

    def _climb(self, allotment: Allotment) -> None:
        if not allotment.climbers or not any(map(self._starts, self._modes)):
            return
        stream = np.random.PCG64(self._regime.seed(self._seed, "climb"))
        for step in range(allotment.rounds):
            for batched in self._modes:
                if starts := self._starts(batched):
                    centres = np.array(starts)[np.arange(allotment.climbers) % len(starts)]
                    self._run((_neighbours(centres, stream, widest=0.3 ** (1 + step % 3)), batched))

    def _starts(self, batched: bool) -> list[Array]:
        """The worst points so far. A failure that doesn't decide between C and F gains nothing by growing."""
        starts = []
        for strict, (ratio, mode, point) in self.tally.leaders.items():
            is_settled = ratio > self._setup.limit and (strict or not self._regime.core)
            if mode == batched and ratio > _FLAT and not is_settled:
                starts.append(point)
        return starts


def _neighbours(centres: Array, stream: np.random.PCG64, widest: float) -> Array:
    """Each moves a few coordinates, by steps of all scales up to `widest`. Some moves go all the way to zero."""
    moves, choices, scales = unit_interval(stream.random_raw((3, *centres.shape)))
    moving = choices < 2 / centres.shape[1]
    moving[:, 1] |= choices[:, 1] < 0.7
    moved = np.clip(centres + moving * (2 * moves - 1) * widest * 1e-4 ** scales[:, :1] ** 2, 0, 1 - 2.0**-53)
    return np.where(choices > 1 - 0.3 / centres.shape[1], 0.0, moved)


def drawn_points(width: int, seed: int, count: int) -> Array:
    """The first is all zeros, which is the plainest, and needs no Hypothesis."""
    if count <= 1:
        return np.zeros((count, width))
    return _drawn(seed, count)[:, np.arange(width) % _WIDTH]


@functools.cache
def _drawn(seed: int, count: int) -> Array:
    import hypothesis

    from ..regimes.points import points

    drawn: list[Array] = []

    @hypothesis.seed(seed)
    @hypothesis.settings(
        hypothesis.settings.get_profile("default"),
        max_examples=count,
        phases=[hypothesis.Phase.generate],
        database=None,
        deadline=None,
        derandomize=False,
        suppress_health_check=list(hypothesis.HealthCheck),
        verbosity=hypothesis.Verbosity.quiet,
        report_multiple_bugs=False,
    )
    @hypothesis.given(points(_WIDTH))
    def examples(point: Array) -> None:
        drawn.append(point)

    examples()
    return np.array(drawn)
