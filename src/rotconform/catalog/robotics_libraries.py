"""Adapters for robotics libraries, which take one NumPy array at a time."""

from typing import Any


def pytransform3d_to_euler(sequence: str, R: Any) -> Any:
    from pytransform3d.rotations import euler_from_matrix

    return euler_from_matrix(R, *map("xyz".index, sequence.lower()), sequence.islower())


def pytransform3d_from_euler(sequence: str, angles: Any) -> Any:
    from pytransform3d.rotations import matrix_from_euler

    return matrix_from_euler(angles, *map("xyz".index, sequence.lower()), sequence.islower())


def spatialmath_slerp(q0: Any, q1: Any, t: Any) -> Any:
    from spatialmath.base import qslerp

    return qslerp(q0, q1, t, shortest=True)
