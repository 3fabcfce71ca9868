"""Powers and exp of an n×n matrix as polynomials of degree below n: section 1.4."""

import itertools
from fractions import Fraction
from typing import Any

import mpmath

from ._exact import Matrix, Rationals, Real, bits_for_exp, identity, log2, matrix, norm, real, square
from ._polynomials import Polynomial, characteristic_polynomial


def reduce_power(M: Any, k: int) -> Polynomial:
    """The exact c₀, ..., cₙ₋₁ with Mᵏ = Σ cⱼ·Mʲ, from (26)."""
    if k < 0:
        raise ValueError(f"the power must not be negative, but it is {k}")
    return _reduced([Fraction(0)] * k + [Fraction(1)], characteristic_polynomial(M))


def cayley_hamilton_coefficients(M: Any, digits: int = 50) -> list[Real]:
    """The c₀, ..., cₙ₋₁ of (27), with exp(M) = Σ cⱼ·Mʲ."""
    A = square(M)
    halvings = max(0, log2(norm(A)) + 4)
    with mpmath.workprec(_bits(A, digits)):
        # Scaling and squaring, on polynomials in M/2ʰ modulo its characteristic polynomial.
        p = [real(coefficient) for coefficient in characteristic_polynomial(A / 2**halvings)]
        total = term = _reduced([mpmath.mpf(1)], p)
        for k in itertools.count(1):
            term = [coefficient / k for coefficient in _reduced([0, *term], p)]
            if max(map(abs, term)) < mpmath.eps:
                break
            total = [x + y for x, y in zip(total, term, strict=True)]
        for _ in range(halvings):
            total = _reduced(_squared(total), p)
        return [mpmath.ldexp(coefficient, -halvings * j) for j, coefficient in enumerate(total)]


def exp_cayley_hamilton(M: Any, digits: int = 50) -> Matrix:
    """exp(M) as the finite sum (27)."""
    A = square(M)
    with mpmath.workprec(_bits(A, digits)):
        total, power = mpmath.zeros(len(A)), identity(len(A))
        for coefficient in cayley_hamilton_coefficients(A, digits):
            total, power = total + matrix(power) * coefficient, power @ A
        return total


def _bits(A: Rationals, digits: int) -> int:
    # With repeated eigenvalues the terms reach ‖M‖ⁿ⁻¹ and cancel, in the squarings and again in the sum.
    return bits_for_exp(A, digits) + 2 * len(A) * max(0, log2(norm(A)) + 4)


def _squared(c: list[Real]) -> list[Real]:
    n = len(c)
    return [mpmath.fsum(c[i] * c[k - i] for i in range(n) if 0 <= k - i < n) for k in range(2 * n - 1)]


def _reduced(c: list[Any], p: list[Any]) -> list[Any]:
    n = len(p) - 1
    c = c + [0 * c[0]] * (n - len(c))
    while len(c) > n:
        lead = c.pop() / p[n]
        c[-n:] = [x - lead * y for x, y in zip(c[-n:], p[:n], strict=True)]
    return c
