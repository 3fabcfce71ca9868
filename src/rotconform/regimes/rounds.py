"""Round inputs: what people type, and what programs make from it. Each list is fixed, with its plainest cases first.

Baselines name these inputs by their places in the lists, so no list may ever change. A new list is a new regime.
"""

import functools
import itertools
import math
from collections.abc import Iterable, Sequence

import numpy as np

from ..basics.geometry import bordered, norm, skew_from_entries
from ..basics.precision import Array, Values
from ..oracles import fast
from ..oracles.fast import DD

_EVERY_15_DEGREES = (90, 180, -90, 45, 30, 60, 120, 135, 150, 15, 75, 105, 165, -45, -180, 270, 360)
_COMMONEST_DEGREES = (90, 180, 120, 45)
_AXES = ((0, 0, 1), (1, 0, 0), (0, 1, 0))
_DIAGONALS = (
    (1, 1, 0), (1, 0, 1), (0, 1, 1), (1, -1, 0), (1, 0, -1), (0, 1, -1),
    (1, 1, 1), (1, 1, -1), (1, -1, 1), (-1, 1, 1),
)  # fmt: skip
_SMALL_VECTORS = ((1, 2, 3), (1, 3, 5), (3, 4, 0), (2, -1, 2), (-3, 1, 2), (2, 3, -6))
# The angles of two planes.
_DOUBLE_DEGREES = ((90, 90), (90, -90), (180, 180), (45, 45), (30, 60), (90, 45), (180, 90), (120, -120), (360, 90))
_TRANSLATIONS = ((1, 2, 3), (0, 0, 1), (1, 0, 0), (0, 0, 0), (10, -20, 5))
_SHARES = (0.5, 0.0, 1.0, 0.25)
# Nobody types a longer Gibbs vector: it is a half turn's, but for rounding.
LONGEST_TYPED = 1e3
# Above this dimension each case is expensive, so only one in so many is kept.
_LARGEST_FULL_DIM = 8
_KEPT_ABOVE = 6
# An entry this near to a whole number is that number: the sine of 180° is 0, as a person would type it.
_WHOLE_WITHIN = 2.0**-48
# A scale that libraries take for 1 when they test with `isclose`.
_NEARLY_ONE = 1 + 4e-6


@functools.cache
def skews(dim: int) -> Array:
    """Zero, multiples of 15° in plain planes, and entries that are small integers."""
    turns = np.concatenate([np.zeros((1, dim, dim)), _by_degrees(dim), _of_integers(dim)])
    return turns if dim <= _LARGEST_FULL_DIM else turns[::_KEPT_ABOVE]


@functools.cache
def rotations(dim: int) -> Array:
    """Each turn as it is typed, with exact zeros and ones, and then as a program computes it, where that differs."""
    computed = fast.exp(DD(skews(dim))).hi
    typed = as_typed(computed)
    permutations = _signed_permutations(dim)
    return distinct(np.concatenate([typed, permutations, computed]))


@functools.cache
def pairs(dim: int) -> Values:
    """The identity and a rotation, a rotation and itself, and two turns in one plane, also across a half turn."""
    some = rotations(dim)[::3]
    identities = np.broadcast_to(np.eye(dim), some.shape)
    degrees = [(170, -170), (90, -90), (90, 180), (30, 60), (135, -135), (10, 350), (179, -179)]
    planes = _plain_planes(dim)[:3]
    first = _turned([plane * math.radians(start) for plane in planes for start, _ in degrees])
    second = _turned([plane * math.radians(end) for plane in planes for _, end in degrees])
    few = some[::2]
    starts = [first, identities, few, few]
    ends = [second, some, few, np.roll(few, 1, axis=0)]
    return np.concatenate(starts), np.concatenate(ends)


@functools.cache
def paths(dim: int) -> Values:
    """Each pair half way, and again at an end or a quarter of the way."""
    start, end = pairs(dim)
    shares = np.concatenate([np.full(len(start), _SHARES[0]), np.resize(_SHARES[1:], len(start))])
    return np.concatenate([start, start]), np.concatenate([end, end]), shares


@functools.cache
def integer_vectors(dim: int) -> Values:
    """A vector with its negative, with itself, with a multiple of either, and with another."""
    a = np.array([*_AXES, *_DIAGONALS, *_SMALL_VECTORS], dtype=float)
    if dim == 2:
        a = distinct(a[a[:, :2].any(axis=1), :2])
    elif dim > 3:
        a = np.concatenate([np.pad(a[::2], ((0, 0), (0, dim - 3))), np.tile(a[1::2], dim)[:, :dim], np.eye(dim)[-1:]])
    others = [-a, a, np.roll(a, 1, axis=0), np.roll(a, 4, axis=0), -3 * a, -5 * a, 3 * a]
    first = np.tile(a, (len(others), 1))
    second = np.concatenate(others)
    return np.concatenate([first, second]) + 0.0, np.concatenate([second, first]) + 0.0


@functools.cache
def unit_vectors(dim: int) -> Values:
    """Returns the integer vectors, each divided by its length."""
    both = np.hstack([vectors / norm(vectors.T)[:, None] for vectors in integer_vectors(dim)])
    return tuple(np.hsplit(distinct(both), 2))


@functools.cache
def matrices(dim: int) -> Array:
    """Rotations as they are, scaled and stretched, then reflections, and small integers."""
    turns = rotations(dim)
    some = turns[::5]
    stretches = np.arange(1.0, dim + 1)
    mirror = np.where(np.arange(dim) == dim - 1, -1.0, 1.0)
    counted = np.arange(1.0, dim * dim + 1).reshape(dim, dim)
    integers = [np.eye(dim) + np.eye(dim, k=1), np.eye(dim) + 1, counted + np.eye(dim)]
    scaled = [some * 2, some * _NEARLY_ONE, some * stretches, some * stretches * mirror]
    return np.asarray(np.concatenate([turns[::2], *scaled, integers]) + 0.0)


@functools.cache
def euler_angles() -> Array:
    """Every mix of right angles, and other multiples of 15°, alone and beside each lock."""
    right = itertools.product((0, 90, 180, -90), repeat=3)
    alone = [np.roll((degrees, 0, 0), place) for degrees in (45, 30) for place in range(3)]
    outer = ((30, 60), (45, 45), (-15, 120))
    mixed = [(first, middle, last) for middle in (45, 90, -90, 0, 180, -30) for first, last in outer]
    return np.asarray(np.array([*right, *alone, *mixed]) * (math.pi / 180))


@functools.cache
def euler_rotations(sequence: str) -> Array:
    computed = fast.from_euler(sequence, DD(euler_angles())).hi
    return distinct(np.concatenate([as_typed(computed), computed]))


def with_translations(blocks: Array, corner: float, first: int = 0) -> Array:
    """Twists or poses, which take the translations in turn."""
    dim = blocks.shape[-1]
    columns = np.resize(np.roll(np.array(_TRANSLATIONS, dtype=float), -first, axis=0)[:, :dim], (len(blocks), dim))
    return bordered(blocks, columns, corner)


def _by_degrees(dim: int) -> Array:
    turns = [plane * math.radians(degrees) for degrees in _EVERY_15_DEGREES for plane in _plain_planes(dim)]
    if dim == 3:
        diagonals = _about(_DIAGONALS) / norm(np.transpose(_DIAGONALS).astype(float))[:, None, None]
        turns += [plane * math.radians(degrees) for degrees in _COMMONEST_DEGREES for plane in diagonals]
    if dim > 3:
        for first, second in (((0, 1), (2, 3)), ((0, 2), (1, 3)), ((0, 3), (1, 2))):
            planes = np.array([_plane(dim, *first), _plane(dim, *second)])
            turns += [planes[0] * math.radians(a) + planes[1] * math.radians(b) for a, b in _DOUBLE_DEGREES]
    return np.array(turns)


def _of_integers(dim: int) -> Array:
    if dim == 2:
        return skew_from_entries(np.array([[-1.0, 1, -2, -3, 2, -5, -10]]))
    if dim == 3:
        return _about([*_AXES, *_DIAGONALS, *_SMALL_VECTORS, (-1, 0, 0), (0, 0, 2), (0, 3, 0)])
    count = dim * (dim - 1) // 2
    entries = [np.eye(count)[0], np.ones(count), np.resize([1, 2, 3, 4, 5, 6], count), np.resize([1, -1, 0, 2], count)]
    for a, b, c in [*_AXES, *_DIAGONALS[::3], *_SMALL_VECTORS[:2]]:
        # A 3D turn, and the two isoclinic ones.
        entries += [np.pad([a, b, c, sign * c, -sign * b, sign * a], (0, count - 6)) for sign in (0, 1, -1)]
    return skew_from_entries(np.array(entries, dtype=float).T)


def _plain_planes(dim: int) -> Array:
    """Turns by 1 in planes of two axes."""
    if dim == 3:
        return _about(_AXES)
    planes = dict.fromkeys([(0, 1), (dim - 2, dim - 1), (0, dim - 1)])
    return np.array([_plane(dim, *plane) for plane in planes])


def _plane(dim: int, first: int, second: int) -> Array:
    S = np.zeros((dim, dim))
    S[second, first] = 1.0
    return S - S.T


def _about(vectors: Iterable[Sequence[int]]) -> Array:
    x, y, z = np.array(list(vectors), dtype=float).T
    return skew_from_entries(np.array([-z, y, -x]))


def _turned(turns: Sequence[Array]) -> Array:
    return as_typed(fast.exp(DD(np.array(turns))).hi)


def as_typed(R: Array) -> Array:
    whole = np.rint(R)
    return np.where(np.abs(R - whole) < _WHOLE_WITHIN, whole, R) + 0.0


def _signed_permutations(dim: int) -> Array:
    """Returns the signed permutations of the first three axes."""
    moved = min(dim, 3)
    found = []
    for order in itertools.permutations(range(moved)):
        for signs in itertools.product((1, -1), repeat=moved):
            R = np.eye(dim)
            R[:moved, :moved] = np.eye(moved)[list(order)] * signs
            if np.linalg.det(R) > 0:
                found.append(R + 0.0)
    return np.array(found if dim <= _LARGEST_FULL_DIM else found[::_KEPT_ABOVE])


def distinct(values: Array) -> Array:
    """Returns each value once, in their order."""
    first_places = {(value + 0.0).tobytes(): place for place, value in reversed(list(enumerate(values)))}
    return np.asarray(values[sorted(first_places.values())])
