"""Turns the coordinates of points, one after another, into the numbers that regimes are built from.

A coordinate of 0 always gives the simplest choice, which is what makes shrinking work.
"""

import functools
from collections.abc import Callable, Sequence
from typing import Concatenate, NamedTuple, ParamSpec

import numpy as np

from ..basics.geometry import norm
from ..basics.precision import NARROW_RANGE, Array, Precision

NEAR = 0.1

_OWN_COORDINATES = 6
_LARGEST_INTEGER = 5
_ROUND_SHARE = 1 / 32
_REMEMBERED_SPANS = 1024

_P = ParamSpec("_P")


class Span(NamedTuple):
    low: float
    high: float
    logarithmic: bool = False
    share: float = 1.0


class _SpanTable(NamedTuple):
    """Some spans, laid end to end along a coordinate. Each array has an entry for each span."""

    # The stretch of the coordinate that is the span's.
    edge: Array
    share: Array
    # Its bounds, and its start and length on its own scale.
    low: Array
    high: Array
    start: Array
    length: Array
    logarithmic: Array


@functools.lru_cache(_REMEMBERED_SPANS)
def _table_of(spans: tuple[Span, ...]) -> _SpanTable:
    shares = np.array([span.share for span in spans])
    edges = np.concatenate([[0], np.cumsum(shares)]) / shares.sum()
    low, high, logarithmic = np.array([span[:3] for span in spans]).T
    start, stop = (np.where(logarithmic, np.log(np.where(logarithmic, end, 1)), end) for end in (low, high))
    return _SpanTable(edges[:-1], np.diff(edges), low, high, start, stop - start, logarithmic > 0)


class Draws:
    """Arrays come with the cases last: (N,) for a number, and (m, N) for a vector."""

    def __init__(self, points: Array, dim: int, precision: Precision, *, is_dry_run: bool = False) -> None:
        """A dry run only counts the coordinates that are used."""
        self.is_dry_run = is_dry_run
        self.dim = dim
        self.precision = precision.drawn_in
        self._is_narrow = precision.is_narrow
        self.count = len(points)
        self._coordinates = np.ascontiguousarray(points.T)
        self.used = 0
        # People type round numbers, and code has round thresholds. The first coordinate picks the cases that get them.
        roundness = self.unit() / _ROUND_SHARE
        self._round_cases = np.flatnonzero(roundness < 1)
        self._round_digits = (roundness[self._round_cases] * 3).astype(int).tolist()

    def unit(self) -> Array:
        self.used += 1
        return np.asarray(self._coordinates[self.used - 1])

    def units(self, count: int) -> Array:
        """A long vector is hashed from one coordinate, so that points stay short in any dimension."""
        if count <= _OWN_COORDINATES:
            self.used += count
            return self._coordinates[self.used - count : self.used]
        return hashed(self.unit(), count)

    def integer(self, count: int) -> Array:
        return (self.unit() * count).astype(np.int64)

    def small_integers(self, count: int) -> Array:
        """Vectors of whole numbers as people type them, never all zero."""
        vector = np.rint(self.signed(count) * (self.integer(_LARGEST_INTEGER) + 1.49))
        vector[0] -= ~vector.any(axis=0)
        return np.asarray(vector + 0.0)

    def chance(self, probability: float) -> Array:
        return self.unit() >= 1 - probability

    def sign(self) -> Array:
        return np.where(self.chance(0.5), -1.0, 1.0)

    def number(self, *spans: Span) -> Array:
        """A number from one of the spans. Zero is allowed as a span of its own."""
        table = _table_of(spans)
        position = self.unit()
        which = table.edge[1:].searchsorted(position, side="right")
        within = (position - table.edge[which]) / table.share[which]
        values = table.start[which] + within * table.length[which]
        np.exp(values, out=values, where=table.logarithmic[which])
        chosen = values[self._round_cases].tolist()
        values[self._round_cases] = [float(f"{x:.{d}e}") for x, d in zip(chosen, self._round_digits, strict=True)]
        return np.asarray(values.clip(table.low[which], table.high[which]))

    def lengths(self, low: float, high: float, share: float = 1.0) -> Span:
        """Returns a logarithmic span, cut to what 16 bits can hold if those are graded."""
        if self._is_narrow:
            low, high = max(low, 2 / NARROW_RANGE), min(high, NARROW_RANGE / 2)
        return Span(low, high, logarithmic=True, share=share)

    def distance(self) -> Array:
        """Returns a distance to a singular set: exactly 0, or log-uniform from below ε up to NEAR."""
        return self.number(Span(0, 0, share=1 / 15), Span(self.precision.epsilon / 16, NEAR, logarithmic=True))

    def offset(self) -> Array:
        """A distance, to either side."""
        return self.distance() * self.sign()

    def one_of(self, values: Sequence[float] | Array) -> Array:
        return np.asarray(values)[self.integer(len(values))]

    def signed(self, count: int) -> Array:
        """Uniform in (−1, 1)."""
        doubled = 2 * self.units(count)
        return np.where(doubled < 1, -doubled, doubled - 1)

    def direction(self, count: int) -> Array:
        """A unit vector: mostly generic, but also an axis, a pattern of zeros and signs, or nearly an axis."""
        style, vector = self.unit(), self.signed(count)
        special = np.flatnonzero(style < 0.25)
        part, kind = vector[:, special], style[special] * 12
        leading = np.arange(count)[:, None] == np.abs(part).argmax(axis=0)
        nearly = np.where(leading, part, part * self.precision.epsilon ** np.maximum(kind - 2, 0))
        vector[:, special] = np.where(kind < 1, part * leading, np.where(kind < 2, np.rint(part), nearly))
        return normalised(vector)

    def permutation(self) -> Array:
        """(N, n) orders of the axes."""
        return np.argsort(self.units(self.dim), axis=0, kind="stable").T


def counted_once(build: Callable[Concatenate[Draws, _P], Array]) -> Callable[Concatenate[Draws, _P], Array]:
    """Decorates a step that many regimes share, so that their dry runs make it only once in each dimension."""
    dry_runs: dict[int, tuple[int, Array]] = {}

    @functools.wraps(build)
    def step(draw: Draws, /, *arguments: _P.args, **options: _P.kwargs) -> Array:
        if not draw.is_dry_run:
            return build(draw, *arguments, **options)
        before = draw.used
        if draw.dim not in dry_runs:
            value = build(draw, *arguments, **options)
            dry_runs[draw.dim] = (draw.used - before, value)
        count, value = dry_runs[draw.dim]
        draw.used = before + count
        return value.copy()

    return step


def hashed(coordinate: Array, count: int) -> Array:
    """(count, N) numbers in [0, 1) from one for each case, by SplitMix64's finaliser. 0 gives zeros."""
    key = (coordinate * 2.0**53).astype(np.uint64)
    z = key * (np.arange(1, 2 * count, 2, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15))[:, None]
    for shift, multiplier in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        z = (z ^ (z >> np.uint64(shift))) * np.uint64(multiplier)
    return np.asarray((z >> np.uint64(11)) * 2.0**-53)


def normalised(vector: Array) -> Array:
    """Unit vectors. Zero becomes −e₁, which as entries of S is a positive turn about z."""
    size = norm(vector)
    unit: Array = vector / np.where(size > 0, size, 1)
    unit[0] -= size == 0
    return unit


def permuted(draw: Draws, M: Array) -> Array:
    order = draw.permutation()
    return np.asarray(M[np.arange(draw.count)[:, None, None], order[:, :, None], order[:, None, :]])
