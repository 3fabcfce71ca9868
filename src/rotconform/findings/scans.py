"""Follows a failure along a family of inputs, to find where it starts and stops."""

import math
from dataclasses import dataclass

import numpy as np

from ..basics.answers import FATAL
from ..basics.geometry import largest_entry
from ..basics.grades import LIMIT
from ..basics.precision import Array, Values
from ..operations.cases import NOT_APPLICABLE
from ..regimes import CORE_THETA
from ..search.bench import Bench
from ..search.effort import slowness
from .families import NEAR_MULTIPLE, NEAR_SINGULAR, Family, about_multiples, about_singular_sets, ray

# Noise makes a failure come and go. A window ends only at this many passes in a row, spread over this factor.
_GAP_CASES, _GAP_FACTOR = 6, 1.25
# A window in θ whose edges are within this factor may really be about a multiple of π/2.
_NARROW = 1.4


class ScanHaltedError(Exception):
    """The target crashed or hung on the way."""


@dataclass(frozen=True)
class Sample:
    x: float
    severity: float
    fault: str | None
    trivial: bool


@dataclass
class Scan:
    family: Family
    low: float
    high: float
    # The failing samples from low to high.
    samples: list[Sample]
    trivial_below: bool = False

    @property
    def open_below(self) -> bool:
        # Near the smallest normal number, no error is large enough to fail.
        return self.low <= self.family.bottom * (1e3 if self.family.is_ray else 1)

    @property
    def open_above(self) -> bool:
        return self.high >= self.family.top


@dataclass(frozen=True)
class Scanner:
    bench: Bench
    # The failing case, whose turn is changed.
    start: Values
    batched: bool
    strict: bool

    def best_scan(self, S: Array) -> Scan | None:
        """By the distance to a singular set if the failure is confined to one, and otherwise by θ."""
        with np.errstate(all="ignore"):
            along_theta = self._along_theta(S)
            if along_theta is None or along_theta.high < _NARROW * along_theta.low:
                for near, far in about_multiples(S, self.bench.setup.precision.epsilon):
                    scan = self._scan(near)
                    if scan and scan.high < NEAR_MULTIPLE and (self._is_cut(near) or _is_about(scan, self._scan(far))):
                        return scan
            for family in about_singular_sets(_well_inside(S, along_theta)):
                if (scan := self._scan(family)) and scan.high < NEAR_SINGULAR:
                    return scan
            return along_theta

    def _along_theta(self, S: Array) -> Scan | None:
        scan = self._scan(ray(self.bench.setup, S))
        # Code that branches on another norm of S has an edge that moves with the direction, and is widest on an axis.
        if scan and not scan.open_above and scan.high > 1.5 * scan.low and np.count_nonzero(S) > 2:
            on_axis = np.zeros_like(S)
            on_axis[np.unravel_index(S.argmax(), S.shape)] = scan.family.anchor
            other = self._scan(ray(self.bench.setup, on_axis - on_axis.T))
            return other if other and 1.02 * scan.high < other.high < len(S) * scan.high else scan
        return scan

    def samples(self, skews: Array, positions: Array) -> list[Sample]:
        setup = self.bench.setup
        starts = tuple(np.repeat(value, len(skews), axis=0) for value in self.start)
        values = self.bench.operation.turn(setup).put(starts, skews)
        trial = self.bench.run(tuple(map(setup.precision.round, values)), self.batched)
        if trial is None:
            return []
        if any(fault.kind in FATAL for fault in trial.faults.values()):
            raise ScanHaltedError
        actual = trial.errors.actual.hi
        trivial = largest_entry(actual) == 0
        if actual.shape[1] == actual.shape[2] == setup.dim:
            trivial |= largest_entry(actual - np.eye(setup.dim)) == 0
        found: dict[int, Sample] = {}
        for k, severity in enumerate(trial.severity(strict=self.strict).tolist()):
            source, fault = int(trial.source[k]), trial.faults.get(k)
            if severity > (found[source].severity if source in found else NOT_APPLICABLE):
                found[source] = Sample(float(positions[source]), severity, fault and fault.kind, bool(trivial[k]))
        return list(found.values())

    def _is_cut(self, family: Family) -> bool:
        """No rotation lies beyond a half turn, so a window near it has only one side."""
        largest = family.quantity == ("theta" if self.bench.setup.dim <= 3 else "beta")
        return largest and family.centre == math.pi and self.bench.operation.turn(self.bench.setup).principal

    def _scan(self, family: Family) -> Scan | None:
        anchor = min(max(family.anchor, family.bottom), family.top)
        thinning = 2 if slowness(self.bench.setup, self.batched) > 8 else 1
        steps = np.geomspace(64 * self.bench.setup.precision.epsilon, 0.5, 24 // thinning)
        grid = [np.array([anchor, family.bottom, family.top]), anchor * (1 + steps), anchor * (1 - steps)]
        for start, stop, count in ((family.bottom, family.top, 40), (1e-18, 0.1, 86), (0.1, CORE_THETA, 160)):
            grid.append(np.geomspace(start, stop, count // thinning))
        positions = np.unique(np.concatenate(grid))
        positions = positions[(positions >= family.bottom) & (positions <= family.top)]
        samples = self.samples(family.at(positions), positions)
        failing = [k for k, sample in enumerate(samples) if sample.severity > LIMIT]
        home = min(range(len(samples)), key=lambda k: abs(samples[k].x - anchor), default=0)
        # The worst case is often at the very edge, which rounding may put on the other side.
        if not any(abs(k - home) <= _GAP_CASES or abs(samples[k].x / anchor - 1) < 0.05 for k in failing):
            return None
        start = min(failing, key=lambda k: abs(k - home))
        first, last = (_reach(samples, [k for k in failing if (k - start) * way >= 0][::way]) for way in (-1, 1))
        scan = Scan(family, samples[first].x, samples[last].x, [samples[k] for k in failing if first <= k <= last])
        if scan.high < 1.05 * scan.low and len(scan.samples) < max(3, 0.7 * (last - first + 1)):
            return None  # noise, not a window
        scan.trivial_below = all(sample.trivial for sample in samples[:first])
        # There are no samples where the check doesn't apply, and a window that reaches that far has no edge there.
        scan.low = self._edge(scan, scan.low, samples[first - 1].x) if first > 0 else family.bottom
        scan.high = self._edge(scan, scan.high, samples[last + 1].x) if last + 1 < len(samples) else family.top
        if 1.1 * scan.low < scan.high < 1e4 * scan.low:
            # Noise hides a trend unless there are enough samples to show its peaks.
            inside = np.geomspace(scan.low, scan.high, 64 // thinning)
            scan.samples += [sample for sample in self.samples(family.at(inside), inside) if sample.severity > LIMIT]
        return scan

    def _edge(self, scan: Scan, inside: float, outside: float) -> float:
        for _ in range(3):
            if abs(outside / inside - 1) < 1e-3 * min(1, scan.high / scan.low - 1):
                break
            positions = np.geomspace(inside, outside, 14)[1:-1]
            samples = self.samples(scan.family.at(positions), positions)
            failing = [k for k, sample in enumerate(samples) if sample.severity > LIMIT]
            scan.samples += [samples[k] for k in failing]
            beyond = failing[-1] + 1 if failing else 0
            inside = samples[failing[-1]].x if failing else inside
            outside = samples[beyond].x if beyond < len(samples) else outside
        return inside


def _well_inside(S: Array, along_theta: Scan | None) -> Array:
    """At the edge of a window in θ, any change would end the failure, and seem to be its cause."""
    if along_theta is None or not along_theta.family.anchor:
        return S
    margin, theta = min(2.0, math.sqrt(along_theta.high) / math.sqrt(along_theta.low)), along_theta.family.anchor
    return S * (min(max(theta, along_theta.low * margin), along_theta.high / margin) / theta)


def _reach(samples: list[Sample], outwards: list[int]) -> int:
    edge = outwards[0]
    for k in outwards[1:]:
        if abs(k - edge) > _GAP_CASES and abs(math.log(samples[k].x) - math.log(samples[edge].x)) > math.log(
            _GAP_FACTOR
        ):
            break
        edge = k
    return edge


def _is_about(scan: Scan, mirrored: Scan | None) -> bool:
    """A window that only happens to hold the centre reaches unequally far on its two sides."""
    if mirrored is None or mirrored.high < 1e-3 * scan.high:
        return scan.open_below
    return abs(math.log(scan.high / mirrored.high)) < (1.5 if scan.high < 0.02 else 0.15)
