"""Derivatives of exp, and the 3D logarithm with its derivative, on blocks."""

import numpy as np

from ._arithmetic import DD, Array, stack, where
from ._exp import exp, half_entries
from ._quaternions import matrix_to_quaternion
from ._trigonometry import arctan2, length, sin_cos

_STEP = 2.0**-16


def exp_derivatives(S: DD, directions: Array) -> DD:
    """d/dt exp(S + t·E) for each of m unit directions E, with shape (N, m, n, n).

    No derivative of exp along E exceeds 1, so the five-point difference errs by under h⁴/30 < 2⁻⁶⁸.
    """
    n = S.hi.shape[-1]

    def across(step: float) -> DD:
        ahead, behind = (
            exp((S[:, None] + sign * step * directions).map(lambda M: M.reshape(-1, n, n))) for sign in (1, -1)
        )
        return ahead - behind

    derivatives = (across(_STEP).scaled(8.0) - across(2 * _STEP)) / (12 * _STEP)
    return derivatives.map(lambda M: M.reshape(len(S), len(directions), n, n))


def jacobian(S: DD) -> DD:
    """The right Jacobian of 3D exp."""
    a, b, c = half_entries(S)
    half = [-c, b, -a]
    turn = length(half)
    sine, cosine = sin_cos(turn)
    sinc = sine / turn
    return _about_axis(half, turn, across=sinc * cosine, around=-(sinc * sinc), bend=2 / 3)


def log(R: DD) -> DD:
    """The rotation vectors (N, 3) of 3D rotations."""
    return stack(_half_log(R), 3).scaled(2.0)


def log_derivative(R: DD) -> DD:
    """The inverse of the right Jacobian at log(R)."""
    half = _half_log(R)
    turn = length(half)
    sine, cosine = sin_cos(turn)
    return _about_axis(half, turn, across=turn * cosine / sine, around=DD(np.ones(len(R))), bend=1 / 3)


def _half_log(R: DD) -> list[DD]:
    q = matrix_to_quaternion(R)
    vector = [q[:, k] for k in (1, 2, 3)]
    sine = length(vector)
    scale = arctan2(sine, q[:, 0]) / sine
    return [scale * component for component in vector]


def _about_axis(vector: list[DD], size: DD, *, across: DD, around: DD, bend: float) -> DD:
    """The matrix that fixes the vector v, and takes x ⊥ v to across·x + around·(v × x)."""
    axis = [component / size for component in vector]
    # For tiny v, 1 − across is rounding noise that would swamp entries of size |v|. Its leading term is bend·|v|².
    along = where(size.hi > 2.0**-26, -across + 1.0, DD(bend * sum(component.hi**2 for component in vector)))
    rows = [[along * first * second for second in axis] for first in axis]
    for i, j, k in ((0, 1, 2), (1, 2, 0), (2, 0, 1)):
        turning = around * vector[k]
        rows[k][k] += across
        rows[j][i] += turning
        rows[i][j] -= turning
    return stack([entry for row in rows for entry in row], 3, 3)
