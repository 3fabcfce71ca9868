"""The rule that gives each failing case its finding: it belongs to the first site that holds it.

For each symptom, the sites are tried in this order:

1. For a strict check, the surroundings of the sites of graver errors, since one fault fails those further out.
2. The runs in which fresh inputs have the symptom. Those that hold the most cases come first.
   A run at a place brings its surroundings with it.
3. The surroundings of the other runs, and all that is near the places of any.
4. The one or two places at which nearly all the other cases were seen.
5. Anywhere.

A site at a place is passed over unless its cases fare far better when they are moved away from there.
A run never holds a case whose error is a step above its own. Sites at one place share a finding, unless a step or a
wide gap parts them. Runs at no place are findings of their own, unless there are many alike.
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
from .controls import absence_away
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
# So many cases are moved away from a place, as its control.
_MOVED_AWAY = 16
# With this many runs along one gauge, an error comes back again and again, as that of scaling and squaring does.
_MANY_RUNS = 4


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
    is_one_of_many: bool = False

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

    def confirms(self, pool: FailurePool, symptom: Symptom, site: Site, held: Array) -> bool:
        """True unless the site names a place, and its cases fail away from there too. Then it isn't offered again."""
        # A run along θ has shown that already, by its upper edge.
        if site.place is None or not held.any() or (site.run and site.gauge == THETA):
            return True
        cases = np.flatnonzero(held)
        cases = cases[:: len(cases) // _MOVED_AWAY + 1]
        fresh = self._fresh.called(batched=bool(pool.failures.batched[cases].mean() > 1 / 2))
        absence = absence_away(fresh, symptom, site.place, site.gauge, pool.failures.rows[cases])
        known = absence[~np.isnan(absence)]
        if not len(known) or known.mean() >= 1 / 2:
            return True
        for sites in self._sites.values():
            sites[:] = [one for one in sites if one is not site]
        return False

    def underflow(self, pool: FailurePool, symptom: Symptom, waiting: Array) -> tuple[Site, Array]:
        """Returns the site where θ⁴ underflows, and True for its cases that pass at an ordinary size.

        δ and ρ don't change with the size of a turn, so their runs would hold these cases for the wrong reason.
        """
        setup, fresh = pool.setup, self._fresh
        site = Site(place_named(setup, ZERO), high=setup.precision.smallest_normal**0.25)
        tiny = np.flatnonzero(waiting & (pool.cases.theta > 0) & (pool.cases.theta <= site.high))
        underflows = np.zeros_like(waiting)
        if not symptom.fault or len(pool.cases.angles) == 1 or not len(tiny):
            return site, underflows
        cases = pool.cases.only(tiny)
        turn = fresh.harness.operation.turn(setup)
        # A power of two keeps every tie and every zero.
        larger = np.ldexp(turn.of(cases.plain), -np.frexp(cases.theta)[1][:, None, None])
        outcomes = fresh.of_rows(fresh.harness.encode(turn.put(cases.plain, larger)))
        underflows[tiny] = outcomes.exist & (outcomes.sizes_for(symptom) == 0)
        return site, underflows & (underflows[tiny].mean() >= 1 - _MOST)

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
        sites = [self._site(place, survey, run, is_alone=len(runs) == 1 or bool(symptom.level)) for run in runs]
        is_one_of_many = len(runs) >= _MANY_RUNS or bool(symptom.level)
        return [dataclasses.replace(site, is_one_of_many=is_one_of_many) for site in sites]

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

    def is_confirmed(site: Site) -> bool:
        return not surveyor or surveyor.confirms(pool, symptom, site, waiting & site.holds(pool, sizes))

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
    # These cases are known one by one, so their group takes in no surroundings.
    underflowing = []
    if surveyor:
        site, underflows = surveyor.underflow(pool, symptom, waiting)
        waiting &= ~underflows
        if underflows.any():
            underflowing.append(Group(symptom, site, underflows, np.zeros_like(own)))
    while surveyor and (runs := _fullest_runs(pool, symptom, waiting, surveyor)):
        for site in filter(is_confirmed, runs):
            assign(site)
        for group in (group for group in groups if group.site.place):
            group.members |= taken_by(group.site.surroundings())
    for group in groups:
        group.members |= taken_by(group.site.surroundings(NEAR))
    for ceiling in _ceilings(sizes[waiting], pool.setup.precision.wrong):
        seen = _places_seen(pool, waiting & (sizes <= ceiling), sizes)
        seen = [dataclasses.replace(site, ceiling=min(site.ceiling, ceiling)) for site in seen]
        # They hold nearly all the cases only together, so one that fails its control speaks against the other too.
        if all(map(is_confirmed, seen)):
            for site in seen:
                assign(site)
        assign(Site(ceiling=ceiling))
    for group in underflowing:
        if same := next((one for one in groups if one.site.place == group.site.place), None):
            same.members |= group.members
        else:
            groups.insert(0, group)
    return groups


def _share_a_finding(first: Site, its_error: float, second: Site, error: float) -> bool:
    """Each comes with the largest error of its cases."""
    if first.place != second.place:
        return False
    if first.place is None:
        # Runs along two gauges may be two views of one fault. Along one gauge, passing inputs lie between them.
        are_apart = first.survey is second.survey and first.condition == second.condition and not first.is_one_of_many
        are_alike = max(error, its_error) < STEP * min(error, its_error)
        return bool(first.run and second.run) and are_alike and not are_apart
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
