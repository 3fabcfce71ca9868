"""θ, δ, ρ, α and β of (85)."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, as_skew
from ._skew import to_entries


class Invariants(NamedTuple):
    """δ and ρ belong to S/θ. α ≤ β are the angles of the two planes, so they include θ."""

    theta: Array
    delta: Array
    rho: Array
    alpha: Array
    beta: Array


def invariants(S: ArrayLike) -> Invariants:
    """The invariants of a 4D S, each to a few ulps even near zero. A 2D or 3D S counts as embedded in 4D.

    >>> [round(float(x), 12) for x in invariants([[0, 3, 0, 0], [-3, 0, 0, 0], [0, 0, 0, 4], [0, 0, -4, 0]])]
    [5.0, 0.48, 0.28, 3.0, 4.0]
    """
    skew = as_skew(S)
    if skew.shape[-1] > 4:
        raise ValueError(f"δ, ρ, α and β are defined up to 4D, but S is {skew.shape[-1]}D; use angle and factor")
    entries = to_entries(skew)
    table = np.array([_of_one(row) for row in entries.reshape(-1, entries.shape[-1]).tolist()])
    return Invariants(*table.T.reshape(5, *entries.shape[:-1]))


def _of_one(entries: list[float]) -> tuple[float, ...]:
    if not any(entries):
        return 0.0, 0.0, 1.0, 0.0, 0.0
    # δ and ρ vanish by cancellation, so only exact arithmetic keeps their leading digits.
    a, b, c, d, e, f = map(Fraction, entries + [0.0] * (6 - len(entries)))
    theta_squared = a * a + b * b + c * c + d * d + e * e + f * f
    delta = (a * f - b * e + c * d) / theta_squared
    rho = _root(1 - 4 * delta**2)
    beta_share = (1 + Fraction(rho)) / 2
    # αβ = θ²|δ| avoids the 1 − ρ of (85).
    alpha, beta = _root(theta_squared * delta**2 / beta_share), _root(theta_squared * beta_share)
    return _root(theta_squared), float(delta), rho, alpha, beta


def _root(x: Fraction) -> float:
    """√x, where x itself may be outside the range of a float."""
    half_exponent = (x.numerator.bit_length() - x.denominator.bit_length()) // 2
    return float(np.ldexp(np.sqrt(float(x / Fraction(4) ** half_exponent)), half_exponent))
