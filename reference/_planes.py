"""Invariant planes, fixed points and direct sums: sections 5.1 to 5.3."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import EPSILON, Array, as_real, length
from ._exp import turn_planes
from ._factor import factor

Kind = Literal["identity", "simple", "double", "left-isoclinic", "right-isoclinic"]


def invariant_planes(S: ArrayLike) -> tuple[Array, Array]:
    """(angles, planes). planes[k] is n×2 with orthonormal columns (u, v), and exp(S) turns v towards u by angles[k]."""
    angles, P = factor(S)
    count = angles.shape[-1]
    return angles, np.moveaxis(P[..., : 2 * count].reshape(*P.shape[:-1], count, 2), -2, -3)


def from_planes(angles: ArrayLike, planes: ArrayLike) -> Array:
    """The rotation that turns each of some orthogonal planes by its angle, and fixes the rest: (98) and (100).

    It is the way back from `invariant_planes`.
    """
    turns, bases = as_real(angles, "the angles"), as_real(planes, "the planes")
    if bases.ndim < 3 or bases.shape[-1] != 2 or bases.shape[:-2] != turns.shape:
        raise ValueError(f"k angles need planes of shape (k, n, 2), but the shapes are {turns.shape} and {bases.shape}")
    P = np.moveaxis(bases, -3, -2).reshape(*bases.shape[:-3], bases.shape[-2], 2 * turns.shape[-1])
    if not np.allclose(np.swapaxes(P, -1, -2) @ P, np.eye(P.shape[-1]), rtol=0, atol=1e-12):
        raise ValueError("the planes' columns must be orthonormal, within each plane and across planes, to 1e-12")
    return turn_planes(turns, P)


def fixed_subspace(S: ArrayLike, *, tolerance: float | None = None) -> Array:
    """Orthonormal columns that span the fixed points of exp(S).

    A plane is fixed if its angle is within `tolerance` of a multiple of 2π. The default, 32·ε·max(1, θ), is how far
    a conforming exp may err.
    """
    angles, P, tolerance = _factor_one(S, tolerance)
    fixed = np.ones(len(P), dtype=bool)
    fixed[: 2 * len(angles)] = np.repeat(_is_whole_turns(angles, tolerance), 2)
    return P[:, fixed]


def kind(S: ArrayLike, *, tolerance: float | None = None) -> Kind:
    """The kind of the 4D rotation exp(S). Angles are compared modulo 2π, with `fixed_subspace`'s tolerance.

    Left-isoclinic is (a, b, c) = +(f, −e, d). −I is both left- and right-isoclinic, and is called left.
    """
    angles, P, tolerance = _factor_one(S, tolerance)
    if len(P) != 4:
        raise ValueError(f"kind is defined in 4D, but S is {len(P)}D")
    fixed = _is_whole_turns(angles, tolerance)
    if fixed.any():
        return "identity" if fixed.all() else "simple"
    alpha, beta = angles[0] * np.sign(np.linalg.det(P)), angles[1]
    if _is_whole_turns(beta - alpha, tolerance):
        return "left-isoclinic"
    return "right-isoclinic" if _is_whole_turns(beta + alpha, tolerance) else "double"


def direct_sum(*blocks: ArrayLike) -> Array:
    """The block-diagonal matrix Diag(M₁, ..., Mₘ) of (92).

    >>> direct_sum([[0, -1], [1, 0]], [[1]]).tolist()
    [[0.0, -1.0, 0.0], [1.0, 0.0, 0.0], [0.0, 0.0, 1.0]]
    """
    matrices = [as_real(block, "a block") for block in blocks]
    if not matrices or any(M.ndim != 2 or M.shape[0] != M.shape[1] for M in matrices):
        raise ValueError(f"a direct sum needs square matrices, but the shapes are {[M.shape for M in matrices]}")
    ends = np.cumsum([len(M) for M in matrices])
    total = np.zeros((ends[-1], ends[-1]))
    for M, end in zip(matrices, ends, strict=True):
        total[end - len(M) : end, end - len(M) : end] = M
    return total


def _factor_one(S: ArrayLike, tolerance: float | None) -> tuple[Array, Array, float]:
    angles, P = factor(S)
    if P.ndim != 2:
        raise ValueError(f"this takes one matrix, not a stack of shape {P.shape}")
    if tolerance is None:
        tolerance = 32 * EPSILON * max(1.0, float(length(angles)))
    if not tolerance >= 0:
        raise ValueError(f"the tolerance must not be negative, but it is {tolerance}")
    return angles, P, tolerance


def _is_whole_turns(angles: Array, tolerance: float) -> Array:
    return np.asarray(np.abs(np.arctan2(np.sin(angles), np.cos(angles))) <= tolerance)
