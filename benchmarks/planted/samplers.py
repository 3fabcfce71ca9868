"""Samplers: sound ones, and the biased ones that are met in the field."""

import numpy as np

from rotconform import reference

from .four import pair_matrix
from .parts import length, unit


def about(axes, angles):
    return reference.exp(reference.from_rotvec(unit(axes) * angles))


def right_angles(rng, size):
    q = rng.normal(size=(size, 4))
    return 2 * np.arctan2(length(q[:, 1:]), np.abs(q[:, :1]))


def gaussian(size, rng):
    return unit(rng.normal(size=(size, 4)))


def shoemake(size, rng):
    share, first, second = rng.random((3, size)) * [[1], [2 * np.pi], [2 * np.pi]]
    parts = [np.sqrt(1 - share) * np.exp(1j * first), np.sqrt(share) * np.exp(1j * second)]
    return np.stack(parts, axis=-1).view(float)


def euler_by_a_sine(size, rng):
    angles = rng.uniform(-1, 1, (size, 3))
    return reference.from_euler("ZYX", np.where([True, False, True], np.pi * angles, np.arcsin(angles)))


def qr(size, rng, dim=4, *, fixes_signs=True):
    Q, triangle = np.linalg.qr(rng.normal(size=(size, dim, dim)))
    if fixes_signs:
        Q *= np.sign(np.diagonal(triangle, axis1=1, axis2=2))[:, None]
    Q[..., 0] *= np.sign(np.linalg.det(Q))[:, None]
    return Q


def two_quaternions(size, rng):
    return pair_matrix(unit(rng.normal(size=(size, 2, 4))))


def one_of_two_quaternions(size, rng):
    """Each column of it is uniform on the sphere."""
    return pair_matrix(np.stack([gaussian(size, rng), np.tile([1.0, 0, 0, 0], (size, 1))], axis=1))


# By name: the dimension and the function.
SOUND = {
    "gaussian": (3, gaussian),
    "shoemake": (3, shoemake),
    "euler-by-a-sine": (3, euler_by_a_sine),
    "qr": (4, qr),
    "two-quaternions": (4, two_quaternions),
    "reference": (2, reference.random_rotation),
}
# With the words of its finding.
BIASED = {
    "axis-from-a-cube": (3, lambda size, rng: about(rng.uniform(-1, 1, (size, 3)), right_angles(rng, size)), "axes"),
    "quaternion-from-a-cube": (3, lambda size, rng: unit(rng.uniform(-1, 1, (size, 4))), "too few large angles"),
    "uniform-euler": (3, lambda size, rng: reference.from_euler("ZYX", rng.uniform(-np.pi, np.pi, (size, 3))), ""),
    "uniform-angle": (
        3,
        lambda size, rng: about(rng.normal(size=(size, 3)), rng.uniform(0, np.pi, (size, 1))),
        "too many small angles",
    ),
    "qr-as-it-comes": (4, lambda size, rng: qr(size, rng, fixes_signs=False), ""),
    "one-of-two-quaternions": (4, one_of_two_quaternions, "right-isoclinic"),
    "the-papers-double": (4, reference.random_double_rotation, "too many small turns"),
    "the-papers-isoclinic": (4, reference.random_isoclinic_rotation, "too many small turns"),
}
