"""A regime, and its seeded sweep."""

import dataclasses
import functools
import zlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np

from ..basics.precision import PRECISIONS, Array, Precision, Values
from .draws import Draws, hashed

# How far a rotation may be from orthogonal: correctly rounded, a few ε, or so far that it may be refused. Or the
# inputs are exact, and are handed over as integers, which may be refused too. Or the incoming gradient is scaled.
Quality: TypeAlias = Literal["rounded", "drifted", "noisy", "integer", "scaled"]

CORE_THETA = 100.0
LARGEST_DIM = 64

# Each release that can grade more is a new edition. Stored files may be of any.
EDITIONS = (4, 3, 2, 1)
# The regimes up to this edition share a run's cases. Later ones come on top, so an upgrade moves no earlier input.
_SHARING_EDITION = 2

_WIDEST_POINT = 256
# Negating a whole input is the usual source of negative zeros, so this share of cases has no other kind.
_ALL_NEGATIVE = 0.2
_GOLDEN_STEP = 0x9E3779B97F4A7C15  # 2⁶⁴ over the golden ratio


@dataclass(frozen=True)
class Regime:
    name: str
    about: str
    # Gives one array, or a tuple with one for each argument.
    build: Callable[[Draws], Any]
    weight: int = 1
    core: bool = True
    most_cases: int | None = None
    quality: Quality = "rounded"
    # Also tried in batches as short as a vector, where code can mistake one axis for another.
    short_batches: bool = False
    # Its points have one more coordinate, which gives each zero a sign.
    signed_zeros: bool = False
    edition: int = 1
    # An exception is a right answer to many of its cases.
    refusable: bool = False
    # Its sweep is a list of `most_cases` inputs, whatever the seed.
    is_listed: bool = False
    # False where its cases must stay typical ones.
    is_climbed: bool = True
    quaternion_length: Literal["unit", "an ulp more", "any"] = "unit"
    # Its values are written in their forms' long way, as an MRP's shadow is.
    is_the_long_way: bool = False

    def values(self, points: Array, dim: int, precision: Precision) -> Values:
        """Each in float64, and a value of the given precision."""
        with np.errstate(over="ignore", under="ignore"):
            built = self.build(Draws(points, dim, precision))
            values = tuple(map(precision.round, built if isinstance(built, tuple) else [built]))
        if self.core:
            for value in values:
                value[np.abs(value) < precision.smallest_normal] = 0.0
        if not self.signed_zeros:
            return values
        flat = [value.reshape(len(value), -1) for value in values]
        parts = np.split(
            self.signed(np.hstack(flat), points), np.cumsum([part.shape[1] for part in flat[:-1]], dtype=int), axis=1
        )
        return tuple(part.reshape(value.shape) for part, value in zip(parts, values, strict=True))

    def signed(self, numbers: Array, points: Array) -> Array:
        """Gives their signs to the zeros in the rows that the points' values are written as."""
        if not self.signed_zeros:
            return numbers
        choice = np.repeat(points[:, -1], len(numbers) // len(points))
        negative = (hashed(choice, numbers[0].size) < 0.5) | (choice < _ALL_NEGATIVE)
        return np.where((numbers == 0) & negative.T.reshape(numbers.shape), -0.0, numbers)

    def width(self, dim: int) -> int:
        """How many coordinates a point has."""
        return _width(self.build, dim) + self.signed_zeros

    def seed(self, seed: int, stage: str) -> np.random.SeedSequence:
        return np.random.SeedSequence([seed, zlib.crc32(f"{self.name} {stage}".encode())])

    def sweep(self, seed: int, dim: int, start: int, stop: int) -> Array:
        """Points `start` to `stop` of an endless sequence, which depends on neither block sizes nor Hypothesis."""
        width = self.width(dim)
        if self.is_listed and self.most_cases:
            places = (np.arange(start, stop) % self.most_cases + 0.5) / self.most_cases
            return np.repeat(places[:, None], width, axis=1)
        # The raw stream is stable across NumPy's versions, which its distributions are not.
        stream = np.random.PCG64(self.seed(seed, "sweep"))
        origin = np.uint64(stream.random_raw())
        raw = stream.advance(start * width).random_raw((stop - start, width))
        # Each regime draws its main quantity first. A golden-ratio sequence leaves no gap in it wider than 2/N.
        raw[:, 1] = origin + np.arange(start, stop, dtype=np.uint64) * np.uint64(_GOLDEN_STEP)
        return unit_interval(raw)


def unit_interval(raw: Array) -> Array:
    return np.asarray((raw >> np.uint64(11)).view(np.int64) * 2.0**-53)


@functools.cache
def _width(build: Callable[[Draws], Any], dim: int) -> int:
    draws = Draws(np.zeros((1, _WIDEST_POINT)), dim, PRECISIONS["float64"], is_dry_run=True)
    with np.errstate(under="ignore"):
        build(draws)
    return max(2, draws.used)


def since_edition(edition: int, regimes: Iterable[Regime]) -> tuple[Regime, ...]:
    """Returns the regimes as new in this edition, for an operation that the editions before didn't have."""
    return tuple(dataclasses.replace(regime, edition=max(edition, regime.edition)) for regime in regimes)


def of_edition(regimes: Sequence[Regime], edition: int) -> tuple[Regime, ...]:
    return tuple(regime for regime in regimes if regime.edition <= edition)


def share_out(regimes: Sequence[Regime], total: int) -> list[int]:
    """The cases of each regime: by weight, at least one, and `total` in all unless that is too few."""
    whole = sum(regime.weight for regime in regimes)
    counts = [max(1, min(total * regime.weight // whole, regime.most_cases or total)) for regime in regimes]
    open_ended = [k for k, regime in enumerate(regimes) if regime.most_cases is None]
    each, odd = divmod(max(0, total - sum(counts)), len(open_ended))
    for rank, k in enumerate(open_ended):
        counts[k] += each + (rank < odd)
    return counts


def sweep_counts(regimes: Sequence[Regime], total: int) -> dict[str, int]:
    """The cases of each regime in a run. A list is run whole, and later editions add to `total` by their weights."""
    sharing_edition = max(_SHARING_EDITION, min(regime.edition for regime in regimes))
    sharing = [regime for regime in of_edition(regimes, sharing_edition) if not regime.is_listed]
    shares = dict(zip((regime.name for regime in sharing), share_out(sharing, total), strict=True))
    whole = sum(regime.weight for regime in sharing)
    counts = {}
    for regime in regimes:
        on_top = regime.most_cases or max(1, total * regime.weight // whole)
        counts[regime.name] = shares.get(regime.name, on_top)
    return counts
