"""The rotation between two directions."""

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, as_direction, direction
from ._exp import exp
from ._skew import from_rotvec


def align(a: ArrayLike, b: ArrayLike) -> Array:
    """The shortest rotation that takes the direction of a to that of b, for 3D vectors or stacks of them.

    >>> (align([2, 0, 0], [0, 3, 0]).round(4) + 0).tolist()
    [[0.0, -1.0, 0.0], [1.0, 0.0, 0.0], [0.0, 0.0, 1.0]]
    """
    start, goal = as_direction(a, "a", 3), as_direction(b, "b", 3)
    # Near opposite, a × b is noise that points anywhere. An axis built in a frame across a is across a regardless.
    p = direction(np.cross(start, np.eye(3)[np.abs(start).argmin(axis=-1)]))
    q = np.cross(start, p)
    x, y, z = ((goal * axis).sum(axis=-1, keepdims=True) for axis in (p, q, start))
    bearing, angle = np.arctan2(y, x), np.arctan2(np.hypot(x, y), z)
    return exp(from_rotvec(angle * (np.cos(bearing) * q - np.sin(bearing) * p)))
