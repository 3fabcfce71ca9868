"""Rigid motions. A twist is the matrix [[S, v], [0, 0]], and a Jacobian's blocks are in the order (ω, v).

They share no formula with the reference: the coupling block is a difference quotient, and inverses are by elimination.
"""

from fractions import Fraction
from typing import Any, Literal

import mpmath
import numpy as np

from ._closed_form import exp
from ._derivatives import jacobian
from ._exact import Matrix, Rationals, bits, hat, log2, matrix, norm, real, skew, square

_Side = Literal["right", "left"]


def se_exp(twist: Any, digits: int = 50) -> Matrix:
    """The pose [[R, t], [0, 1]] of a 2D or 3D twist. The digits of t are relative to |v|."""
    S, v = _parts(twist, (2, 3))
    n, in_3d = len(S), np.full((3, 3), Fraction(0), dtype=object)
    in_3d[:n, :n] = S
    with mpmath.workprec(bits(digits) + abs(log2(norm(S)))):
        pose = mpmath.eye(n + 1)
        pose[:n, :n], pose[:n, n] = exp(S, digits), jacobian(in_3d, "left", digits)[:n, :n] * matrix(v[:, None])
        return pose


def jacobian_inverse(S: Any, side: _Side = "right", digits: int = 50) -> Matrix:
    """The inverse of `jacobian`, for θ below 2π."""
    with mpmath.workprec(bits(digits)):
        return jacobian(S, side, digits) ** -1


def se_jacobian(twist: Any, side: _Side = "right", digits: int = 50) -> Matrix:
    """The 6×6 Jacobian [[J, 0], [Q, J]] of a 3D twist. The digits of Q are relative to |v|."""
    S, v = _parts(twist, (3,))
    with mpmath.workprec(bits(digits)):
        return _blocks(jacobian(S, side, digits), _coupling(S, v, side, digits))


def se_jacobian_inverse(twist: Any, side: _Side = "right", digits: int = 50) -> Matrix:
    """The inverse of `se_jacobian`, for θ below 2π."""
    S, v = _parts(twist, (3,))
    with mpmath.workprec(bits(digits)):
        inverse = jacobian_inverse(S, side, digits)
        return _blocks(inverse, -inverse * _coupling(S, v, side, digits) * inverse)


def _coupling(S: Rationals, v: Rationals, side: _Side, digits: int) -> Matrix:
    """The derivative of J along v. Its third derivative is below |v|³, so a central difference errs by under h²|v|³."""
    V, finer = hat(v), 2 * digits + 10
    h = Fraction(2) ** -(bits(digits) // 2 + log2(norm(V)))
    with mpmath.workprec(bits(finer)):
        # Each is divided first, which rounds both alike, so that v = 0 gives exactly 0.
        return jacobian(S + h * V, side, finer) / real(2 * h) - jacobian(S - h * V, side, finer) / real(2 * h)


def _parts(twist: Any, dims: tuple[int, ...]) -> tuple[Rationals, Rationals]:
    M = square(twist)
    if len(M) - 1 not in dims or M[-1].any():
        sizes = " or ".join(f"{n + 1}×{n + 1}" for n in dims)
        raise ValueError(f"a twist must be {sizes} here, with a last row of zeros")
    return skew(M[:-1, :-1]), M[:-1, -1]


def _blocks(diagonal: Matrix, coupling: Matrix) -> Matrix:
    M = mpmath.zeros(6)
    M[:3, :3] = diagonal
    M[3:, 3:] = diagonal
    M[3:, :3] = coupling
    return M
