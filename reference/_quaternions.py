"""Between 3D rotation matrices and quaternions (w, x, y, z)."""

from numpy.typing import ArrayLike

from ._arrays import Array, as_direction, as_matrix, as_vector, components
from ._log import as_rotation
from .formulas.so3 import matrix_from_quaternion, quaternion_from_matrix


def from_quat(q: ArrayLike) -> Array:
    """The rotation of a quaternion (w, x, y, z) of any length but zero, or of a stack of them.

    >>> from_quat([1, 0, 0, 1]).round(4).tolist()
    [[0.0, -1.0, 0.0], [1.0, 0.0, 0.0], [0.0, 0.0, 1.0]]
    """
    return as_matrix(matrix_from_quaternion(components(as_direction(q, "the quaternion", 4))))


def to_quat(R: ArrayLike) -> Array:
    """The unit quaternion (w, x, y, z) with w ≥ 0 of a 3D rotation, or of a stack, by Shepperd's method.

    >>> to_quat([[0, -1, 0], [1, 0, 0], [0, 0, 1]]).round(4).tolist()
    [0.7071, 0.0, 0.0, 0.7071]
    """
    return as_vector(quaternion_from_matrix(components(as_rotation(R, dim=3), 2)))
