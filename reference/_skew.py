"""The ways to write a skew-symmetric matrix."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, as_real, as_skew, length


def from_entries(entries: ArrayLike) -> Array:
    """S from its upper triangle, column by column: (a, b, c) of (50), or (a, b, c, d, e, f) of (61).

    >>> from_entries([1, 2, 3]).tolist()
    [[0.0, 1.0, 2.0], [-1.0, 0.0, 3.0], [-2.0, -3.0, 0.0]]
    """
    values = np.atleast_1d(as_real(entries, "the entries"))
    count = values.shape[-1]
    n = math.isqrt(2 * count) + 1
    if count == 0 or n * (n - 1) != 2 * count:
        raise ValueError(f"a skew-symmetric matrix has 1, 3, 6, 10, ... free entries, not {count}")
    columns, rows = np.nonzero(np.tri(n, k=-1))
    S = np.zeros((*values.shape[:-1], n, n))
    S[..., rows, columns] = values
    S[..., columns, rows] = 0.0 - values
    return S


def to_entries(S: Array) -> Array:
    columns, rows = np.nonzero(np.tri(S.shape[-1], k=-1))
    return S[..., rows, columns]


def from_rotvec(rotvec: ArrayLike) -> Array:
    """The S for which S·x = rotvec × x."""
    vector = as_real(rotvec, "the rotation vector")
    if vector.shape[-1:] != (3,):
        raise ValueError(f"a rotation vector has 3 components, but the shape is {vector.shape}")
    return from_entries(vector[..., ::-1] * [-1, 1, -1] + 0.0)


def to_rotvec(S: Array) -> Array:
    return S[..., [2, 0, 1], [1, 2, 0]]


def angle(S: ArrayLike) -> Array:
    """θ = ‖S‖_F/√2, for any n."""
    return length(to_entries(as_skew(S)))


def isoclinic_halves(S: Array) -> tuple[Array, Array]:
    """The (a, b, c) of the left- and right-isoclinic matrices that sum to a 4D S. The two commute."""
    halves = to_entries(S) / 2
    abc, fed = halves[..., :3], halves[..., :2:-1] * [1, -1, 1]
    return abc + fed, abc - fed


def isoclinic(abc: Array, sign: int) -> Array:
    """The matrix (128): left-isoclinic for sign +1, right-isoclinic for −1."""
    return from_entries(np.concatenate([abc, abc[..., ::-1] * [sign, -sign, sign]], axis=-1))
