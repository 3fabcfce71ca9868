"""Cayley's map from skew-symmetric matrices to rotations."""

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, per_matrix, reorthogonalised
from ._exp import turn_planes
from ._factor import factor


def cayley(S: ArrayLike) -> Array:
    """(I − S/2)⁻¹(I + S/2), for an S of any size or a stack. It has the planes of exp(S), and turns each by less.

    >>> cayley([[0, -2], [2, 0]]).round(4).tolist()
    [[0.0, -1.0], [1.0, 0.0]]
    """
    # A linear solve is as accurate, but it drifts from orthogonal as θ grows.
    with np.errstate(over="ignore", under="ignore"):
        lengths, P = factor(S)
        angles = 2 * np.arctan(lengths / 2)
        R = turn_planes(angles, P)
    # The Newton step rounds at the size of 1, which would swamp the entries of a small rotation.
    return np.where(per_matrix(angles[..., -1] > 0.5), reorthogonalised(R), R)
