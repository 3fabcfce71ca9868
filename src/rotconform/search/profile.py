"""Builds a result's profile from its trials."""

import math

import numpy as np

from ..basics.precision import Array
from ..operations.registry import OPERATIONS
from ..operations.trial import Trial
from ..results.profile import CELLS, FAULT, Axis, Profile, levels_of

_EMPTY = -1000


class Profiler:
    def __init__(self) -> None:
        # Two slots for each bin: its largest level, and a mark if it has a fault.
        self._levels: dict[str, Array] = {}

    def add(self, trial: Trial) -> None:
        with np.errstate(all="ignore"):
            levels = levels_of(trial.severity())
            for coordinate in OPERATIONS[trial.cases.setup.operation].coordinates(trial.cases.setup):
                if coordinate.decades:
                    axis = Axis(*coordinate.decades)
                    self._raise(coordinate.name, axis.bins, axis.bin_of(coordinate.measure(trial.cases)), levels)
        if trial.cases.setup.dim == 4 and len(trial.cases.angles) == 2:
            inside = np.flatnonzero(trial.cases.angles[1] < math.tau)
            alpha, beta = (trial.cases.angles[:, inside] * (CELLS / math.tau)).astype(np.intp).clip(0, CELLS - 1)
            self._raise("plane", CELLS**2, alpha * CELLS + beta, levels[inside])

    def profile(self) -> Profile:
        return {
            name: [(slot // 2, int(level)) for slot, level in enumerate(levels.tolist()) if level != _EMPTY]
            for name, levels in self._levels.items()
        }

    def _raise(self, name: str, size: int, bins: Array, levels: Array) -> None:
        if name not in self._levels:
            self._levels[name] = np.full(2 * size, float(_EMPTY))
        np.maximum.at(self._levels[name], 2 * bins + (levels == FAULT), levels)
