"""Tests on fresh inputs each thing that might be said of a group. Saying less is better than saying what is false."""

import contextlib
import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..basics.geometry import generic_skews
from ..basics.grades import LIMIT
from ..basics.precision import Array
from ..operations.cases import Cases
from ..operations.conditions import quaternion_signs
from ..operations.coordinates import Coordinate
from ..results.extents import inside
from ..results.model import Cause
from ..search.bench import Way
from .group import Group
from .laws import Jump, jump_of, power_of
from .locate import Bound, Location
from .sampler import Gauge, HaltedError, Placing, Sampler, Samples, repeated
from .scan import CLIFF

_FRESH = 96
# A claim holds if this share of the fresh inputs bear it out. A window needs less, since noise comes and goes.
_NEARLY_ALL, _MOST = 0.9, 0.5
_FEWEST = 6
_NUDGE = 1e-9
_JUST_BELOW = 0.97


@dataclass
class Claims:
    # Fresh inputs in its extent fail, more often than not.
    dependable: bool = False
    # The same angles pass about other axes.
    direction: bool = False
    sign: bool = False
    # The sign that fails, if it is always the same.
    which_sign: Coordinate | None = None
    # Which way of calling fails, if another passes.
    only: Literal["single", "batched", "company"] | None = None
    # It returns the identity or zero, or the inverse of the right answer.
    trivial: bool = False
    inverse: bool = False
    # It does so below its window too, where the error is too small to fail.
    all_the_way: bool = False
    # It does so below its jump, and errs otherwise above it.
    trivial_below_jump: bool = False
    # Where two faults overlap, what holds only from some position up to the window's upper edge.
    upper_part: "tuple[float, Claims] | None" = None
    # The kind of fault that fresh inputs have, if they all have one.
    kind: str | None = None
    jump: Jump | None = None
    power: int | None = None
    cause: Cause | None = None
    # Inputs that are all but equal to the worst pass.
    isolated: bool = False


def tested(group: Group, worst: Cases) -> Claims:
    claims = Claims()
    if group.sampler and not group.nature:
        with contextlib.suppress(HaltedError):
            if group.location:
                _of_a_location(claims, group.sampler, group.location, worst)
            else:
                _of_one_case(claims, group.sampler, worst)
    return claims


def _of_a_location(claims: Claims, sampler: Sampler, location: Location, worst: Cases) -> None:
    count = _FRESH // sampler.thinning
    placings = [(bound.gauge, _within(sampler, bound, count, k)) for k, bound in enumerate(location.bounds)]
    generic = sampler.generic(count, batch=2)
    fresh = sampler.at((generic, placings))
    failing = fresh.failing
    claims.dependable = bool(fresh.share()[0] >= _MOST)
    if failing.sum() < _FEWEST:
        return
    if any(bound.gauge.coordinate.direction for bound in location.bounds):
        angles = [placing for placing in placings if not placing[0].coordinate.direction]
        others = sampler.at((generic, angles))
        elsewhere = ~inside(sampler.bench.operation.cases(worst.setup, others.rows), location.extent)
        claims.direction = bool(elsewhere.any() and others.failing[elsewhere].mean() <= 1 - _NEARLY_ALL)
    claims.trivial, claims.inverse = bool(fresh.trivial[failing].all()), bool(fresh.inverse[failing].all())
    kinds = set(fresh.kinds[failing])
    claims.kind = kinds.pop() or None if len(kinds) == 1 else None
    _of_signs(claims, sampler, fresh)
    if sampler.brief:
        return
    _of_calls(claims, sampler, fresh.rows[failing][: 4 * _FEWEST])
    first, *others_bounds = location.bounds
    if first.gauge.coordinate.discrete:
        return
    held = [(bound.gauge, float(bound.gauge.positions(worst)[0])) for bound in others_bounds]
    if (claims.trivial or claims.inverse) and first.low and not first.hard[0]:
        below = np.geomspace(max(first.low * 1e-12, sampler.span(first.gauge)[0] * 1e3), first.low, count)
        smaller = sampler.at((generic, [*held, (first.gauge, below)]))
        claims.all_the_way = bool((smaller.trivial if claims.trivial else smaller.inverse).all())
    claims.jump = jump_of(sampler, first, worst.plain, held)
    if claims.jump and claims.jump.falls and not claims.trivial:
        below = _within(sampler, dataclasses.replace(first, high=claims.jump.place * _JUST_BELOW), count, 0)
        claims.trivial_below_jump = bool(sampler.at((generic, [*held, (first.gauge, below)])).trivial.all())
    if not claims.sign and sampler.bench.operation.copies(worst.setup) > 1 and first.low * CLIFF < first.high:
        claims.upper_part = _of_the_upper_part(sampler, first, held)
    if not claims.kind and (law := power_of(sampler, first, held, claims.jump)):
        claims.power, erratic = law
        ends_at_a_jump = claims.jump is not None and claims.jump.falls
        # A series or a shortcut is used all the way down, so its error fades there and doesn't stop at a cliff.
        if claims.power < 0 and erratic:
            claims.cause = "cancellation"
        elif claims.power > 0 and ends_at_a_jump and not (erratic or first.hard[0] or claims.inverse):
            along_theta = first.gauge.is_an_angle
            # An error in proportion to θ has too many possible causes.
            claims.cause = "shortcut" if claims.trivial or (claims.power == 1 and not along_theta) else None
            claims.cause = claims.cause or ("series" if claims.power > 1 else None)


def _within(sampler: Sampler, bound: Bound, count: int, shuffle: int) -> Array:
    """Positions spread evenly over the decades of a bound, or over the last of them where there are hundreds."""
    if not bound.high:
        return np.zeros(count)
    precision = sampler.bench.setup.precision
    low = bound.low or max(bound.high * precision.epsilon, min(sampler.span(bound.gauge)[0], bound.high))
    positions = np.geomspace(low, bound.high, count + 2)[1:-1]
    return np.asarray(positions[np.argsort(np.sin(np.arange(count) * (shuffle + 1.0) ** 2))])


def _of_the_upper_part(sampler: Sampler, bound: Bound, held: Sequence[Placing]) -> tuple[float, Claims] | None:
    """The stretch below the upper edge in which only one sign of the quaternion fails."""
    count = _FRESH // sampler.thinning
    top_decade = np.geomspace(bound.high / CLIFF, bound.high * _JUST_BELOW, count // 2)
    x = np.sort(np.concatenate([top_decade, _within(sampler, bound, count, 0)]))
    both_fail = sampler.at((sampler.generic(len(x), batch=6), [*held, (bound.gauge, x)])).mildest > LIMIT
    if not both_fail.any() or (start := 2 * float(x[both_fail].max())) * 2 > bound.high:
        return None
    x = np.geomspace(start, bound.high * _JUST_BELOW, count)
    fresh, claims = sampler.at((sampler.generic(count, batch=7), [*held, (bound.gauge, x)])), Claims()
    if fresh.failing.sum() >= _FEWEST:
        _of_signs(claims, sampler, fresh)
        claims.inverse = bool(fresh.inverse[fresh.failing].all())
    return (start, claims) if claims.sign else None


def _of_signs(claims: Claims, sampler: Sampler, fresh: Samples) -> None:
    operation, setup, failing = sampler.bench.operation, sampler.bench.setup, fresh.failing
    if operation.copies(setup) > 1 and (fresh.mildest[failing] <= LIMIT).mean() >= _NEARLY_ALL:
        # Noise alone makes one sign fail and the other pass, but only just.
        claims.sign = bool(np.median(fresh.severity[failing] / np.maximum(1, fresh.mildest[failing])) >= CLIFF)
        cases = operation.cases(setup, fresh.rows[failing])
        for condition in quaternion_signs(operation.inputs(setup)) if claims.sign else ():
            claims.which_sign = claims.which_sign if condition.measure(cases).any() else condition


def _of_calls(claims: Claims, sampler: Sampler, rows: Array) -> None:
    """`rows` fail in the sampler's way."""
    bench, way = sampler.bench, sampler.way
    if bench.target.is_command or bench.setup.conventions.calls == "single":
        return

    def passes(other: Way) -> bool:
        severities = dataclasses.replace(sampler, way=other).of_rows(rows).severity
        return bool((severities <= LIMIT).mean() >= _NEARLY_ALL)

    copies = Way(True, length=2)
    if not way.batched:
        claims.only = "single" if passes(copies) else None
    elif way.length != copies.length and passes(copies):
        claims.only = "company"
    elif bench.setup.conventions.calls == "both" and passes(Way(False)):
        claims.only = "batched"


def _of_one_case(claims: Claims, sampler: Sampler, worst: Cases) -> None:
    """With no location, what can be learnt from the worst case's neighbours."""
    operation, setup, count = sampler.bench.operation, worst.setup, 2 * _FEWEST
    if not sampler.of_rows(worst.rows).failing.all():
        return
    turn, starts = operation.turn(setup), repeated(worst.plain, count)
    with np.errstate(all="ignore"):
        S, nudge = turn.of(starts), _NUDGE if setup.dtype == "float64" else math.sqrt(_NUDGE) * CLIFF
        noise = generic_skews(setup.dim, np.full(count, nudge * min(1.0, float(worst.theta[0]) or 1.0)))
        first = Gauge(operation.coordinates(setup)[0])
        along = np.repeat(first.positions(worst), count)
        nearby = sampler.at(
            (turn.put(starts, S + noise), ()),
            (starts, [(first, along * np.linspace(1 - 1e-3, 1 + 1e-3, count))]),
            (sampler.generic(count, batch=2), [(first, along)]),
        )
    nudged, own_axis, other_axes = nearby.share(3)
    exist = np.asarray(~np.isnan(nearby.severity).reshape(3, -1).any(axis=1))
    claims.isolated = bool(exist[0] and nudged == 0 and (nearby.severity[:count] * CLIFF < LIMIT).all())
    claims.direction = bool(exist[2] and operation.axes and setup.dim > 2 and own_axis >= _MOST and other_axes == 0)
