"""Euler angles to matrices, on blocks."""

import numpy as np

from .._sequences import factors_of
from ._arithmetic import DD
from ._trigonometry import sin_cos

_SIGNS = np.array([1.0, -1.0])[:, None, None]


def from_euler(sequence: str, angles: DD) -> DD:
    """Each factor turns a pair of the columns into each other. The cases come last meanwhile, which is quickest."""
    sines, cosines = sin_cos(angles.T.map(np.ascontiguousarray))
    columns = DD(np.repeat(np.eye(3)[:, :, None], len(angles), axis=2))
    for axis, place in factors_of(sequence):
        places = [(axis + 1) % 3, (axis + 2) % 3]
        pair = columns[places]
        columns[places] = cosines[place] * pair + (sines[place] * pair)[::-1].scaled(_SIGNS)
    return columns.map(np.transpose)
