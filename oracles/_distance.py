"""The angle between two rotations."""

from typing import Any

import mpmath
import numpy as np

from ._exact import Real, bits, real, rotation


def distance(R0: Any, R1: Any = None, digits: int = 50) -> Real:
    """The angle of R0ᵀ·R1 for 3D rotations, or with one argument that of R0.

    They may be off orthogonal by rounding; the angle is then that between rotations about as near to them.
    """
    M = rotation(R0) if R1 is None else rotation(R0).T @ rotation(R1)
    with mpmath.workprec(bits(digits)):
        twice_sine = mpmath.sqrt(real(((M - M.T) ** 2).sum() / 2))
        return mpmath.atan2(twice_sine, real(np.trace(M) - 1))
