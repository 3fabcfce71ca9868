"""The Jacobians of the 3D exponential, and their inverses."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, as_matrix, as_skew, components, length
from ._skew import angle, to_rotvec
from .formulas.se3 import left_jacobian, left_jacobian_inverse

Side = Literal["right", "left"]


def jacobian(S: ArrayLike, side: Side = "right") -> Array:
    """The J for which exp(v + dv) ≈ exp(v)·exp(J·dv), or exp(J·dv)·exp(v) on the left. v is S's rotation vector."""
    with np.errstate(over="ignore"):
        return as_matrix(left_jacobian(components(_left_rotvec(S, side))))


def jacobian_inverse(S: ArrayLike, side: Side = "right") -> Array:
    """The inverse of `jacobian`, for θ < 2π. At a full turn there is none.

    >>> jacobian_inverse(np.zeros((3, 3))).tolist()
    [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]]
    """
    rotvec = _left_rotvec(S, side)
    if (length(rotvec) >= 2 * np.pi).any():
        raise ValueError(f"the Jacobian's inverse is defined for θ < 2π, but θ is {angle(S).max():.6g}")
    return as_matrix(left_jacobian_inverse(components(rotvec)))


def sign_of(side: Side) -> int:
    """The right Jacobian is the left one of the opposite turn."""
    if side not in ("right", "left"):
        raise ValueError(f"side must be 'right' or 'left', not {side!r}")
    return -1 if side == "right" else 1


def _left_rotvec(S: ArrayLike, side: Side) -> Array:
    skew = as_skew(S)
    if skew.shape[-1] != 3:
        raise ValueError(f"the Jacobian is defined in 3D, but S is {skew.shape[-1]}D")
    return np.asarray(to_rotvec(skew) * sign_of(side))
