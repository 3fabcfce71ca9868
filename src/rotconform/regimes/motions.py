"""Twists and poses: each regime of the rotation, crossed with translations of every length and bearing."""

import dataclasses
import functools
import math
from collections.abc import Callable

import numpy as np

from ..basics.geometry import bordered, entries_of, norm
from ..basics.precision import Array
from ..oracles import fast
from ..oracles.fast import DD
from .draws import Draws, Span, counted_once, normalised
from .pairs import made_rotation_regimes
from .regime import Regime, since_edition
from .rotations import rotation_regimes
from .skews import skew_regimes

SHORTEST, LONGEST = 1e-12, 1e9
_BEYOND_A_HALF_TURN = ("full-turn", "many-turns", "large", "huge")


@counted_once
def _translation(draw: Draws, axis: Callable[[], Array]) -> Array:
    """(N, n). `axis` gives the 3D axes, of any length."""
    length = draw.number(Span(0.1, 10, share=4), draw.lengths(SHORTEST, LONGEST, share=7), Span(0, 0))
    bearing, way = draw.direction(draw.dim), draw.integer(10)
    if draw.dim == 3:
        along = normalised(axis())
        across = normalised(np.cross(along, bearing, axis=0))
        tilt = draw.offset() * draw.chance(0.5)
        near = [along * draw.sign() + tilt * across, across + tilt * along]
        bearing = normalised(np.select([way >= 8, way >= 6], near, bearing))
    return np.asarray(np.where(way == 5, draw.small_integers(draw.dim), length * bearing).T)


def vector_for(draw: Draws, R: Array) -> Array:
    """Returns vectors of any length. In 3D many are at and near the axis of R, or the plane across it."""
    return _translation(draw, lambda: fast.matrix_to_quaternion(DD(R)).hi.T[1:])


def _as_twists(regime: Regime) -> Regime:
    def build(draw: Draws) -> Array:
        S = regime.build(draw)
        return bordered(S, _translation(draw, lambda: S[:, [2, 0, 1], [1, 2, 0]].T), 0.0)

    return dataclasses.replace(regime, build=build, most_cases=None)


def _as_poses(regime: Regime) -> Regime:
    def build(draw: Draws) -> Array:
        R = regime.build(draw)
        return bordered(R, vector_for(draw, R), 1.0)

    return dataclasses.replace(regime, build=build, most_cases=None)


def folded(S: Array) -> Array:
    """An angle beyond π becomes that of the same rotation."""
    theta = np.maximum(norm(entries_of(S)), math.pi)
    return np.asarray(S * (np.abs((theta + math.pi) % math.tau - math.pi) / theta)[:, None, None])


def _folded(regime: Regime) -> Regime:
    return dataclasses.replace(regime, build=lambda draw: folded(regime.build(draw)))


@functools.cache
def principal_regimes() -> tuple[Regime, ...]:
    """Returns the regimes of 3D exp, with θ ≤ π."""
    return since_edition(2, [_folded(regime) for regime in skew_regimes(3) if regime.name not in _BEYOND_A_HALF_TURN])


@functools.cache
def twist_regimes(dim: int, *, principal: bool = False) -> tuple[Regime, ...]:
    # Where any rotation is right, so is any translation that is no longer than v.
    turns = principal_regimes() if principal else skew_regimes(dim)
    return since_edition(2, [_as_twists(one) for one in turns if one.name != "huge"])


@functools.cache
def pose_regimes(dim: int) -> tuple[Regime, ...]:
    return since_edition(2, map(_as_poses, made_rotation_regimes(3) if dim == 3 else rotation_regimes(dim)))
