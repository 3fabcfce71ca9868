"""The largest ratio of each symptom, in each regime and in each cell of each coordinate.

A case lies in one regime, and in one cell of each coordinate. Its ceiling is the lowest of theirs. So a fault that
is confined in any one of them excuses nothing outside it, and no cell need be the right way to tell the fault.
Cells are half decades of each coordinate, and tenths of a radian at ordinary angles.
"""

import dataclasses
import functools
import math
import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np
from msgspec import Struct

from ..basics.precision import Array
from ..basics.protocol import FAULT_KINDS
from ..forms.conventions import Setup
from ..operations.coordinates import Coordinate, quaternion_signs
from ..operations.registry import OPERATIONS
from ..results.finding import POSITION_ULPS
from .sightings import ERROR, STRICT, Sightings

REGIME = "regime"
_STEPS = (1, 2, 5, 10, 20)
_SYMPTOMS = (*FAULT_KINDS, ERROR, STRICT)

# Each of these coordinates has a second axis, whose name has this ending, with the finer cells.
_ANGLES = ("theta", "beta", "lock")
_IN_TENTHS = "-tenths"


@dataclasses.dataclass(frozen=True)
class Grid:
    """Cell k runs from edge k up to edge k + 1. The last holds all that is larger, and what has no value."""

    edge_texts: tuple[str, ...]
    # A case also raises the cells within this factor and this distance of it, since its neighbours are like it.
    factor: float = 1.0
    distance: float = 0.0
    # Its first and last cells limit nothing, since another grid is finer there.
    has_open_ends: bool = False

    @functools.cached_property
    def edges(self) -> Array:
        return np.array([*map(float, self.edge_texts), sys.float_info.max])

    @property
    def size(self) -> int:
        return len(self.edge_texts)

    def cell_of(self, position: Array) -> Array:
        return np.clip(np.searchsorted(self.edges, position, side="right") - 1, 0, self.size - 1)

    def with_ends(self, levels: Array, level: float) -> Array:
        """Returns the levels, with this one in the cells that are open."""
        return np.concatenate([[level], levels[1:-1], [level]]) if self.has_open_ends else levels

    def as_runs(self, levels: Array) -> dict[str, float]:
        """Returns each run of cells that have one level, such as "1e-9 to 3e-8". Cells without one are left out."""
        starts = [0, *(np.flatnonzero(levels[1:] != levels[:-1]) + 1).tolist()]
        runs = zip(starts, [*starts[1:], len(levels)], strict=True)
        return {self._run_text(start, stop): float(levels[start]) for start, stop in runs if levels[start]}

    def from_runs(self, runs: Mapping[str, float]) -> Array:
        """Returns the level of each cell. Raises ValueError for a run that isn't one."""
        levels = np.zeros(self.size)
        for text, level in runs.items():
            start, stop = self._run_of(text)
            levels[start:stop] = np.maximum(levels[start:stop], level)
        return levels

    def span_text(self, start: int, stop: int) -> str:
        """Returns cells `start` to `stop` in words, for a sentence."""
        return "at 0" if stop == 1 else f"from {self._run_text(start, stop)}"

    def _run_text(self, start: int, stop: int) -> str:
        return "0" if stop == 1 else f"{self._edge_text(start)} to {self._edge_text(stop)}"

    def _edge_text(self, edge: int) -> str:
        if edge == self.size:
            return "inf"
        return f"{self.edges[edge]:g}" if 0.01 <= self.edges[edge] < 1000 else self.edge_texts[edge]

    def _run_of(self, text: str) -> tuple[int, int]:
        if text == "0":
            return 0, 1
        match = re.fullmatch(r"([\d.e+-]+) to ([\d.e+-]+|inf)", text)
        edges = [*self.edges[:-1].tolist(), math.inf]
        ends = [float(end) for end in match.groups()] if match else []
        if not ends or not set(ends) <= set(edges) or ends[0] >= ends[1]:
            raise ValueError(f"{text!r} is no run of cells, such as '1e-9 to 3e-8'")
        return edges.index(ends[0]), edges.index(ends[1])


# The first cell holds zero alone, and those at the extremes are wider.
HALF_DECADES = Grid(
    (
        "0",
        "5e-324",
        *(f"1e{power}" for power in range(-300, -20, 10)),
        *(f"{digit}e{power}" for power in range(-20, 12) for digit in (1, 3)),
        *(f"1e{power}" for power in range(12, 300, 20)),
    ),
    factor=1.3,
)
# From 0.3 to a little over a full turn.
TENTHS = Grid(("0", *(f"{tenths / 10:g}" for tenths in range(3, 65))), distance=0.1, has_open_ends=True)


def grid_of(axis: str) -> Grid:
    return TENTHS if axis.endswith(_IN_TENTHS) else HALF_DECADES


def axes_of(setup: Setup) -> dict[str, Coordinate]:
    """Returns the coordinate of each axis that has cells, by the name of the axis."""
    operation = OPERATIONS[setup.operation]
    signs = quaternion_signs(operation.inputs(setup))[:1]
    axes = {coordinate.name: coordinate for coordinate in (*operation.coordinates(setup), *signs)}
    return axes | {name + _IN_TENTHS: axes[name] for name in _ANGLES if name in axes}


def positions(setup: Setup, rows: Array) -> dict[str, Array]:
    """Where the cases lie along each coordinate."""
    if not len(rows):
        return {name: np.empty(0) for name in axes_of(setup)}
    with np.errstate(all="ignore"):
        cases = OPERATIONS[setup.operation].cases(setup, rows)
        return {name: np.abs(coordinate.measure(cases)) for name, coordinate in axes_of(setup).items()}


def resolution(coordinate: Coordinate, setup: Setup) -> float:
    """Below this, a position can't be told from zero."""
    if coordinate.discrete or coordinate.scales:
        return 0.0
    return POSITION_ULPS * setup.precision.epsilon


class StoredCeilings(Struct, frozen=True):
    """One symptom along one coordinate, or by regime. A kind of fault has no size, so its cells are just `true`."""

    of: str
    by: str
    cells: dict[str, bool | float]

    def __post_init__(self) -> None:
        if self.of not in _SYMPTOMS:
            raise ValueError(f"there is no symptom {self.of!r}")
        if self.by != REGIME:
            grid_of(self.by).from_runs(self.cells)


class Ceilings:
    def __init__(self, stored: Iterable[StoredCeilings] = ()) -> None:
        # By symptom, and then by regime or by the coordinate's name. A coordinate that isn't there limits nothing.
        self._regimes: dict[str, dict[str, float]] = {}
        self._cells: dict[str, dict[str, Array]] = {}
        for one in stored:
            self.take_in(one)

    @property
    def symptoms(self) -> list[str]:
        return [symptom for symptom in _SYMPTOMS if symptom in self._regimes or symptom in self._cells]

    def highest(self, symptom: str) -> float:
        by_cell = (float(levels.max()) for levels in self._cells.get(symptom, {}).values())
        return max([0.0, *by_cell, *self._regimes.get(symptom, {}).values()])

    def along(self, symptom: str, axis: str) -> Array | None:
        """Returns the ceiling of each cell, or None if this axis limits nothing."""
        levels = self._cells.get(symptom, {}).get(axis)
        return None if levels is None else grid_of(axis).with_ends(levels, math.inf)

    def take_in(self, stored: StoredCeilings) -> None:
        levels = {name: math.inf if level is True else float(level) for name, level in stored.cells.items()}
        if stored.by == REGIME:
            self.raise_regimes(stored.of, levels)
        else:
            self.raise_cells(stored.of, stored.by, grid_of(stored.by).from_runs(levels))

    def raise_regimes(self, symptom: str, levels: dict[str, float]) -> None:
        known = self._regimes.setdefault(symptom, {})
        known |= {name: max(level, known.get(name, 0.0)) for name, level in levels.items()}

    def raise_cells(self, symptom: str, axis: str, levels: Array) -> None:
        known = self._cells.setdefault(symptom, {})
        known[axis] = np.maximum(known.get(axis, 0.0), grid_of(axis).with_ends(levels, 0.0))

    def raise_to(self, seen: Sightings, setup: Setup, only: str | None = None) -> None:
        """Raises the ceilings to hold these sightings: everywhere, or along `only` that coordinate."""
        axes = axes_of(setup)
        names = [only] if only else list(axes)
        places = positions(setup, seen.rows)
        for symptom in np.unique(seen.symptoms).tolist():
            own = seen.symptoms == symptom
            ratios = seen.ratios[own]
            if only is None:
                regimes = seen.regimes[own]
                self.raise_regimes(symptom, {name: float(ratios[regimes == name].max()) for name in set(regimes)})
            for name in names:
                grid = replace(grid_of(name), factor=1.0) if axes[name].discrete else grid_of(name)
                levels = _levels(places[name][own], ratios, grid, resolution(axes[name], setup))
                self.raise_cells(symptom, name, levels)

    def over(self, seen: Sightings, setup: Setup) -> Array:
        """The ceiling over each sighting. A graver symptom covers the strict checks wherever it is known."""
        cells = {name: grid_of(name).cell_of(position) for name, position in positions(setup, seen.rows).items()}
        ceilings = np.zeros(len(seen))
        for symptom in self.symptoms:
            here = self._of(symptom, seen.regimes, cells)
            ceilings = np.where(seen.symptoms == symptom, np.maximum(ceilings, here), ceilings)
            if symptom == ERROR:
                ceilings = np.where((seen.symptoms == STRICT) & (here > setup.limit), np.inf, ceilings)
        return ceilings

    def stored(self) -> list[StoredCeilings]:
        """Rounded up, so that the file is short, and seldom changes."""
        found = []
        for symptom in self.symptoms:
            if symptom in self._regimes:
                levels = {name: _rounded_up(level) for name, level in sorted(self._regimes[symptom].items())}
                found.append(StoredCeilings(symptom, REGIME, _written(levels)))
            for axis, by_cell in self._cells.get(symptom, {}).items():
                runs = grid_of(axis).as_runs(np.array([_rounded_up(level) for level in by_cell.tolist()]))
                found.append(StoredCeilings(symptom, axis, _written(runs)))
        return found

    def _of(self, symptom: str, regimes: Sequence[str] | Array, cells: dict[str, Array]) -> Array:
        each = [levels[cells[axis]] for axis in cells if (levels := self.along(symptom, axis)) is not None]
        if symptom in self._regimes:
            each.append(np.array([self._regimes[symptom].get(name, 0.0) for name in regimes]))
        return np.min(each, axis=0) if each else np.zeros(len(regimes))


def with_neighbours(levels: Array) -> Array:
    padded = np.pad(levels, 1)
    return np.asarray(np.max([padded[:-2], levels, padded[2:]], axis=0))


def _levels(position: Array, ratios: Array, grid: Grid, tiny: float) -> Array:
    """The largest ratio in or near each cell. What can't be told from zero counts in every cell up to `tiny`."""
    with np.errstate(over="ignore"):
        first = grid.cell_of(np.where(position <= tiny, 0.0, position / grid.factor - grid.distance))
        last = grid.cell_of(np.maximum(position * grid.factor + grid.distance, tiny))
    levels = np.zeros(grid.size)
    spans = first * len(levels) + last
    for span in np.unique(spans).tolist():
        start, end = divmod(span, len(levels))
        levels[start : end + 1] = np.maximum(levels[start : end + 1], ratios[spans == span].max())
    return levels


def _rounded_up(level: float) -> float:
    """Returns the level rounded up to 1, 2 or 5 times a power of ten."""
    if not 0 < level < math.inf:
        return level
    power = math.floor(math.log10(level))
    return next(step for digit in _STEPS if (step := float(f"{digit}e{power}")) >= level)


def _written(levels: dict[str, float]) -> dict[str, bool | float]:
    return {name: True if level == math.inf else level for name, level in levels.items()}
