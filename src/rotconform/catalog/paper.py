"""The paper's formulas as printed, with cases chosen by exact equality: what a faithful transcription loses."""

import numpy as np
from numpy import cos, sin, sqrt

from ..basics.precision import Array


def exp(S: Array) -> Array:
    n = len(S)
    identity = np.eye(n, dtype=S.dtype)
    theta = sqrt((np.triu(S) ** 2).sum())
    if theta == 0:
        return identity
    if n == 2:
        k = [cos(theta), sin(theta) / theta]  # (40)
    elif n == 3:
        k = [1, sin(theta) / theta, (1 - cos(theta)) / theta**2]  # (53)
    else:
        k = _coefficients_4d(S, theta)
    return np.asarray(sum(coefficient * np.linalg.matrix_power(S, j) for j, coefficient in enumerate(k)))


def _coefficients_4d(S: Array, theta: Array) -> list[Array | int]:
    delta, rho = _delta_and_rho(_unit_entries(S, theta))
    if delta == 0:
        return [1, 1, (1 - cos(theta)) / theta**2, (theta - sin(theta)) / theta**3]  # (65)
    a, b = theta * sqrt((1 - rho) / 2), theta * sqrt((1 + rho) / 2)
    if rho == 0:  # (88)
        first, second = (2 * cos(a) + a * sin(a)) / 2, (3 * sin(a) - a * cos(a)) / (2 * a)
        return [first, second, sin(a) / (2 * a), (sin(a) - a * cos(a)) / (2 * a**3)]
    numerators = [  # (86)
        b**2 * cos(a) - a**2 * cos(b),
        b**2 * sin(a) / a - a**2 * sin(b) / b,
        cos(a) - cos(b),
        sin(a) / a - sin(b) / b,
    ]
    return [numerator / (b**2 - a**2) for numerator in numerators]


def factor(S: Array) -> tuple[Array, Array]:
    """Section 5.4.5, for 4D."""
    # The paper has floats alone, and the frame is given the dtype of S.
    S = 1.0 * S
    theta = sqrt((np.triu(S) ** 2).sum())
    if theta == 0:
        return np.zeros(2, S.dtype), np.eye(4, dtype=S.dtype)
    entries = _unit_entries(S, theta)
    delta, rho = _delta_and_rho(entries)
    shares = sqrt(np.array([1 - rho, 1 + rho]) / 2)
    if delta == 0:
        P = simple_frame(entries)
    elif rho == 0:
        P = isoclinic_frame(entries, np.sign(delta))
    else:
        P = double_frame(entries, delta, shares)
    return theta * shares, P.astype(S.dtype)


def simple_frame(entries: Array) -> Array:
    a, b, c, d, e, f = entries
    if d == e == f == 0:
        if b == c == 0:
            return np.roll(np.eye(4), 2, axis=0)  # (133)
        r = sqrt(b * b + c * c)  # (132)
        return np.array([[c, 0, b / r, -a * c / r], [-b, 0, c / r, a * b / r], [a, 0, 0, r], [0, 1, 0, 0]])
    if a == b == c == 0:
        if d == e == 0:
            return np.eye(4)  # (135)
        r = sqrt(d * d + e * e)  # (134)
        return np.array([[e / r, d * f / r, d, 0], [-d / r, e * f / r, e, 0], [0, -r, f, 0], [0, 0, 0, 1]])
    p, q = sqrt(a * a + b * b + c * c), sqrt(d * d + e * e + f * f)  # (136)
    x = a * e + b * f
    y = c * f - a * d
    z = -b * d - c * e
    return np.asarray(np.array([[c, -b, a, 0], [x, y, z, p * p], [d, e, f, 0], [-x, -y, -z, q * q]]).T / [p, p, q, q])


def double_frame(entries: Array, delta: Array, shares: Array) -> Array:
    """(137)."""
    a, b, c, d, e, f = entries
    columns = []
    for s in shares:
        X = np.array([c * delta - d * s**2, -b * delta - e * s**2, a * delta - f * s**2, 0])
        Y = s * np.array([b * f + a * e, c * f - a * d, -b * d - c * e, a * a + b * b + c * c - s**2])
        columns += [X / sqrt(X @ X), Y / sqrt(X @ X)]
    return np.array(columns).T


def isoclinic_frame(entries: Array, sign: Array) -> Array:
    """(139)."""
    a, b, c = entries[:3] * sqrt(2)
    return np.array([[-b, 0, 0, -1], [-c, 0, a, 0], [0, -1, b, 0], [sign * a, 0, sign * c, 0]])


def _unit_entries(S: Array, theta: Array) -> Array:
    return np.asarray(S[[0, 0, 1, 0, 1, 2], [1, 2, 2, 3, 3, 3]] / theta)


def _delta_and_rho(entries: Array) -> tuple[Array, Array]:
    a, b, c, d, e, f = entries
    delta = a * f - b * e + c * d
    return delta, sqrt(1 - 4 * delta**2)
