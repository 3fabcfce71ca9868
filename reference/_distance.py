"""The angle between two rotations."""

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, length, transpose
from ._log import as_rotation
from ._skew import to_entries


def distance(R0: ArrayLike, R1: ArrayLike | None = None) -> Array:
    """The angle of R0ᵀ·R1, from 0 to π, for 3D rotations or stacks of them. With one argument, that of R0 itself.

    >>> float(distance([[0, -1, 0], [1, 0, 0], [0, 0, 1]]).round(4))
    1.5708
    """
    between = as_rotation(R0, dim=3) if R1 is None else transpose(as_rotation(R0, dim=3)) @ as_rotation(R1, dim=3)
    # The cosine alone loses half its digits near 0 and π, and the sine alone near π/2.
    twice_sine = length(to_entries(between - transpose(between)))
    return np.asarray(np.arctan2(twice_sine, np.trace(between, axis1=-2, axis2=-1) - 1))
