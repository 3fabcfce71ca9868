"""The rotations of MRPs, of Gibbs vectors and of two axes, and the angle between two vectors, on blocks."""

import numpy as np

from ._arithmetic import DD, normalised, squared_length, stack
from ._quaternions import from_quat
from ._trigonometry import FLOOR, arctan2


def from_mrp(p: DD) -> DD:
    return _with_real_part((-squared_length(p) + 1.0).scaled(0.5), p)


def from_gibbs(g: DD) -> DD:
    return _with_real_part(DD(np.ones(len(g))), g)


def _with_real_part(w: DD, v: DD) -> DD:
    return from_quat(stack([w, *(v[:, k] for k in range(3))], 4))


def from_two_axes(axes: DD) -> DD:
    """Returns the matrices whose first two columns come from these pairs (N, 2, 3). Parallel ones leave zeros."""
    x = normalised(axes[:, 0])
    z = normalised(_cross(x, normalised(axes[:, 1])))
    columns = x, _cross(z, x), z
    return stack([column[:, row] for row in range(3) for column in columns], 3, 3)


def _cross(a: DD, b: DD) -> DD:
    following, last = [1, 2, 0], [2, 0, 1]
    return a[:, following] * b[:, last] - a[:, last] * b[:, following]


def angle_between(a: DD, b: DD) -> DD:
    start, goal = normalised(a), normalised(b)
    apart, together = ((squared_length(chord) + FLOOR).sqrt() for chord in (start - goal, start + goal))
    return arctan2(apart, together).scaled(2.0)
