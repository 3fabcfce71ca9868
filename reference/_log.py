"""S = log(R)."""

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, as_matrix, as_square, components, largest, transpose
from ._log_by_planes import log_by_planes
from .formulas import so2, so3, so4

FARTHEST_FROM_ORTHOGONAL = 1e-3


def log(R: ArrayLike) -> Array:
    """The principal logarithm of a rotation of any size, or of a stack. At a half turn it is one of several.

    >>> log([[0, -1], [1, 0]]).round(4).tolist()
    [[0.0, -1.5708], [1.5708, 0.0]]
    """
    rotation = as_rotation(R)
    n = rotation.shape[-1]
    if n > 4:
        return log_by_planes(rotation)
    numbers = components(rotation, 2)
    if n == 2:
        return as_matrix(so2.skew_from_angle(so2.angle_from_matrix(numbers)))
    if n == 3:
        return as_matrix(so3.skew_from_rotvec(so3.rotvec_from_quaternion(so3.quaternion_from_matrix(numbers))))
    return as_matrix(so4.skew_from_entries(so4.entries_from_pair(*so4.pair_from_matrix(numbers))))


def as_rotation(values: ArrayLike, *, dim: int | None = None) -> Array:
    R = as_square(values, "R")
    n = R.shape[-1]
    if dim not in (None, n):
        raise ValueError(f"R must be a {dim}D rotation, but it is {n}D")
    with np.errstate(all="ignore"):
        defect = largest(transpose(R) @ R - np.eye(n)).max(initial=0.0)
    if not defect <= FARTHEST_FROM_ORTHOGONAL:
        raise ValueError(f"R is far from orthogonal: |RᵀR − I| is {defect:.3g}, above {FARTHEST_FROM_ORTHOGONAL}")
    if (np.linalg.det(R) < 0).any():
        raise ValueError("R is a reflection, not a rotation: its determinant is −1")
    return R
