"""The paper's closed forms, with each case chosen in exact arithmetic: sections 2 to 4."""

from fractions import Fraction
from typing import Any, NamedTuple

import mpmath
from mpmath import cos, sin, sqrt

from ._exact import Matrix, Rationals, Real, bits, log2, matrix, real, six_entries, skew
from ._series import exp_series


class ExactInvariants(NamedTuple):
    theta_squared: Fraction
    delta: Fraction
    rho_squared: Fraction


class PreciseInvariants(NamedTuple):
    """(85). α and β include θ."""

    theta: Real
    delta: Real
    rho: Real
    alpha: Real
    beta: Real


def exp(S: Any, digits: int = 50) -> Matrix:
    """exp(S) for a skew-symmetric S. Entries err by under 10^−digits, and off the diagonal by under θ·10^−digits.

    >>> mpmath.nstr(exp([[0, -1], [1, 0]], digits=30)[0, 0], 30)
    '0.540302305868139717400936607443'
    """
    M = skew(S)
    return exp_closed_form(M, digits) if 2 <= len(M) <= 4 else exp_series(M, digits)


def invariants(S: Any, digits: int = 50) -> PreciseInvariants:
    """θ, δ, ρ, α and β of an S up to 4D."""
    exact = exact_invariants(skew(S, (2, 3, 4)))
    with mpmath.workprec(bits(digits)):
        return rounded(exact)


def exp_closed_form(S: Any, digits: int = 50) -> Matrix:
    """exp(S) in 2D, 3D or 4D, by (40), (53), (65), (86) or (88)."""
    M = skew(S, (2, 3, 4))
    exact = exact_invariants(M)
    with mpmath.workprec(bits_for_closed_form(exact, digits)):
        rounded_S = matrix(M)
        total, term = mpmath.zeros(len(M)), mpmath.eye(len(M))
        for coefficient in _coefficients(len(M), exact):
            total += term * coefficient
            term = term * rounded_S
        return total


def exact_invariants(S: Rationals) -> ExactInvariants:
    a, b, c, d, e, f = entries = six_entries(S)
    theta_squared = sum((x * x for x in entries), Fraction(0))
    delta = (a * f - b * e + c * d) / (theta_squared or 1)
    return ExactInvariants(theta_squared, delta, 1 - 4 * delta**2)


def rounded(exact: ExactInvariants) -> PreciseInvariants:
    theta = sqrt(real(exact.theta_squared))
    delta = real(exact.delta)
    rho = sqrt(real(exact.rho_squared))
    beta_share = sqrt((1 + rho) / 2)
    # αβ = θ²|δ| avoids the 1 − ρ of (85).
    return PreciseInvariants(theta, delta, rho, theta * abs(delta) / beta_share, theta * beta_share)


def bits_for_closed_form(exact: ExactInvariants, digits: int) -> int:
    """The coefficients divide by θ²ρ, and for huge θ their terms cancel from size θ."""
    return bits(digits) + abs(log2(exact.theta_squared)) + abs(log2(exact.rho_squared)) // 2


def _coefficients(n: int, exact: ExactInvariants) -> list[Real]:
    """Those of I, S, S² and S³."""
    if exact.theta_squared == 0:
        return [1]
    theta, _, _, alpha, beta = rounded(exact)
    if n == 2:
        return [cos(theta), sin(theta) / theta]
    if n == 3:
        return [1, sin(theta) / theta, (1 - cos(theta)) / theta**2]
    if exact.delta == 0:
        return [1, 1, (1 - cos(theta)) / theta**2, (theta - sin(theta)) / theta**3]
    cos_a, sinc_a = cos(alpha), sin(alpha) / alpha
    if exact.rho_squared == 0:
        return [cos_a + alpha**2 * sinc_a / 2, (3 * sinc_a - cos_a) / 2, sinc_a / 2, (sinc_a - cos_a) / (2 * alpha**2)]
    cos_b, sinc_b = cos(beta), sin(beta) / beta
    numerators = [
        beta**2 * cos_a - alpha**2 * cos_b,
        beta**2 * sinc_a - alpha**2 * sinc_b,
        cos_a - cos_b,
        sinc_a - sinc_b,
    ]
    return [numerator / (beta**2 - alpha**2) for numerator in numerators]
