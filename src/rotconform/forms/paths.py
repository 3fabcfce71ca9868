"""The paths along which a row of numbers can move, and still be a value of its form."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..basics.geometry import skew_from_entries, upper_triangle
from ..basics.precision import Array
from ..oracles import fast
from ..oracles.fast import DD

_STEP = 1e-4
_SAMPLES_A_NUMBER = 4


class Path(NamedTuple):
    """A row x moves with the velocity turn·x + shift, which for an angle is a radian in unit time."""

    # What moves, to follow "with respect to".
    words: str
    turn: Array
    shift: Array

    def within(self, places: slice, size: int) -> "Path":
        """Returns the same path, for a longer row that holds the old one at these places."""
        turn, shift = np.zeros((size, size)), np.zeros(size)
        turn[places, places] = self.turn
        shift[places] = self.shift
        return Path(self.words, turn, shift)


def generators(dim: int) -> Array:
    """Returns the skew-symmetric matrices of the coordinate planes. In 3D they are those of the axes x, y and z."""
    if dim == 3:
        return np.asarray(np.cross(np.eye(3), np.eye(3)[:, None, :]))
    return skew_from_entries(np.eye(dim * (dim - 1) // 2))


def straight(shifts: Array, labels: Sequence[str]) -> list[Path]:
    """Returns a path for each shift, which is named for the first number that it moves, and increases that."""
    size = shifts.shape[1]
    firsts = (shifts != 0).argmax(axis=1).tolist()
    return [
        Path(labels[first], np.zeros((size, size)), shift * np.sign(shift[first]))
        for shift, first in zip(shifts, firsts, strict=True)
    ]


def turning(turns: Array, symbol: str, dim: int) -> list[Path]:
    """Returns a path for each matrix of `turns`, which are those of the generators."""
    planes = [f"in the plane {i + 1}{j + 1}" for i, j in zip(*upper_triangle(dim), strict=True)]
    names = [f"about {axis}" for axis in "xyz"] if dim == 3 else planes
    pairs = zip(turns, names, strict=True)
    return [Path(f"a turn of {symbol} {name}", turn, np.zeros(len(turn))) for turn, name in pairs]


def turns_of(encode: Callable[[Array], Array], dim: int) -> Array:
    """Returns, for each generator E, the matrix that takes the row of R to the velocity of R·exp(hE).

    In a matrix, a quaternion, a pair or a rotor, that map is linear, and its entries are multiples of ½. So it is
    fitted to difference quotients, and rounded. The samples are near I, where no quaternion changes its sign.
    """
    basis = generators(dim)
    size = encode(np.eye(dim)[None]).shape[1]
    entries = np.random.default_rng(0).uniform(-1, 1, (len(basis), _SAMPLES_A_NUMBER * size))
    R = fast.exp(DD(skew_from_entries(entries / len(basis) ** 0.5))).hi
    inverse = np.linalg.pinv(encode(R), rcond=_STEP)
    quotients = [(encode(R @ step) - encode(R @ step.T)) / (2 * _STEP) for step in fast.exp(DD(_STEP * basis)).hi]
    return np.asarray(np.rint(2 * inverse @ np.array(quotients)).swapaxes(1, 2) / 2 + 0.0)
