"""Directions, and the path between two rotations."""

from fractions import Fraction
from typing import Any

import mpmath

from ._conversions import from_quat
from ._derivatives import quaternion_products
from ._exact import Matrix, Rationals, Real, bits, log2, matrix, rational, real, rotation, vector
from ._planes import spokes, working_bits


def direction(v: Any, digits: int = 50) -> Matrix:
    """A vector over its length, as a column."""
    components = vector(v, len(v))
    if not components.any():
        raise ValueError("the vector must not be zero")
    with mpmath.workprec(bits(digits)):
        return matrix(components[:, None]) / mpmath.sqrt(real(Fraction(sum(components**2))))


def angle_between(a: Any, b: Any, digits: int = 50) -> Real:
    """The angle between two vectors of any dimension, from 0 to π."""
    start, goal = vector(a, len(a)), vector(b, len(a))
    if not (start.any() and goal.any()):
        raise ValueError("the vectors must not be zero")
    dot = Fraction(sum(start * goal))
    with mpmath.workprec(bits(digits)):
        return mpmath.atan2(mpmath.sqrt(real(Fraction(sum(start**2) * sum(goal**2)) - dot * dot)), real(dot))


def slerp(R0: Any, R1: Any, t: Any, long_way: Any = False, digits: int = 50) -> Matrix:
    """R0·exp(t·log(R0ᵀ·R1)). With `long_way`, the plane of the largest angle goes the other way round."""
    start = rotation(R0, None)
    between = start.T @ rotation(R1, len(start))
    by_dimension = _by_a_quaternion if len(start) == 3 else _by_planes
    return by_dimension(start, between, rational(t), bool(long_way), digits)


def _by_planes(start: Rationals, between: Rationals, share: Fraction, long_way: bool, digits: int) -> Matrix:
    with mpmath.workprec(working_bits(digits) + max(0, log2(share))):
        step = mpmath.zeros(len(start))
        for rank, spoke in enumerate(spokes(between, digits)):
            full_turns = long_way and rank < 2
            cosine, sine = mpmath.cos_sin(real(share) * (spoke.angle - 2 * mpmath.pi * full_turns))
            step += (spoke.start * cosine + spoke.ahead * sine) * spoke.start.T
        return matrix(start) * step


def _by_a_quaternion(start: Rationals, between: Rationals, share: Fraction, long_way: bool, digits: int) -> Matrix:
    outer = quaternion_products(between)
    # One step of power iteration gives the nearest rotation's quaternion, whichever row it starts from.
    q = outer @ outer[outer.diagonal().argmax()]
    w, *v = -q if q[0] < 0 else q
    with mpmath.workprec(bits(digits) + max(0, log2(share))):
        sine = mpmath.sqrt(real(Fraction(sum(x * x for x in v))))
        half = real(share) * (mpmath.atan2(sine, real(w)) - (mpmath.pi if long_way else 0))
        axis = [real(x) / sine for x in v] if sine else [1, 0, 0]
        return matrix(start) * from_quat([mpmath.cos(half), *(mpmath.sin(half) * x for x in axis)], digits)
