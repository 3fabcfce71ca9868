"""Failing cases that no coordinate explains are grouped by where they were seen, and nothing more is claimed."""

from collections.abc import Iterator

import numpy as np

from ..basics.precision import Array
from ..operations.cases import Cases
from ..operations.coordinates import Coordinate
from ..operations.registry import OPERATIONS
from ..regimes import CORE_THETA
from ..results.extents import resolution
from ..results.model import Window
from .group import Group, Pool
from .sampler import Gauge, Sampler

# Cases are in one group unless a wider factor in θ than this parts them: among ordinary angles, and among tiny ones,
# where cases are sparse.
_GAP_AMONG_ORDINARY, _GAP, _TINY = 10.0, 1e4, 1e-3
_NEAR_A_CENTRE = 0.1
# Where this share of the cases lie on one singular set, they are a group of their own.
_MOST = 0.5


def scattered(pool: Pool, cases: Array, level: int, sampler: Sampler | None) -> list[Group]:
    groups = []
    for members in clusters(pool, cases):
        groups.append(Group(level, np.empty(0, dtype=int), sampler, seen=[seen_at(pool.cases.only(members))]))
        pool.give(groups[-1], members)
    return groups


def clusters(pool: Pool, cases: Array) -> Iterator[Array]:
    for kind in np.unique(pool.kinds[cases]):
        own = cases[pool.kinds[cases] == kind]
        if singular := _singular_set(pool.cases.only(own), _MOST):
            yield own[singular[1]]
            own = own[~singular[1]]
        if not len(own):
            continue
        place = OPERATIONS[pool.setup.operation].coordinates(pool.setup)[0].measure(pool.cases.only(own))
        own = own[np.argsort(place, kind="stable")]
        # Below ε, one tiny angle is much like another.
        theta = np.maximum(np.sort(place), pool.setup.precision.epsilon)
        gaps = np.where(theta[:-1] < _TINY, _GAP, _GAP_AMONG_ORDINARY)
        yield from np.split(own, np.flatnonzero((theta[1:] / gaps > theta[:-1]) & (theta[:-1] < CORE_THETA)) + 1)


def seen_at(cases: Cases) -> Window:
    """The range of one coordinate, from a special value if they are all near one."""
    singular = _singular_set(cases, 1.0)
    coordinate = singular[0] if singular else OPERATIONS[cases.setup.operation].coordinates(cases.setup)[0]
    values = coordinate.measure(cases)
    centre = min(coordinate.centres, key=lambda centre: abs(centre - values[0]))
    gauge = Gauge(coordinate, centre if np.abs(values - centre).max() < _NEAR_A_CENTRE else 0.0)
    return gauge.window(gauge.positions(cases).min(), gauge.positions(cases).max())


def _singular_set(cases: Cases, share: float) -> tuple[Coordinate, Array] | None:
    """A coordinate that is zero, to rounding, for that share of the cases, and which those are."""
    for coordinate in OPERATIONS[cases.setup.operation].coordinates(cases.setup)[1:]:
        if coordinate.singular:
            there = coordinate.measure(cases) <= resolution(cases.setup, coordinate.name, 0.0)
            if there.mean() >= share:
                return coordinate, there
    return None
