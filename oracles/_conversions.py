"""The rotations that quaternions and Euler angles stand for."""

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
