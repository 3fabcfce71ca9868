"""Follows a failure along a family of inputs, to find where it starts and stops."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from ..geometry import (
    entries_of,
    from_isoclinic_halves,
    isoclinic_halves,
    largest_entry,
    norm,
    quantities,
    skew_angles,
    skew_from_entries,
)
from ..grades import LIMIT
from ..operations import FAST, NOT_APPLICABLE, OPERATIONS
from ..oracles.fast import DD
from ..precision import Array
from ..regimes import CORE_THETA
from ..reports.model import Quantity
from ..targets.attempts import generic_skews
from ..targets.outcome import FATAL
from .bench import Bench
from .effort import slowness

# Noise makes a failure come and go. A window ends only at this many passes in a row, spread over this factor.
_GAP_CASES, _GAP_FACTOR = 6, 1.25
_NEAR_MULTIPLE, _NEAR_SINGULAR = 0.5, 0.15


class ScanHaltedError(Exception):
    """The target crashed or hung on the way."""


@dataclass(frozen=True)
class Family:
    """Skew matrices along which |quantity − centre| runs from `bottom` to `top`. The failure is at `anchor`."""

    quantity: Quantity
    centre: float
    at: Callable[[Array], Array]
    anchor: float
    bottom: float
    top: float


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
    samples: list[Sample] = field(default_factory=list)

    @property
    def open_below(self) -> bool:
        return self.low <= self.family.bottom

    @property
    def open_above(self) -> bool:
        return self.high >= self.family.top


@dataclass(frozen=True)
class Scanner:
    bench: Bench
    batched: bool
    strict: bool

    def best_scan(self, S: Array) -> Scan | None:
        """By the distance to a singular set if the failure is confined to one, and otherwise by θ."""
        with np.errstate(all="ignore"):
            for family in _singular_families(S):
                if (scan := self._scan(family)) and scan.high < _NEAR_SINGULAR:
                    return scan
            for near, far in _multiple_families(S, self.bench.setup.precision.epsilon):
                scan = self._scan(near)
                if scan and scan.high < _NEAR_MULTIPLE / 2 and _is_about_centre(scan, self._scan(far)):
                    return scan
            return self._scan(self._ray(S))

    def samples(self, skews: Array, positions: Array) -> list[Sample]:
        setup = self.bench.setup
        matrices = FAST.exp(DD(skews)).hi if OPERATIONS[setup.operation].takes_rotations else skews
        trial = self.bench.run(setup.precision.round(matrices), self.batched)
        if trial is None:
            return []
        if any(fault.kind in FATAL for fault in trial.faults.values()):
            raise ScanHaltedError
        actual = trial.measured.actual.hi
        trivial = largest_entry(actual) == 0
        if actual.shape[1] == actual.shape[2]:
            trivial |= largest_entry(actual - np.eye(setup.dim)) == 0
        found: dict[int, Sample] = {}
        for k, severity in enumerate(trial.severity(strict=self.strict).tolist()):
            source, fault = int(trial.source[k]), trial.faults.get(k)
            if severity > (found[source].severity if source in found else NOT_APPLICABLE):
                found[source] = Sample(float(positions[source]), severity, fault and fault.kind, bool(trivial[k]))
        return list(found.values())

    def _ray(self, S: Array) -> Family:
        setup, angles = self.bench.setup, skew_angles(S[None])
        theta = float(norm(angles)[0])
        unit = S / theta if theta else generic_skews(setup.dim, np.ones(1))[0]
        if OPERATIONS[setup.operation].takes_rotations:
            top = math.pi / float(skew_angles(unit[None])[-1, 0])
        else:
            top = CORE_THETA if theta <= CORE_THETA else setup.precision.largest / 2
        top = min(top, setup.conventions.max_angle or top)
        normal = setup.precision.smallest_normal
        bottom = 16 * normal if theta == 0 or theta > normal else normal * setup.precision.epsilon * 4
        return Family("theta", 0.0, lambda x: x[:, None, None] * unit, theta, bottom, top)

    def _scan(self, family: Family) -> Scan | None:
        anchor = min(max(family.anchor, family.bottom), family.top)
        thinning = 2 if slowness(self.bench.setup, self.batched) > 8 else 1
        steps = np.geomspace(1e-7, 0.5, 14 // thinning)
        grid = [[anchor, family.bottom, family.top], anchor * (1 + steps), anchor * (1 - steps)]
        for start, stop, count in ((family.bottom, family.top, 40), (1e-18, 0.1, 86), (0.1, CORE_THETA, 160)):
            grid.append(np.geomspace(start, stop, count // thinning))
        positions = np.unique(np.concatenate(grid))
        positions = positions[(positions >= family.bottom) & (positions <= family.top)]
        samples = self.samples(family.at(positions), positions)
        failing = [k for k, sample in enumerate(samples) if sample.severity > LIMIT]
        home = min(range(len(samples)), key=lambda k: abs(samples[k].x - anchor), default=0)
        if not any(abs(k - home) <= _GAP_CASES for k in failing):
            return None
        start = min(failing, key=lambda k: abs(k - home))
        first, last = (_reach(samples, [k for k in failing if (k - start) * way >= 0][::way]) for way in (-1, 1))
        scan = Scan(family, samples[first].x, samples[last].x, [samples[k] for k in failing if first <= k <= last])
        # There are no samples where the check doesn't apply, and a window that reaches that far has no edge there.
        scan.low = self._edge(scan, scan.low, samples[first - 1].x) if first > 0 else family.bottom
        scan.high = self._edge(scan, scan.high, samples[last + 1].x) if last + 1 < len(samples) else family.top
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


def _reach(samples: list[Sample], outwards: list[int]) -> int:
    edge = outwards[0]
    for k in outwards[1:]:
        if abs(k - edge) > _GAP_CASES and abs(math.log(samples[k].x) - math.log(samples[edge].x)) > math.log(
            _GAP_FACTOR
        ):
            break
        edge = k
    return edge


def _is_about_centre(scan: Scan, mirrored: Scan | None) -> bool:
    """A window that only happens to hold the centre reaches unequally far on its two sides."""
    if mirrored is None or mirrored.high < 1e-3 * scan.high:
        return scan.open_below
    return abs(math.log(scan.high / mirrored.high)) < (1.5 if scan.high < 0.02 else 0.15)


def _multiple_families(S: Array, epsilon: float) -> Iterator[tuple[Family, Family]]:
    """For each angle that is near a multiple of π/2: the families on its side of that multiple, and on the other."""
    found = {name: float(value[0]) for name, value in quantities(skew_angles(S[None])).items()}
    names: tuple[Quantity, ...] = ("theta",) if len(S) <= 3 else ("beta", "alpha", "sum", "difference", "theta")
    centres = {name: round(found[name] / (math.pi / 2)) * (math.pi / 2) for name in names if found.get(name, 1e9) < 200}
    near = [name for name, centre in centres.items() if centre and abs(found[name] - centre) < _NEAR_MULTIPLE / 2]
    for name in sorted(near, key=lambda name: max(abs(found[name] - centres[name]), 1e3 * epsilon))[:2]:
        centre, unit, offset = centres[name], S / found[name], found[name] - centres[name]

        def family(
            side: float, name: Quantity = name, centre: float = centre, unit: Array = unit, offset: float = offset
        ) -> Family:
            return Family(
                name,
                centre,
                lambda x: (centre + side * x)[:, None, None] * unit,
                abs(offset),
                epsilon / 4,
                _NEAR_MULTIPLE,
            )

        yield family(math.copysign(1, offset)), family(-math.copysign(1, offset))


def _singular_families(S: Array) -> Iterator[Family]:
    """In 4D: δ and ρ, at the same θ and with the same directions of the two isoclinic halves."""
    if len(S) != 4 or not S.any():
        return
    found = {name: float(value[0]) for name, value in quantities(skew_angles(S[None])).items()}
    halves = isoclinic_halves(entries_of(S[None] / found["theta"]))
    way = 1 if norm(halves[0]) >= norm(halves[1]) else -1
    longer, shorter = (
        half / norm(half) if half.any() else np.array([[0.48], [-0.6], [0.64]]) for half in halves[::way]
    )

    def tilted(tilt: Array) -> Array:
        parts = (longer * np.cos(tilt), shorter * np.sin(tilt))[::way]
        return skew_from_entries(from_isoclinic_halves(*parts) * (found["theta"] * math.sqrt(0.5)))

    if found["delta"] < _NEAR_SINGULAR:
        yield Family("delta", 0.0, lambda x: tilted(np.arccos(2 * x) / 2), found["delta"], 1e-17, 0.45)
    if found["rho"] < _NEAR_SINGULAR:
        yield Family("rho", 0.0, lambda x: tilted(np.arcsin(x) / 2), found["rho"], 1e-17, 0.9)
