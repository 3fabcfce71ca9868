"""The rule that gives each failing case its finding: it belongs to the first site that holds it.

For each symptom, the sites are tried in this order:

1. For a strict check, the surroundings of the sites of graver errors, since one fault fails those further out.
2. The runs in which fresh inputs have the symptom. Those that hold the most cases come first.
   A run at a place brings its surroundings with it.
3. The surroundings of the other runs, and all that is near the places of any.
4. The one or two places at which nearly all the other cases were seen.
5. Anywhere.

A run never holds a case whose error is a step above its own. Sites at one place share a finding, unless a step or a
wide gap parts them. So do runs at no place, unless a step parts them.
"""

import dataclasses
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..basics.precision import Array
from ..operations.coordinates import quaternion_signs
from ..operations.places import NEAR, THETA, ZERO, Gauge, Place, place_named, places_of, ranges_of
from .fresh import FreshInputs
from .pool import STEP, FailurePool, Symptom
from .survey import Stretch, Survey

# A threshold on another norm than ours moves with the direction, by up to about this factor.
_SLACK = 1.7
# A site's surroundings reach this factor beyond it.
_SURROUNDINGS = 10.0
# A run along one of these gauges is at small angles, unless it goes beyond this.
_SIZES = (THETA, Gauge("beta"))
_LARGEST_SMALL_ANGLE = 1.0
# Few cases of a place lie further from it than this.
_FARTHEST_FROM_A_PLACE = 0.25
# A site that holds this share of what another does is as good, and the plainer of the two is taken.
_AS_GOOD = 0.9
# Cases are said to be at a place, unconfirmed by fresh inputs, if these shares are near it and in its surroundings.
_MOST, _NEARLY_ALL = 0.75, 0.95
# Within this many ε of a centre, an error that grows with the position is still under the limit.
_ROUNDING = 256
# A run that ends this near to a place reaches it.
_AT = 0.01
# This many cases make a shell, if their distances from a place are within this factor.
_FEWEST_IN_A_SHELL, _THIN = 4, 1.2
# So many tiny turns are tried again at an ordinary size.
_SCALED_UP = 32


@dataclass(frozen=True)
class Site:
    """The cases whose position along a gauge is within bounds, and whose error is under a ceiling."""

    place: Place | None = None
    gauge: Gauge = THETA
    low: float = 0.0
    high: float = math.inf
    ceiling: float = math.inf
    condition: str | None = None
    # Where fresh inputs showed it.
    survey: Survey | None = None
    run: Stretch | None = None
    # Ceilings for single checks. They tell apart the two sides of a step that is in one check alone.
    ceilings: tuple[tuple[int, float], ...] = ()

    def holds(self, pool: FailurePool, sizes: Array) -> Array:
        positions = pool.positions(self.gauge)
        held = (positions >= self.low) & (positions <= self.high) & (sizes <= self.ceiling)
        for check, ceiling in self.ceilings:
            held &= pool.failures.errors[:, check] <= ceiling
        return np.asarray(held & pool.meets(self.condition) if self.condition else held)

    def surroundings(self, at_least: float = 0.0) -> "Site":
        low = 0.0 if self.low < NEAR else self.low / _SURROUNDINGS
        high = min(self.high * _SURROUNDINGS, _FARTHEST_FROM_A_PLACE if self.place else math.inf)
        return dataclasses.replace(self, low=low, high=max(self.high, high, at_least), ceilings=())


@dataclass
class Group:
    """The cases of one finding, as masks of the pool."""

    symptom: Symptom
    site: Site
    members: Array
    # The cases that fail only a stricter check, and only continue it.
    fringe: Array


class Surveyor:
    """Surveys each gauge at most once, and only when it is asked about."""

    def __init__(self, fresh: FreshInputs, most_rows: int) -> None:
        self._fresh = fresh
        self._most_rows = most_rows
        self._surveys: dict[Gauge, Survey] = {}
        self._sites: dict[tuple[Gauge, Symptom], list[Site]] = {}
        signs = [sign.name for sign in quaternion_signs(fresh.harness.operation.inputs(fresh.setup))]
        self._signs = [signs] if signs else []

    def sites(self, place: Place | None, gauge: Gauge, symptom: Symptom, seen: Array) -> list[Site]:
        """One for each run along the gauge. `seen` are the positions of the search's cases."""
        if (gauge, symptom) not in self._sites:
            self._sites[gauge, symptom] = self._surveyed(place, gauge, symptom, seen)
        return self._sites[gauge, symptom]

    def underflow(self, pool: FailurePool, symptom: Symptom, waiting: Array) -> Site | None:
        """The turns whose fourth powers underflow, if some that fail there pass at an ordinary size.

        δ and ρ don't change with the size of a turn, so their runs would hold these cases for the wrong reason.
        """
        setup, fresh = pool.setup, self._fresh
        site = Site(place_named(setup, ZERO), high=setup.precision.smallest_normal**0.25)
        tiny = np.flatnonzero(waiting & (pool.cases.theta > 0) & (pool.cases.theta <= site.high))
        if not symptom.fault or len(pool.cases.angles) == 1 or not len(tiny):
            return None
        cases = pool.cases.only(tiny[:: len(tiny) // _SCALED_UP + 1])
        turn = fresh.harness.operation.turn(setup)
        # A power of two keeps every tie and every zero.
        larger = np.ldexp(turn.of(cases.plain), -np.frexp(cases.theta)[1][:, None, None])
        outcomes = fresh.of_rows(fresh.harness.encode(turn.put(cases.plain, larger)))
        return site if (outcomes.exist & (outcomes.sizes_for(symptom) == 0)).mean() >= 1 - _MOST else None

    def _surveyed(self, place: Place | None, gauge: Gauge, symptom: Symptom, seen: Array) -> list[Site]:
        sides = [side.condition for side in place.sides] if place else []
        if gauge not in self._surveys:
            self._surveys[gauge] = Survey(self._fresh, gauge, sides, self._most_rows)
        survey = self._surveys[gauge]
        survey.look_between(seen, symptom)
        runs = survey.runs(symptom, [*self._signs, sides] if sides else self._signs)
        if place and place.span[1]:
            # A run that is far from the place, never fades, or is a thin shell around it, is none of its doing.
            runs = [run for run in runs if run.low < NEAR and run.fades and not _is_a_shell(run, seen)]
        elif not place:
            runs = [run for run in runs if not self._surrounds_a_place(gauge, run)]
        return [self._site(place, survey, run, is_alone=len(runs) == 1 or bool(symptom.level)) for run in runs]

    def _surrounds_a_place(self, gauge: Gauge, run: Stretch) -> bool:
        """Whether a run along a range lies close around a place, whose own gauge then measures it far better."""
        gauges = (one for place in places_of(self._fresh.setup) for one in place.gauges)
        centres = [one.centre for one in gauges if one.quantity == gauge.quantity and one.centre]
        return run.high - run.low < NEAR and any(run.low - _AT <= centre <= run.high + _AT for centre in centres)

    def _site(self, place: Place | None, survey: Survey, run: Stretch, *, is_alone: bool) -> Site:
        setup = self._fresh.setup
        if survey.gauge in _SIZES and run.low < NEAR and run.high <= _LARGEST_SMALL_ANGLE:
            place = place_named(setup, ZERO)
        rounding = _ROUNDING * setup.precision.epsilon
        low = 0.0 if run.low < rounding else max(run.below, run.low / _SURROUNDINGS) / _SLACK
        high = max(min(run.above, run.high * _SURROUNDINGS) * _SLACK, rounding)
        ceilings = tuple((check, STEP * peak) for check, peak in run.peaks if not is_alone)
        return Site(place, survey.gauge, low, high, STEP * run.peak, run.condition, survey, run, ceilings)


def _is_a_shell(run: Stretch, seen: Array) -> bool:
    """Whether the search's cases in it all lie at much the same distance from the place, and clear of it."""
    own = seen[(seen > run.below) & (seen < run.above)]
    return len(own) >= _FEWEST_IN_A_SHELL and own.min() > _AT and own.max() < _THIN * own.min()


def grouped(
    pool: FailurePool, symptom: Symptom, own: Array, graver: Sequence[Group], surveyor: Surveyor | None
) -> list[Group]:
    """The new groups for one symptom's cases, which `own` marks. Some may go to the fringes of `graver` instead."""
    sizes = _sizes(pool, symptom)
    waiting = own.copy()
    groups: list[Group] = []

    def taken_by(site: Site) -> Array:
        held = waiting & site.holds(pool, sizes)
        waiting[held] = False
        return np.asarray(held)

    def assign(site: Site) -> None:
        held = taken_by(site)
        if not held.any():
            return
        for group in groups:
            if _share_a_finding(group.site, sizes[group.members].max(), site, sizes[held].max()):
                group.members |= held
                return
        groups.append(Group(symptom, site, held, np.zeros_like(held)))

    if symptom.level:
        for group in graver:
            if not group.symptom.fault:
                group.fringe |= taken_by(group.site.surroundings(max(NEAR, group.site.high * _SURROUNDINGS)))
    if surveyor and (site := surveyor.underflow(pool, symptom, waiting)):
        assign(site)
    while surveyor and (runs := _fullest_runs(pool, symptom, waiting, surveyor)):
        for site in runs:
            assign(site)
        for group in (group for group in groups if group.site.place):
            group.members |= taken_by(group.site.surroundings())
    for group in groups:
        group.members |= taken_by(group.site.surroundings(NEAR))
    for ceiling in _ceilings(sizes[waiting], pool.setup.precision.wrong):
        for site in _places_seen(pool, waiting & (sizes <= ceiling), sizes):
            assign(dataclasses.replace(site, ceiling=min(site.ceiling, ceiling)))
        assign(Site(ceiling=ceiling))
    return groups


def _share_a_finding(first: Site, its_error: float, second: Site, error: float) -> bool:
    """Each comes with the largest error of its cases."""
    if first.place != second.place:
        return False
    if first.place is None:
        # An error that comes back again and again along θ, as that of scaling and squaring does, is one fault.
        return bool(first.run and second.run) and max(error, its_error) < STEP * min(error, its_error)
    are_parted = first.survey is not None and first.survey is second.survey
    return not are_parted and error <= STEP * its_error


class _Choice(NamedTuple):
    held: int
    rank: int
    sites: list[Site]


def _fullest_runs(pool: FailurePool, symptom: Symptom, waiting: Array, surveyor: Surveyor) -> list[Site]:
    """The runs along one gauge, at one place, that hold the most waiting cases. Or plainer ones that are as good."""
    sizes = _sizes(pool, symptom)
    choices = [_Choice(0, 0, [])]
    for rank, place, gauge in _gauges(pool):
        seen = pool.positions(gauge)[waiting]
        if not _is_promising(place, gauge, seen, max(choice.held for choice in choices)):
            continue
        sites = surveyor.sites(place, gauge, symptom, seen)
        at_a_place = [site for site in sites if site.place]
        for together in [at_a_place, *([site] for site in sites if not site.place)]:
            held = np.any([site.holds(pool, sizes) for site in together], axis=0) & waiting
            choices.append(_Choice(int(held.sum()), rank, sorted(together, key=lambda site: site.ceiling)))
    enough = max(1, _AS_GOOD * max(choice.held for choice in choices))
    as_good = [choice for choice in choices if choice.held >= enough]
    return min(as_good, key=lambda choice: (choice.rank, -choice.held)).sites if as_good else []


def _is_promising(place: Place | None, gauge: Gauge, seen: Array, most: int) -> bool:
    """Whether a survey of the gauge could beat one that holds `most` cases. `seen` are the cases' positions on it."""
    if place is None:
        return len(seen) * _AS_GOOD > most
    could_hold = int((seen <= _FARTHEST_FROM_A_PLACE).sum())
    would_win = could_hold * _AS_GOOD > most if gauge.is_absolute else could_hold >= _AS_GOOD * most
    return would_win and bool((seen <= place.span[1]).any())


def _gauges(pool: FailurePool) -> Iterator[tuple[int, Place | None, Gauge]]:
    """Each gauge with its place, and its rank among sites that are as good. θ is asked first, as it most often fits."""
    theta, *ranges = ranges_of(pool.setup)
    of_places = [(place, gauge) for place in places_of(pool.setup) for gauge in place.gauges if gauge != THETA]
    last = len(of_places)
    yield last, None, theta
    for rank, (place, gauge) in enumerate(of_places):
        yield (last + 1 if gauge.is_absolute else rank), place, gauge
    for gauge in ranges:
        yield last + 2, None, gauge


def _sizes(pool: FailurePool, symptom: Symptom) -> Array:
    """The errors that ceilings apply to. Those of a strict check are all slight, so no step parts them."""
    return np.zeros(len(pool)) if symptom.level else pool.sizes(symptom)


def _ceilings(sizes: Array, wrong: float) -> list[float]:
    """Wrong answers are parted from imprecise ones where a step lies between them."""
    slight, gross = sizes[sizes < wrong], sizes[sizes >= wrong]
    if len(slight) and len(gross) and gross.min() >= STEP * slight.max():
        return [float(slight.max()), math.inf]
    return [math.inf]


def _places_seen(pool: FailurePool, cases: Array, sizes: Array) -> Sequence[Site]:
    """The place that has nearly all the cases, or else the two that have. There are none if that takes more."""
    count = cases.sum()
    near: dict[Site, Array] = {}
    # A condition that all the cases meet may be no more than their regime's nature, so those come last.
    for place in sorted(places_of(pool.setup), key=lambda place: not place.span[1]):
        for gauge in place.gauges:
            site = Site(place, gauge, *place.span)
            held = cases & site.holds(pool, sizes)
            if held.any() and not gauge.is_absolute:
                near[dataclasses.replace(site.surroundings(), ceiling=_SURROUNDINGS * sizes[held].max())] = held
    around = {site: cases & site.holds(pool, sizes) for site in near}

    def share(held: dict[Site, Array], sites: Sequence[Site]) -> float:
        return float(np.any([held[site] for site in sites], axis=0).sum() / count)

    for how_many in (1, 2):
        choices = [
            sites
            for sites in itertools.combinations(near, how_many)
            if share(near, sites) >= _MOST and share(around, sites) >= _NEARLY_ALL
        ]
        if choices:
            return max(choices, key=lambda sites: share(near, sites))
    return ()
