"""How the error changes along a window: a jump, and a power law. Each is confirmed on inputs that didn't suggest it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..basics.grades import LIMIT, no_digits
from ..basics.precision import Array, Values
from .locate import Bound
from .sampler import Gauge, Placing, Sampler, repeated
from .scan import CLIFF, Scan

_CANDIDATES, _REFINEMENTS, _STEPS = 4, 5, 6
# A jump is measured from this near to this far on each side, as shares of its place or of the window's width.
_BESIDE = np.geomspace(2e-3, 1e-2, 9)
# A threshold on another norm lies between these multiples of its place, whatever the axis.
_FARTHER = (np.geomspace(1 / 3, 1 / 2, len(_BESIDE)), np.geomspace(2, 3, len(_BESIDE)))
_CONFIRMED_AT = (0.83, 0.61, 0.37)
# Past a soft edge by this factor, a jump may still be the threshold that causes it.
_AROUND = 3.0
_WORST = 1e20

_BINS, _FEWEST_POSITIONS = 8, 8
# In decades: how far the largest errors may stray from a law, and how much they must change along it.
_SCATTER, _LEAST_RISE = 0.4, 1.0
# In decades too. Over less than this, only a power above 100 would rise that much.
_LEAST_SPAN = 0.01
_OFF_A_WHOLE_POWER = 0.3
_PREDICTS_WITHIN = 0.8
# Rounding errors differ from one input to the next by more than this factor. Errors of a formula hardly do.
_ERRATIC = 1.5


class Jump(NamedTuple):
    place: float
    # Whether the error is larger below it.
    falls: bool
    # Whether generic cases have it at the same place.
    everywhere: bool


def jump_of(sampler: Sampler, bound: Bound, worst: Values, held: Sequence[Placing]) -> Jump | None:
    """A tenfold change along the worst case's own line. Of several, the one beside the largest errors."""
    scan = Scan(sampler, bound.gauge, worst, ())
    width = 1 - bound.low / bound.high if bound.high else 0.0
    if not width:
        return None
    margin = 1 + (_AROUND - 1) * width
    below, above = (1 + 3 * _BESIDE[-1] * width if hard else margin for hard in bound.hard)
    low, high = bound.low / below, min(bound.high * above, scan.top)
    scan.survey(bound.high, low, high)
    if bound.low:
        scan.add(np.geomspace(low, high, 64 // sampler.thinning))
    gaps = _steepest(scan)
    for _ in range(_REFINEMENTS):
        scan.add(np.concatenate([np.geomspace(low, high, _STEPS + 2) for low, high in gaps] or [np.empty(0)]))
        gaps = [_steepest_within(scan, low, high) for low, high in gaps]
    places = [math.sqrt(low) * math.sqrt(high) for low, high in gaps]
    own_line = repeated(worst, len(_BESIDE))
    sides = [_typical(sampler, bound.gauge, own_line, (), place, _close(width)) for place in places]
    jumps = [
        (max(pair), pair[0] - pair[1], place)
        for pair, place in zip(sides, places, strict=True)
        if abs(pair[0] - pair[1]) >= math.log10(CLIFF)
    ]
    if not jumps:
        return None
    _, contrast, place = max(jumps)

    def steps_too(bases: Values, placings: Sequence[Placing], factors: tuple[Array, Array]) -> bool:
        lower, upper = _typical(sampler, bound.gauge, bases, placings, place, factors)
        return bool((lower - upper) * np.sign(contrast) >= math.log10(CLIFF))

    # At a ragged edge, a few inputs show a jump by chance that the next few don't.
    if not all(steps_too(own_line, (), _close(width * closer)) for closer in _CONFIRMED_AT):
        return None
    generic = sampler.generic(len(_BESIDE), batch=3)
    everywhere = steps_too(generic, held, _close(width))
    # So near zero, a step on one line may come from the rounding of its inputs. A threshold shows on other lines too.
    in_the_rounding = place * _BESIDE[0] < sampler.bench.setup.precision.epsilon
    if in_the_rounding and not everywhere and not steps_too(generic, held, _FARTHER):
        return None
    return Jump(place, contrast > 0, everywhere)


def _heights(severities: Array) -> Array:
    # Below 1 a ratio is only rounding.
    return np.asarray(np.log10(np.clip(severities, 1, _WORST)))


def _steps(scan: Scan) -> Array:
    """For each pair of neighbouring positions, how much the error changes there and stays changed."""
    heights = _heights(scan.tops)
    padded = np.pad(heights, 2, mode="edge")
    smooth = np.median(np.stack([padded[:-2], padded[1:-1], padded[2:]]), axis=0)
    return np.asarray(np.abs(smooth[: len(heights) - 1] - smooth[3:]) + np.abs(np.diff(heights)))


def _steepest(scan: Scan) -> list[tuple[float, float]]:
    if len(scan.x) < 2:
        return []
    steps = np.where(scan.x[:-1] > 0, _steps(scan), 0)
    order = [k for k in np.argsort(-steps)[:_CANDIDATES] if steps[k] > math.log10(CLIFF)]
    return [(float(scan.x[k]), float(scan.x[k + 1])) for k in order]


def _steepest_within(scan: Scan, low: float, high: float) -> tuple[float, float]:
    k = int(np.where((scan.x[:-1] >= low) & (scan.x[1:] <= high), _steps(scan), -1).argmax())
    return float(scan.x[k]), float(scan.x[k + 1])


def _close(width: float) -> tuple[Array, Array]:
    return 1 - _BESIDE * width, 1 + _BESIDE * width


def _typical(
    sampler: Sampler, gauge: Gauge, bases: Values, held: Sequence[Placing], place: float, factors: tuple[Array, Array]
) -> tuple[float, float]:
    """In decades: the typical ratio below a place and above it, at those multiples of it."""
    blocks = [(bases, [*held, (gauge, place * side)]) for side in factors]
    below, above = sampler.at(*blocks).severity.reshape(2, -1)
    if np.isnan([below, above]).any():
        return 0.0, 0.0
    return float(np.median(_heights(below))), float(np.median(_heights(above)))


def power_of(sampler: Sampler, bound: Bound, held: Sequence[Placing], jump: Jump | None) -> tuple[int, bool] | None:
    """The whole power of the position that the largest errors follow, and whether they are erratic."""
    scan = bound.scan
    if scan is None:
        return None
    # Near underflow the unit is floored, which makes a flat error look as if it grew.
    precision = sampler.bench.setup.precision
    usable = (scan.x >= max(bound.low, precision.smallest_normal / precision.epsilon**2)) & (scan.x <= bound.high)
    usable &= (scan.tops > LIMIT) & (scan.tops < no_digits(sampler.bench.setup.precision) / CLIFF)
    if jump:
        usable &= (scan.x < jump.place) == jump.falls
    if usable.sum() < _FEWEST_POSITIONS or not (
        fit := _fit(np.log10(scan.x[usable]), _errors(bound.gauge, scan.x[usable], scan.tops[usable]))
    ):
        return None
    power, height, low, high = fit
    count = 8
    fresh = np.logspace(low, high, 7)[1:-1]
    if jump and jump.everywhere and (power > 0) == jump.falls:
        # A law that is said to end in a jump must hold up to it, unless no digit is left by then.
        edge = jump.place * (0.97 if jump.falls else 1.03)
        if height + power * math.log10(edge) < math.log10(no_digits(sampler.bench.setup.precision)):
            fresh = np.append(fresh, edge)
    samples = sampler.at(
        (
            sampler.generic(count * len(fresh), batch=4),
            [*held, (bound.gauge, np.repeat(fresh, count) * np.tile(np.linspace(1, 0.99, count), len(fresh)))],
        )
    )
    tops = np.fmax.reduce(samples.severity.reshape(-1, count), axis=1)
    with np.errstate(all="ignore"):
        if not (np.abs(_errors(bound.gauge, fresh, tops) - height - power * np.log10(fresh)) < _PREDICTS_WITHIN).all():
            return None
    close = fresh[len(fresh) // 2] * np.linspace(1, 0.99, 2 * count)
    neighbours = sampler.at((repeated(sampler.generic(1, batch=5), len(close)), [*held, (bound.gauge, close)])).severity
    return power, bool(np.fmax.reduce(neighbours) > _ERRATIC * np.fmin.reduce(neighbours))


def _errors(gauge: Gauge, x: Array, ratios: Array) -> Array:
    """In decades, and up to a constant. Along θ itself the unit grows, and that is taken out."""
    along_theta = gauge.coordinate.scales and not (gauge.centre or gauge.coordinate.bottom)
    return np.asarray(np.log10(ratios) + (np.log10(np.maximum(x, 1)) if along_theta else 0))


def _fit(x: Array, y: Array) -> tuple[int, float, float, float] | None:
    """A line with a whole slope through the peaks, on the longer side of the highest: (slope, height, from, to)."""
    peak = x[y.argmax()]
    side = x >= peak if x.max() - peak > peak - x.min() else x <= peak
    if side[0] and x.max() - peak > _LEAST_RISE and peak > x.min():
        # An error that rises and then falls again is no series, though its first part looks like one.
        side = x >= peak
    x, y = x[side], y[side]
    if np.ptp(x) < _LEAST_SPAN:
        return None
    bins = np.minimum((x - x.min()) / np.ptp(x) * _BINS, _BINS - 1).astype(int)
    tops = [np.flatnonzero(bins == b)[y[bins == b].argmax()] for b in np.unique(bins)]
    if len(tops) < _BINS // 2:
        return None
    slope = float(np.polyfit(x[tops], y[tops], 1)[0])
    power = round(slope)
    heights = y[tops] - power * x[tops]
    fits = (
        abs(slope - power) < _OFF_A_WHOLE_POWER and np.std(heights) < _SCATTER and abs(power) * np.ptp(x) > _LEAST_RISE
    )
    return (power, float(heights.mean()), float(x.min()), float(x.max())) if fits else None
