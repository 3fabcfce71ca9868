"""The failing cases that are thought to be one fault, and how they come to join it."""

import math
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from msgspec.structs import replace

from ..basics.grades import LIMIT
from ..basics.precision import Array
from ..forms.conventions import Setup
from ..operations.cases import Cases
from ..operations.registry import OPERATIONS
from ..operations.trial import Trial
from ..results.extents import inside, widened
from ..results.model import Window
from ..search.failures import Failures
from .locate import Bound, Location
from .sampler import Gauge, Sampler, repeated
from .scan import Scan

# Beyond a soft edge, cases are tested for a connection up to this factor away.
_FARTHEST = 100.0
_BLUR = 50.0
_STRAYS = 1.25
# An edge is known to this share of its window's width.
_UNREFINED = 0.01
_TESTED, _STEPS = 12, 6
# A case is connected to a window if most inputs between them have errors above this.
_ELEVATED = LIMIT / 4
# Near a soft edge, noise alone puts cases this far above the limit, this factor beyond the last.
_MARGINAL, _STRAGGLES = 4 * LIMIT, 4.0


@dataclass(eq=False)
class Group:
    level: int
    # Places in the pool of failing cases.
    members: Array
    # None if nothing can be asked of the target.
    sampler: Sampler | None = None
    location: Location | None = None
    # For a group with no location: where its cases were seen.
    seen: list[Window] = field(default_factory=list)
    # What is special about it, if it isn't where its cases are.
    nature: Literal["negative-zero", "history", "fleeting"] | None = None
    # For history: a case, and the calls that make it fail.
    sequence: tuple[Array, Trial] | None = None
    # Cases of the stricter levels that only continue it.
    fringe: Array = field(default_factory=lambda: np.empty(0, dtype=int))

    @property
    def extent(self) -> list[Window]:
        return self.location.extent if self.location else self.seen


class Pool:
    """All the failing cases of a result, and which have no group yet."""

    def __init__(self, setup: Setup, failures: Failures) -> None:
        self.setup, self.failures = setup, failures
        self.cases = OPERATIONS[setup.operation].cases(setup, failures.rows)
        self.kinds = failures.kinds
        self.free = np.ones(len(failures), dtype=bool)

    def extend(self, more: Failures) -> None:
        free = np.concatenate([self.free, np.ones(len(more), dtype=bool)])
        self.failures = Failures.joined([self.failures, more])
        self.cases, self.kinds = (
            OPERATIONS[self.setup.operation].cases(self.setup, self.failures.rows),
            self.failures.kinds,
        )
        self.free = free

    def waiting(self, level: int) -> Array:
        """The free cases that fail at this level."""
        return np.flatnonzero(self.free & (self.failures.severities[:, level] > LIMIT))

    def give(self, group: Group, cases: Array) -> None:
        group.members = np.union1d(group.members, cases).astype(int)
        self.free[cases] = False


def gather(pool: Pool, group: Group) -> None:
    """Gives a located group the free cases that lie in it, and moves its edges out to those that connect to it.

    A threshold on another norm than ours has an edge that moves with the direction, and noise has a ragged one.
    """
    location = group.location
    assert location
    for bound in location.bounds:
        if not bound.gauge.coordinate.discrete:
            for side in (0, 1):
                _stretch(pool, group, bound, side)
    like = _like(pool, group)
    pool.give(group, like[inside(pool.cases.only(like), location.extent)])


def gather_strays(pool: Pool, group: Group) -> None:
    """Once nothing else explains them, cases just beyond an edge are taken to be the group's."""
    assert group.location
    like = _like(pool, group)
    # So are those below a window that reaches down to rounding, since fresh inputs can't be put there.
    rounding = _MARGINAL * pool.setup.precision.epsilon
    extent = [widened(replace(one, low=0.0) if one.low <= rounding else one, _STRAYS) for one in group.extent]
    strays = like[inside(pool.cases.only(like), extent)]
    for bound in group.location.bounds if len(strays) else ():
        x = bound.gauge.positions(pool.cases.only(strays))
        bound.low, bound.high = min(bound.low, float(x.min())), max(bound.high, float(x.max()))
    pool.give(group, strays)


def gather_fringe(pool: Pool, group: Group) -> None:
    """One fault fails the strict checks further out than the gating ones, unless a cliff ends it."""
    extent = [widened(window, _STRAGGLES, of_its_width=False) for window in group.seen]
    for bound in group.location.bounds if group.location else ():
        low, high = bound.low, bound.high
        if bound.scan and not bound.hard[0]:
            low = _strictly_failing_to(bound.scan, low, -1) / _STRAGGLES
        if bound.scan and not bound.hard[1]:
            high = _strictly_failing_to(bound.scan, high, +1) * _STRAGGLES
        if bound.gauge.coordinate.direction:
            # Where an angle's square underflows, the target's own idea of the axis is blurred.
            high *= _BLUR
        extent.append(bound.gauge.window(low, high))
    stricter = np.flatnonzero(pool.free & (pool.failures.severities[:, : group.level + 1] <= LIMIT).all(axis=1))
    if len(stricter):
        found = stricter[inside(pool.cases.only(stricter), extent)]
        group.fringe, pool.free[found] = np.union1d(group.fringe, found).astype(int), False


def _strictly_failing_to(scan: Scan, edge: float, way: int) -> float:
    failing = np.nan_to_num(scan.severities).max(axis=(1, 2)) > LIMIT
    beyond = np.flatnonzero((scan.x - edge) * way > 0)[::way]
    for k in beyond:
        if not failing[k : k + 3 * way if k + 3 * way >= 0 else None : way].any():
            return float(scan.x[k])
    return 0.0 if way < 0 else scan.top


def _like(pool: Pool, group: Group) -> Array:
    assert group.location
    waiting = pool.waiting(group.level)
    return np.asarray(
        waiting[
            group.location.could_give(pool.failures.severities[waiting, group.level], pool.kinds[waiting], pool.setup)
        ]
    )


def _stretch(pool: Pool, group: Group, bound: Bound, side: int) -> None:
    assert group.location
    assert group.sampler
    like = _like(pool, group)
    like = like[inside(pool.cases.only(like), [other.window for other in group.location.bounds if other is not bound])]
    x, edge = bound.gauge.positions(pool.cases.only(like)), (bound.low, bound.high)[side]
    with np.errstate(all="ignore"):
        beyond = x / edge if side else edge / x
    # Any two norms of S differ by less than n.
    farthest, order = pool.setup.dim if bound.hard[side] else _FARTHEST, np.argsort(beyond)
    order = order[(beyond[order] > 1) & ((beyond[order] < farthest) | bound.open[side])]
    if not len(order):
        return
    if bound.open[side]:
        reach = x[order[-1]]
    else:
        tested = order[np.unique(np.linspace(0, len(order) - 1, _TESTED).astype(int))]
        reach = _connected_to(
            group.sampler,
            bound.gauge,
            pool.cases.only(like[tested]),
            edge,
            edge * farthest if side else edge / farthest,
            hard=bound.hard[side],
        )
        within_rounding = order[beyond[order] < 1 + _UNREFINED * (1 - bound.low / bound.high)]
        reach = (max if side else min)([reach, *x[within_rounding]])
        marginal = pool.failures.severities[like, group.level] < _MARGINAL
        for k in () if bound.hard[side] else order[marginal[order]]:
            if 1 < (x[k] / reach if side else reach / x[k]) < _STRAGGLES:
                reach = x[k]
    bound.low, bound.high = min(bound.low, float(reach)), max(bound.high, float(reach))


def _connected_to(sampler: Sampler, gauge: Gauge, cases: Cases, edge: float, far: float, *, hard: bool) -> float:
    """The position of the farthest of these cases, nearest first, whose error stays high all the way to the edge.

    One that still fails `far` beyond the edge fails for another reason, such as its axis.
    """
    x = gauge.positions(cases)
    path = np.vstack(
        [np.geomspace(x, edge, _STEPS + 2)[1:-1], np.tile([[far], [far * math.sqrt(far / edge)]], len(x))]
    ).T
    severity = sampler.at((repeated(cases.plain, _STEPS + 2), [(gauge, path.ravel())])).severity.reshape(path.shape)
    elevated = (severity[:, :-2] > _ELEVATED).sum(axis=1)
    connected = (elevated >= (_STEPS - 1 if hard else _STEPS // 2)) & ~(severity[:, -2:] > _MARGINAL).all(axis=1)
    reach, misses = edge, 0
    for own, joins in zip(x.tolist(), connected.tolist(), strict=True):
        reach, misses = (own, 0) if joins else (reach, misses + 1)
        if misses > 2:
            break
    return reach
