"""Rigid motions. A twist is the matrix [[S, v], [0, 0]], and a pose is [[R, t], [0, 1]]."""

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, as_skew, as_square, per_matrix
from ._coefficients import coefficient
from ._exp import exp
from ._jacobian import Side, jacobian, jacobian_inverse, sign_of
from ._log import log
from ._skew import angle, from_rotvec, to_rotvec


def se_exp(twist: ArrayLike) -> Array:
    """The pose of a 2D or 3D twist, or of a stack of them.

    >>> (se_exp([[0, -np.pi, 1], [np.pi, 0, 0], [0, 0, 0]]).round(4) + 0).tolist()
    [[-1.0, 0.0, 0.0], [0.0, -1.0, 0.6366], [0.0, 0.0, 1.0]]
    """
    S, v = _parts(twist, "a twist", corner=0)
    return _joined(exp(S), _in_own_size(jacobian(_in_3d(S), "left"), v), corner=1)


def se_log(pose: ArrayLike) -> Array:
    """The twist of a 2D or 3D pose that turns by at most π, or those of a stack."""
    R, t = _parts(pose, "a pose", corner=1)
    S = log(R)
    return _joined(S, _in_own_size(jacobian_inverse(_in_3d(S), "left"), t), corner=0)


def se_jacobian(twist: ArrayLike, side: Side = "right") -> Array:
    """The 6×6 Jacobian of `se_exp` in 3D, in the order (ω, v): [[J, 0], [Q, J]]."""
    S, v = _parts(twist, "a twist", corner=0)
    J = jacobian(S, side)
    return _blocks(J, _coupling(S, v, side))


def se_jacobian_inverse(twist: ArrayLike, side: Side = "right") -> Array:
    """The inverse of `se_jacobian`, for θ < 2π."""
    S, v = _parts(twist, "a twist", corner=0)
    inverse = jacobian_inverse(S, side)
    return _blocks(inverse, -inverse @ _coupling(S, v, side) @ inverse)


def _coupling(S: Array, v: Array, side: Side) -> Array:
    """Q, the derivative of the left Jacobian I + c₂W + c₃W² along v. It uses cₖ′ = θ·(k·cₖ₊₂ − cₖ₊₁)."""
    W, V = sign_of(side) * as_skew(S), sign_of(side) * from_rotvec(v[..., 0])
    c2, c3, c4, c5 = (coefficient(order, per_matrix(angle(W))) for order in (2, 3, 4, 5))
    along = per_matrix((to_rotvec(W) * to_rotvec(V)).sum(axis=-1))
    return np.asarray(c2 * V + c3 * (W @ V + V @ W) + along * ((2 * c4 - c3) * W + (3 * c5 - c4) * (W @ W)))


def _parts(values: ArrayLike, name: str, *, corner: int) -> tuple[Array, Array]:
    M = as_square(values, name)
    if M.shape[-1] not in (3, 4):
        raise ValueError(f"{name} must be 3×3 for 2D or 4×4 for 3D, but its shape is {M.shape}")
    if M[..., -1, :-1].any() or (M[..., -1, -1] != corner).any():
        raise ValueError(f"the last row of {name} must be (0, ..., 0, {corner})")
    return M[..., :-1, :-1], M[..., :-1, -1:]


def _joined(block: Array, column: Array, *, corner: int) -> Array:
    M = np.zeros((*block.shape[:-2], block.shape[-1] + 1, block.shape[-1] + 1))
    M[..., :-1, :-1] = block
    M[..., :-1, -1:] = column
    M[..., -1, -1] = corner
    return M


def _in_3d(S: Array) -> Array:
    return S if S.shape[-1] == 3 else _joined(S, np.zeros((2, 1)), corner=0)


def _in_own_size(M: Array, column: Array) -> Array:
    n = column.shape[-2]
    return np.asarray(M[..., :n, :n] @ column)


def _blocks(diagonal: Array, coupling: Array) -> Array:
    return np.block([[diagonal, np.zeros_like(diagonal)], [coupling, diagonal]])
