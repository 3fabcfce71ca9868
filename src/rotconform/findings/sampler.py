"""Tries fresh inputs on the target, to test what is thought of a failure."""

import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ..basics.geometry import largest_entry, skew_from_entries
from ..basics.grades import LIMIT
from ..basics.precision import Array, Values
from ..forms.conventions import Setup
from ..operations.cases import Cases
from ..operations.coordinates import Coordinate
from ..operations.registry import OPERATIONS
from ..operations.trial import Trial
from ..regimes import CORE_THETA
from ..regimes.draws import normalised
from ..regimes.regime import unit_interval
from ..results.extents import inside, position, resolution
from ..results.model import Window
from ..search.bench import Bench, Way
from ..search.effort import many_rows, slowness
from ..search.failures import severities_of

_GENERIC_CASES = 512
# Generic cases turn by an angle between these, where little is special.
_GENERIC_ANGLES = (0.5, 2.7)
# A moved case may miss its goal by this much. Further off, there is no such case.
_MISSES_BY = 0.02
_INVERSE_WITHIN = 1e-3
_FARTHEST_FROM_A_CENTRE = 0.75


class HaltedError(Exception):
    """The target crashed or hung on a fresh input."""


@dataclass(frozen=True)
class Gauge:
    """A coordinate, and the centre that positions are measured from."""

    coordinate: Coordinate
    centre: float = 0.0

    @property
    def is_an_angle(self) -> bool:
        """One that the unit grows with."""
        return self.coordinate.name in ("theta", "beta") and not self.centre

    def positions(self, cases: Cases) -> Array:
        return position(cases, self.coordinate.name, self.centre)

    def window(self, low: float, high: float) -> Window:
        return Window(self.coordinate.name, self.centre, float(low), float(high))


# A gauge, and where along it to put the cases.
Placing: TypeAlias = tuple[Gauge, Array | float]


@dataclass(frozen=True)
class Samples:
    """For each case that was asked for. One that doesn't exist, or that no check applies to, has NaN."""

    # As in `severities_of`, the largest over the case's rows.
    severities: Array
    # The least of them, at the sampler's level.
    mildest: Array
    rows: Array
    kinds: Array
    # Whether the answer is the identity or zero, and whether it is the inverse of the right one.
    trivial: Array
    inverse: Array
    level: int

    @property
    def severity(self) -> Array:
        return self.severities[:, self.level]

    @property
    def failing(self) -> Array:
        return np.asarray(self.severity > LIMIT)

    def share(self, groups: int = 1) -> Array:
        """Of the cases that fail, in each of some equal groups. It is 0 where too few exist to tell."""
        exist = np.isfinite(np.minimum(self.severity, LIMIT)).reshape(groups, -1)
        enough = 2 * exist.sum(axis=1) >= exist.shape[1]
        return np.asarray(enough * self.failing.reshape(groups, -1).sum(axis=1) / np.maximum(1, exist.sum(axis=1)))


@dataclass(frozen=True)
class Sampler:
    bench: Bench
    way: Way
    level: int
    # Whether inputs may be as large and as small as those of the extended regimes.
    extended: bool
    # Where the target is known to crash or hang.
    avoided: Sequence[Sequence[Window]] = ()
    # Less is tried, and so less is said.
    brief: bool = False

    @property
    def thinning(self) -> int:
        """Slow targets get fewer samples."""
        one_at_a_time = self.way.batched and (self.way.length or self.way.beside is not None)
        slow = slowness(self.bench.setup, self.way.batched) * (8 if one_at_a_time else 1)
        slow *= many_rows(self.bench.setup)
        return 4 if self.brief else 1 if slow <= 2 else 2 if slow <= 12 else 4

    def generic(self, count: int, batch: int) -> Values:
        """Cases with no special structure. Each `batch` has other ones."""
        chosen = (np.arange(count) + 37 * batch) % _GENERIC_CASES
        return tuple(value[chosen] for value in _generic(self.bench.setup))

    def span(self, gauge: Gauge) -> tuple[float, float]:
        """The smallest position that can be told from 0, and the largest."""
        precision, coordinate = self.bench.setup.precision, gauge.coordinate
        if gauge.centre:
            return precision.epsilon / 4, min(_FARTHEST_FROM_A_CENTRE, gauge.centre)
        if not coordinate.scales:
            return precision.epsilon / 16, coordinate.top
        if not self.extended:
            return coordinate.bottom or 16 * precision.smallest_normal, coordinate.top
        unbounded = coordinate.top >= CORE_THETA
        return 4 * precision.smallest_normal * precision.epsilon, precision.largest / 2 if unbounded else coordinate.top

    def placed(self, values: Values, placings: Sequence[Placing]) -> tuple[Values, Array]:
        """The cases moved along each gauge in turn, and whether each got there."""
        setup, count = self.bench.setup, len(values[0])
        with np.errstate(all="ignore"):
            # Directions last: they keep the angles, and moving an angle could spoil an exact tie.
            for gauge, x in sorted(placings, key=lambda placing: placing[0].coordinate.direction is not None):
                side = np.where(np.arange(count) % 2 & (gauge.centre > 0), -1, 1)
                values = tuple(np.nan_to_num(value) for value in gauge.coordinate.move(values, gauge.centre + side * x))
            values = tuple(setup.precision.round(value) for value in values)
            for value in () if self.extended else values:
                value[np.abs(value) < setup.precision.smallest_normal] = 0.0
            cases = self.bench.operation.cases(setup, self.bench.encode(values)[:: self.bench.operation.copies(setup)])
        arrived = self.extended | (cases.theta <= CORE_THETA)
        for gauge, x in placings:
            slack = _MISSES_BY * x + 4 * resolution(setup, gauge.coordinate.name, gauge.centre) * np.maximum(
                1, cases.theta
            )
            arrived &= np.abs(gauge.positions(cases) - x) <= slack
            arrived &= x <= self.span(gauge)[1]
        for extent in self.avoided:
            arrived &= ~inside(cases, extent)
        return values, arrived

    def at(self, *blocks: tuple[Values, Sequence[Placing]]) -> Samples:
        """Several blocks of placed cases, in one call to the target."""
        placed = [self.placed(values, placings) for values, placings in blocks]
        values = tuple(np.concatenate(parts) for parts in zip(*(values for values, _ in placed), strict=True))
        wanted = np.concatenate([arrived for _, arrived in placed])
        copies = self.bench.operation.copies(self.bench.setup)
        return self._samples(self.bench.encode(values), np.repeat(wanted, copies), copies)

    def of_rows(self, rows: Array) -> Samples:
        return self._samples(rows, np.ones(len(rows), dtype=bool), 1)

    def _samples(self, rows: Array, wanted: Array, copies: int) -> Samples:
        severities = np.full((len(rows), 1 + len(self.bench.operation.strict)), np.nan)
        kinds, trivial, inverse = (
            np.full(len(rows), "", dtype=object),
            np.zeros(len(rows), bool),
            np.zeros(len(rows), bool),
        )
        for where, trial in self._trials(rows, np.flatnonzero(wanted)):
            if trial.halted:
                raise HaltedError
            severities[where] = severities_of(trial)
            kinds[where[list(trial.faults)]] = [fault.kind for fault in trial.faults.values()]
            trivial[where], inverse[where] = _symptoms(trial)
        # Where accuracy can't fail a fault still can, so such a case passes.
        severities[:, 0] = np.maximum(severities[:, 0], 0)
        severities[severities < 0] = np.nan
        own = severities[:, self.level].reshape(-1, copies)
        worst = np.arange(len(own)) * copies + np.nan_to_num(own, nan=-1).argmax(axis=1)
        symptoms = np.asarray(np.stack([trivial, inverse]).reshape(2, -1, copies).any(axis=2))
        return Samples(
            np.fmax.reduce(severities.reshape(len(own), copies, -1), axis=1),
            own.min(axis=1),
            rows[worst],
            kinds[worst],
            symptoms[0],
            symptoms[1],
            self.level,
        )

    def _trials(self, rows: Array, wanted: Array) -> Iterator[tuple[Array, Trial]]:
        """With the places in `rows` of each trial's cases."""
        if self.way.length is None and self.way.beside is None:
            if len(wanted) and (trial := self.bench.run_rows(rows[wanted], self.way.batched)):
                yield wanted[trial.source], trial
            return
        for k in wanted:
            if trial := self.bench.run_alone(rows[k], self.way):
                yield np.array([k]), trial


def repeated(values: Values, count: int) -> Values:
    """Each case that many times in a row."""
    return tuple(np.repeat(value, count, axis=0) for value in values)


def tiled(values: Values, count: int) -> Values:
    return tuple(np.concatenate([value] * count) for value in values)


@functools.lru_cache(maxsize=4)
def _generic(setup: Setup) -> Values:
    low, high = _GENERIC_ANGLES
    operation, count = OPERATIONS[setup.operation], setup.dim * (setup.dim - 1) // 2
    # The raw stream is stable across NumPy's versions. A sum of three uniform numbers is round enough.
    angles, *parts = unit_interval(np.random.PCG64(0).random_raw((4, count, _GENERIC_CASES)))
    entries, theta = normalised(np.sum(parts, axis=0) - 1.5), low + (high - low) * angles[0]
    return operation.turn(setup).put(operation.ordinary(setup, theta), skew_from_entries(entries * theta))


def _symptoms(trial: Trial) -> tuple[Array, Array]:
    actual, expected = trial.errors.actual.hi, trial.errors.expected.hi
    nothing = 0 if OPERATIONS[trial.cases.setup.operation].trivially_zero else np.eye(*actual.shape[1:])
    trivial, inverse = largest_entry(actual - nothing) == 0, np.zeros(len(trial), dtype=bool)
    if actual.shape[1] == actual.shape[2] > 1:
        inverse = largest_entry(actual - expected.swapaxes(1, 2)) < _INVERSE_WITHIN * largest_entry(actual - expected)
    sound = np.isfinite(trial.severity())
    return trivial & sound, inverse & sound
