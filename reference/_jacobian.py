"""The Jacobians of the 3D exponential, and their inverses."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import LARGEST, Array, as_skew, direction, length, per_matrix
from ._coefficients import coefficient
from ._skew import from_entries, to_entries

Side = Literal["right", "left"]


def jacobian(S: ArrayLike, side: Side = "right") -> Array:
    """The J for which exp(v + dv) ≈ exp(v)·exp(J·dv), or exp(J·dv)·exp(v) on the left. v is S's rotation vector."""
    theta, K = _angle_and_axis(S, side)
    # This is c₃θ², in a form that can't underflow for a huge θ.
    bend = np.where(theta < 1, coefficient(3, theta) * np.minimum(theta, 1) ** 2, 1 - coefficient(1, theta))
    return np.asarray(np.eye(3) + coefficient(2, theta) * theta * K + bend * (K @ K))


def jacobian_inverse(S: ArrayLike, side: Side = "right") -> Array:
    """The inverse of `jacobian`, for θ < 2π. At a full turn there is none.

    >>> jacobian_inverse(np.zeros((3, 3))).tolist()
    [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]]
    """
    theta, K = _angle_and_axis(S, side)
    if (theta >= 2 * np.pi).any():
        raise ValueError(f"the Jacobian's inverse is defined for θ < 2π, but θ is {theta.max():.6g}")
    # This is 1 − (θ/2)·cot(θ/2), which as written cancels for small θ.
    bend = theta**2 * (coefficient(3, theta) - 2 * coefficient(4, theta)) / (2 * coefficient(2, theta))
    return np.asarray(np.eye(3) - theta / 2 * K + bend * (K @ K))


def sign_of(side: Side) -> int:
    """The right Jacobian is the left one of the opposite turn."""
    if side not in ("right", "left"):
        raise ValueError(f"side must be 'right' or 'left', not {side!r}")
    return -1 if side == "right" else 1


def _angle_and_axis(S: ArrayLike, side: Side) -> tuple[Array, Array]:
    skew = as_skew(S)
    if skew.shape[-1] != 3:
        raise ValueError(f"the Jacobian is defined in 3D, but S is {skew.shape[-1]}D")
    entries = to_entries(skew) * sign_of(side)
    with np.errstate(over="ignore"):
        return per_matrix(np.minimum(length(entries), LARGEST)), from_entries(direction(entries))
