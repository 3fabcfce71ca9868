"""The path between two rotations."""

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, as_real, per_matrix, reorthogonalised, transpose
from ._exp import exp
from ._log import as_rotation, log


def slerp(R0: ArrayLike, R1: ArrayLike, t: ArrayLike) -> Array:
    """The rotation at a share t of the short way from R0 to R1, in any dimension. Each argument may be a stack.

    >>> slerp(np.eye(3), [[0, -1, 0], [1, 0, 0], [0, 0, 1]], 1 / 3).round(3)[0].tolist()
    [0.866, -0.5, 0.0]
    """
    start = as_rotation(R0)
    end = as_rotation(R1, dim=start.shape[-1])
    # Two defects that are each within the limit on orthogonality may add up to one that isn't.
    between = reorthogonalised(transpose(start) @ end)
    return np.asarray(start @ exp(per_matrix(as_real(t, "t")) * log(between)))
