"""Groups the failing cases of a result, so that each fault is told once.

Crashes and hangs come first, since fresh inputs must keep away from them. Then a few of the cases that have no group
are run again in a fresh process, and located. The cases that lie there form a group, and the rest go round again, until
nothing explains them or the budget is spent. The gating checks go first, and then each strict one.
"""

import contextlib
import sys
from typing import Literal

import numpy as np

from ..basics.answers import FATAL
from ..basics.geometry import generic_skews
from ..basics.grades import LIMIT
from ..basics.precision import Array
from ..operations.cases import Cases
from ..operations.conditions import NEGATIVE_ZERO, negative_zeros
from ..operations.registry import regimes_of
from ..results.extents import inside, widened
from ..results.model import Window
from ..search.bench import Bench, Way
from ..search.failures import Failures
from .calls import cheapest, history_of, pass_when_parted, way_that_fails
from .group import Group, Pool, gather, gather_fringe, gather_strays
from .locate import locate
from .sampler import HaltedError, Sampler, repeated
from .scan import CLIFF
from .scattered import clusters, scattered, seen_at

MOST_FINDINGS = 12
_WITNESSES, _WITNESSES_IF_BRIEF = 6, 2
_CONTAINED = 0.9
_HOVERING, _RECURS_WITHIN = 16 * LIMIT, 4.0
# Failures that don't gate are told in less detail.
_MOST_TRIES, _MOST_TRIES_IF_NOT_GATING = 2 * MOST_FINDINGS, 2
_MOST_RERUN = 1000
_EARLIER_CALLS = 2048
_NONE = np.empty(0, dtype=int)


class Finder:
    def __init__(
        self, bench: Bench, failures: Failures, seed: int, *, extended: bool, gates: bool, brief: bool
    ) -> None:
        self.bench, self._seed, self._extended, self._gates = bench, seed, extended, gates
        self._brief = brief
        self.pool = Pool(bench.setup, failures)
        self.groups: list[Group] = []
        self.unfinished = False
        self._restarts = 0

    def group_gating(self) -> None:
        """All that can be explained. It may be called again once the pool has grown."""
        fatal = np.flatnonzero(np.isin(self.pool.kinds, FATAL))
        self.groups = [*scattered(self.pool, fatal, 0, None), *(group for group in self.groups if group.sampler)]
        self._explain(0)

    def finish(self) -> list[Group]:
        for level in range(self.pool.failures.severities.shape[1]):
            if level:
                self._explain(level)
            for group in self.groups:
                if group.level == level and group.location:
                    gather_strays(self.pool, group)
            left = self.pool.waiting(level)
            self.groups += scattered(
                self.pool, left, level, self._sampler(Way(self.bench.setup.conventions.call_modes[-1]), level)
            )
            for group in self.groups:
                if group.level == level:
                    gather_fringe(self.pool, group)
        return self.groups

    def known(self, cases: Cases) -> Array:
        """Whether each lies where a gating failure is known already."""
        found = np.zeros(len(cases), dtype=bool)
        for extent in [*self._deadly(), *(group.extent for group in self.groups if group.location)]:
            found |= inside(cases, extent)
        return found

    def _deadly(self) -> list[list[Window]]:
        fatal = [group for group in self.groups if group.sampler is None]
        return [[widened(window, 1.05, of_its_width=False) for window in group.seen] for group in fatal]

    def _sampler(self, way: Way, level: int) -> Sampler:
        return Sampler(self.bench, way, level, self._extended, self._deadly(), self._brief)

    def _explain(self, level: int) -> None:
        with contextlib.suppress(HaltedError):
            for group in self.groups:
                if group.level == level and group.location:
                    gather(self.pool, group)
            self._by_negative_zeros(level)
            set_aside = _NONE
            for _ in range(_MOST_TRIES if self._gates and not level else _MOST_TRIES_IF_NOT_GATING):
                waiting = np.setdiff1d(self.pool.waiting(level), set_aside)
                if not len(waiting) or len(self.groups) >= MOST_FINDINGS:
                    break
                if not self._one_more(waiting, level):
                    # What can't be explained must not hide a fault elsewhere that can.
                    worst = waiting[self.pool.failures.severities[waiting, level].argmax()]
                    set_aside = np.union1d(set_aside, next(one for one in clusters(self.pool, waiting) if worst in one))
            self.unfinished |= level == 0 and len(np.setdiff1d(self.pool.waiting(level), set_aside)) > 0

    def _by_negative_zeros(self, level: int) -> None:
        pool, waiting = self.pool, self.pool.waiting(level)
        signed = waiting[negative_zeros(pool.failures.rows[waiting]).any(axis=1)][:_MOST_RERUN]
        if not len(signed):
            return
        sampler = self._sampler(Way(bool(pool.failures.batched[signed[0]])), level)
        rows = pool.failures.rows[signed]
        # As they are, in the same company: otherwise a fault of batches or of history would pass for this one.
        cured = ~sampler.of_rows(rows + 0.0).failing & sampler.of_rows(rows).failing
        if not cured.any():
            return
        self._restart(level)
        if way_that_fails(self.bench, rows[cured][0], level):
            seen = [Window(NEGATIVE_ZERO.name, 0.0, 0.0, 0.0)]
            pool.give(self._group_of("negative-zero", Group(level, _NONE, sampler, seen=seen)), signed[cured])

    def _group_of(self, nature: Literal["negative-zero", "history", "fleeting"], new: Group) -> Group:
        for group in self.groups:
            if (group.nature, group.level) == (nature, new.level):
                return group
        new.nature = nature
        self.groups.append(new)
        return new

    def _one_more(self, waiting: Array, level: int) -> bool:
        """Gives some waiting cases a group, if it can."""
        pool = self.pool
        witnesses = _varied(pool, waiting, level)[: _WITNESSES_IF_BRIEF if self._brief else None]
        self._restart(level)
        # A command starts afresh for each call, which is slow, so one witness speaks for the rest.
        rerun = witnesses[:1] if self.bench.target.is_command else witnesses
        ways = [way_that_fails(self.bench, pool.failures.rows[k], level) for k in rerun]
        if None in ways:
            self._by_history(witnesses[ways.index(None)], level)
            return True
        plainest = ways[0]
        assert plainest
        sampler = self._sampler(cheapest(self.bench, pool.failures.rows[witnesses[0]], plainest, level), level)
        location = locate(sampler, pool.cases.only(witnesses), pool.cases.only(waiting))
        if location is None:
            return False
        group = Group(level, _NONE, sampler, location)
        gather(pool, group)
        if not len(group.members):
            return False
        if twin := next((other for other in self.groups if _overlap(other, group) or self._recurs(other, group)), None):
            _join(twin, group)
            gather(pool, twin)
        else:
            # A narrower story that was found first may be only a corner of this one.
            for other in [other for other in self.groups if _is_a_corner_of(other, group, pool)]:
                self._absorb(group, other)
            self.groups.append(group)
        return True

    def _recurs(self, first: Group, second: Group) -> bool:
        """An error that hovers about the limit crosses it again and again, as that of scaling and squaring does."""
        if not (first.location and second.location) or max(first.location.peak, second.location.peak) > _HOVERING:
            return False
        clean = any(all(map(all, (bound.hard for bound in one.bounds))) for one in (first.location, second.location))
        return not clean and _overlap(first, second, _RECURS_WITHIN if self._gates else sys.float_info.max)

    def _absorb(self, kept: Group, other: Group) -> None:
        """The cases that turn out not to be the kept group's are free again."""
        self.groups.remove(other)
        self.pool.free[other.members] = True
        if kept.location:
            gather(self.pool, kept)
        else:
            self.pool.give(kept, other.members)

    def _restart(self, level: int) -> None:
        """Only a fresh process shows a cache that never forgets. PyTorch and JAX take too long to start each time."""
        cheap = self.bench.setup.conventions.framework == "numpy"
        if level == 0 and self._gates and not self._brief and (cheap or not self._restarts):
            self.bench.target.restart()
            self._restarts += 1

    def _by_history(self, k: int, level: int) -> None:
        """For a case that passes when it is tried again."""
        pool, setup, failures = self.pool, self.bench.setup, self.pool.failures
        known = next((group for group in self.groups if group.nature == "history"), None)
        if known is None:
            regime = next(regime for regime in regimes_of(setup) if regime.name == failures.regimes[k])
            values = regime.values(regime.sweep(self._seed, setup.dim, 0, _EARLIER_CALLS), setup.dim, setup.precision)
            earlier = np.vstack(
                [self.bench.encode(values)[:_EARLIER_CALLS], _closing_in(self.bench, pool.cases.only(np.array([k])))]
            )
            sequence = history_of(self.bench, failures.rows[k], failures.previous[k], earlier, level)
            new = Group(level, _NONE, self._sampler(Way(False), level), sequence=sequence)
            known = self._group_of("history" if sequence else "fleeting", new)
            for fleeting in [group for group in self.groups if sequence and group.nature == "fleeting"]:
                self._absorb(known, fleeting)
        waiting = pool.waiting(level)
        tried = waiting[:: len(waiting) // _MOST_RERUN + 1]
        passing = np.union1d(tried[pass_when_parted(self.bench, failures.rows[tried], level)], [k])
        # The rest of its kind lie among these, and are no worse.
        severity, theta = failures.severities[:, level], pool.cases.theta
        among = np.isin(failures.regimes[waiting], failures.regimes[passing]) & (
            theta[waiting] <= 2 * theta[passing].max()
        )
        alike = waiting[among & (severity[waiting] <= CLIFF * severity[passing].max())]
        if known.level == level:
            pool.give(known, np.union1d(passing, alike))
            known.seen = [seen_at(pool.cases.only(known.members))]
        else:
            known.fringe = np.union1d(known.fringe, np.union1d(passing, alike)).astype(int)
            pool.free[known.fringe] = False


def _closing_in(bench: Bench, case: Cases) -> Array:
    """Rows ever nearer to a case, as a climb sends them, and as a cache may take them for it."""
    turn, distances = bench.operation.turn(bench.setup), np.geomspace(1e-2, 1e-14, 25)
    starts = repeated(case.plain, len(distances))
    return bench.encode(turn.put(starts, turn.of(starts) + generic_skews(bench.setup.dim, distances)))


def _varied(pool: Pool, waiting: Array, level: int) -> Array:
    """A few cases to go by. The worst is often at the very edge of its window, so typical ones come first."""
    severity = np.log10(np.minimum(pool.failures.severities[waiting, level], 1e20))
    places = np.stack([np.log10(np.maximum(pool.cases.theta[waiting], 1e-20)), severity], axis=1)
    near_worst = np.flatnonzero(severity >= severity.max() - 1)
    chosen = [near_worst[np.argsort(places[near_worst, 0])[len(near_worst) // 2]], severity.argmax()]
    chosen.append(np.argsort(places[:, 0])[len(waiting) // 2])
    while len(chosen) < _WITNESSES:
        chosen.append(np.abs(places[:, None] - places[chosen]).sum(axis=2).min(axis=1).argmax())
    return np.asarray(waiting[list(dict.fromkeys(map(int, chosen)))])


def _overlap(first: Group, second: Group, within: float = 1.0) -> bool:
    """Whether two located groups have the same gauges, and windows that meet, or come within a factor."""
    if (
        not (first.location and second.location)
        or first.level != second.level
        or len(first.extent) != len(second.extent)
    ):
        return False
    return all(
        (a.quantity, a.centre) == (b.quantity, b.centre) and max(a.low, b.low) / within <= min(a.high, b.high)
        for a, b in zip(first.extent, second.extent, strict=True)
    )


def _is_a_corner_of(narrow: Group, wide: Group, pool: Pool) -> bool:
    if not (narrow.location and wide.location) or narrow.level != wide.level:
        return False
    pointed = any(bound.gauge.coordinate.direction for bound in narrow.location.bounds)
    severities, kinds = pool.failures.severities[narrow.members, wide.level], pool.kinds[narrow.members]
    within = inside(pool.cases.only(narrow.members), wide.extent) & wide.location.could_give(
        severities, kinds, pool.setup
    )
    return pointed and bool(within.mean() >= _CONTAINED)


def _join(kept: Group, other: Group) -> None:
    assert kept.location
    assert other.location
    kept.members = np.union1d(kept.members, other.members).astype(int)
    kept.location.peak = max(kept.location.peak, other.location.peak)
    kept.location.kinds |= other.location.kinds
    for bound, more in zip(kept.location.bounds, other.location.bounds, strict=True):
        lower, upper = min(bound, more, key=lambda one: one.low), max(bound, more, key=lambda one: one.high)
        bound.low, bound.high = lower.low, upper.high
        bound.hard, bound.open = (lower.hard[0], upper.hard[1]), (lower.open[0], upper.open[1])
