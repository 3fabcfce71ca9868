"""S = P·B·Pᵀ, as in section 5.4."""

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, as_skew, direction, largest, length, per_matrix, reorthogonalised, transpose
from ._skew import isoclinic, isoclinic_halves


def factor(S: ArrayLike) -> tuple[Array, Array]:
    """(angles, P) with S = P·B·Pᵀ and P orthogonal, for any n and for stacks.

    B is block-diagonal with blocks [[0, φ], [−φ, 0]], and a last zero row where n is odd.
    The angles φ are non-negative and ascending.

    >>> factor([[0, -4, 0, 0], [4, 0, 0, 0], [0, 0, 0, 3], [0, 0, -3, 0]])[0].tolist()
    [3.0, 4.0]
    """
    skew = as_skew(S)
    exponent = np.asarray(np.frexp(largest(skew))[1])
    scaled = np.ldexp(skew, -per_matrix(exponent))
    P = reorthogonalised(_frame(scaled))
    count = P.shape[-1] // 2
    U, V = P[..., 0 : 2 * count : 2], P[..., 1 : 2 * count : 2]
    signed = (U * (scaled @ V)).sum(axis=-2)
    order = np.argsort(np.abs(signed), axis=-1, kind="stable")
    V *= np.where(signed < 0, -1, 1)[..., None, :]
    for columns in (U, V):
        columns[...] = np.take_along_axis(columns, order[..., None, :], axis=-1)
    return np.ldexp(np.take_along_axis(np.abs(signed), order, axis=-1), exponent[..., None]), P


def _frame(S: Array) -> Array:
    """An orthogonal matrix whose columns, two by two, span invariant planes of S."""
    n = S.shape[-1]
    if n <= 2:
        return np.zeros_like(S) + np.eye(n)
    if n == 4:
        left, right = isoclinic_halves(S)
        return np.asarray(_aligner(left, +1) @ _aligner(right, -1))
    # Only the largest eigenvalue is sure to be far from its negative, which makes the real and imaginary
    # parts of its eigenvector orthogonal. So take that plane alone, then factor the rest.
    top = np.linalg.eigh(1j * S)[1][..., -1]
    Q = np.linalg.qr(np.stack([top.real, top.imag], axis=-1), mode="complete")[0]
    rest = Q[..., 2:]
    inner = transpose(rest) @ S @ rest
    return np.concatenate([Q[..., :2], rest @ _frame((inner - transpose(inner)) / 2)], axis=-1)


def _aligner(abc: Array, sign: int) -> Array:
    """The isoclinic rotation that makes one isoclinic half block-diagonal and leaves the other alone."""
    unit = direction(abc)
    # Aiming at the nearer of ±(1, 0, 0) keeps the bisector long, so nothing cancels.
    goal = np.where(unit[..., :1] < 0, -1.0, 1.0) * [1, 0, 0]
    return np.asarray((np.eye(4) - isoclinic(unit, sign) @ isoclinic(goal, sign)) / per_matrix(length(unit + goal)))
