"""The angle between two rotations, on blocks."""

import numpy as np

from ._arithmetic import DD, embedded, matmul, orthogonalised, squared_length
from ._quaternions import matrix_to_pair
from ._trigonometry import FLOOR, arctan2, length

# Planes this near to a half turn are taken together. Other rows of their block get a value that is clear of them.
_TOGETHER = 1e-8
_APART = 1e-7


def distance(R0: DD, R1: DD | None = None) -> DD:
    """‖log(R0ᵀ·R1)‖_F/√2."""
    between = R0 if R1 is None else matmul(R0.T, R1)
    n = between.hi.shape[-1]
    if n <= 3:
        return _of_one_plane(embedded(between, 3))
    return _of_a_pair(between) if n == 4 else _of_any_planes(orthogonalised(between))


def _of_one_plane(M: DD) -> DD:
    twice_sine = length([M[:, i, j] - M[:, j, i] for i, j in ((0, 1), (0, 2), (1, 2))])
    return arctan2(twice_sine, M[:, 0, 0] + M[:, 1, 1] + M[:, 2, 2] - 1.0)


def _of_a_pair(M: DD) -> DD:
    """The planes turn by the sum and the difference of the two quaternions' angles."""
    left, right = (arctan2(length([q[:, 1], q[:, 2], q[:, 3]]), q[:, 0]) for q in matrix_to_pair(M))
    return (left * left + right * right).scaled(2.0).sqrt()


def _of_any_planes(R: DD) -> DD:
    """R − I and R + I stretch a vector of an invariant plane by 2·sin(φ/2) and 2·cos(φ/2).

    LAPACK's vectors are good enough, since their errors move a stretch only at second order. That fails for a stretch
    near 0, which is a half turn. But the block of those is small, so plain doubles decompose it well enough.
    """
    n = R.hi.shape[-1]
    identity = np.eye(n)
    U, stretches, Vt = np.linalg.svd(R.hi + identity)
    vectors = DD(Vt).T
    turned = matmul(R, vectors)
    sums = turned + vectors
    sines = _column_lengths(turned - vectors)
    cosines = _column_lengths(sums)
    is_near = stretches < _TOGETHER
    block = np.where(is_near[:, :, None] & is_near[:, None, :], U.swapaxes(1, 2) @ sums.hi, _APART * identity)
    cosines[is_near.ravel()] = DD(np.linalg.svd(block, compute_uv=False)[is_near])
    half_angles = arctan2(sines, cosines).map(lambda part: part.reshape(-1, n))
    # Each plane has two vectors.
    return squared_length(half_angles).scaled(2.0).sqrt()


def _column_lengths(M: DD) -> DD:
    columns = M.T.map(lambda part: part.reshape(-1, part.shape[-1]))
    return (squared_length(columns) + FLOOR).sqrt()
