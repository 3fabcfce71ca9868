"""Between 3D rotation matrices and modified Rodrigues parameters, Gibbs vectors and two axes."""

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, as_direction, as_matrix, as_vector, as_vectors, components, length
from ._quaternions import from_quat, to_quat
from .formulas.parameters import gibbs_from_quaternion, matrix_from_two_axes, mrp_from_quaternion, quaternion_from_mrp
from .formulas.so3 import matrix_from_quaternion


def from_mrp(p: ArrayLike) -> Array:
    """The rotation of tan(θ/4)·axis, or of a stack of such.

    >>> (from_mrp([0, 0, 1]).round(4) + 0).tolist()
    [[-1.0, 0.0, 0.0], [0.0, -1.0, 0.0], [0.0, 0.0, 1.0]]
    """
    mrp = as_vectors(p, "the parameters", 3)
    # A long one's square could overflow, and its shadow's can't.
    size = np.maximum(1, length(mrp))[..., None]
    short = np.where(size > 1, -mrp / size / size, mrp)
    return as_matrix(matrix_from_quaternion(quaternion_from_mrp(components(short))))


def to_mrp(R: ArrayLike) -> Array:
    """The modified Rodrigues parameters of a 3D rotation, or of a stack, with a length of at most 1."""
    return as_vector(mrp_from_quaternion(components(to_quat(R))))


def from_gibbs(g: ArrayLike) -> Array:
    """The rotation of tan(θ/2)·axis, or of a stack of such."""
    gibbs = as_vectors(g, "the Gibbs vector", 3)
    return from_quat(np.concatenate([np.ones_like(gibbs[..., :1]), gibbs], axis=-1))


def to_gibbs(R: ArrayLike) -> Array:
    """The Gibbs vector of a 3D rotation, or of a stack. Raises ValueError for a half turn, which has none."""
    q = to_quat(R)
    if not q[..., 0].all():
        raise ValueError("R is a half turn, which has no Gibbs vector")
    return as_vector(gibbs_from_quaternion(components(q)))


def from_two_axes(first: ArrayLike, second: ArrayLike) -> Array:
    """The rotation whose first two columns are these 3D vectors, made orthonormal. They may be stacks.

    >>> from_two_axes([0, 2, 0], [-1, 1, 0]).round(4).tolist()
    [[0.0, -1.0, 0.0], [1.0, 0.0, 0.0], [0.0, 0.0, 1.0]]
    """
    a, b = np.broadcast_arrays(as_direction(first, "the first axis", 3), as_direction(second, "the second axis", 3))
    if not np.cross(a, b).any(axis=-1).all():
        raise ValueError("the two axes must not be parallel")
    return as_matrix(matrix_from_two_axes(components(a), components(b)))
