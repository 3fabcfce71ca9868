"""exp, cos and sin of any square matrix by power series: section 1.2."""

import itertools
import math
from typing import Any

import mpmath
import numpy as np

from ._exact import Matrix, Rationals, bits_for_exp, log2, norm, square


def exp_series(M: Any, digits: int = 50) -> Matrix:
    """exp(M) by the series (7), with scaling and squaring."""
    return _exp(square(M), digits)


def cos_series(M: Any, digits: int = 50) -> Matrix:
    """cos(M): the series (4) with a matrix for y."""
    return _cos_and_sin(square(M), digits)[0]


def sin_series(M: Any, digits: int = 50) -> Matrix:
    """sin(M): the series (3) with a matrix for y."""
    return _cos_and_sin(square(M), digits)[1]


def _cos_and_sin(M: Rationals, digits: int) -> tuple[Matrix, Matrix]:
    # [[0, M], [−M, 0]] is iM in real form, so its series sorts itself into even and odd terms, as in (2).
    n = len(M)
    both = _exp(np.block([[0 * M, M], [-M, 0 * M]]), digits)
    return both[:n, :n], both[:n, n:]


def _exp(M: Rationals, digits: int) -> Matrix:
    # Fixed-point integers, as inside mpmath's own series: many times faster than a matrix of mpf.
    point = bits_for_exp(M, digits)
    extra_halvings = math.isqrt(digits) + 2
    halvings = max(0, log2(norm(M)) + extra_halvings)
    point += extra_halvings
    scaled = np.array([[round(x * 2 ** (point - halvings)) for x in row] for row in M], dtype=object)
    total, term = np.eye(len(M), dtype=object) * (1 << point) + scaled, scaled
    for k in itertools.count(2):
        term = ((term @ scaled) >> point) // k
        if np.abs(term).max() <= 1:
            break
        total += term
    for _ in range(halvings):
        total = (total @ total) >> point
    with mpmath.workprec(point):
        return mpmath.matrix([[mpmath.ldexp(x, -point) for x in row] for row in total])
