"""The rotation between two directions."""

from numpy.typing import ArrayLike

from ._arrays import Array, as_direction, as_matrix, components
from .formulas.so3 import matrix_from_quaternion, quaternion_aligning


def align(a: ArrayLike, b: ArrayLike) -> Array:
    """The shortest rotation that takes the direction of a to that of b, for 3D vectors or stacks of them.

    >>> (align([2, 0, 0], [0, 3, 0]).round(4) + 0).tolist()
    [[0.0, -1.0, 0.0], [1.0, 0.0, 0.0], [0.0, 0.0, 1.0]]
    """
    start, goal = as_direction(a, "a", 3), as_direction(b, "b", 3)
    return as_matrix(matrix_from_quaternion(quaternion_aligning(components(start), components(goal))))
