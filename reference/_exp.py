"""R = exp(S)."""

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import LARGEST, Array, as_matrix, as_skew, components, per_matrix, reorthogonalised, transpose
from ._factor import factor
from ._skew import to_entries, to_rotvec
from .formulas import so2, so3, so4


def exp(S: ArrayLike) -> Array:
    """The rotation exp(S), for a skew-symmetric S of any size or a stack of them.

    >>> exp([[0, -np.pi / 6], [np.pi / 6, 0]]).round(3).tolist()
    [[0.866, -0.5], [0.5, 0.866]]
    """
    skew = as_skew(S)
    with np.errstate(over="ignore", under="ignore"):
        return {2: _exp2, 3: _exp3, 4: _exp4}.get(skew.shape[-1], _exp_by_planes)(skew)


def _exp2(S: Array) -> Array:
    return as_matrix(so2.matrix_from_angle(S[..., 1, 0]))


def _exp3(S: Array) -> Array:
    rotvec = components(to_rotvec(S))
    return as_matrix(so3.matrix_from_quaternion(so3.quaternion_from_rotvec(rotvec)))


def _exp4(S: Array) -> Array:
    entries = components(to_entries(S))
    return as_matrix(so4.matrix_from_pair(*so4.pair_from_entries(entries)))


def _exp_by_planes(S: Array) -> Array:
    """(100), for any n."""
    angles, P = factor(S)
    # Where an angle overflows, one ulp of S is countless turns, so any angle is as right as another.
    R = turn_planes(np.minimum(angles, LARGEST), P)
    # The Newton step rounds at the size of 1, which would swamp the entries of a small rotation.
    return np.where(per_matrix(angles[..., -1] > 0.5), reorthogonalised(R), R)


def turn_planes(angles: Array, P: Array) -> Array:
    """The rotation that turns the plane of P's columns 2k and 2k + 1 by angles[k]."""
    count = angles.shape[-1]
    U, V = P[..., 0 : 2 * count : 2], P[..., 1 : 2 * count : 2]
    sine, versine = np.sin(angles)[..., None, :], 2 * np.sin(angles / 2)[..., None, :] ** 2
    change = (U * sine - V * versine) @ transpose(V) - (V * sine + U * versine) @ transpose(U)
    return np.asarray(np.eye(P.shape[-2]) + change)
