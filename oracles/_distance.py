"""The angle between two rotations."""

from typing import Any

import mpmath
import numpy as np

from ._exact import Real, bits, real, rotation
from ._planes import spokes, working_bits


def distance(R0: Any, R1: Any = None, digits: int = 50) -> Real:
    """‖log(R0ᵀ·R1)‖_F/√2, which up to 3D is the angle of R0ᵀ·R1. With one argument, the distance from I to R0.

    They may be off orthogonal by rounding; the angle is then that between rotations about as near to them.
    """
    M = rotation(R0, None)
    if R1 is not None:
        M = M.T @ rotation(R1, len(M))
    if len(M) > 3:
        with mpmath.workprec(working_bits(digits)):
            return mpmath.sqrt(mpmath.fsum(spoke.angle**2 for spoke in spokes(M, digits)) / 2)
    with mpmath.workprec(bits(digits)):
        twice_sine = mpmath.sqrt(real(((M - M.T) ** 2).sum() / 2))
        return mpmath.atan2(twice_sine, real(np.trace(M) - (len(M) - 2)))
