"""R = exp(S)."""

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import LARGEST, Array, as_skew, direction, length, per_matrix, reorthogonalised, transpose
from ._factor import factor
from ._skew import from_entries, isoclinic, isoclinic_halves, to_entries


def exp(S: ArrayLike) -> Array:
    """The rotation exp(S), for a skew-symmetric S of any size or a stack of them.

    >>> exp([[0, -np.pi / 6], [np.pi / 6, 0]]).round(3).tolist()
    [[0.866, -0.5], [0.5, 0.866]]
    """
    skew = as_skew(S)
    with np.errstate(over="ignore", under="ignore"):
        return {2: _exp2, 3: _exp3, 4: _exp4}.get(skew.shape[-1], _exp_by_planes)(skew)


def _exp2(S: Array) -> Array:
    """(40)."""
    a = S[..., 0, 1]
    return np.asarray(per_matrix(np.cos(a)) * np.eye(2) + from_entries(np.sin(a)[..., None]))


def _exp3(S: Array) -> Array:
    """Rodrigues' formula, (54)."""
    entries = to_entries(S)
    K = from_entries(direction(entries))
    # 1 − cos θ cancels for small θ and the half-angle form doesn't. Nor can θ/2 overflow.
    half = per_matrix(length(entries / 2))
    sine = np.sin(half)
    return np.asarray(np.eye(3) + 2 * sine * (np.cos(half) * K + sine * (K @ K)))


def _exp4(S: Array) -> Array:
    """The product of two isoclinic rotations. It equals (86), but has no special case at δ = 0 or ρ = 0."""
    left, right = isoclinic_halves(S)
    return np.asarray(_exp_isoclinic(left, +1) @ _exp_isoclinic(right, -1))


def _exp_isoclinic(abc: Array, sign: int) -> Array:
    turn = per_matrix(_finite(length(abc)))
    return np.asarray(np.cos(turn) * np.eye(4) + np.sin(turn) * isoclinic(direction(abc), sign))


def _exp_by_planes(S: Array) -> Array:
    """(100), for any n."""
    angles, P = factor(S)
    R = turn_planes(_finite(angles), P)
    # The Newton step rounds at the size of 1, which would swamp the entries of a small rotation.
    return np.where(per_matrix(angles[..., -1] > 0.5), reorthogonalised(R), R)


def turn_planes(angles: Array, P: Array) -> Array:
    """The rotation that turns the plane of P's columns 2k and 2k + 1 by angles[k]."""
    count = angles.shape[-1]
    U, V = P[..., 0 : 2 * count : 2], P[..., 1 : 2 * count : 2]
    sine, versine = np.sin(angles)[..., None, :], 2 * np.sin(angles / 2)[..., None, :] ** 2
    change = (U * sine - V * versine) @ transpose(V) - (V * sine + U * versine) @ transpose(U)
    return np.asarray(np.eye(P.shape[-2]) + change)


def _finite(angles: Array) -> Array:
    # Where an angle overflows, one ulp of S is countless turns, so any angle is as right as another.
    return np.asarray(np.minimum(angles, LARGEST))
