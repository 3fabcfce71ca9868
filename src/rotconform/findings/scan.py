"""Follows a failure along one gauge, to find where it starts and stops.

A few cases are put at each of many positions, and a position fails if some of them do. The window is the run of
failing positions around the one that is known. Noise makes a failure come and go, so a short gap doesn't end it. A
cliff does, however narrow: a tenfold drop that is still there when looked at a thousand times more closely.
"""

import math
from collections.abc import Sequence

import numpy as np

from ..basics.grades import LIMIT
from ..basics.precision import Array, Values
from ..regimes import CORE_THETA
from .sampler import Gauge, Placing, Sampler, tiled

CLIFF = 10.0
_PASSES_AFTER_A_CLIFF = 4
_ENOUGH_BASES = 6
_REFINEMENTS, _STEPS, _MOST_REFINED = 5, 6, 12
# An edge is found once it is known to this share of the window.
_TIGHT = 2e-3
# A wider gap than this factor ends a window: among ordinary angles, and elsewhere.
_GAP_AMONG_ORDINARY, _GAP = 2.0, 10.0
_ORDINARY_FROM = 0.1


class Scan:
    def __init__(self, sampler: Sampler, gauge: Gauge, bases: Values, held: Sequence[Placing]) -> None:
        """`bases` are the cases that are moved, once they are put at each of the `held` positions."""
        self.sampler, self.gauge, self._bases, self._held = sampler, gauge, bases, held
        self.bottom, self.top = sampler.span(gauge)
        self.x = np.empty(0)
        # By position, base and level.
        self.severities = np.empty((0, len(bases[0]), 1 + len(sampler.bench.operation.strict)))
        self.kinds = np.empty((0, len(bases[0])), dtype=object)

    @property
    def tops(self) -> Array:
        """The severity at each position. With enough bases the worst is left out: it may have met another fault."""
        ranked = -np.sort(-self.severities[..., self.sampler.level], axis=1)
        if ranked.shape[1] < _ENOUGH_BASES:
            return ranked[:, 0]
        return np.where(np.isnan(ranked[:, 1]), ranked[:, 0], ranked[:, 1])

    def add(self, positions: Array) -> None:
        positions = np.setdiff1d(positions[(positions <= self.top) & (positions >= 0)], self.x)
        if not len(positions):
            return
        count = len(self._bases[0])
        samples = self.sampler.at(
            (tiled(self._bases, len(positions)), [*self._held, (self.gauge, np.repeat(positions, count))])
        )
        exist = ~np.isnan(samples.severity).reshape(-1, count).all(axis=1)
        x = np.concatenate([self.x, positions[exist]])
        order = np.argsort(x)
        self.x = x[order]
        self.severities = np.concatenate(
            [self.severities, samples.severities.reshape(len(positions), count, -1)[exist]]
        )[order]
        self.kinds = np.concatenate([self.kinds, samples.kinds.reshape(-1, count)[exist]])[order]

    def survey(self, anchor: float, low: float = 0.0, high: float = math.inf) -> None:
        """Everywhere between these, and ever more closely about the anchor."""
        thinning, epsilon = self.sampler.thinning, self.sampler.bench.setup.precision.epsilon
        steps = np.geomspace(16 * epsilon, 0.5, 24 // thinning)
        grid = [np.array([0.0, anchor, self.bottom, self.top]), anchor * (1 + steps), anchor * (1 - steps)]
        for start, stop, count in (
            (self.bottom, self.top, 32),
            (epsilon / 100, _ORDINARY_FROM, 72),
            (_ORDINARY_FROM, CORE_THETA, 100),
        ):
            grid.append(np.geomspace(start, stop, count // thinning))
        positions = np.concatenate(grid)
        self.add(positions[(positions >= low) & (positions <= high) & ((positions >= self.bottom) | (positions == 0))])

    def window(self, anchor: float) -> tuple[int, int] | None:
        """The first and last positions of the failing run about the anchor, once its edges are refined."""
        filled = False
        for _ in range(_REFINEMENTS + 1):
            if (start := self._start(anchor)) is None:
                return None
            first, last = self._reach(start, -1), self._reach(start, +1)
            gaps = self._unrefined(first, last, start)
            positions = [np.geomspace(self.x[k], self.x[k + 1], _STEPS + 2)[1:-1] for k in gaps]
            if not filled and 0 < self.x[first] < self.x[last]:
                # Two windows close together pass for one until there are positions between them.
                positions.append(np.geomspace(self.x[first], self.x[last], 48 // self.sampler.thinning))
                filled = True
            if not positions:
                break
            self.add(np.concatenate(positions))
        start = self._start(anchor)
        return None if start is None else (self._reach(start, -1), self._reach(start, +1))

    def is_cliff(self, k: int, way: int) -> bool:
        """Whether the failure at position k ends abruptly, going that way."""
        tops = self.tops
        beyond = tops[k + way :: way][:_PASSES_AFTER_A_CLIFF] if 0 <= k + way < len(tops) else tops[:0]
        if len(beyond) < _PASSES_AFTER_A_CLIFF or (beyond > LIMIT).any():
            return False
        close = abs(self.x[k + way] - self.x[k]) <= 10 * _TIGHT * self.x[k]
        return bool(close and tops[k] >= CLIFF * max(1.0, beyond.max()))

    def _start(self, anchor: float) -> int | None:
        failing = np.flatnonzero(self.tops > LIMIT)
        if not len(failing):
            return None
        home = int(np.abs(self.x - anchor).argmin())
        start = int(failing[np.abs(failing - home).argmin()])
        return start if abs(start - home) <= _PASSES_AFTER_A_CLIFF or not self._is_wide(start, home) else None

    def _reach(self, start: int, way: int) -> int:
        edge = start
        for k in np.flatnonzero(self.tops > LIMIT)[::way].tolist():
            if (k - edge) * way > 1 and (self._is_wide(edge, k) or self.is_cliff(edge, way) or self.is_cliff(k, -way)):
                break
            edge = k if (k - edge) * way > 0 else edge
        return edge

    def _is_wide(self, one: int, other: int) -> bool:
        low, high = sorted((self.x[one], self.x[other]))
        return bool(high > low * (_GAP_AMONG_ORDINARY if low > _ORDINARY_FROM else _GAP) and abs(one - other) > 2)

    def _unrefined(self, first: int, last: int, start: int) -> list[int]:
        """The steps from position k to k + 1 that are the window's edges or may be cliffs, and are still too long."""
        tops, x = np.minimum(self.tops, np.finfo(float).max / CLIFF), self.x
        higher, lower = np.maximum(tops[:-1], tops[1:]), np.minimum(tops[:-1], tops[1:])
        steep = np.flatnonzero((higher > LIMIT) & (lower <= LIMIT) & (higher >= CLIFF * lower))
        inner = sorted(steep[(steep >= first) & (steep < last)].tolist(), key=lambda k: abs(k - start))
        width = min(1.0, 1 - x[first] / x[last]) if x[last] else 1.0
        finest = max(_TIGHT * width, 4 * self.sampler.bench.setup.precision.epsilon)
        gaps = [k for k in (first - 1, last, *inner) if 0 <= k < len(x) - 1 and x[k] > 0]
        return [k for k in gaps if x[k + 1] / x[k] - 1 > finest][:_MOST_REFINED]
