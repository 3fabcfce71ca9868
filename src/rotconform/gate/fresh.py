"""The further inputs that the gate tries: when it records ceilings, and when the search finds something above them.

The search meets other cases on each seed, so one of them above a ceiling proves nothing. It is new if typical inputs
at the same place in one coordinate fail too, clear of all that is known there. For that to be sound, a baseline must
know how typical inputs fare everywhere. So recording it includes a survey, with the same kind of inputs.
"""

from collections.abc import Iterator, Mapping

import numpy as np

from ..basics.precision import Array
from ..basics.protocol import FATAL
from ..operations.coordinates import Coordinate
from ..operations.registry import inputs_at, regimes_of
from ..regimes import CORE_THETA, Regime
from ..regimes.everyday import RANDOM
from ..results.result import Spec
from ..search.failures import Failures
from ..search.fixed import FixedSweep
from ..search.harness import Harness
from .ceilings import Ceilings, axes_of, grid_of, positions, resolution, with_neighbours
from .sightings import ERROR, FRESH, STRICT, WOBBLE, Sightings, floor_of, sightings_of

_NUDGES = 3
_SURVEYED_IN_A_CELL = 12
# A second look is taken at this many places of a regime, each with this many inputs, within this share of the place.
_MOST_LOOKS = 4
_IN_A_LOOK = 16
_SPREAD = 1e-3
# Any seed but those that runs are likely to have.
_SEED = 2**40 + 1
_HASH = np.uint64(0x9E3779B97F4A7C15)


def nudged(harness: Harness, regime: Regime, sweep: FixedSweep, spec: Spec) -> Iterator[Sightings]:
    """What the fixed inputs give when they are moved by an ulp, since an exact input can pass by luck."""
    for points, batched in sweep.blocks(regime, harness.setup):
        _, rows = inputs_at(harness.operation, harness.setup, regime, points)
        for nudge in range(_NUDGES):
            trial = harness.run_rows(_nudge(rows, nudge, spec), batched)
            if trial and (failures := Failures.of(trial, regime.name, floor_of(spec))):
                yield sightings_of(failures, spec, FRESH)
            if trial and trial.halted:
                return


def survey(harness: Harness, spec: Spec) -> Iterator[tuple[str, Sightings]]:
    """Yields each coordinate, with how typical inputs fare in each of its cells."""
    for name, coordinate in axes_of(harness.setup).items():
        if coordinate.discrete:
            continue
        least = max(coordinate.bottom, resolution(coordinate, harness.setup), harness.setup.precision.smallest_normal)
        grid = grid_of(name)
        edges = np.unique(np.clip(grid.edges[1:-1] if grid.has_open_ends else grid.edges, least, coordinate.top))
        shares = np.linspace(0, 1, _SURVEYED_IN_A_CELL)
        goals = edges[:-1, None] ** (1 - shares) * edges[1:, None] ** shares
        goals = np.concatenate([np.zeros(_SURVEYED_IN_A_CELL), goals.ravel()])
        for batched in harness.setup.conventions.call_modes:
            _, failures = _typical(harness, coordinate, goals, batched, RANDOM, spec)
            if failures:
                yield name, sightings_of(failures, spec, FRESH)


def second_look(harness: Harness, breaches: Sightings, ceilings: Ceilings, spec: Spec) -> Failures | None:
    """Fresh inputs that show one of these breaches to be new, if there are any."""
    for symptom, axis, position in _places_to_look(breaches, ceilings, spec)[:_MOST_LOOKS]:
        coordinate = axes_of(spec.setup)[axis]
        goals = position * (1 + _SPREAD * np.linspace(-1, 1, _IN_A_LOOK))
        for batched in harness.setup.conventions.call_modes:
            tried, failures = _typical(harness, coordinate, goals, batched, breaches.regimes[0], spec)
            if not failures:
                continue
            seen = sightings_of(failures, spec, FRESH)
            seen = seen.only(seen.symptoms == symptom)
            place = positions(spec.setup, seen.rows)[axis]
            if 2 * _is_clear(seen, axis, place, ceilings, spec).sum() > tried:
                return failures
    return None


def _places_to_look(breaches: Sightings, ceilings: Ceilings, spec: Spec) -> list[tuple[str, str, float]]:
    """One for each symptom and cell, with the largest ratios first."""
    # The first crash or hang ends a survey, so where one is known, the survey hasn't shown where else it is.
    breaches = breaches.only(~np.isin(breaches.symptoms, [kind for kind in FATAL if kind in ceilings.symptoms]))
    axes = axes_of(spec.setup)
    places: dict[tuple[str, str, int], tuple[float, float]] = {}
    for name, position in positions(spec.setup, breaches.rows).items():
        is_surveyed = (position <= axes[name].top) & (not axes[name].discrete)
        for k in np.flatnonzero(is_surveyed & _is_clear(breaches, name, position, ceilings, spec)):
            key = (str(breaches.symptoms[k]), name, int(grid_of(name).cell_of(position[k])))
            places[key] = max(places.get(key, (0.0, 0.0)), (float(breaches.ratios[k]), float(position[k])))
    ranked = sorted(places, key=lambda key: -places[key][0])
    return [(symptom, name, places[symptom, name, cell][1]) for symptom, name, cell in ranked]


def _is_clear(seen: Sightings, axis: str, position: Array, ceilings: Ceilings, spec: Spec) -> Array:
    """Whether each is well above the limit, and above the ceilings of its cell and its neighbours along this axis."""
    cells = grid_of(axis).cell_of(position)
    known: Mapping[str, Array] = {
        symptom: with_neighbours(levels)[cells]
        for symptom in ceilings.symptoms
        if (levels := ceilings.along(symptom, axis)) is not None
    }
    ceiling = np.zeros(len(seen))
    for symptom in ceilings.symptoms:
        ceiling = np.where(seen.symptoms == symptom, known.get(symptom, np.inf), ceiling)
    ceiling = np.where((seen.symptoms == STRICT) & (known.get(ERROR, 0.0) > 0), np.inf, ceiling)
    return np.asarray(seen.ratios > np.maximum(spec.largest_ratio, WOBBLE * ceiling))


def _typical(
    harness: Harness, coordinate: Coordinate, goals: Array, batched: bool, regime: str, spec: Spec
) -> tuple[int, Failures | None]:
    """Moves random inputs to these values of a coordinate. Gives how many rows were tried, and those near failing."""
    setup = harness.setup
    random = next(one for one in regimes_of(setup) if one.name == RANDOM)
    with np.errstate(all="ignore"):
        values = random.values(random.sweep(_SEED, setup.dim, 0, len(goals)), setup.dim, setup.precision)
        rows = harness.encode(tuple(map(setup.precision.round, coordinate.move(values, goals))))
        rows = rows[harness.operation.are_inputs(setup, rows)]
    if len(rows):
        rows = rows[harness.operation.cases(setup, rows).theta <= CORE_THETA]
    trial = Harness(setup, harness.target).run_rows(rows, batched) if len(rows) else None
    if trial is None:
        return 0, None
    return len(trial), Failures.of(trial, regime, floor_of(spec))


def _nudge(rows: Array, nudge: int, spec: Spec) -> Array:
    """Numbers of one size move alike, and 0 and ±1 stay, so that a skew matrix or a pose is still one."""
    precision = spec.setup.precision
    sizes = np.abs(rows)
    hashed = (np.abs(rows).view(np.uint64) + np.uint64(nudge)) * _HASH
    way = ((hashed ^ (hashed >> np.uint64(32))) * _HASH >> np.uint64(62)).astype(int) - 1
    # Below a power of two the numbers are twice as close.
    steps = precision.spacing(np.where(way > 0, sizes, np.nextafter(sizes, 0))) * np.sign(way)
    stays = (sizes == 1) | (sizes <= precision.smallest_normal)
    return np.asarray(np.copysign(np.where(stays, sizes, np.minimum(sizes + steps, precision.largest)), rows))
