"""Between the matrices of poses and a translation with angles: (x, y, θ) in 2D, and xyz and Euler angles in 3D."""

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, as_matrix, as_real, as_square, as_vectors
from ._euler import from_euler, to_euler
from ._log import as_rotation
from .formulas.so2 import matrix_from_angle


def from_angle_pose(pose: ArrayLike, sequence: str = "xyz") -> Array:
    """The matrix [[R, t], [0, 1]] of (x, y, θ), or of a 3D translation and three angles. It takes stacks.

    >>> from_angle_pose([1, 2, 0]).tolist()
    [[1.0, 0.0, 1.0], [0.0, 1.0, 2.0], [0.0, 0.0, 1.0]]
    """
    dim = 2 if as_real(pose, "the pose").shape[-1:] == (3,) else 3
    numbers = as_vectors(pose, "the pose", 3 * (dim - 1))
    T = np.tile(np.eye(dim + 1), (*numbers.shape[:-1], 1, 1))
    T[..., :dim, dim] = numbers[..., :dim]
    if dim == 2:
        T[..., :dim, :dim] = as_matrix(matrix_from_angle(numbers[..., 2]))
    else:
        T[..., :dim, :dim] = from_euler(sequence, numbers[..., 3:])
    return T


def to_angle_pose(T: ArrayLike, sequence: str = "xyz") -> Array:
    """The translation and then the angles of a 2D or 3D pose's matrix, or of a stack of them."""
    pose = as_square(T, "T")
    if pose.shape[-1] not in (3, 4):
        raise ValueError(f"T must be 3×3 or 4×4, but its shape is {pose.shape}")
    R = as_rotation(pose[..., :-1, :-1])
    angles = np.arctan2(R[..., 1, :1], R[..., 0, :1]) if R.shape[-1] == 2 else to_euler(sequence, R)
    return np.concatenate([pose[..., :-1, -1], angles], axis=-1)
