"""4D rotations in layouts of their own, in the dtype of the input. As a program, it runs the function that it is told.

Planes are yz, zx, xy, xw, yw, zw. A pair is r and then l, in xyzw. A rotor is the scalar, those planes and xyzw.
LAID_OUT=inexact loses digits, and LAID_OUT=relaid takes the first two planes in the other order.
"""

import os
import sys

import numpy as np

_HABIT = os.environ.get("LAID_OUT")
_ROWS, _COLUMNS = np.array([[1, 2, 0, 0, 1, 2], [2, 0, 1, 3, 3, 3]])
if _HABIT == "relaid":
    _ROWS[:2], _COLUMNS[:2] = _ROWS[1::-1].copy(), _COLUMNS[1::-1].copy()


def _halves(planes):
    """The pure quaternions a and b with S·x = a·x + x·b."""
    S = np.zeros((4, 4), planes.dtype)
    S[_ROWS, _COLUMNS] = planes
    S = S - S.T
    column, across = S[1:, 0], S[[3, 1, 2], [2, 3, 1]]
    return (column + across) / 2, (column - across) / 2


def _planes(a, b):
    S = np.zeros((4, 4), a.dtype)
    S[1:, 0] = a + b
    S[[3, 1, 2], [2, 3, 1]] = a - b
    return (S - S.T)[_ROWS, _COLUMNS]


def _exp(pure):
    angle = np.hypot.reduce(pure)
    if _HABIT == "inexact":
        angle = angle * (1 + 1000 * np.finfo(pure.dtype).eps)
    return np.concatenate([[np.cos(angle)], np.sin(angle) * (pure / angle) if angle else pure])


def _matrix(left, right):
    a, b, c, d = left
    w, x, y, z = right
    by_left = np.array([[a, -b, -c, -d], [b, a, -d, c], [c, d, a, -b], [d, -c, b, a]])
    return by_left @ np.array([[w, -x, -y, -z], [x, w, z, -y], [y, -z, w, x], [z, y, -x, w]])


def planes_to_rotation(planes):
    return _matrix(*map(_exp, _halves(planes.reshape(6))))


def planes_to_quaternion_pair(planes):
    left, right = map(_exp, _halves(planes.reshape(6)))
    return np.roll([right, left], -1, axis=1)


def quaternion_pair_to_matrix(pair):
    right, left = np.roll(pair.reshape(2, 4), 1, axis=1)
    return _matrix(left, right)


def bivector_to_rotor(bivector):
    left, right = map(_exp, _halves(2 * bivector.reshape(6)))
    return np.concatenate([left[:1] + right[:1], _planes(left[1:], right[1:]), right[:1] - left[:1]]) / 2


def rotor_to_matrix(rotor):
    rotor = rotor.reshape(8)
    a, b = _halves(2 * rotor[1:7])
    return _matrix(np.concatenate([rotor[:1] - rotor[7:], a]), np.concatenate([rotor[:1] + rotor[7:], b]))


if __name__ == "__main__":
    function, dtype = globals()[sys.argv[1]], sys.argv[2]
    for line in sys.stdin:
        print(*function(np.array(line.split(), dtype)).ravel().tolist())
