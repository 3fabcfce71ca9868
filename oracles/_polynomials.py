"""Polynomials over the rationals, as lists of coefficients from the constant term up."""

import math
from fractions import Fraction
from typing import Any

import mpmath
import numpy as np
from numpy.polynomial import polynomial as poly

from ._exact import Rationals, identity, log2, real, square

Polynomial = list[Fraction]


def characteristic_polynomial(M: Any) -> Polynomial:
    """p₀, ..., pₙ of det(M − tI), exactly: (25).

    >>> [int(p) for p in characteristic_polynomial([[0, -2], [2, 0]])]
    [4, 0, 1]
    """
    A = square(M)
    n = len(A)
    # The Faddeev-LeVerrier recurrence. On integers each of its divisions is exact, and they are quicker than fractions.
    scale = math.lcm(*(entry.denominator for entry in A.flat))
    whole = np.array([[int(entry * scale) for entry in row] for row in A], dtype=object)
    descending, product = [1], 0 * whole
    for k in range(1, n + 1):
        product = whole @ product + descending[-1] * whole
        descending.append(-np.trace(product) // k)
    unscaled = [Fraction(p, scale**k) for k, p in enumerate(descending)]
    return [(-1) ** n * p for p in reversed(unscaled)]


def evaluate(p: Polynomial, M: Rationals) -> Rationals:
    total: Rationals = 0 * M
    for coefficient in reversed(p):
        total = total @ M + coefficient * identity(len(M))
    return total


def derivative(p: Polynomial) -> Polynomial:
    return [k * coefficient for k, coefficient in enumerate(p)][1:]


def divide(p: Polynomial, q: Polynomial) -> tuple[Polynomial, Polynomial]:
    quotient, remainder = poly.polydiv(np.array(p, dtype=object), np.array(q, dtype=object))
    return list(quotient), list(remainder)


def squarefree(p: Polynomial) -> Polynomial:
    """The monic polynomial with the roots of p, each once."""
    common, rest = p, derivative(p)
    while any(rest):
        common, rest = rest, divide(common, rest)[1]
    simple = divide(p, common)[0]
    return [coefficient / simple[-1] for coefficient in simple]


def bits_to_separate_roots(p: Polynomial) -> int:
    """The bits lost to the closeness of p's distinct roots, from the discriminant."""
    first = _with_unit_roots(squarefree(p))[0]
    second, resultant = derivative(first), Fraction(1)
    while len(second) > 1:
        remainder = divide(first, second)[1]
        resultant *= second[-1] ** (len(first) - len(remainder))
        first, second = second, remainder
    return abs(log2(resultant * second[0] ** (len(first) - 1))) + 4 * len(p)


def distinct_roots(p: Polynomial) -> list[Any]:
    """The roots of p, each once, at the working precision."""
    simple = squarefree(p)
    if simple[0] == 0:
        return [mpmath.mpf(0), *distinct_roots(simple[1:])]
    monic, scale = _with_unit_roots(simple)
    degree = len(monic) - 1
    if degree <= 1:
        return [-real(monic[0] * scale)] * degree
    companion = mpmath.zeros(degree)
    for i in range(degree):
        companion[i, degree - 1] = -real(monic[i])
        # QR iteration stalls on a real matrix whose roots are symmetric about both axes; a complex shift breaks that.
        companion[i, i] += mpmath.mpc(0.375, 0.25)
        if i:
            companion[i, i - 1] = 1
    return [(root - mpmath.mpc(0.375, 0.25)) * real(scale) for root in mpmath.eig(companion, right=False)]


def _with_unit_roots(monic: Polynomial) -> tuple[Polynomial, Fraction]:
    """The polynomial whose roots are these over a power of two, the largest being near 1; and that power."""
    degree = len(monic) - 1
    scale = Fraction(2) ** max((log2(p) // (degree - k) for k, p in enumerate(monic[:-1]) if p), default=0)
    return [p / scale ** (degree - k) for k, p in enumerate(monic)], scale
