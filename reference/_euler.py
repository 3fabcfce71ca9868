"""Euler angles. As in SciPy, "ZYX" turns about the moving axes, and "zyx" about the fixed ones."""

import re

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, as_vectors, per_matrix, transpose
from ._log import as_rotation
from ._skew import from_rotvec

_AXES = np.eye(3)
# For each axis, the matrix that takes x to axis × x.
_ACROSS = from_rotvec(_AXES)


def from_euler(sequence: str, angles: ArrayLike) -> Array:
    """The rotation of three angles in radians, or of a stack of such.

    >>> from_euler("ZYX", [np.pi / 2, 0, 0]).round(4).tolist()
    [[0.0, -1.0, 0.0], [1.0, 0.0, 0.0], [0.0, 0.0, 1.0]]
    """
    e = as_vectors(angles, "the angles", 3)
    first, middle, last = (_about(axis, e[..., place]) for axis, place in _factors(sequence))
    return np.asarray(first @ middle @ last)


def to_euler(sequence: str, R: ArrayLike) -> Array:
    """Angles in [−π, π] of a 3D rotation, or of a stack. At gimbal lock they are one of many right answers.

    >>> to_euler("xyz", [[0, -1, 0], [1, 0, 0], [0, 0, 1]]).round(4).tolist()
    [0.0, 0.0, 1.5708]
    """
    rotation = as_rotation(R, dim=3)
    i, j, k = (axis for axis, _ in _factors(sequence))
    first = _angle(i, _ACROSS[j] @ _AXES[i] if i == k else _AXES[k], rotation[..., k])
    # Near gimbal lock the first angle is mostly noise. The others come from what it leaves, and so make up for that.
    rest = transpose(_about(i, first)) @ rotation
    middle, last = _angle(j, _AXES[k], rest[..., k]), 0.0 - _angle(k, _AXES[j], rest[..., j, :])
    angles = np.stack([first, middle, last], axis=-1)
    return angles if sequence.isupper() else angles[..., ::-1]


def _factors(sequence: str) -> list[tuple[int, int]]:
    """For each of the three matrices, from left to right: its axis, and the place of its angle."""
    spelled = isinstance(sequence, str) and re.fullmatch("[XYZ]{3}|[xyz]{3}", sequence)
    if not spelled or sequence[1] in (sequence[0], sequence[2]):
        raise ValueError(f"the sequence must be one of the 24 such as 'ZYX', 'ZXZ' and 'xyz', not {sequence!r}")
    factors = [("xyz".index(letter), place) for place, letter in enumerate(sequence.lower())]
    return factors if sequence.isupper() else factors[::-1]


def _about(axis: int, angle: Array) -> Array:
    along, turn = np.diag(_AXES[axis]), per_matrix(angle)
    return np.asarray(along + np.cos(turn) * (_AXES - along) + np.sin(turn) * _ACROSS[axis])


def _angle(axis: int, start: Array, vectors: Array) -> Array:
    """About the axis, from `start` to each vector."""
    return np.asarray(np.arctan2(vectors @ (_ACROSS[axis] @ start) + 0.0, vectors @ start + 0.0))
