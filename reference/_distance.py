"""The angle between two rotations."""

from numpy.typing import ArrayLike

from ._arrays import Array, reorthogonalised, transpose
from ._log import as_rotation, log
from ._skew import angle


def distance(R0: ArrayLike, R1: ArrayLike | None = None) -> Array:
    """‖log(R0ᵀ·R1)‖_F/√2, for rotations of any size or stacks of them. With one argument, the distance from I to R0.

    Up to 3D it is the angle between them, from 0 to π.

    >>> float(distance([[0, -1, 0], [1, 0, 0], [0, 0, 1]]).round(4))
    1.5708
    """
    between = as_rotation(R0)
    if R1 is not None:
        between = transpose(between) @ as_rotation(R1, dim=between.shape[-1])
    # Two defects that are each within the limit on orthogonality may add up to one that isn't.
    return angle(log(reorthogonalised(between)))
