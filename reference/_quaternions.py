"""Between 3D rotation matrices and quaternions (w, x, y, z)."""

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, as_direction, direction, per_matrix, transpose
from ._log import as_rotation
from ._skew import from_rotvec, to_rotvec


def from_quat(q: ArrayLike) -> Array:
    """The rotation of a quaternion (w, x, y, z) of any length but zero, or of a stack of them.

    >>> from_quat([1, 0, 0, 1]).round(4).tolist()
    [[0.0, -1.0, 0.0], [1.0, 0.0, 0.0], [0.0, 0.0, 1.0]]
    """
    unit = as_direction(q, "the quaternion", 4)
    K = from_rotvec(unit[..., 1:])
    return np.asarray(np.eye(3) + 2 * (per_matrix(unit[..., 0]) * K + K @ K))


def to_quat(R: ArrayLike) -> Array:
    """The unit quaternion (w, x, y, z) with w ≥ 0 of a 3D rotation, or of a stack, by Shepperd's method.

    >>> to_quat([[0, -1, 0], [1, 0, 0], [0, 0, 1]]).round(4).tolist()
    [0.7071, 0.0, 0.0, 0.7071]
    """
    rotation = as_rotation(R, dim=3)
    trace = np.trace(rotation, axis1=-2, axis2=-1)
    outer = np.empty((*rotation.shape[:-2], 4, 4))  # 4·q·qᵀ
    outer[..., 0, 0] = 1 + trace
    outer[..., 0, 1:] = outer[..., 1:, 0] = to_rotvec(rotation - transpose(rotation))
    outer[..., 1:, 1:] = rotation + transpose(rotation) + per_matrix(1 - trace) * np.eye(3)
    # Every row is a multiple of q. That of the largest component is the one that rounding can't swamp.
    largest = np.asarray(np.diagonal(outer, axis1=-2, axis2=-1).argmax(axis=-1))
    q = direction(np.take_along_axis(outer, per_matrix(largest), axis=-2)[..., 0, :])
    return np.asarray(np.where(q[..., :1] < 0, -q, q) + 0.0)
