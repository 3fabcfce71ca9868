"""How fresh inputs fare along one gauge, and the runs of positions in which they have a symptom.

A few generic inputs are each moved to every position of a grid. The path of one of them is a line. Since the lines
are the same at every position, a fault that depends on the direction shows on the same lines throughout.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..basics.precision import Array
from ..operations.places import NEAR, THETA, Gauge
from ..regimes import CORE_THETA
from .fresh import FreshInputs, FreshRows, repeated
from .pool import STEP, Symptom

_GENERIC_INPUTS = 8
# Positions to a decade: among ordinary values, nearer to the centre, and beyond where rounding has a say.
_PER_ORDINARY_DECADE = 16
_PER_DECADE = 3
_PER_FAR_DECADE = 0.08
# A position is in a run if this share of its lines have a ratio above half the limit, so that a run has its ragged
# edges. On an absolute gauge half the lines are tiny turns, and some of those must be among them.
_SOME, _SOME_OF_EACH_SIZE = 0.25, 0.7
# A line shows the gauge's doing only where its error is this many times that of its own generic input.
_APART = 10.0
# Passing positions part two runs if they span this factor: among ordinary values, and nearer to the centre.
_GAP, _WIDE_GAP = 2.0, 100.0
# Over a wider factor in position than this, a steep power law would look like a step.
_WIDEST_STEP = 3.0
_MOST_ANCHORS = 16


@dataclass(frozen=True)
class Stretch:
    low: float
    high: float
    # The positions next to it, between which its true edges lie. They are infinite where there is none.
    below: float
    above: float
    # The largest error that some of its lines reach.
    peak: float
    # The same in each of the symptom's checks, by its place among the operation's.
    peaks: tuple[tuple[int, float], ...]
    # It has an upper edge, or its error at least falls by a step on the way up.
    fades: bool
    # If the lines that meet some condition fail far worse than the others, each kind has runs of its own.
    condition: str | None


class Survey:
    def __init__(self, fresh: FreshInputs, gauge: Gauge, sides: Sequence[str], most_rows: int) -> None:
        """The lines take the `sides` by turns. The grid is thinned until it has at most `most_rows`."""
        self.fresh = fresh
        self.gauge = gauge
        self._inputs = fresh.meeting(fresh.generic(_GENERIC_INPUTS), sides)
        self._lines = _GENERIC_INPUTS * fresh.copies
        # Ascending. The outcomes have the positions first, and then the lines.
        self.positions = np.empty(0)
        self.outcomes = self._by_position(fresh.of_rows(np.empty((0, fresh.harness.operation.input_size(fresh.setup)))))
        self._unmoved = None if gauge == THETA else fresh.of_rows(fresh.harness.encode(self._inputs))
        grid = self._grid()
        stride = math.ceil(len(grid) * self._lines / most_rows)
        # The last position stays, or a window that has no upper edge would seem to have one.
        self.add(np.append(grid[::stride], grid[-1]))

    def add(self, positions: Array) -> None:
        """Surveys these positions too, in one call. One is left out if most lines have no input there."""
        positions = np.setdiff1d(positions, self.positions)
        if not len(positions):
            return
        inputs = repeated(self._inputs, len(positions))
        new = self._by_position(self.fresh.at(inputs, self.gauge, np.repeat(positions, _GENERIC_INPUTS)))
        kept = new.exist.mean(axis=1) >= _SOME
        joined = np.concatenate([self.positions, positions[kept]])
        order = np.argsort(joined)
        self.positions = joined[order]
        self.outcomes = FreshRows.joined([self.outcomes, new.only(kept)]).only(order)

    def look_between(self, seen: Array, symptom: Symptom) -> None:
        """Adds positions at which the symptom was `seen`, where the grid would step over them."""
        if self.fresh.coordinate(self.gauge).discrete or not len(self.positions):
            return
        raised = np.pad(self._raised(symptom, self.outcomes.exist), 1)
        cells = np.searchsorted(self.positions, seen)
        is_missed = ~raised[cells] & ~raised[cells + 1] & (seen <= self.fresh.span(self.gauge)[1])
        missed, counts = np.unique(cells[is_missed], return_counts=True)
        fullest = missed[np.argsort(-counts, kind="stable")[:_MOST_ANCHORS]]
        self.add(np.array([np.quantile(seen[cells == cell], 0.5, method="lower") for cell in fullest]))

    def lines_meeting(self, conditions: Sequence[str]) -> Array:
        """True for each position and line that has an input which meets all the conditions."""
        return self.fresh.rows_meeting(self.outcomes, conditions)

    def runs(self, symptom: Symptom, pairs: Sequence[Sequence[str]]) -> list[Stretch]:
        """`pairs` are opposite conditions, any of which may part the lines."""
        # A line that has no answer says nothing of the error.
        telling = self.outcomes.exist & (bool(symptom.fault) | (self.outcomes.kinds == ""))
        if not self._raised(symptom, telling).any():
            return []
        if symptom.fault or symptom.level:
            return self._runs(symptom, telling, None)
        for pair in pairs:
            halves = [telling & self.lines_meeting([condition]) for condition in pair]
            if self._differ(symptom, *halves):
                return [run for half, name in zip(halves, pair, strict=True) for run in self._runs(symptom, half, name)]
        return self._runs(symptom, telling, None)

    def _runs(self, symptom: Symptom, lines: Array, condition: str | None) -> list[Stretch]:
        raised = np.flatnonzero(self._raised(symptom, lines))
        positions = np.maximum(self.positions[raised], self.fresh.setup.precision.epsilon)
        factors = positions[1:] / positions[:-1]
        has_gap = np.diff(raised) > 1
        # Near a centre a fault or a strict failure comes and goes with the rounding, so no gap parts those.
        gap_near_the_centre = math.inf if symptom.fault or symptom.level else _WIDE_GAP
        is_parted = has_gap & (factors > np.where(positions[1:] > NEAR, _GAP, gap_near_the_centre))
        is_parted |= self._steps(symptom, lines, raised) & (has_gap | (factors <= _WIDEST_STEP))
        # Between two plain failures even a short stretch of passing inputs is no noise.
        ratios = quantile_over(self.outcomes.ratios_for(symptom), lines, 1 / 2)[raised]
        is_plain = (ratios > STEP * self.fresh.setup.limit) & (positions > NEAR) & (not symptom.level)
        is_parted |= has_gap & is_plain[:-1] & is_plain[1:]
        fails = lines & (self.outcomes.ratios_for(symptom) > self.fresh.setup.limit)
        peaks, _ = self._typical_and_largest(self.outcomes.sizes_for(symptom), lines)
        by_check = {k: self._typical_and_largest(self.outcomes.errors[..., k], lines)[0] for k in symptom.checks}
        neighbours = np.concatenate([[-np.inf], self.positions, [np.inf]])
        return [
            Stretch(
                low=0.0 if own[0] == 0 else float(self.positions[own[0]]),
                high=float(self.positions[own[-1]]),
                below=float(neighbours[own[0]]),
                above=float(neighbours[own[-1] + 2]),
                peak=float(peaks[own].max()),
                peaks=tuple((check, float(errors[own].max())) for check, errors in by_check.items()),
                fades=bool(own[-1] < len(self.positions) - 1 or peaks[own].max() > STEP * peaks[own[-1]]),
                condition=condition,
            )
            for own in np.split(raised, np.flatnonzero(is_parted) + 1)
            if fails[own].any()
        ]

    def _raised(self, symptom: Symptom, lines: Array) -> Array:
        """True for each position at which enough of these lines show the symptom."""
        shows = lines & (self.outcomes.ratios_for(symptom) > self.fresh.setup.limit / 2)
        if self._unmoved:
            shows &= self.outcomes.sizes_for(symptom) > _APART * self._unmoved.sizes_for(symptom)
        share = shows.sum(axis=1) / np.maximum(1, lines.sum(axis=1))
        return np.asarray(share >= (_SOME_OF_EACH_SIZE if self.gauge.is_absolute else _SOME))

    def _typical_and_largest(self, sizes: Array, lines: Array) -> tuple[Array, Array]:
        """Returns, at each position, the error that some of these lines reach, and the largest.

        Neither is below rounding.
        """
        sizes = np.maximum(sizes, self.fresh.setup.precision.epsilon)
        return quantile_over(sizes, lines, 1 - _SOME), np.where(lines, sizes, 0.0).max(axis=1)

    def _differ(self, symptom: Symptom, first: Array, second: Array) -> bool:
        """Whether both kinds of lines fail, and where they do, one kind is mostly a step worse than all the other."""
        both = self._raised(symptom, first) & self._raised(symptom, second)
        sizes = self.outcomes.sizes_for(symptom)
        first_typical, first_largest = self._typical_and_largest(sizes, first)
        second_typical, second_largest = self._typical_and_largest(sizes, second)
        are_worse = (first_typical >= STEP * second_largest, second_typical >= STEP * first_largest)
        return any(2 * is_worse[both].sum() > both.sum() for is_worse in are_worse)

    def _steps(self, symptom: Symptom, lines: Array, raised: Array) -> Array:
        """True for each raised position but the last, if the error in some check changes by a step after it."""
        is_step = np.zeros(max(0, len(raised) - 1), dtype=bool)
        if symptom.level or not len(is_step):
            return is_step
        for check in symptom.checks:
            typical, largest = self._typical_and_largest(self.outcomes.errors[raised, :, check], lines[raised])
            is_step |= _falls(typical, largest)
            is_step |= _falls(typical[::-1], largest[::-1])[::-1]
        return is_step

    def _grid(self) -> Array:
        if self.fresh.coordinate(self.gauge).discrete:
            return np.zeros(1)
        bottom, top = self.fresh.span(self.gauge)
        rounding = self.fresh.setup.precision.epsilon / 4
        stretches = [
            (bottom, rounding, _PER_FAR_DECADE),
            (rounding, NEAR, _PER_DECADE),
            (NEAR, CORE_THETA, _PER_ORDINARY_DECADE),
            (CORE_THETA, 1 / rounding, 1),
            (1 / rounding, top, _PER_FAR_DECADE),
        ]
        grid = [np.zeros(1)]
        for start, stop, per_decade in stretches:
            start, stop = max(start, bottom), min(stop, top)
            if start < stop:
                decades = math.log10(stop) - math.log10(start)
                grid.append(np.geomspace(start, stop, 2 + int(decades * per_decade)))
        # Where a square, a cube or a fourth power is subnormal. The grid is too coarse there to meet that.
        precision = self.fresh.setup.precision
        subnormal = precision.smallest_normal * precision.epsilon ** np.array([[0.5], [0.97]])
        roots = (subnormal ** (1 / np.array([2, 3, 4]))).ravel()
        return np.unique(np.concatenate([*grid, roots[roots > bottom]]))

    def _by_position(self, outcomes: FreshRows) -> FreshRows:
        count = len(outcomes.rows) // self._lines
        return FreshRows(*(array.reshape(count, self._lines, *array.shape[1:]) for array in outcomes.columns()))


def _falls(typical: Array, largest: Array) -> Array:
    """Returns, for each position but the last, whether the error falls by a step after it and stays down.

    Rounding errors come and go, so the better side is judged by its worst lines. Those are taken from one position
    further on, since a threshold isn't at quite the same position on every line.
    """
    last = len(typical) - 1
    here = np.arange(last)
    worse = np.minimum(typical[here], typical[np.maximum(here - 1, 0)])
    better = np.max([typical[here + 1], *(largest[np.minimum(here + ahead, last)] for ahead in (2, 3))], axis=0)
    return np.asarray(worse > STEP * better)


def quantile_over(values: Array, lines: Array, share: float) -> Array:
    """Returns, at each position, the value that this share of the chosen lines are below.

    It is 0 where none is chosen.
    """
    counts = lines.sum(axis=1)
    ascending = np.sort(np.where(lines, values, np.inf), axis=1)
    picked = ascending[np.arange(len(values)), (share * counts).astype(int)]
    return np.where(counts > 0, picked, 0.0)
