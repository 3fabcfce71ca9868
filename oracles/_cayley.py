"""Cayley's map."""

from typing import Any

import mpmath
import numpy as np

from ._exact import Matrix, bits, log2, norm, skew


def cayley(S: Any, digits: int = 50) -> Matrix:
    """(I − S/2)⁻¹(I + S/2) for a skew-symmetric S, with the accuracy of `exp`.

    >>> mpmath.nstr(cayley([[0, -1], [1, 0]])[1, 0], 30)
    '0.8'
    """
    M = skew(S)
    n = len(M)
    # Elimination may lose the bits of ‖S‖², and a tiny S needs bits beside the 1s on the diagonal.
    point = bits(digits) + 3 * abs(log2(norm(M))) + 2 * n.bit_length()
    # Fixed-point integers are many times faster than a matrix of mpf.
    half = np.array([[round(x * 2 ** (point - 1)) for x in row] for row in M], dtype=object)
    identity = np.eye(n, dtype=object) * (1 << point)
    rows = np.hstack([identity - half, identity + half])
    # The symmetric part of I − S/2 is I, so every pivot is at least 1, and no rows need swapping.
    for k in range(n):
        pivot_row = (rows[k] << point) // rows[k, k]
        rows[:, k:] -= np.outer(rows[:, k], pivot_row[k:]) >> point
        rows[k] = pivot_row
    with mpmath.workprec(point):
        return mpmath.matrix([[mpmath.ldexp(x, -point) for x in row] for row in rows[:, n:]])
