"""The largest gating ratio in each bin of a few quantities: all that the plots need, at any number of cases."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ..basics.grades import LIMIT
from ..basics.precision import Array

Profile: TypeAlias = dict[str, list[tuple[int, int]]]

FAULT = 999
# A level is about 10·log₁₀ of a ratio, rounded so that the limit is exactly this.
LIMIT_LEVEL = 15
# The (α, β) plane has this many cells a side, from 0 to 2π.
CELLS = 36
_LOWEST = -20
_HIGHEST = 200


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
