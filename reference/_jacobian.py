"""The Jacobians of the 3D exponential."""

import math
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, as_skew, direction, length, per_matrix
from ._skew import from_entries, to_entries

_SERIES_BELOW = 0.5
_ONE_MINUS_SINC = [(-1) ** (k + 1) / math.factorial(2 * k + 1) for k in range(8, 0, -1)] + [0.0]


def jacobian(S: ArrayLike, side: Literal["right", "left"] = "right") -> Array:
    """The J for which exp(v + dv) ≈ exp(v)·exp(J·dv), or exp(J·dv)·exp(v) on the left. v is S's rotation vector."""
    skew = as_skew(S)
    if skew.shape[-1] != 3:
        raise ValueError(f"the Jacobian is defined in 3D, but S is {skew.shape[-1]}D")
    if side not in ("right", "left"):
        raise ValueError(f"side must be 'right' or 'left', not {side!r}")
    entries = to_entries(skew) * (-1 if side == "right" else 1)
    K = from_entries(direction(entries))
    half = per_matrix(length(entries / 2))
    half_sinc = np.sin(half) / np.where(half == 0, 1, half)
    # 1 − sinc θ cancels for small θ, and has no half-angle form that doesn't.
    series = np.polyval(_ONE_MINUS_SINC, (2 * np.minimum(half, _SERIES_BELOW)) ** 2)
    one_minus_sinc = np.where(half < _SERIES_BELOW / 2, series, 1 - half_sinc * np.cos(half))
    return np.asarray(np.eye(3) + half_sinc * np.sin(half) * K + one_minus_sinc * (K @ K))
