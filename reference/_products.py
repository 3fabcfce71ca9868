"""The product of two rotations, the inverse, and a turned vector. Then the same for poses."""

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, as_square, as_vectors, transpose
from ._log import as_rotation


def compose(R0: ArrayLike, R1: ArrayLike) -> Array:
    """R0·R1, which turns by R1 first. Each may be a stack."""
    first = as_rotation(R0)
    return np.asarray(first @ as_rotation(R1, dim=first.shape[-1]))


def invert(R: ArrayLike) -> Array:
    """Rᵀ, for a rotation or a stack."""
    return transpose(as_rotation(R)).copy()


def apply(R: ArrayLike, x: ArrayLike) -> Array:
    """R·x. Each may be a stack.

    >>> apply([[0, -1], [1, 0]], [3, 4]).tolist()
    [-4.0, 3.0]
    """
    rotation = as_rotation(R)
    return np.asarray((rotation @ as_vectors(x, "x", rotation.shape[-1])[..., None])[..., 0])


def se_compose(T0: ArrayLike, T1: ArrayLike) -> Array:
    """T0·T1, for poses [[R, t], [0, 1]]."""
    first = _as_pose(T0)
    second = _as_pose(T1)
    if first.shape[-1] != second.shape[-1]:
        raise ValueError(f"the poses must be of one size, but their shapes are {first.shape} and {second.shape}")
    return np.asarray(first @ second)


def se_invert(T: ArrayLike) -> Array:
    """The pose [[Rᵀ, −Rᵀt], [0, 1]]."""
    pose = _as_pose(T)
    inverse = pose.copy()
    inverse[..., :-1, :-1] = transpose(pose[..., :-1, :-1])
    inverse[..., :-1, -1] = -apply(inverse[..., :-1, :-1], pose[..., :-1, -1])
    return inverse


def se_apply(T: ArrayLike, x: ArrayLike) -> Array:
    """R·x + t."""
    pose = _as_pose(T)
    return np.asarray(apply(pose[..., :-1, :-1], x) + pose[..., :-1, -1])


def _as_pose(values: ArrayLike) -> Array:
    T = as_square(values, "T")
    as_rotation(T[..., :-1, :-1])
    if (T[..., -1, :] != np.eye(T.shape[-1])[-1]).any():
        raise ValueError("T must be a pose, but its last row isn't (0, ..., 0, 1)")
    return T
