"""The rotations that quaternions, Euler angles and other parameters stand for."""

from fractions import Fraction
from typing import Any

import mpmath
import numpy as np

from ._exact import Matrix, bits, hat, log2, matrix, real, vector
from ._sequences import factors_of


def from_quat(q: Any, digits: int = 50) -> Matrix:
    """The rotation of a quaternion (w, x, y, z) of any length but zero."""
    components = vector(q, 4)
    if not components.any():
        raise ValueError("the quaternion must not be zero")
    K = hat(components[1:])
    with mpmath.workprec(bits(digits)):
        return matrix(np.eye(3, dtype=int) + 2 * (components[0] * K + K @ K) / (components @ components))


def from_mrp(p: Any, digits: int = 50) -> Matrix:
    """The rotation of modified Rodrigues parameters, tan(θ/4)·axis."""
    components = vector(p, 3)
    return from_quat([(1 - components @ components) / 2, *components], digits)


def from_gibbs(g: Any, digits: int = 50) -> Matrix:
    """The rotation of a Gibbs vector, tan(θ/2)·axis."""
    return from_quat([1, *vector(g, 3)], digits)


def from_two_axes(first: Any, second: Any, digits: int = 50) -> Matrix:
    """The rotation whose first two columns are these vectors, made orthonormal by Gram-Schmidt."""
    a = vector(first, 3)
    normal = hat(a) @ vector(second, 3)
    if not normal.any():
        raise ValueError("the two axes must not be parallel")
    columns = [a, hat(normal) @ a, normal]
    with mpmath.workprec(bits(digits)):
        scales = mpmath.diag([1 / mpmath.sqrt(real(Fraction(sum(column**2)))) for column in columns])
        return matrix(np.array(columns).T) * scales


def from_euler(sequence: str, angles: Any, digits: int = 50) -> Matrix:
    """The rotation of three angles in radians. The sequence is spelled as in SciPy."""
    e = vector(angles, 3)
    with mpmath.workprec(bits(digits) + max(0, *map(log2, e))):
        R = mpmath.eye(3)
        for axis, place in factors_of(sequence):
            i, j = (axis + 1) % 3, (axis + 2) % 3
            cosine, sine = mpmath.cos_sin(real(e[place]))
            for row in range(3):
                R[row, i], R[row, j] = cosine * R[row, i] + sine * R[row, j], cosine * R[row, j] - sine * R[row, i]
        return R
