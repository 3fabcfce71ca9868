"""Rotations as programs make them from small integers. Their entries tie exactly, as rounded sines never quite do."""

import numpy as np

from ..basics.precision import Array
from .draws import Draws, counted_once, permuted


@counted_once
def from_small_integers(draw: Draws) -> Array:
    ways = [in_planes(draw), _by_two_reflections(draw)]
    if draw.dim > 2:
        ways += [_embedded(draw, way(draw)) for way in (_by_quaternion, _by_cross_products)]
    return one_of(draw, ways)


def one_of(draw: Draws, ways: list[Array]) -> Array:
    return np.asarray(np.array(ways)[draw.integer(len(ways)), np.arange(draw.count)])


def in_planes(draw: Draws, *, tied: bool = False) -> Array:
    """A normalised (p, q) as the cosine and sine of each of some coordinate planes."""
    R = np.tile(np.eye(draw.dim), (draw.count, 1, 1))
    for k in range(0, min(draw.dim, 4) - 1, 2):
        pair = draw.small_integers(2)
        cosine, sine = unit_in_dtype(draw, np.where(pair < 0, -1, 1) * np.abs(pair).max(axis=0) if tied else pair)
        R[:, k : k + 2, k : k + 2] = np.moveaxis(np.array([[cosine, -sine], [sine, cosine]]), -1, 0)
    return permuted(draw, R)


def matrix_of(q: Array) -> Array:
    """The textbook matrices (N, 3, 3) of unit quaternions (4, N), rounded at each step in their own dtype."""
    w, x, y, z = q
    rows = [
        [1 - 2 * (y * y + z * z), 2 * (x * y - w * z), 2 * (x * z + w * y)],
        [2 * (x * y + w * z), 1 - 2 * (x * x + z * z), 2 * (y * z - w * x)],
        [2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)],
    ]
    return np.asarray(np.moveaxis(np.array(rows), -1, 0), np.float64)


def unit_in_dtype(draw: Draws, integers: Array) -> Array:
    """Returns unit vectors in the graded dtype, by a division or by a reciprocal: the two round differently."""
    vector = integers.astype(draw.precision.name)
    length = np.sqrt((vector * vector).sum(axis=0))
    return np.asarray(np.where(draw.chance(0.5), vector * (1 / length), vector / length))


def _by_two_reflections(draw: Draws) -> Array:
    """Rational entries, each rounded once."""
    first, second = (draw.small_integers(draw.dim).T for _ in range(2))
    squares = [(normal * normal).sum(axis=1)[:, None, None] for normal in (first, second)]
    left, right = (
        square * np.eye(draw.dim) - 2 * normal[:, :, None] * normal[:, None, :]
        for normal, square in zip((first, second), squares, strict=True)
    )
    return np.asarray(left @ right / (squares[0] * squares[1]))


def _by_quaternion(draw: Draws) -> Array:
    return matrix_of(unit_in_dtype(draw, draw.small_integers(4)))


def _by_cross_products(draw: Draws) -> Array:
    """Returns frames, made as a camera's is from a direction and an up vector."""
    forward, up = draw.small_integers(3), draw.small_integers(3)
    across_forward = np.eye(3)[:, np.abs(forward).argmin(axis=0)]
    up = np.where(np.cross(forward, up, axis=0).any(axis=0), up, across_forward)
    side = np.cross(forward, up, axis=0)
    columns = [unit_in_dtype(draw, vector) for vector in (forward, side, np.cross(forward, side, axis=0))]
    return np.array(columns, dtype=np.float64).T


def _embedded(draw: Draws, small: Array) -> Array:
    R = np.tile(np.eye(draw.dim), (draw.count, 1, 1))
    R[:, :3, :3] = small
    return permuted(draw, R)
