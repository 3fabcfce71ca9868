"""The rotation and the angle between two directions."""

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import EPSILON, Array, as_direction, as_matrix, as_real, components, direction, length, per_matrix
from .formulas.so3 import matrix_from_quaternion, quaternion_aligning


def align(a: ArrayLike, b: ArrayLike) -> Array:
    """The shortest rotation that takes the direction of a to that of b, in any dimension, for vectors or stacks.

    >>> (align([2, 0, 0], [0, 3, 0]).round(4) + 0).tolist()
    [[0.0, -1.0, 0.0], [1.0, 0.0, 0.0], [0.0, 0.0, 1.0]]
    """
    start, goal = _directions(a, b)
    if start.shape[-1] == 3:
        return as_matrix(matrix_from_quaternion(quaternion_aligning(components(start), components(goal))))
    side = _side(start, goal)
    theta = per_matrix(angle_between(start, goal))
    turn = _outer(side, start) - _outer(start, side)
    plane = _outer(start, start) + _outer(side, side)
    return np.asarray(np.eye(start.shape[-1]) + np.sin(theta) * turn - 2 * np.sin(theta / 2) ** 2 * plane)


def angle_between(a: ArrayLike, b: ArrayLike) -> Array:
    """The angle from 0 to π between two vectors of any dimension, or between stacks of them, by Kahan's formula."""
    start, goal = _directions(a, b)
    return np.asarray(2 * np.arctan2(length(start - goal), length(start + goal)))


def _directions(a: ArrayLike, b: ArrayLike) -> tuple[Array, Array]:
    size = max([2, *as_real(a, "a").shape[-1:]])
    start, goal = np.broadcast_arrays(as_direction(a, "a", size), as_direction(b, "b", size))
    return start, goal


def _side(start: Array, goal: Array) -> Array:
    """Returns the unit vector across `start` that points towards `goal`, or any such where they are parallel."""
    across = _across(start, _across(start, goal))
    least = np.eye(start.shape[-1])[np.abs(start).argmin(axis=-1)]
    # What is left of parallel vectors is rounding, which needn't lie across them.
    is_parallel = length(across)[..., None] < EPSILON / 2
    return direction(_across(start, np.where(is_parallel, least, across)))


def _across(unit: Array, v: Array) -> Array:
    return np.asarray(v - (unit * v).sum(axis=-1, keepdims=True) * unit)


def _outer(a: Array, b: Array) -> Array:
    return np.asarray(a[..., :, None] * b[..., None, :])
