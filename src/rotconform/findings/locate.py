"""Finds the coordinates that explain a failure.

A coordinate explains a failing case if other, generic cases fail too once they are moved to its value. Single angles
are tried first, then directions, then pairs of coordinates, and last whatever explains only some. Of those that hold,
each is scanned, and the one whose window has the most of the known failures and the sharpest edges is taken.
"""

import itertools
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ..basics.grades import LIMIT, no_digits
from ..basics.precision import Array
from ..forms.conventions import Setup
from ..operations.cases import Cases
from ..operations.directions import axes, suggested
from ..operations.registry import OPERATIONS
from ..regimes.draws import normalised
from ..results.extents import inside, resolution
from ..results.model import Window
from .sampler import Gauge, Sampler
from .scan import Scan

_BASES = 6
_TRIALS = 8
# The share of generic cases that must fail, for a coordinate to explain a failure fully, and in part.
_FULLY, _IN_PART = 0.75, 0.25
_MOST_SCANNED = 5
# A failure that is farther than this from a special value isn't about it.
_NEAR_A_CENTRE = 0.25
# Sharp edges count for as much as this share of the known failures.
_SHARPNESS = 0.3
# And a plainer coordinate, or one that is about a special value, for this much sharpness.
_PLAINNESS, _CENTRED = 0.03, 0.4
# Failures that are this much worse than anything in a window are another fault.
_CEILING = 30.0
_AXES_TOGETHER = 0.95
_INSET = 0.02
# A window's width, relative to its position.
_SLIVER = 1e-4
_NEARLY_ALL_THE_WAY = 0.98


@dataclass
class Bound:
    """How far a failure reaches along one gauge."""

    gauge: Gauge
    low: float
    high: float
    # Whether each edge is a cliff, and whether the gauge ends there.
    hard: tuple[bool, bool] = (True, True)
    open: tuple[bool, bool] = (False, False)
    scan: Scan | None = None

    @property
    def window(self) -> Window:
        return self.gauge.window(self.low, self.high)


@dataclass
class Location:
    # None at all if it fails everywhere.
    bounds: list[Bound]
    # The largest finite severity, and the kinds of fault, that fresh inputs there had.
    peak: float
    kinds: set[str]
    sharpness: float

    @property
    def extent(self) -> list[Window]:
        return [bound.window for bound in self.bounds]

    def could_give(self, severities: Array, kinds: Array, setup: Setup) -> Array:
        """Whether failures like these are its own."""
        no_digit_left = self.peak * _CEILING > no_digits(setup.precision)
        finite = (kinds == "") & (no_digit_left | (severities <= _CEILING * self.peak))
        return np.asarray(finite | np.isin(kinds, list(self.kinds)))


_Hypothesis: TypeAlias = tuple[tuple[Gauge, float], ...]


def locate(sampler: Sampler, witnesses: Cases, known: Cases) -> Location | None:
    """Where one of the witnesses fails. `known` are all the failing cases that have no finding yet."""
    each = [witnesses.only(np.array([k])) for k in range(len(witnesses))]
    angles = [_placed(one, _angle_gauges(one)) for one in each]
    singles = _shares(sampler, [[(placing,) for placing in own] for own in angles])
    if found := _best(sampler, singles, _FULLY, known):
        return _instead_of_a_sliver(sampler, found, witnesses, known) or found
    axis_of_known = axes(sampler.bench.operation.turn(known.setup), known.plain)
    directions = [_placed(one, _direction_gauges(one, axis_of_known)) for one in each]
    # An angle that explains a part, with a condition such as a sign that explains which part.
    partly: list[list[_Hypothesis]] = [
        [
            (placing, condition)
            for (placing,), share in tested
            if _IN_PART / 2 <= share
            for condition in own
            if condition[0].coordinate.discrete
        ]
        for tested, own in zip(singles, directions, strict=True)
    ]
    if found := _best(sampler, _shares(sampler, partly), _FULLY, known):
        return found
    pointed = _shares(sampler, [[(placing,) for placing in own] for own in directions])
    if found := _best(sampler, pointed, _FULLY, known):
        return found
    for own_angles, own_directions in zip(angles[: 4 // sampler.thinning], directions, strict=False):
        pairs = _shares(sampler, [_pairs(own_angles, own_directions)])
        if found := _best(sampler, pairs, _FULLY, known):
            return found
    return _best(sampler, singles, _IN_PART, known) or _best(sampler, pointed, _IN_PART, known)


def _instead_of_a_sliver(sampler: Sampler, found: Location, witnesses: Cases, known: Cases) -> Location | None:
    """The worst case is often on the very edge of its window, where rounding can hide the coordinate that suits it."""
    (bound,) = found.bounds
    within = np.flatnonzero(inside(witnesses, found.extent))
    if bound.high - bound.low >= _SLIVER * bound.high or not len(within):
        return None
    one = witnesses.only(within[:1])
    others = [placing for placing in _placed(one, _angle_gauges(one)) if placing[0] != bound.gauge]
    inset: list[_Hypothesis] = [((gauge, x * (1 + way * _INSET)),) for gauge, x in others for way in (-1, 1)]
    return _best(sampler, _shares(sampler, [inset]), _FULLY, known)


def _angle_gauges(one: Cases) -> list[Gauge]:
    gauges = []
    for coordinate in OPERATIONS[one.setup.operation].coordinates(one.setup):
        if not coordinate.locates or coordinate.discrete:
            continue
        value = float(coordinate.measure(one)[0])
        if any(abs(value - other) < _NEAR_A_CENTRE for other in coordinate.yields_near):
            continue
        centre = min(coordinate.centres, key=lambda centre: abs(centre - value))
        gauges += [Gauge(coordinate, centre)] if centre and abs(value - centre) < _NEAR_A_CENTRE else []
        gauges += [Gauge(coordinate)] if value <= coordinate.top or coordinate.scales else []
    return gauges


def _direction_gauges(one: Cases, others: Array) -> list[Gauge]:
    operation = OPERATIONS[one.setup.operation]
    axis = axes(operation.turn(one.setup), one.plain)[:, 0]
    cosines = axis @ others
    centre = normalised((others * np.sign(cosines) * (np.abs(cosines) > _AXES_TOGETHER)).sum(axis=1)[:, None])[:, 0]
    pointing = [operation.coordinate(one.setup, name) for name in suggested(axis, centre) if operation.axes]
    holding = [own for own in operation.coordinates(one.setup) if own.discrete and not own.measure(one)[0]]
    return list(map(Gauge, [*pointing, *holding]))


def _placed(one: Cases, gauges: list[Gauge]) -> list[tuple[Gauge, float]]:
    placings = []
    for gauge in gauges:
        x = float(gauge.positions(one)[0])
        exactly_there = gauge.coordinate.direction and x <= resolution(one.setup, gauge.coordinate.name, gauge.centre)
        placings.append((gauge, 0.0 if exactly_there else x))
    return placings


def _pairs(angles: list[tuple[Gauge, float]], directions: list[tuple[Gauge, float]]) -> list[_Hypothesis]:
    """The first coordinate with each other one, each angle with each condition, and directions with conditions."""
    first = [placing for placing in angles if placing[0].coordinate is angles[0][0].coordinate]
    conditions = [placing for placing in directions if placing[0].coordinate.discrete]
    rest = [placing for placing in (*angles, *directions) if placing not in (*first, *conditions)]
    return [*itertools.product(first, [*conditions, *rest]), *itertools.product(rest, conditions[-3:])]


def _shares(sampler: Sampler, by_witness: list[list[_Hypothesis]]) -> list[list[tuple[_Hypothesis, float]]]:
    """The share of generic cases that fail under each hypothesis."""
    flat = [hypothesis for own in by_witness for hypothesis in own]
    if not flat:
        return []
    blocks = [(sampler.generic(_TRIALS, batch=0), hypothesis) for hypothesis in flat]
    shares = iter(sampler.at(*blocks).share(len(flat)).tolist())
    return [[(hypothesis, next(shares)) for hypothesis in own] for own in by_witness]


def _best(
    sampler: Sampler, by_witness: list[list[tuple[_Hypothesis, float]]], least: float, known: Cases
) -> Location | None:
    for tested in by_witness:
        holding = sorted((pair for pair in tested if pair[1] >= least), key=lambda pair: pair[1] < 1)
        scored = []
        for rank, (hypothesis, share) in enumerate(holding[:_MOST_SCANNED]):
            if location := _located(sampler, hypothesis):
                covered = float(inside(known, location.extent).mean())
                scored.append((covered, location, share - rank * _PLAINNESS))
                if covered == 1 and location.sharpness == share == 1:
                    break
        if scored and (most := max(covered for covered, _, _ in scored)):
            sharpest = max(location.sharpness for _, location, _ in scored)
            return max(scored, key=lambda one: one[0] / most + _SHARPNESS * (_merit(one[1], sharpest) + one[2]))[1]
    return None


def _merit(location: Location, sharpest: float) -> float:
    """A window that only happens to hold a special value is lopsided about it, and so its edge is blunt."""
    is_centred = location.bounds[0].gauge.centre and location.sharpness >= _FULLY * sharpest
    return location.sharpness + (_CENTRED if is_centred else 0)


def _located(sampler: Sampler, hypothesis: _Hypothesis) -> Location | None:
    bounds, peak, kinds, sharpness = [], 0.0, set[str](), 1.0
    for gauge, anchor in hypothesis:
        held = [placing for placing in hypothesis if placing[0] is not gauge]
        scan = Scan(sampler, gauge, sampler.generic(max(2, _BASES // sampler.thinning // 2 * 2), batch=1), held)
        if gauge.coordinate.discrete:
            scan.add(np.array([0.0, 1.0]))
            run = (0, 0) if (scan.tops > LIMIT).tolist() == [True, False] else None
        else:
            scan.survey(anchor)
            run = scan.window(anchor)
        if run is None or (bound := _bound(scan, *run)) is None:
            return None
        # A second coordinate must rule something out, and so must a direction.
        if all(bound.open) and (len(hypothesis) > 1 or gauge.coordinate.direction):
            return None
        own = scan.severities[run[0] : run[1] + 1, :, sampler.level]
        peak = max(peak, float(own[np.isfinite(own)].max(initial=0.0)))
        kinds |= set(scan.kinds[run[0] : run[1] + 1].ravel()) - {""}
        # At the very edge, rounding decides.
        x, inset = scan.x[run[0] : run[1] + 1], _INSET * (1 - bound.low / bound.high if bound.high else 0)
        edges = (own[np.abs(x - place).argmin()] for place in (x[0] * (1 + inset), x[-1] * (1 - inset)))
        for edge, hard in zip(edges, bound.hard, strict=True):
            sharpness = min(sharpness, float((edge[~np.isnan(edge)] > LIMIT).mean())) if hard else sharpness
        if not any(bound.hard) and not gauge.coordinate.discrete:
            sharpness = min(sharpness, float((own[~np.isnan(own)] > LIMIT).mean()))
        bounds.append(bound)
    return Location(bounds, peak, kinds, sharpness)


def _bound(scan: Scan, first: int, last: int) -> Bound | None:
    """None where a centre turns out to have nothing to do with it."""
    gauge, low, high = scan.gauge, float(scan.x[first]), float(scan.x[last])
    if gauge.coordinate.discrete:
        return Bound(gauge, 0.0, 0.0)
    if gauge.coordinate.direction and high <= resolution(scan.sampler.bench.setup, gauge.coordinate.name, 0.0):
        return Bound(gauge, 0.0, 0.0, open=(True, False), scan=scan)
    # Near the smallest position that can be told from 0, no error may be large enough to fail.
    open_below = first == 0 or low <= scan.bottom * (1e3 if gauge.coordinate.scales and not gauge.centre else 1)
    open_above = last == len(scan.x) - 1
    if (gauge.centre or gauge.coordinate.direction) and open_above:
        return None
    if gauge.centre and (high > _NEARLY_ALL_THE_WAY * scan.top or (not open_below and high < 3 * low)):
        return None
    hard = (scan.is_cliff(first, -1), scan.is_cliff(last, +1))
    return Bound(gauge, 0.0 if open_below else low, high, hard, (open_below, open_above), scan)
