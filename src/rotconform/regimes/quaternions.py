"""The regimes of the conversions between matrices and quaternions."""

import dataclasses
import functools

import numpy as np

from ..basics.geometry import norm
from ..basics.precision import Array
from ..oracles import fast
from ..oracles.fast import DD
from .draws import Draws, Span, counted_once, normalised
from .integers import one_of
from .pairs import as_programs_make, made_rotation_regimes
from .regime import Regime, since_edition
from .rotations import rotation_regimes


def _near_a_boundary(draw: Draws) -> Array:
    """Code chooses its branch by the largest component, or by whether one exceeds ½, or w² + z² does."""
    offset = draw.offset()
    q = normalised(draw.signed(4) - 2.0**-10)
    cases = np.arange(draw.count)
    first = draw.integer(4)
    second = (first + 1 + draw.integer(3)) % 4
    tied = q.copy()
    tied[first, cases] = np.copysign(np.abs(q).max(axis=0), q[first, cases])
    tied[second, cases] = np.copysign(np.abs(q).max(axis=0) + offset, q[second, cases])
    in_pair = draw.chance(0.4)
    chosen = (np.arange(4)[:, None] == first) | ((np.arange(4)[:, None] == second) & in_pair)
    size = np.where(in_pair, np.sqrt(0.5), 0.5) + offset
    split = normalised(q * chosen) * size + normalised(q * ~chosen) * np.sqrt(1 - size**2)
    return np.asarray(np.where(draw.chance(0.5), split, tied / norm(tied)).T)


def _boundary_matrix(draw: Draws) -> Array:
    return as_programs_make(draw, fast.from_quat(DD(_near_a_boundary(draw))).hi)


def _boundary_pair(draw: Draws) -> Array:
    """Code for 4D also chooses by the largest components, and may divide by one that is zero."""
    left, right = (one_of(draw, [_near_a_boundary(draw), draw.direction(4).T]) for _ in range(2))
    R = fast.pair_to_matrix(fast.normalised(DD(left)), fast.normalised(DD(right)))
    return as_programs_make(draw, R.hi)


def _not_unit(draw: Draws) -> Array:
    length = draw.number(Span(0.5, 0.99), Span(1.01, 2), Span(1e-3, 0.5, True), Span(2, 1e3, True))
    return np.asarray((draw.direction(4) * length).T)


@counted_once
def _quaternion_of(draw: Draws, R: Array) -> Array:
    return fast.matrix_to_quaternion(DD(R)).rounded()


def _as_quaternions(regime: Regime) -> Regime:
    return dataclasses.replace(regime, build=lambda draw: _quaternion_of(draw, regime.build(draw)))


_BOUNDARY = Regime("branch-boundary", "at and near each boundary between Shepperd's branches", _near_a_boundary, 3)
_NOT_UNIT = Regime("not-unit", "lengths from 1e-3 to 1e3; a clean refusal is also right", _not_unit, core=False)


@functools.cache
def matrix_regimes(dim: int) -> tuple[Regime, ...]:
    if dim == 4:
        boundary = dataclasses.replace(_BOUNDARY, build=_boundary_pair, edition=3)
        return _core_first(*made_rotation_regimes(4), boundary)
    return _core_first(*made_rotation_regimes(3), dataclasses.replace(_BOUNDARY, build=_boundary_matrix))


@functools.cache
def quaternion_regimes() -> tuple[Regime, ...]:
    return _core_first(*map(_as_quaternions, rotation_regimes(3)), _BOUNDARY, _NOT_UNIT)


def _core_first(*regimes: Regime) -> tuple[Regime, ...]:
    return since_edition(2, sorted(regimes, key=lambda regime: not regime.core))
