"""The factorisations of section 5.4.5, case by case, with the errata corrected."""

from typing import Any

import mpmath
from mpmath import sqrt

from ._closed_form import exact_invariants, rounded
from ._exact import Matrix, Real, bits, log2, matrix, real, six_entries, skew

Column = list[Real]


def factor_case(S: Any) -> int | None:
    """The number of the equation, from 132 to 139, that gives P for this 4D S. None for S = 0."""
    M = skew(S, (4,))
    a, b, c, d, e, f = six_entries(M)
    exact = exact_invariants(M)
    if exact.theta_squared == 0:
        return None
    if d == e == f == 0:
        return 133 if b == c == 0 else 132
    if a == b == c == 0:
        return 135 if d == e == 0 else 134
    if exact.delta == 0:
        return 136
    return 139 if exact.rho_squared == 0 else 137


def factor(S: Any, digits: int = 50) -> tuple[list[Real], Matrix]:
    """([α, β], P) with S = P·B·Pᵀ for a 4D S: (99)."""
    M, case = skew(S, (4,)), factor_case(S)
    exact = exact_invariants(M)
    if case is None:
        return [mpmath.mpf(0), mpmath.mpf(0)], mpmath.eye(4)
    # (137) cancels as ρ → 0, and as the last axis nears an invariant plane. `skewness` is how far it is from one.
    last = M[:, 3]
    image = M @ last
    skewness = (image[:3] @ image[:3]) / exact.theta_squared**2
    lost = abs(log2(exact.rho_squared)) + abs(log2(skewness)) + 2 * abs(log2(exact.delta))
    with mpmath.workprec(bits(digits) + lost):
        theta, delta, _, alpha, beta = rounded(exact)
        entries = [real(x) / theta for x in six_entries(M)]
        unit = matrix(M) / theta
        if case <= 136:
            columns = _simple(case, *entries)
        elif case == 139:
            columns = _isoclinic(unit, *entries[:2])
        elif skewness:
            columns = _double(entries, delta, alpha / theta) + _double(entries, delta, beta / theta)
        else:
            columns = _plane(unit, alpha / theta, beta / theta) + _plane(unit, beta / theta, alpha / theta)
        return [alpha, beta], mpmath.matrix([_normalised(column) for column in columns]).T


def _simple(case: int, a: Real, b: Real, c: Real, d: Real, e: Real, f: Real) -> list[Column]:
    """The columns for δ = 0, before they are normalised."""
    if case == 132:
        return [[c, -b, a, 0], [0, 0, 0, 1], [b, c, 0, 0], [-a * c, a * b, b * b + c * c, 0]]
    if case == 133:  # the printed 1 in the last column is a
        return [[0, 0, 1, 0], [0, 0, 0, 1], [1, 0, 0, 0], [0, a, 0, 0]]
    if case == 134:
        return [[e, -d, 0, 0], [d * f, e * f, -d * d - e * e, 0], [d, e, f, 0], [0, 0, 0, 1]]
    if case == 135:  # the printed 1 in the third column is f
        return [[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, f, 0], [0, 0, 0, 1]]
    cross = [a * e + b * f, c * f - a * d, -b * d - c * e]
    return [[c, -b, a, 0], [*cross, a * a + b * b + c * c], [d, e, f, 0], [*(-x for x in cross), d * d + e * e + f * f]]


def _double(entries: list[Real], delta: Real, share: Real) -> list[Column]:
    """X and Y of (121) or (126), for the plane that turns by share·θ."""
    a, b, c, d, e, f = entries
    return [
        [c * delta - d * share**2, -b * delta - e * share**2, a * delta - f * share**2, 0],
        [b * f + a * e, c * f - a * d, -b * d - c * e, a * a + b * b + c * c - share**2],
    ]


def _plane(unit: Matrix, share: Real, other: Real) -> list[Column]:
    """Where (137) is 0/0: Ŝ² + other²·I annihilates the other plane, so its longest column lies in this one."""
    onto = unit**2 + mpmath.eye(4) * other**2
    second = max((onto[:, j] for j in range(4)), key=mpmath.norm)
    return [list(unit * second / share), list(second)]


def _isoclinic(unit: Matrix, a: Real, b: Real) -> list[Column]:
    """(139) keeps its last two columns. The first must be orthogonal to them, and the second follows from it."""
    first = mpmath.matrix([0, b, -a, 0] if a or b else [0, 1, 0, 0])
    return [list(first), list(-unit * first), list(unit[0, :]), [-1, 0, 0, 0]]


def _normalised(column: Column) -> Column:
    size = sqrt(mpmath.fsum(x * x for x in column))
    return [x / size for x in column]
