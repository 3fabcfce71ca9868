"""The angle between two rotations, on blocks."""

from ._arithmetic import DD, matmul
from ._trigonometry import arctan2, length


def distance(R0: DD, R1: DD | None = None) -> DD:
    M = R0 if R1 is None else matmul(R0.T, R1)
    twice_sine = length([M[:, i, j] - M[:, j, i] for i, j in ((0, 1), (0, 2), (1, 2))])
    return arctan2(twice_sine, M[:, 0, 0] + M[:, 1, 1] + M[:, 2, 2] - 1.0)
