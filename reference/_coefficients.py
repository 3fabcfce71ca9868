"""The coefficients of the closed forms in 3D. Each is a tail of the series of the sine or the cosine."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, as_real

_ORDERS = range(6)
# Up to θ = 5, the first term that is left out is below ε/1000 of the sum.
_TERMS = 18


def coefficient(order: int, theta: ArrayLike) -> Array:
    """cₖ(θ) = Σ (−θ²)ʲ/(2j + k)!, for an order k from 0 to 5, to a few ulps for every θ.

    c₀ = cos θ, c₁ = (sin θ)/θ, c₂ = (1 − cos θ)/θ², c₃ = (θ − sin θ)/θ³, c₄ = (θ²/2 − 1 + cos θ)/θ⁴ and
    c₅ = (θ³/6 − θ + sin θ)/θ⁵.

    >>> [float(coefficient(3, theta).round(6)) for theta in (0, 1e-9, np.pi)]
    [0.166667, 0.166667, 0.101321]
    """
    if order not in _ORDERS:
        raise ValueError(f"the order must be a whole number from 0 to {_ORDERS[-1]}, not {order!r}")
    angle = np.abs(as_real(theta, "theta"))
    if order == 0:
        return np.asarray(np.cos(angle))
    if order == 1:
        return np.where(angle == 0, 1.0, np.sin(angle) / np.where(angle == 0, 1.0, angle))
    if order == 2:
        return np.asarray(coefficient(1, angle / 2) ** 2 / 2)
    # The closed form cancels until θ is about k, so no one tiny cutoff serves. Until there the series' terms shrink.
    below, above = np.minimum(angle, order), np.maximum(angle, order)
    series = np.polyval([1 / math.factorial(2 * j + order) for j in reversed(range(_TERMS))], -(below**2))
    closed = (1 / math.factorial(order - 2) - coefficient(order - 2, above)) / above / above
    return np.where(angle < order, series, closed)
