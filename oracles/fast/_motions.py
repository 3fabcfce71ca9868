"""Rigid motions on blocks, from the coefficients cₖ = Σ (−θ²)ʲ/(2j + k)!. The Jacobians are the left ones."""

import math
from fractions import Fraction

import numpy as np

from ._arithmetic import DD, matmul, squared_length, stack, where
from ._exp import exp
from ._trigonometry import sin_cos

# Above this θ², the two divisions by it that c₅ needs cost 16 bits. Below it, most of the series fits plain doubles.
_SERIES_BELOW = 2.0**-8
_PLAIN_TERMS = 6
_INVERSE_FACTORIALS = [DD.constant(Fraction(1, math.factorial(k))) for k in range(8)]


def se_exp(twist: DD) -> DD:
    n = twist.hi.shape[-1] - 1
    spin, v = _vectors(twist)
    c2, c3, _, _ = _coefficients(spin)
    turned = _cross(spin, v)
    pose = DD(np.zeros_like(twist.hi) + np.eye(n + 1))
    pose[:, :n, :n] = exp(twist[:, :n, :n])
    pose[:, :n, n] = (v + c2[:, 0] * turned + c3[:, 0] * _cross(spin, turned))[:, :n]
    return pose


def jacobian_inverse(S: DD) -> DD:
    spin = S[:, [2, 0, 1], [1, 2, 0]]
    return _inverse(S, spin, _coefficients(spin))


def se_jacobian(twist: DD) -> DD:
    (spin, v), W = _vectors(twist), twist[:, :3, :3]
    c = _coefficients(spin)
    return _blocks(c[0] * W + c[1] * _hat_product(spin, spin) + np.eye(3), _coupling(W, spin, v, c))


def se_jacobian_inverse(twist: DD) -> DD:
    (spin, v), W = _vectors(twist), twist[:, :3, :3]
    c = _coefficients(spin)
    inverse = _inverse(W, spin, c)
    return _blocks(inverse, -matmul(matmul(inverse, _coupling(W, spin, v, c)), inverse))


def _inverse(W: DD, spin: DD, c: list[DD]) -> DD:
    c2, c3, c4, _ = c
    return W.scaled(-0.5) + (c3.scaled(0.5) - c4) / c2 * _hat_product(spin, spin) + np.eye(3)


def _coupling(W: DD, spin: DD, v: DD, c: list[DD]) -> DD:
    c2, c3, c4, c5 = c
    along, mixed = _dot(spin, v)[:, None, None], _hat_product(spin, v)
    V = v.map(lambda part: np.cross(np.eye(3), part[:, None, :]))
    first, second = along * (c4.scaled(2.0) - c3), along * (c5 * 3.0 - c4)
    return c2 * V + c3 * (mixed + mixed.T) + first * W + second * _hat_product(spin, spin)


def _coefficients(spin: DD) -> list[DD]:
    """c₂ to c₅, each shaped to multiply a matrix."""
    square = squared_length(spin)
    small = square.hi < _SERIES_BELOW
    low, high = square.scaled(1.0 * small), where(small, DD(np.ones(len(spin))), square)
    theta = high.sqrt()
    sine, cosine = sin_cos(theta)
    closed, found = [cosine, sine / theta], []
    for k in range(2, 6):
        closed.append((_INVERSE_FACTORIALS[k - 2] - closed[k - 2]) / high)
        tail = np.polyval([1 / math.factorial(2 * j + k + 4) for j in reversed(range(_PLAIN_TERMS))], -low.hi)
        series = low * (low * tail - _INVERSE_FACTORIALS[k + 2]) + _INVERSE_FACTORIALS[k]
        found.append(where(small, series, closed[k])[:, None, None])
    return found


def _vectors(twist: DD) -> tuple[DD, DD]:
    """ω and v. A 2D twist lies in the plane of x and y."""
    if twist.hi.shape[-1] == 4:
        return twist[:, [2, 0, 1], [1, 2, 0]], twist[:, :3, 3]
    zero = DD(np.zeros(len(twist)))
    return stack([zero, zero, twist[:, 1, 0]], 3), stack([twist[:, 0, 2], twist[:, 1, 2], zero], 3)


def _dot(a: DD, b: DD) -> DD:
    return a[:, 0] * b[:, 0] + a[:, 1] * b[:, 1] + a[:, 2] * b[:, 2]


def _cross(a: DD, b: DD) -> DD:
    return stack([a[:, i] * b[:, j] - a[:, j] * b[:, i] for i, j in ((1, 2), (2, 0), (0, 1))], 3)


def _hat_product(a: DD, b: DD) -> DD:
    """The matrix that takes x to a × (b × x)."""
    return b[:, :, None] * a[:, None, :] - _dot(a, b)[:, None, None].scaled(np.eye(3))


def _blocks(diagonal: DD, coupling: DD) -> DD:
    M = DD(np.zeros((len(diagonal), 6, 6)))
    M[:, :3, :3] = diagonal
    M[:, 3:, 3:] = diagonal
    M[:, 3:, :3] = coupling
    return M
