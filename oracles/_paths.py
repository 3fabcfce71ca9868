"""Directions, and the path between two rotations."""

from fractions import Fraction
from typing import Any

import mpmath

from ._conversions import from_quat
from ._derivatives import quaternion_products
from ._exact import Matrix, bits, log2, matrix, rational, real, rotation, vector


def direction(v: Any, digits: int = 50) -> Matrix:
    """A 3D vector over its length, as a column."""
    components = vector(v, 3)
    if not components.any():
        raise ValueError("the vector must not be zero")
    with mpmath.workprec(bits(digits)):
        return matrix(components[:, None]) / mpmath.sqrt(real(Fraction(sum(components**2))))


def slerp(R0: Any, R1: Any, t: Any, long_way: Any = False, digits: int = 50) -> Matrix:
    """R0·exp(t·log(R0ᵀ·R1)) for 3D rotations, or the same share of the long way round."""
    start, share = rotation(R0), rational(t)
    outer = quaternion_products(start.T @ rotation(R1))
    # One step of power iteration gives the nearest rotation's quaternion, whichever row it starts from.
    q = outer @ outer[outer.diagonal().argmax()]
    w, *v = -q if q[0] < 0 else q
    with mpmath.workprec(bits(digits) + max(0, log2(share))):
        sine = mpmath.sqrt(real(Fraction(sum(x * x for x in v))))
        half = real(share) * (mpmath.atan2(sine, real(w)) - (mpmath.pi if long_way else 0))
        axis = [real(x) / sine for x in v] if sine else [1, 0, 0]
        return matrix(start) * from_quat([mpmath.cos(half), *(mpmath.sin(half) * x for x in axis)], digits)
