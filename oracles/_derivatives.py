"""Derivatives of exp, and the 3D logarithm with its derivative."""

from fractions import Fraction
from typing import Any, Literal

import mpmath
import numpy as np

from ._closed_form import bits_for_closed_form, exact_invariants, exp
from ._exact import Matrix, Rationals, bits, log2, matrix, norm, real, rotation, skew


def jacobian(S: Any, side: Literal["right", "left"] = "right", digits: int = 50) -> Matrix:
    """The right Jacobian Σ (−S)ᵏ/(k + 1)! of 3D exp, or the left one Σ Sᵏ/(k + 1)!, in closed form."""
    if side not in ("right", "left"):
        raise ValueError(f"side must be 'right' or 'left', not {side!r}")
    M = skew(S, (3,))
    exact = exact_invariants(M)
    if exact.theta_squared == 0:
        return mpmath.eye(3)
    with mpmath.workprec(bits_for_closed_form(exact, digits)):
        A, theta = matrix(-M if side == "right" else M), mpmath.sqrt(real(exact.theta_squared))
        return (
            mpmath.eye(3) + A * ((1 - mpmath.cos(theta)) / theta**2) + A * A * ((theta - mpmath.sin(theta)) / theta**3)
        )


def exp_derivative(S: Any, direction: Any, digits: int = 50) -> Matrix:
    """d/dt exp(S + t·direction) at t = 0, for skew-symmetric S and direction."""
    M, E = skew(S), skew(direction)
    if E.shape != M.shape:
        raise ValueError(f"S and the direction differ in shape: {M.shape} and {E.shape}")
    # The third derivative is at most ‖E‖³, so a central difference errs by under h²‖E‖³/6.
    h = Fraction(2) ** -(bits(digits) // 2 + log2(norm(E)))
    finer = 2 * digits + 10
    with mpmath.workprec(bits(finer)):
        return (exp(M + h * E, finer) - exp(M - h * E, finer)) / real(2 * h)


def log(R: Any, digits: int = 50) -> Matrix:
    """The principal logarithm of a 3D rotation, by way of its quaternion.

    R may be off orthogonal by rounding; the answer is then that of a rotation about as near to it.
    """
    w, x, y, z = _quaternion(R)
    with mpmath.workprec(bits(digits)):
        sine = mpmath.sqrt(real(x * x + y * y + z * z))
        scale = 2 * mpmath.atan2(sine, real(w)) / sine if sine else 0
        return matrix(np.array([[0 * w, -z, y], [z, 0 * w, -x], [-y, x, 0 * w]], dtype=object)) * scale


def log_derivative(R: Any, digits: int = 50) -> Matrix:
    """The matrix whose column k is d/dt of the rotation vector of R·exp(t·Eₖ), where Eₖ generates axis k."""
    with mpmath.workprec(bits(digits)):
        return jacobian(log(R, digits), "right", digits) ** -1


def quaternion_products(R: Rationals) -> Rationals:
    """4·q·qᵀ."""
    trace = np.trace(R)
    outer = np.empty((4, 4), dtype=object)
    outer[0, 0] = 1 + trace
    outer[0, 1:] = outer[1:, 0] = [R[2, 1] - R[1, 2], R[0, 2] - R[2, 0], R[1, 0] - R[0, 1]]
    outer[1:, 1:] = R + R.T + (1 - trace) * np.eye(3, dtype=int)
    return outer


def _quaternion(R: Any) -> Rationals:
    """A positive multiple of (w, x, y, z), with w ≥ 0."""
    outer = quaternion_products(rotation(R))
    row: Rationals = outer[np.argmax(np.diagonal(outer))]
    return -row if row[0] < 0 else row
