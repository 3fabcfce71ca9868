"""Euler angles. As in SciPy, "ZYX" turns about the moving axes, and "zyx" about the fixed ones."""

import re

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, as_matrix, as_vector, as_vectors, components
from ._log import as_rotation
from .formulas.euler import about_x, about_y, about_z, xyx_angles, xyz_angles
from .formulas.quaternions import product
from .formulas.so3 import matrix_from_quaternion


def from_euler(sequence: str, angles: ArrayLike) -> Array:
    """The rotation of three angles in radians, or of a stack of such.

    >>> from_euler("ZYX", [np.pi / 2, 0, 0]).round(4).tolist()
    [[0.0, -1.0, 0.0], [1.0, 0.0, 0.0], [0.0, 0.0, 1.0]]
    """
    e = as_vectors(angles, "the angles", 3)
    first, middle, last = ((about_x, about_y, about_z)[axis](e[..., place]) for axis, place in _factors(sequence))
    return as_matrix(matrix_from_quaternion(product(product(first, middle), last)))


def to_euler(sequence: str, R: ArrayLike) -> Array:
    """Angles in [−π, π] of a 3D rotation, or of a stack. At gimbal lock they are one of many right answers.

    >>> to_euler("xyz", [[0, -1, 0], [1, 0, 0], [0, 0, 1]]).round(4).tolist()
    [0.0, 0.0, 1.5708]
    """
    rotation = as_rotation(R, dim=3)
    i, j, k = (axis for axis, _ in _factors(sequence))
    axes, signs = np.transpose(renamed_axes(i, j))
    renamed = components(rotation[..., axes[:, None], axes] * np.outer(signs, signs), 2)
    first, middle, last = xyx_angles(renamed) if i == k else xyz_angles(renamed)
    angles = as_vector([first, middle, last if i == k else signs[-1] * last])
    return angles if sequence.isupper() else angles[..., ::-1]


def renamed_axes(first: int, middle: int) -> list[tuple[int, int]]:
    """Returns the right-handed axes, each with its sign, in which a sequence that starts so is XYZ or XYX."""
    is_cyclic = (middle - first) % 3 == 1
    return [(first, 1), (middle, 1), (3 - first - middle, 1 if is_cyclic else -1)]


def _factors(sequence: str) -> list[tuple[int, int]]:
    """For each of the three matrices, from left to right: its axis, and the place of its angle."""
    spelled = isinstance(sequence, str) and re.fullmatch("[XYZ]{3}|[xyz]{3}", sequence)
    if not spelled or sequence[1] in (sequence[0], sequence[2]):
        raise ValueError(f"the sequence must be one of the 24 such as 'ZYX', 'ZXZ' and 'xyz', not {sequence!r}")
    factors = [("xyz".index(letter), place) for place, letter in enumerate(sequence.lower())]
    return factors if sequence.isupper() else factors[::-1]
