"""The largest gating ratio in each bin of a few quantities: all that the plots need, at any number of cases."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ..basics.grades import LIMIT
from ..basics.precision import Array
from ..operations.registry import OPERATIONS
from ..operations.trial import Trial

Profile: TypeAlias = dict[str, list[tuple[int, int]]]

FAULT = 999
# A level is about 10·log₁₀ of a ratio, rounded so that the limit is exactly this.
LIMIT_LEVEL = 15
# The (α, β) plane has this many cells a side, from 0 to 2π.
CELLS = 36
_LOWEST = -20
_HIGHEST = 200

_EMPTY = -1000


@dataclass(frozen=True)
class Axis:
    """Logarithmic bins between two powers of ten. The first also holds all that is smaller, zero included."""

    first_decade: int
    last_decade: int
    per_decade: int = 8

    @property
    def bins(self) -> int:
        return (self.last_decade - self.first_decade) * self.per_decade

    def bin_of(self, values: Array) -> Array:
        with np.errstate(all="ignore"):
            decades = np.fmin(np.fmax(np.log10(values), self.first_decade), self.last_decade) - self.first_decade
        return np.asarray(np.minimum((decades * self.per_decade).astype(np.intp), self.bins - 1))


def levels_of(ratios: Array) -> Array:
    with np.errstate(all="ignore"):
        levels = np.ceil(10 * np.log10(np.maximum(ratios, 1e-9) / LIMIT)) + LIMIT_LEVEL
    return np.where(ratios == np.inf, FAULT, np.clip(levels, _LOWEST, _HIGHEST))


def joined(profiles: Iterable[Profile]) -> Profile:
    levels: dict[str, dict[tuple[int, bool], tuple[int, int]]] = {}
    for profile in profiles:
        for name, pairs in profile.items():
            known = levels.setdefault(name, {})
            for k, level in pairs:
                known[k, level == FAULT] = max((k, level), known.get((k, level == FAULT), (k, level)))
    return {name: sorted(levels[name].values()) for name in sorted(levels)}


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
        profile = {}
        for name, levels in self._levels.items():
            slots = np.flatnonzero(levels != _EMPTY)
            profile[name] = list(zip((slots // 2).tolist(), levels[slots].astype(int).tolist(), strict=True))
        return profile

    def _raise(self, name: str, size: int, bins: Array, levels: Array) -> None:
        if name not in self._levels:
            self._levels[name] = np.full(2 * size, float(_EMPTY))
        np.maximum.at(self._levels[name], 2 * bins + (levels == FAULT), levels)
