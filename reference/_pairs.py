"""Between 4D rotation matrices, pairs of quaternions, and rotors.

A point is the quaternion (w, x, y, z), and the pair (l, r) takes it to l·x·r. The two factors are the left- and
right-isoclinic parts of the rotation. A rotor holds the same eight numbers, as their sums and differences.
"""

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, as_direction, as_matrix, as_real, as_vector, components
from ._log import as_rotation
from .formulas.so4 import matrix_from_pair, pair_from_matrix

# The matrices that multiply by 1, i, j and k, from the left and from the right.
_LEFT = as_matrix(matrix_from_pair(components(np.eye(4)), (1, 0, 0, 0)))
_RIGHT = as_matrix(matrix_from_pair((1, 0, 0, 0), components(np.eye(4))))
_PLANES = np.triu_indices(4, 1)
# Where the numbers of a 3D rotor stand among those of a 4D one.
_IN_3D = [0, 1, 2, 4]
# A rotor is a pair's eight numbers times this, over 2. The columns are orthogonal, so its transpose leads back.
_ROTOR_OF_PAIR = np.zeros((8, 8))
_ROTOR_OF_PAIR[:, 1:7] = np.concatenate([_LEFT, _RIGHT])[:, *_PLANES]
_ROTOR_OF_PAIR[[0, 4], 0] = 1
_ROTOR_OF_PAIR[[0, 4], 7] = -1, 1


def from_quat_pair(pair: ArrayLike) -> Array:
    """The 4D rotation x → l·x·r of the rows l and r of a 2×4 array, or of a stack. Each may have any length but zero.

    >>> from_quat_pair([[0, 1, 0, 0], [1, 0, 0, 0]])[:, 0].tolist()
    [0.0, 1.0, 0.0, 0.0]
    """
    units = as_direction(pair, "each quaternion", 4)
    if units.shape[-2:] != (2, 4):
        raise ValueError(f"a pair of quaternions has the shape (2, 4), but the shape is {units.shape}")
    return as_matrix(matrix_from_pair(components(units[..., 0, :]), components(units[..., 1, :])))


def to_quat_pair(R: ArrayLike) -> Array:
    """The unit quaternions l and r of a 4D rotation, as the rows of a 2×4 array. Their two w sum to 0 or more."""
    left, right = pair_from_matrix(components(as_rotation(R, dim=4), 2))
    return np.stack([as_vector(left), as_vector(right)], axis=-2)


def to_rotor(R: ArrayLike) -> Array:
    """The rotor of a 3D or 4D rotation, on the blades 1, e12, e13, e23, or 1, e12, e13, e14, e23, e24, e34, e1234.

    >>> to_rotor([[0, -1, 0], [1, 0, 0], [0, 0, 1]]).round(4).tolist()
    [0.7071, -0.7071, 0.0, 0.0]
    """
    rotation = as_rotation(R)
    n = rotation.shape[-1]
    if n not in (3, 4):
        raise ValueError(f"R must be a 3D or 4D rotation, but it is {n}D")
    embedded = np.zeros((*rotation.shape[:-2], 4, 4)) + np.eye(4)
    embedded[..., :n, :n] = rotation
    rotor = to_quat_pair(embedded).reshape(*rotation.shape[:-2], 8) @ _ROTOR_OF_PAIR / 2
    return np.asarray(rotor if n == 4 else rotor[..., _IN_3D])


def from_rotor(rotor: ArrayLike) -> Array:
    """The rotation x → R·x·R̃ of a rotor as `to_rotor` writes it, or of a stack. It is normalised first."""
    numbers = as_real(rotor, "the rotor")
    if numbers.shape[-1:] not in ((4,), (8,)):
        raise ValueError(f"a rotor has 4 or 8 numbers, but the shape is {numbers.shape}")
    is_3d = numbers.shape[-1] == 4
    table = _ROTOR_OF_PAIR[:, _IN_3D] if is_3d else _ROTOR_OF_PAIR
    R = from_quat_pair((numbers @ table.T).reshape(*numbers.shape[:-1], 2, 4))
    return R[..., :3, :3] if is_3d else R
