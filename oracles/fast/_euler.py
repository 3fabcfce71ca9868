"""Euler angles to matrices, on blocks."""

import numpy as np

from .._sequences import factors_of
from ._arithmetic import DD
from ._trigonometry import sin_cos


def from_euler(sequence: str, angles: DD) -> DD:
    sines, cosines = sin_cos(angles)
    R = DD(np.tile(np.eye(3), (len(angles), 1, 1)))
    for axis, place in factors_of(sequence):
        i, j = (axis + 1) % 3, (axis + 2) % 3
        sine = sines[:, place, None]
        cosine = cosines[:, place, None]
        first = R[:, :, i]
        second = R[:, :, j]
        R[:, :, i], R[:, :, j] = cosine * first + sine * second, cosine * second - sine * first
    return R
