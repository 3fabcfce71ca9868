"""The regimes above 4D, which are about the angles of the invariant planes."""

import math

import numpy as np

from ..basics.geometry import entries_of, norm, skew_from_entries
from ..basics.precision import Array
from . import angles
from .draws import Draws, Span, permuted
from .four import with_tiny
from .regime import Regime

_EXACT_REFLECTIONS = 3


def from_angles(draw: Draws, turns: Array) -> Array:
    """Entries of a matrix whose planes have these angles, in a frame that is generic or a permutation."""
    S, mixed = _blocks(draw.dim, turns), draw.chance(0.85)
    for _ in range(4):
        S = _reflected(S, (draw.direction(draw.dim) * mixed).T)
    return entries_of(permuted(draw, S))


def _exactly_from_angles(draw: Draws, turns: Array) -> Array:
    """Equal angles stay equal and zeros stay zero, because nothing is rounded after the angles are shortened."""
    # A reflection in (±½, ±½, ±½, ±½, 0, ...) costs two bits.
    grid = np.ldexp(1.0, np.frexp(np.abs(turns).max(axis=0))[1] - (draw.precision.bits - 2 * _EXACT_REFLECTIONS - 3))
    S = _blocks(draw.dim, np.trunc(turns / grid) * grid)
    for _ in range(_EXACT_REFLECTIONS):
        values = draw.signed(draw.dim)
        largest_four = np.argsort(np.argsort(-np.abs(values), axis=0, kind="stable"), axis=0) < 4
        S = _reflected(S, (np.where(values < 0, -0.5, 0.5) * largest_four * values.any(axis=0)).T)
    return entries_of(permuted(draw, S))


def _blocks(n: int, turns: Array) -> Array:
    S, first = np.zeros((turns.shape[1], n, n)), 2 * np.arange(n // 2)
    S[:, first, first + 1], S[:, first + 1, first] = -turns.T, turns.T
    return S


def _reflected(S: Array, normal: Array) -> Array:
    """H·S·H for the reflection H in each unit normal. A zero normal changes nothing."""
    outer = (S * normal[:, None, :]).sum(axis=2)[:, :, None] * normal[:, None, :]
    return np.asarray(S - 2 * (outer - outer.swapaxes(1, 2)))


def _shares(draw: Draws) -> Array:
    return 1 - draw.units(draw.dim // 2)


def _some(draw: Draws, fewest: int, most: int) -> Array:
    """Marks the first few planes."""
    return np.asarray(np.arange(draw.dim // 2)[:, None] < fewest + draw.integer(most - fewest + 1))


def _repeated(draw: Draws, theta: Array) -> Array:
    shares = np.where(_some(draw, 2, draw.dim // 2), 1.0, _shares(draw))
    shares[0] *= draw.sign()
    return _exactly_from_angles(draw, theta * (shares / norm(shares)))


def _clustered(draw: Draws, theta: Array) -> Array:
    cluster = 1 + draw.offset() * np.arange(draw.dim // 2)[:, None] * (2 / draw.dim)
    shares = np.where(_some(draw, 2, draw.dim // 2), cluster, _shares(draw))
    return from_angles(draw, theta * (shares / norm(shares)))


def _zero_angles(draw: Draws, theta: Array) -> Array:
    shares = _shares(draw) * _some(draw, 1, draw.dim // 2 - 1)
    return _exactly_from_angles(draw, theta * (shares / norm(shares)))


def _near_zero_angles(draw: Draws, theta: Array) -> Array:
    shares = _shares(draw) * np.where(_some(draw, 1, draw.dim // 2 - 1), 1.0, draw.offset())
    return from_angles(draw, theta * (shares / norm(shares)))


def _plane_near_pi(draw: Draws) -> Array:
    special = draw.offset() + angles.multiple(draw, math.pi, math.pi, top=13)
    others = _shares(draw) * draw.number(Span(0, 0, share=0.2), Span(0.1, 3))
    return skew_from_entries(from_angles(draw, np.where(_some(draw, 1, draw.dim // 2), special, others)))


HIGHER = (
    *with_tiny("repeated-angles", "two or more planes turn by exactly the same angle", _repeated),
    *with_tiny("clustered-angles", "by nearly the same angle", _clustered),
    *with_tiny("zero-angles", "some planes don't turn, exactly", _zero_angles),
    *with_tiny("near-zero-angles", "some planes hardly turn", _near_zero_angles),
    Regime("plane-pi", "one or more planes at and near multiples of π", _plane_near_pi),
)
