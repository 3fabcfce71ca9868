"""Closed forms of Sᵏ, and the series that sum them: sections 2 to 4."""

from typing import Any

import mpmath

from ._closed_form import bits_for_closed_form, exact_invariants, rounded
from ._exact import Matrix, Real, bits, log2, matrix, rational, real, skew


def power(S: Any, k: int, digits: int = 50) -> Matrix:
    """Sᵏ in 2D, 3D or 4D, from I, S, S² and S³ alone. Entries err by under θᵏ·10^−digits."""
    M = skew(S, (2, 3, 4))
    if k < 0:
        raise ValueError(f"the power must not be negative, but it is {k}")
    exact = exact_invariants(M)
    with mpmath.workprec(bits_for_closed_form(exact, digits) + k.bit_length()):
        A, unit = matrix(M), mpmath.eye(len(M))
        theta, _, _, alpha, beta = rounded(exact)
        if k < len(M):
            return A**k
        if exact.delta == 0:
            # (48), (49), (59), (60) and (64): from Sⁿ⁻² on, two more factors of S multiply by −θ².
            pairs, odd = divmod(k - (len(M) - 2), 2)
            return A ** (len(M) - 2 + odd) * (-(theta**2)) ** pairs
        if exact.rho_squared == 0:
            p, r = divmod(k, 4)
            correction = (unit * alpha**2 + A**2) * A ** (r % 2) * (-2 * p / alpha**2 if r < 2 else 2 * p)
            return (A**r + correction) * alpha ** (4 * p)  # (80)
        pairs, odd = divmod(k, 2)
        on_alpha, on_beta = A**2 + unit * beta**2, A**2 + unit * alpha**2
        even = (on_alpha * (-(alpha**2)) ** pairs - on_beta * (-(beta**2)) ** pairs) / (beta**2 - alpha**2)
        return even * A**odd  # (73), corrected


def f(j: int, x: Any, digits: int = 50) -> Real:
    """fⱼ(x) = Σ x^(4p+j)/(4p+j)! of (75), for j from 0 to 3."""
    with mpmath.workprec(_bits(j, x, digits)):
        return _f(j, real(rational(x)))


def g(j: int, x: Any, digits: int = 50) -> Real:
    """gⱼ(x) = Σ 4p·x^(4p+j)/(4p+j)! of (82), for j from 0 to 3."""
    with mpmath.workprec(_bits(j, x, digits)):
        value = real(rational(x))
        return value * _f((j - 1) % 4, value) - j * _f(j, value)


def _f(j: int, x: Real) -> Real:
    hyperbolic, circular = (mpmath.sinh(x), mpmath.sin(x)) if j % 2 else (mpmath.cosh(x), mpmath.cos(x))
    return (hyperbolic + circular if j < 2 else hyperbolic - circular) / 2


def _bits(j: int, x: Any, digits: int) -> int:
    if j not in range(4):
        raise ValueError(f"j must be 0, 1, 2 or 3, not {j!r}")
    # For small x, g₃ is of size x⁷ and comes from terms of size x.
    return bits(digits) + 8 * (abs(log2(rational(x))) + 2)
