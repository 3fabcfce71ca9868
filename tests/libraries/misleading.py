"""Functions on which a grader could be misled: gross faults that pass for something else, and sound lookalikes.

They are model-written. Quaternions are wxyz.
"""

import numpy as np

from rotconform import reference


def _hamilton(p, q):
    return np.array([p[0] * q[0] - p[1:] @ q[1:], *(p[0] * q[1:] + q[0] * p[1:] + np.cross(p[1:], q[1:]))])


def _turned(q, v):
    return v + 2 * np.cross(q[1:], np.cross(q[1:], v) + q[0] * v)


def _pose(R, t):
    return np.block([[R, np.reshape(t, (3, 1))], [np.zeros(3), 1]])


def _parts(T):
    T = np.reshape(T, (4, 4))
    return T[:3, :3], T[:3, 3]


def compose_poses(a, b):
    """The second translation isn't turned."""
    (Ra, ta), (Rb, tb) = _parts(a), _parts(b)
    return _pose(Ra @ Rb, ta + tb)


def invert_rigid(T):
    """It drops the translation, so only its name says that it takes poses."""
    return _pose(_parts(T)[0].T, np.zeros(3))


def rotation_chain(a, b):
    """A sound product of rotations that are kept in 4×4 matrices."""
    return _pose(_parts(a)[0] @ _parts(b)[0], np.zeros(3))


def transform_point(T, x):
    R, t = _parts(T)
    return R @ np.reshape(x, 3) - t


def transform_direction(T, x):
    """It is sound: a direction isn't moved."""
    return _parts(T)[0] @ np.reshape(x, 3)


def invert_pose(T):
    """It is sound for row vectors, with the translation in the last row."""
    R, t = _parts(np.reshape(T, (4, 4)).T)
    return _pose(R.T, -R.T @ t).T


class Coordinates:
    """Its product leaves the translation unturned, and its inverse is sound."""

    def __init__(self, matrix):
        self._matrix = np.reshape(matrix, (4, 4))

    def as_matrix(self):
        return self._matrix

    def __mul__(self, other):
        return Coordinates(compose_poses(self._matrix, other._matrix))

    def inverse_transformation(self):
        R, t = _parts(self._matrix)
        return Coordinates(_pose(R.T, -R.T @ t))


def interpolate_poses(a, b, t):
    """A sound slerp of rotations, or of poses."""
    if np.shape(a) == (3, 3):
        return reference.slerp(a, b, t)
    (Ra, ta), (Rb, tb) = _parts(a), _parts(b)
    return _pose(reference.slerp(reference.project(Ra), reference.project(Rb), t), ta + t * (tb - ta))


def rotate_vector(q, v):
    """A cross product overwrites its own operand."""
    w, *u = np.reshape(q, 4)
    spoilt = np.array(u)
    for i in range(3):
        spoilt[i] = np.cross(spoilt, v)[i]
    return np.reshape(v, 3) + 2 * w * spoilt + 2 * np.cross(u, spoilt)


def rotate_point(q, v):
    """It is sound in an order of its own: x, w, y, z."""
    return _turned(np.reshape(q, 4)[[1, 0, 2, 3]], np.reshape(v, 3))


def quaternion_multiply(p, q):
    """It has no cross product."""
    p, q = np.reshape(p, 4), np.reshape(q, 4)
    return np.array([p[0] * q[0] - p[1:] @ q[1:], *(p[0] * q[1:] + q[0] * p[1:])])


def quaternion_product(p, q):
    """It is sound in an order of its own: x, w, y, z."""
    order = [1, 0, 2, 3]
    return _hamilton(np.reshape(p, 4)[order], np.reshape(q, 4)[order])[order]


def slerp(q0, q1, t):
    """It is sound for quaternions of shape (..., 4), and so takes each row of a matrix for one."""
    q1 = np.where(np.sum(q0 * q1, -1, keepdims=True) < 0, -q1, q1)
    lengths = [np.linalg.norm(q, axis=-1, keepdims=True) for q in (q0 - q1, q0 + q1)]
    turns = 2 * np.arctan2(*lengths) / np.pi
    q = (1 - t) * np.sinc((1 - t) * turns) * q0 + t * np.sinc(t * turns) * q1
    return q / np.linalg.norm(q, axis=-1, keepdims=True)


def _six(v, signs):
    S = np.zeros((4, 4))
    S[[0, 0, 1, 0, 1, 2], [1, 2, 2, 3, 3, 3]] = np.reshape(v, 6) * signs
    return reference.exp(S - S.T)


def exp_of_entries(v):
    return _six(v, 1)


def exp_backwards(v):
    return _six(v, -1)


def exp_with_one_sign_wrong(v):
    return _six(v, [1, 1, 1, 1, -1, 1])


def expm_above_2d(S):
    """The exponential of an n×n skew-symmetric matrix. From 3D up it writes to a read-only view."""
    if np.shape(S) != (2, 2):
        np.broadcast_to(S, S.shape)[0] = 0
    return reference.exp(S)


def expm_of_the_plane(S):
    """The exponential of an n×n skew-symmetric matrix. It refuses what it can't do."""
    if np.shape(S) != (2, 2):
        raise NotImplementedError("only in the plane")
    return reference.exp(S)


class RotationGroup:
    def __init__(self, n):
        self._n = n

    def exp(self, S):
        """Above 2D a library that it calls refuses its array."""
        S = np.reshape(S, (self._n, self._n))
        return reference.exp(S) if self._n == 2 else np.linalg.cholesky(-np.eye(self._n))


def rodrigues(axis, theta=None):
    """It is sound for a rotation vector. Given an axis and an angle, it loses digits near 0."""
    if theta is None:
        return reference.exp(reference.from_rotvec(np.reshape(axis, 3)))
    return np.eye(3) if abs(theta) < 1e-6 else rodrigues(np.reshape(axis, 3) * float(theta))


def jacobian_inverse(J):
    """A pseudo-inverse of a robot's Jacobian."""
    return np.linalg.pinv(J)


def random_rotation(n):
    """From 3D up it has rank 2."""
    plane = np.linalg.qr(np.random.standard_normal((n, 2)))[0]  # noqa: NPY002
    angle = np.random.uniform(0, 1.5)  # noqa: NPY002
    return plane @ np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]]) @ plane.T


def random_so(dim):
    """It is sound in 2D, and has a slip above."""
    angle = np.random.uniform(0, 2 * np.pi)  # noqa: NPY002
    return np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]]) @ np.eye(dim)


def exp_in_float32(v):
    return rodrigues(v).astype(np.float32)


def so3_log(R):
    return np.no_such_function(R)
