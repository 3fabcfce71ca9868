"""The cells that ceilings are kept in: half decades of each coordinate, and tenths of a radian at ordinary angles."""

import dataclasses
import functools
import math
import re
import sys
from collections.abc import Mapping

import numpy as np

from ..basics.precision import Array
from ..forms.conventions import Setup
from ..operations.coordinates import Coordinate, quaternion_signs
from ..operations.registry import OPERATIONS
from ..results.extents import POSITION_ULPS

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
