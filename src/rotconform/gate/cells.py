"""The cells that ceilings are kept in: half decades of each coordinate, and wider ones at the extremes."""

import math
import re
import sys
from collections.abc import Mapping

import numpy as np

from ..basics.precision import Array
from ..forms.conventions import Setup
from ..operations.conditions import quaternion_signs
from ..operations.coordinates import Coordinate
from ..operations.registry import OPERATIONS
from ..results.extents import POSITION_ULPS

# Cell k runs from EDGES[k] up to EDGES[k + 1]. So the first holds zero alone.
_EDGE_TEXTS = (
    "0",
    "5e-324",
    *(f"1e{power}" for power in range(-300, -20, 10)),
    *(f"{digit}e{power}" for power in range(-20, 12) for digit in (1, 3)),
    *(f"1e{power}" for power in range(12, 300, 20)),
)
EDGES = np.array([*map(float, _EDGE_TEXTS), sys.float_info.max])
LAST_CELL = len(EDGES) - 2


def axes_of(setup: Setup) -> dict[str, Coordinate]:
    """The coordinates that have cells, by name."""
    operation = OPERATIONS[setup.operation]
    signs = quaternion_signs(operation.inputs(setup))[:1]
    return {coordinate.name: coordinate for coordinate in (*operation.coordinates(setup), *signs)}


def positions(setup: Setup, rows: Array) -> dict[str, Array]:
    """Where the cases lie along each coordinate."""
    if not len(rows):
        return {name: np.empty(0) for name in axes_of(setup)}
    with np.errstate(all="ignore"):
        cases = OPERATIONS[setup.operation].cases(setup, rows)
        return {name: np.abs(coordinate.measure(cases)) for name, coordinate in axes_of(setup).items()}


def cell_of(position: Array) -> Array:
    """What overflowed, or has no value, is in the last."""
    return np.clip(np.searchsorted(EDGES, position, side="right") - 1, 0, LAST_CELL)


def resolution(coordinate: Coordinate, setup: Setup) -> float:
    """Below this, a position can't be told from zero."""
    if coordinate.discrete or coordinate.scales:
        return 0.0
    return POSITION_ULPS * setup.precision.epsilon


def as_runs(levels: Array) -> dict[str, float]:
    """Each run of cells that have the same level, such as "1e-9 to 3e-8". Cells without one are left out."""
    starts = [0, *(np.flatnonzero(levels[1:] != levels[:-1]) + 1).tolist()]
    stops = [*starts[1:], len(levels)]
    return {
        _run_text(start, stop): float(levels[start]) for start, stop in zip(starts, stops, strict=True) if levels[start]
    }


def from_runs(runs: Mapping[str, float]) -> Array:
    """Raises ValueError for a run that isn't one."""
    levels = np.zeros(LAST_CELL + 1)
    for text, level in runs.items():
        start, stop = _run_of(text)
        levels[start:stop] = np.maximum(levels[start:stop], level)
    return levels


def span_text(start: int, stop: int) -> str:
    """Cells `start` to `stop`, for a sentence."""
    return "at 0" if stop == 1 else f"from {_run_text(start, stop)}"


def _run_text(start: int, stop: int) -> str:
    return "0" if stop == 1 else f"{_edge_text(start)} to {_edge_text(stop)}"


def _edge_text(edge: int) -> str:
    if edge > LAST_CELL:
        return "inf"
    return f"{EDGES[edge]:g}" if 0.01 <= EDGES[edge] < 1000 else _EDGE_TEXTS[edge]


def _run_of(text: str) -> tuple[int, int]:
    if text == "0":
        return 0, 1
    match = re.fullmatch(r"([\d.e+-]+) to ([\d.e+-]+|inf)", text)
    edges = [*EDGES[:-1].tolist(), math.inf]
    if not match or float(match[1]) not in edges or float(match[2]) not in edges or float(match[1]) >= float(match[2]):
        raise ValueError(f"{text!r} is no run of cells, such as '1e-9 to 3e-8'")
    return edges.index(float(match[1])), edges.index(float(match[2]))
