"""exp(S) on blocks: closed forms up to 4D, and the power series above."""

import math
from fractions import Fraction

import numpy as np

from ._arithmetic import DD, matmul, stack
from ._quaternions import components_to_matrix
from ._trigonometry import length, sin_cos

LARGEST_THETA = 2.0**60

_CACHED_CASES = 4096
_INVERSE_FACTORIALS = [DD.constant(Fraction(1, math.factorial(k))) for k in range(17)]


def exp(S: DD) -> DD:
    """exp of a stack (N, n, n) of skew-symmetric matrices, each with θ ≤ LARGEST_THETA."""
    n = S.hi.shape[-1]
    route = {2: _exp2, 3: _exp3, 4: _exp4}.get(n, _exp_series)
    step = _CACHED_CASES if n <= 4 else max(1, 4 * _CACHED_CASES // n**2)
    with np.errstate(under="ignore"):
        # NumPy's scalars are ten times as quick as its arrays of one number, and an assertion has one case.
        if len(S) == 1 and n <= 4:
            return route(S[0])
        if len(S) <= step:
            return route(S)
        R = DD(np.empty_like(S.hi))
        for start in range(0, len(S), step):
            R[start : start + step] = route(S[start : start + step])
        return R


def half_entries(S: DD) -> list[DD]:
    """Half of (a, b, c, ...)."""
    return [S[..., i, j].scaled(0.5) for j in range(S.hi.shape[-1]) for i in range(j)]


def _exp2(S: DD) -> DD:
    sine, cosine = sin_cos(S[..., 0, 1])
    return stack([cosine, sine, -sine, cosine], 2, 2)


def _exp3(S: DD) -> DD:
    a, b, c = half_entries(S)
    return components_to_matrix(*_unit_quaternion([-c, b, -a]))


def _exp4(S: DD) -> DD:
    """The product of the exponentials of the left- and right-isoclinic halves."""
    a, b, c, d, e, f = half_entries(S)
    left, right = _unit_quaternion([a + f, b - e, c + d]), _unit_quaternion([a - f, b + e, c - d])
    (p00, p01, p02, p03), (p10, p11, p12, p13), (p20, p21, p22, p23), (p30, p31, p32, p33) = (
        [x * y for y in right] for x in left
    )
    # The 16 entries are four Hadamard transforms of four products each.
    r33, r22, r11, r00 = _hadamard(p00, p11, p22, p33)
    r01, r10, r23, r32 = _hadamard(p01, p10, -p23, -p32)
    r02, r20, r13, r31 = _hadamard(p02, p20, p13, p31)
    r21, r12, r03, r30 = _hadamard(p30, p03, p12, p21)
    return stack([r00, r01, r02, r03, -r10, r11, r12, r13, -r20, -r21, r22, -r23, -r30, -r31, r32, r33], 4, 4)


def _hadamard(w: DD, x: DD, y: DD, z: DD) -> tuple[DD, DD, DD, DD]:
    upper_sum = w + x
    upper_difference = w - x
    lower_sum = y + z
    lower_difference = y - z
    return (
        upper_sum + lower_sum,
        upper_sum - lower_sum,
        upper_difference + lower_difference,
        upper_difference - lower_difference,
    )


def _unit_quaternion(vector: list[DD]) -> list[DD]:
    turn = length(vector)
    sine, cosine = sin_cos(turn)
    sinc = sine / turn
    return [cosine, *(sinc * component for component in vector)]


def _exp_series(S: DD) -> DD:
    """Scaling and squaring on exp(S) − I, which keeps small rotations accurate relative to θ."""
    S = S.map(np.ascontiguousarray)
    # θ/2ʰ ≤ 1/8 puts the series' remainder after degree 16 below 2⁻⁹⁹.
    halvings = np.maximum(0, np.frexp(np.sqrt((S.hi**2).sum(axis=(1, 2)) / 2) + 2.0**-10)[1] + 3)
    X = S.scaled(np.ldexp(1.0, -halvings)[:, None, None])
    square = matmul(X, X)
    powers = [X, square, matmul(square, X), matmul(square, square)]

    def four_terms(after: int) -> DD:
        first, *others = (power * _INVERSE_FACTORIALS[after + k] for k, power in enumerate(powers, 1))
        return sum(others, first)

    change = four_terms(12)
    for after in (8, 4, 0):
        change = four_terms(after) + matmul(powers[3], change)
    for done in range(halvings.max(initial=0)):
        pending = np.flatnonzero(halvings > done)
        part = change[pending]
        change[pending] = part.scaled(2.0) + matmul(part, part)
    return change + np.eye(S.hi.shape[-1])
