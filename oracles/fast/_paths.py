"""Directions, and the path between two rotations, on blocks."""

import numpy as np

from ._arithmetic import DD, matmul, normalised
from ._quaternions import components_to_matrix, quaternion_products
from ._trigonometry import PI, arctan2, length, sin_cos


def direction(vectors: DD) -> DD:
    """(N, 3, 1)."""
    return normalised(vectors)[:, :, None]


def slerp(R0: DD, R1: DD, t: DD, long_way: DD) -> DD:
    """`long_way` is 1 or 0 for each case."""
    outer = quaternion_products(matmul(R0.T, R1))
    row = outer[np.arange(len(t)), np.diagonal(outer.hi, axis1=1, axis2=2).argmax(axis=1)]
    # One step of power iteration gives the nearest rotation's quaternion, whichever row it starts from.
    q = matmul(outer, row[:, :, None])[:, :, 0]
    w, *vector = (q[:, k].scaled(np.where(q.hi[:, 0] < 0, -1.0, 1.0)) for k in range(4))
    size = length(vector)
    sine, cosine = sin_cos(t * (arctan2(size, w) - long_way * PI))
    scale = sine / size
    return matmul(R0, components_to_matrix(cosine, *(scale * component for component in vector)), fine=False)
