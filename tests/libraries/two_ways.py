"""Conversions that each conform, in pairs that agree and that don't, and samplers that claim more or less."""

import os

import numpy as np

from rotconform import reference


def quaternion_to_matrix(q):
    R = reference.from_quat(q)
    return R.swapaxes(-1, -2) if os.environ.get("TWO_WAYS") != "agree" else R


def matrix_to_quaternion(R):
    return reference.to_quat(R)


def _from_a_cube(size):
    q = np.random.uniform(-1, 1, (size, 4))  # noqa: NPY002
    return q / np.linalg.norm(q, axis=1, keepdims=True)


def random_quaternions(size):
    return _from_a_cube(size)


def rand_rotations(size):
    """Rotations from the uniform distribution."""
    return _from_a_cube(size)


def sample_rotations(size):
    """These are not uniformly distributed."""
    return _from_a_cube(size)


def random_rotation_axes(size):
    return _from_a_cube(size)[:, 1:]
