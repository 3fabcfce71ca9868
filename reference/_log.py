"""S = log(R)."""

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, as_square, direction, largest, length, transpose
from ._log_by_planes import log_by_planes
from ._skew import from_entries, isoclinic

FARTHEST_FROM_ORTHOGONAL = 1e-3

# A 4D rotation is Σ lᵢ·rⱼ·Lᵢ·Rⱼ for unit quaternions l and r, and the 16 products Lᵢ·Rⱼ are an orthogonal basis.
_LEFT, _RIGHT = (np.concatenate([[np.eye(4)], isoclinic(np.eye(3), sign)]) for sign in (+1, -1))
_PRODUCTS = _LEFT[:, None] @ _RIGHT[None, :]


def log(R: ArrayLike) -> Array:
    """The principal logarithm of a rotation of any size, or of a stack. At a half turn it is one of several.

    >>> log([[0, -1], [1, 0]]).round(4).tolist()
    [[0.0, -1.5708], [1.5708, 0.0]]
    """
    rotation = as_rotation(R)
    n = rotation.shape[-1]
    if n > 4:
        return log_by_planes(rotation)
    if n == 2:
        sine, cosine = rotation[..., 0, 1] - rotation[..., 1, 0], rotation[..., 0, 0] + rotation[..., 1, 1]
        return from_entries(np.arctan2(sine, cosine)[..., None])
    embedded = np.zeros((*rotation.shape[:-2], 4, 4)) + np.eye(4)
    embedded[..., :n, :n] = rotation
    left, right = _quaternions(embedded)
    # (−l, −r) is the same rotation. The larger plane turns by the sum of the two angles, which must not pass π.
    sign = np.where(_turn(left) + _turn(right) > np.pi, -1, 1)[..., None]
    return np.asarray(_log_isoclinic(sign * left, +1) + _log_isoclinic(sign * right, -1))[..., :n, :n]


def as_rotation(values: ArrayLike, *, dim: int | None = None) -> Array:
    R = as_square(values, "R")
    n = R.shape[-1]
    if dim not in (None, n):
        raise ValueError(f"R must be a {dim}D rotation, but it is {n}D")
    with np.errstate(all="ignore"):
        defect = largest(transpose(R) @ R - np.eye(n)).max(initial=0.0)
    if not defect <= FARTHEST_FROM_ORTHOGONAL:
        raise ValueError(f"R is far from orthogonal: |RᵀR − I| is {defect:.3g}, above {FARTHEST_FROM_ORTHOGONAL}")
    if (np.linalg.det(R) < 0).any():
        raise ValueError("R is a reflection, not a rotation: its determinant is −1")
    return R


def _quaternions(R: Array) -> tuple[Array, Array]:
    outer = np.einsum("ijab,...ab->...ij", _PRODUCTS, R) / 4
    # The longest row of l·rᵀ is at least ½ long, so r is never read from rounding noise.
    longest = np.asarray(length(outer).argmax(axis=-1))
    row = np.take_along_axis(outer, longest[..., None, None], axis=-2)
    left = direction((outer * row).sum(axis=-1))
    return left, direction((outer * left[..., None]).sum(axis=-2))


def _turn(quaternion: Array) -> Array:
    return np.asarray(np.arctan2(length(quaternion[..., 1:]), quaternion[..., 0]))


def _log_isoclinic(quaternion: Array, sign: int) -> Array:
    return isoclinic(_turn(quaternion)[..., None] * direction(quaternion[..., 1:]), sign)
