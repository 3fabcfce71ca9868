"""From the failing cases of some regimes to their findings."""

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from msgspec.structs import replace

from ..basics.grades import LIMIT, grade_of
from ..forms.conventions import Setup
from ..operations.registry import OPERATIONS, regimes_of
from ..regimes import Regime
from ..regimes.draws import NEAR
from ..results.extents import widened
from ..results.model import Case, Dependence, Finding, Result, Window
from ..results.profile import levels_of
from ..search.bench import Bench
from ..search.failures import Failures
from ..search.judge import Judge
from ..search.search import RegimeSearch
from ..search.simplest import digits_in
from . import words
from .calls import way_that_fails
from .claims import tested
from .finder import Finder
from .group import Group, Pool, gather_fringe
from .locate import Bound
from .scattered import scattered

_LOOKS = 2
# Each look tries this share of a regime's cases, and at most this many.
_LOOK_SHARE, _MOST_IN_A_LOOK = 8, 20_000
_SIMPLEST_AMONG = 200
_PLOTTED = 96
_SHARP_LEEWAY, _SOFT_LEEWAY, _SCATTERED_LEEWAY, _SPARSE_LEEWAY = 1.15, 1.5, 3.0, 30.0


@dataclass(frozen=True)
class Found:
    """A finding, and what the gate needs to know of it."""

    finding: Finding
    level: int
    cases: Failures
    # The regimes that it accounts for, with those where only the strict checks fail because of it.
    explains: frozenset[str]
    # The largest ratio of any input, fresh ones included.
    peak: float
    # Its extent, as wide as another search might find it.
    leeway: list[Window]
    # Each of its edges is a cliff, so no noise strays past them.
    sharp: bool


def found_live(
    bench: Bench,
    result: Result,
    failures: Failures,
    swept: Mapping[str, int],
    *,
    extended: bool,
    gates: bool,
    brief: bool,
) -> tuple[list[Found], bool]:
    """The findings, and whether the budget ran out.

    `swept` has the count of cases of each regime. Less is spent on failures that don't gate, and on `brief` ones.
    """
    finder = Finder(bench, failures, result.search.seed, extended=extended, gates=gates, brief=brief)
    finder.group_gating()
    for look in range(_LOOKS if gates and not brief else 0):
        before = len(finder.groups)
        if not before or finder.unfinished or not (more := _look_again(finder, result, swept, look)):
            break
        finder.pool.extend(more)
        finder.group_gating()
        if len(finder.groups) == before:
            break
    return [_found(finder.pool, group, result) for group in finder.finish()], finder.unfinished


def found_in(result: Result, failures: Failures) -> list[Found]:
    """Where the target can't be asked again."""
    pool, groups = Pool(result.setup, failures), []
    for level in range(failures.severities.shape[1]):
        for group in scattered(pool, pool.waiting(level), level, None):
            gather_fringe(pool, group)
            groups.append(group)
    return [_found(pool, group, result) for group in groups]


def _look_again(finder: Finder, result: Result, swept: Mapping[str, int], look: int) -> Failures | None:
    """The climb in a failing regime went to its worst fault, and a crash ended it. So search it again without those."""
    failures, found = finder.pool.failures, list[Failures]()
    failing = set(failures.regimes[failures.severities[:, 0] > LIMIT])
    # Each hang costs a timeout.
    for regime in () if "hang" in finder.pool.kinds else regimes_of(result.setup):
        if regime.name in failing and regime.most_cases is None:
            count = max(1, min(swept[regime.name] // _LOOK_SHARE, _MOST_IN_A_LOOK))
            search = RegimeSearch(dataclasses.replace(finder.bench, quality=regime.quality), regime, result.search)
            search.look_again(swept[regime.name] + look * count, count, finder.known)
            found += filter(None, [search.collector.failures()])
    return Failures.joined(found) if found else None


def _found(pool: Pool, group: Group, result: Result) -> Found:
    setup, own = pool.setup, pool.failures.only(group.members)
    regimes = {regime.name: regime for regime in regimes_of(setup)}
    severity = own.severities[:, group.level]
    k = int(severity.argmax())
    simple = np.argsort(np.count_nonzero(own.rows, axis=1), kind="stable")[:_SIMPLEST_AMONG]
    simplest = min(simple.tolist(), key=lambda k: digits_in(own.rows[k : k + 1])[0])
    worst_case, simplest_case = (_case(group, own, j, setup, regimes) for j in (k, simplest))
    claims = tested(group, pool.cases.only(group.members[k : k + 1]))
    extent = list(group.extent)
    if claims.which_sign and not claims.which_sign.measure(pool.cases.only(group.members)).any():
        extent.append(Window(claims.which_sign.name, 0.0, 0.0, 0.0))
    holds: dict[Dependence, object] = {
        "direction": claims.direction,
        "sign": claims.sign,
        "batch": claims.only,
        "history": group.nature == "history",
    }
    bounds = group.location.bounds if group.location else []
    names = [name for name in (*regimes, *sorted(set(own.regimes) - set(regimes))) if name in set(own.regimes)]
    ratio = math.inf if worst_case.ratio is None else max(worst_case.ratio, math.nextafter(LIMIT, math.inf))
    finding = Finding(
        check=worst_case.check,
        grade="B" if group.level else grade_of(ratio, 0.0, setup.precision),
        core=any(name not in regimes or regimes[name].core for name in names),
        text=words.headline(setup, group, claims, worst_case, own.rows),
        detail=words.detail(setup, group, claims, worst_case, own.rows),
        window=extent[0]
        if claims.dependable
        and len(bounds) == 1
        and not (bounds[0].gauge.coordinate.direction or bounds[0].gauge.coordinate.discrete)
        else None,
        jump=claims.jump.place if claims.jump else None,
        cause=claims.cause,
        depends_on=[name for name, holding in holds.items() if holding],
        regimes=names,
        worst=worst_case,
        simplest=simplest_case,
        extent=extent,
        profile=_profile(bounds[0]) if bounds else [],
    )
    peak = max(float(severity[np.isfinite(severity)].max(initial=0.0)), group.location.peak if group.location else 0.0)
    sharp = (
        bool(bounds)
        and claims.dependable
        and all(hard or open for bound in bounds for hard, open in zip(bound.hard, bound.open, strict=True))
    )
    explains = frozenset([*names, *pool.failures.regimes[group.fringe]])
    leeway = [
        widened(window, _SHARP_LEEWAY if sharp else _SOFT_LEEWAY) if bounds else _loosely(window) for window in extent
    ]
    return Found(finding, group.level, own, explains, peak, leeway, sharp)


def _loosely(seen: Window) -> Window:
    """A search sees only some of the cases of a scattered failure, and fewer in each decade near a special value."""
    if seen.centre:
        return replace(seen, low=0.0, high=max(seen.high, min(seen.high * _SPARSE_LEEWAY, _SCATTERED_LEEWAY * NEAR)))
    return widened(seen, _SCATTERED_LEEWAY if seen.low > NEAR else _SPARSE_LEEWAY, of_its_width=False)


def _case(group: Group, own: Failures, k: int, setup: Setup, regimes: Mapping[str, Regime]) -> Case:
    """As mpmath judges it, with what it takes to make it fail again."""
    quality = regimes[own.regimes[k]].quality if own.regimes[k] in regimes else "drifted"
    judge, strict = Judge(setup, quality), OPERATIONS[setup.operation].strict
    check = strict[group.level - 1] if group.level else None
    if group.sequence:
        before, trial = group.sequence
        return replace(judge.case(trial, checks=(check,) if check else ()), before=before.tolist())
    case = judge.case(own.trial(k, setup, quality), checks=(check,) if check else ())
    if group.sampler is None or group.nature or not case.batched or group.sampler.bench.target.is_command:
        return case
    way = way_that_fails(group.sampler.bench, own.rows[k], group.level, batched_only=True)
    beside = None if way is None else own.rows[k] if way.beside is None else way.beside
    return replace(
        case,
        beside=None if beside is None else beside.tolist(),
        batch_length=way.length if way and way.length != 2 else None,
    )


def _profile(bound: Bound) -> list[tuple[float, int]]:
    """The scan, near the window."""
    if bound.scan is None or not bound.high:
        return []
    shown = widened(bound.window, 1e3)
    x, levels = bound.scan.x, levels_of(bound.scan.tops)
    near = np.flatnonzero((x >= max(shown.low, bound.high * 1e-20)) & (x <= shown.high))
    near = near[np.unique(np.linspace(0, len(near) - 1, _PLOTTED).astype(int))] if len(near) else near
    return [(float(x[k]), int(levels[k])) for k in near]
